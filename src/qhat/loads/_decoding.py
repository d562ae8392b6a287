"""Stage 3: from events and signatures to the power of each load."""

import math
import reprlib
from collections.abc import Iterable, Sequence

import numpy as np

from qhat._types import Floats
from qhat.calculators import Calculator, Habit, Moments, Stay, choose, optional_method
from qhat.loads._notes import notes_on
from qhat.loads._options import DisaggregationOptions, or_defaults
from qhat.loads._results import Disaggregation, Load, kilowatt_hours, load_name
from qhat.loads._scoring import explanations
from qhat.loads._segments import Event, Segments, checked_segments
from qhat.loads._signature import Signature

_LEAST_SHARE = 0.7  # of its typical power, which a running load must find room for
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for a standard deviation of 1
_LOW = 0.01  # the quantile that stands for the lowest power


def decode_loads(
    segments: Segments,
    signatures: Iterable[Signature],
    *,
    options: DisaggregationOptions | None = None,
    calculator: Calculator | None = None,
) -> Disaggregation:
    """Find when each signature's load ran. The signatures may come from other readings.

    Example:
        >>> from qhat.loads import find_segments, integrated_clustering
        >>> learned = integrated_clustering(find_segments([90, 90, 90, 2090, 2090, 90] * 9))
        >>> later = find_segments([150, 150, 150, 2150, 2150, 150, 150])
        >>> decode_loads(later, learned).loads[0].power.tolist()
        [0.0, 0.0, 0.0, 2000.0, 2000.0, 0.0, 0.0]
    """
    options = or_defaults(options)
    segments, signatures = checked_segments(segments), _checked_signatures(signatures)
    calculator = choose(calculator)
    runs = (
        _runs(segments, signatures, options, calculator) if segments.events and signatures else []
    )

    # No load may take more than the meter shows. Where the house exports, that is unknown.
    floor = float(np.nanmin(segments.cleaned, initial=0))
    left = np.nan_to_num(np.maximum(segments.power - floor, 0))
    rest = segments.power.copy()
    loads = []
    for number, signature in enumerate(signatures):
        own = [run for run in runs if run.load == number]
        power = np.minimum(_power(own, signature, segments), left)
        left -= power
        rest -= power
        loads.append(
            Load(
                name=load_name(number),
                power=power,
                watts=signature.watts,
                runs=len(own),
                kwh=kilowatt_hours(power, segments.period_seconds),
                signature=signature,
            )
        )
    base = _base(rest, segments.cleaned, options.min_watts)
    return Disaggregation(
        loads=tuple(loads),
        base=base,
        unexplained=rest - base,
        period_seconds=segments.period_seconds,
        notes=tuple(notes_on(segments, bool(runs), options)),
    )


def _checked_signatures(signatures: Iterable[Signature]) -> tuple[Signature, ...]:
    given = tuple(signatures) if isinstance(signatures, Iterable) else None
    if given is None or not all(isinstance(each, Signature) for each in given):
        raise TypeError(
            "signatures must come from integrated_clustering or a result's .signatures, "
            f"not be {reprlib.repr(signatures)}"
        )
    return given


def _runs(
    segments: Segments,
    signatures: Sequence[Signature],
    options: DisaggregationOptions,
    calculator: Calculator,
) -> list[Stay]:
    floor = float(np.nanquantile(segments.cleaned, _LOW))
    moments = Moments(
        np.array([event.position for event in segments.events], float),
        np.array([_room(event, floor) for event in segments.events], float),
        *explanations(segments, signatures),
    )
    habits = [
        Habit(
            _LEAST_SHARE * each.watts,
            each.seconds / segments.period_seconds,
            _LOGISTIC_SCALE * each.seconds_spread,
        )
        for each in signatures
    ]
    search = optional_method(calculator, "likeliest_runs")
    runs: list[Stay] = search(moments, habits, len(segments.power), options.beam_width)
    return runs


def _room(event: Event, floor: float) -> float:
    return math.inf if event.partial and event.step > 0 else max(event.after - floor, 0)


def _power(runs: Iterable[Stay], signature: Signature, segments: Segments) -> Floats:
    power = np.zeros(len(segments.power))
    for run in runs:
        rise = segments.events[run.first]
        touched = np.arange(math.floor(rise.position), math.ceil(run.end))
        shares = np.minimum(touched + 1, run.end) - np.maximum(touched, rise.position)
        power[touched] += _watts(rise, signature, len(touched)) * shares
    return power


def _watts(rise: Event, signature: Signature, readings: int) -> float:
    """The run's own step, unless another load's switch or a brief pause has blurred it."""
    usual = abs(rise.step - signature.watts) < 2 * signature.spread
    brief = readings <= 2 and rise.step < signature.watts  # and so it filled no reading
    return rise.step if rise.step > 0 and (usual or brief) else signature.watts


def _base(rest: Floats, cleaned: Floats, min_watts: float) -> Floats:
    """The house's lowest usual level, as far as the loads leave room for it."""
    drawn = cleaned[cleaned > 0]  # outages and export say nothing about it
    watts = 0.0
    if len(drawn):
        watts = float(np.median(drawn[drawn <= np.quantile(drawn, _LOW) + min_watts]))
    base: Floats = np.clip(np.nan_to_num(rest), 0, watts)
    return base
