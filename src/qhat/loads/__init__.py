"""Non-intrusive load monitoring (NILM): a house's appliances, from its meter alone.

    an export
      | read_meter              meters/      choose the channel, convert to watts, resample
    evenly spaced watts
      | find_segments           _events      steady states, and the edges (events) between them
    Segments
      | integrated_clustering   _clustering  pair the edges into runs (_pairing), set aside the
      |                                      heatings of wash programmes (_programmes), and
      |                                      cluster the other runs (_mean_shift)
    Signatures
      | decode_loads            _decoding    Viterbi decoding of all loads' on/off states
    Disaggregation

`disaggregate` (_pipeline) runs the last three stages. _model has the options, `Signature` and the
results. Change point detection and the beam search run on a calculator. docs/loads.md states the
model. The names in `__all__` are public API.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = [
    "Disaggregation",
    "DisaggregationOptions",
    "Event",
    "Load",
    "Meter",
    "Segments",
    "Signature",
    "decode_loads",
    "disaggregate",
    "find_segments",
    "integrated_clustering",
    "read_meter",
    "set_disaggregation_option",
]
