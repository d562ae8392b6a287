"""Find a house's appliances, and when each ran, from its meter alone.

`read_meter` reads an export. `disaggregate` runs three stages: `find_segments`,
`integrated_clustering` and `decode_loads`."""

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
