"""The three stages in one call."""

from collections.abc import Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from qhat.calculators import Calculator
from qhat.loads._clustering import integrated_clustering
from qhat.loads._decoding import decode_loads
from qhat.loads._events import find_segments
from qhat.loads._model import Disaggregation, DisaggregationOptions, Signature, load_name


def disaggregate(
    power: ArrayLike,
    period_seconds: float = 60,
    *,
    signatures: Iterable[Signature] | None = None,
    options: DisaggregationOptions | None = None,
    calculator: Calculator | None = None,
) -> Disaggregation:
    """Split whole-house power into loads, a base load and an unexplained rest.

    Args:
        power: Evenly spaced readings in watts, with NaN or None where one is missing.
        period_seconds: The time from one reading to the next.
        signatures: Look for these, such as an earlier result's, instead of learning any.
        options: From `set_disaggregation_option`.
        calculator: By default, the fastest. All give the same result.

    Example:
        >>> power = ([100] * 57 + [2100] * 3) * 10 + [100] * 60
        >>> disaggregate(power, period_seconds=60).loads
        (Load(name='load 1', watts=2000.0, runs=10, kwh=1.0),)
    """
    segments = find_segments(power, period_seconds, options=options, calculator=calculator)
    if signatures is not None:
        return decode_loads(segments, signatures, options=options, calculator=calculator)
    learned = integrated_clustering(segments, options=options)
    result = decode_loads(segments, learned, options=options, calculator=calculator)
    # The decoder may find better explanations for all the runs that a signature came from.
    ran = sorted((load for load in result.loads if load.runs), key=lambda load: -load.kwh)
    named = (replace(load, name=load_name(number)) for number, load in enumerate(ran))
    return replace(result, loads=tuple(named))
