from ._clustering import integrated_clustering as integrated_clustering
from ._decoding import decode_loads as decode_loads
from ._options import (
    DisaggregationOptions as DisaggregationOptions,
    set_disaggregation_option as set_disaggregation_option,
)
from ._pipeline import disaggregate as disaggregate
from ._results import (
    Disaggregation as Disaggregation,
    Load as Load,
    kilowatt_hours as kilowatt_hours,
)
from ._segments import Event as Event, Segments as Segments, find_segments as find_segments
from ._signature import LIKENESSES as LIKENESSES, Signature as Signature
from .meters._read import Meter as Meter, Times as Times, read_meter as read_meter
from .meters._units import UNITS as UNITS
