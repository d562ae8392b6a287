from ._clustering import integrated_clustering as integrated_clustering
from ._decoding import decode_loads as decode_loads
from ._events import Event as Event, Segments as Segments, find_segments as find_segments
from ._model import (
    LIKENESSES as LIKENESSES,
    Disaggregation as Disaggregation,
    DisaggregationOptions as DisaggregationOptions,
    Load as Load,
    Signature as Signature,
    kilowatt_hours as kilowatt_hours,
    set_disaggregation_option as set_disaggregation_option,
)
from ._pipeline import disaggregate as disaggregate
from .meters._read import Meter as Meter, Times as Times, read_meter as read_meter
from .meters._units import UNITS as UNITS
