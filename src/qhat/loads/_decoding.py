"""Stage 3, Viterbi decoding: from events and signatures to the power of each load.

Each way to explain an event is scored by its log-likelihood ratio against a stray, an event that
no load explains. The calculator's beam search finds the best sequence. docs/loads.md has the model.
"""

import math
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qhat._types import Floats, Ints
from qhat.calculators import NO_LOAD, Calculator, Habit, Moments, Stay, choose, optional_method
from qhat.loads._events import DAY, Event, Segments, checked_segments
from qhat.loads._model import (
    INRUSH_RESOLUTION,
    Disaggregation,
    DisaggregationOptions,
    Load,
    Signature,
    inrush,
    kilowatt_hours,
    load_name,
    or_defaults,
)
from qhat.loads._programmes import Context

_LEAST_SHARE = 0.7  # of its typical power, which a running load must find room for
_LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for a standard deviation of 1
_LOW = 0.01  # the quantile that stands for the lowest power

_STRAY_SHARE = 0.2  # of all events
_STRAY_RANGE = 10  # strays rise or fall by 40 W to 6 kW, evenly in the logarithm
_FARTHEST = 4  # spreads between a step and a load that may explain it
_FARTHEST_PAIR = 2
_CLEAR_PAIR = 10  # spreads in a step that may hide a small load's switch
_EDGE_READINGS = 3  # two switches within so many make one event
_LEAST_CAUGHT = 0.3  # of a step, for a brief run to be told from a smaller load's
_DEGREES = 5  # of freedom: other loads disturb a step more often than a normal law allows
_PEAK = math.gamma((_DEGREES + 1) / 2) / math.gamma(_DEGREES / 2) / math.sqrt(_DEGREES * math.pi)

_COARSE_SECONDS = 300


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
        notes=tuple(_notes_on(segments, bool(runs), options)),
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
        *_explanations(segments, signatures),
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


class _Switch(NamedTuple):
    """One load or two switching, and the step to expect. `prior` is the chance of the starts."""

    off: tuple[int, ...]
    on: tuple[int, ...]
    step: float
    spread: float
    prior: float

    @property
    def row(self) -> tuple[int, ...]:
        return (*self.off, NO_LOAD, NO_LOAD)[:2] + (*self.on, NO_LOAD, NO_LOAD)[:2]


def _explanations(segments: Segments, signatures: Sequence[Signature]) -> tuple[Ints, Ints, Floats]:
    """The bounds, switches and scores of `Moments`. Each event may also be a stray."""
    context = Context(segments)
    steps = context.steps
    readings = segments.days * DAY / segments.period_seconds
    strays = _STRAY_SHARE * len(steps) / readings / (_STRAY_RANGE * np.abs(steps))

    rows: list[tuple[int, ...]] = [(NO_LOAD,) * 4]
    events, scores = [np.arange(len(steps))], [np.zeros(len(steps))]
    for switch, densities in _densities(segments, context, signatures):
        fitting = np.flatnonzero(densities)
        rows.append(switch.row)
        events.append(fitting)
        scores.append(np.log(switch.prior * densities[fitting] / strays[fitting]))

    explained = np.concatenate(events)
    order = np.argsort(explained, kind="stable")
    switches = np.repeat(np.array(rows, np.int64), list(map(len, events)), axis=0)
    bounds = np.searchsorted(explained[order], np.arange(len(steps) + 1)).astype(np.int64)
    return bounds, switches[order], np.concatenate(scores)[order]


def _densities(
    segments: Segments, context: Context, signatures: Sequence[Signature]
) -> Iterator[tuple[_Switch, Floats]]:
    """Each way in which loads may switch, and its density at every event."""
    period, steps = segments.period_seconds, context.steps
    partial = np.array([event.partial for event in segments.events])
    inrushes = np.array([inrush(e.shape, e.step) if e.step > 0 else 0 for e in segments.events])
    by_load = [_both_ways(load, each, period) for load, each in enumerate(signatures)]
    odds = [context.odds(each) for each in signatures]
    for signature, (on, off), fit in zip(signatures, by_load, odds, strict=True):
        # A washing machine's heater often starts and stops in bursts.
        blurred = partial | (signature.programme == "drum")
        yield (
            on,
            _single_density(steps, blurred, on) * _shape_fit(inrushes, signature, period) * fit,
        )
        yield off, _single_density(steps, blurred, off) * fit
    for pair in _pairs(by_load):
        fits = math.prod(odds[load] for load in pair.off + pair.on)
        yield pair, _step_density(steps, pair, _FARTHEST_PAIR) * fits


def _both_ways(load: int, signature: Signature, period: float) -> tuple[_Switch, _Switch]:
    starts = signature.runs_per_day * period / DAY
    return (
        _Switch((), (load,), signature.watts, signature.spread, starts),
        _Switch((load,), (), -signature.watts, signature.spread, 1.0),
    )


def _pairs(by_load: Sequence[tuple[_Switch, _Switch]]) -> Iterator[_Switch]:
    """Two loads switching at once. Not two small ones: some such pair would fit any noise."""
    for one, other in combinations(by_load, 2):
        for a, b in product(one, other):
            spread = math.hypot(a.spread, b.spread)
            each_shows = min(abs(a.step), abs(b.step), abs(a.step + b.step)) > 2 * spread
            if each_shows or abs(a.step + b.step) > _CLEAR_PAIR * spread:
                prior = a.prior * b.prior * _EDGE_READINGS
                yield _Switch(a.off + b.off, a.on + b.on, a.step + b.step, spread, prior)


def _single_density(steps: Floats, partial: NDArray[np.bool_], switch: _Switch) -> Floats:
    density = _step_density(steps, switch, _FARTHEST)
    # The reading may have caught only a share of the step, more likely a large one.
    share = steps / switch.step
    caught = np.where((share > _LEAST_CAUGHT) & (share < 1), 3 * share**2 / abs(switch.step), 0)
    return np.where(partial, (density + caught) / 2, density)


def _shape_fit(inrushes: Floats, signature: Signature, period: float) -> Floats | float:
    if not math.isclose(signature.period_seconds, period, rel_tol=0.1):
        return 1.0  # an inrush looks different at another period
    return _student_t((inrushes - inrush(signature.shape, signature.watts)) / INRUSH_RESOLUTION)


def _step_density(steps: Floats, switch: _Switch, farthest: float) -> Floats:
    residuals = (steps - switch.step) / switch.spread
    near = (np.abs(residuals) <= farthest) & (steps * switch.step >= 0)
    density = np.zeros(len(steps))
    density[near] = _PEAK * _student_t(residuals[near]) / switch.spread
    return density


def _student_t(residuals: Floats) -> Floats:
    """Student's density, relative to its peak."""
    return np.power(1 + residuals**2 / _DEGREES, -(_DEGREES + 1) / 2)


def _notes_on(
    segments: Segments, found_runs: bool, options: DisaggregationOptions
) -> Iterator[str]:
    total = len(segments.power)
    if not found_runs:
        yield f"no loads: {_why_no_loads(segments, options)}"
    if missing := np.count_nonzero(np.isnan(segments.power)):
        yield f"missing readings, which count for no energy: {missing:,} of {total:,}"
    if negative := np.count_nonzero(segments.power < 0):
        yield (
            f"negative readings, taken for export: {negative:,} of {total:,}; generation goes to "
            "the unexplained rest, makes the base load too low, and under clouds can mimic a load"
        )
    if segments.period_seconds >= _COARSE_SECONDS:
        yield (
            f"with a reading every {segments.period_seconds / 60:g} minutes, only loads that run "
            "for at least twice as long can be learned"
        )


def _why_no_loads(segments: Segments, options: DisaggregationOptions) -> str:
    present = segments.power[~np.isnan(segments.power)]
    if len(present) <= 3 * options.min_runs:  # a run takes two readings, and a pause one
        return f"the series is too short (readings: {len(present)})"
    if not np.ptp(present):
        return f"the power is flat, at {present[0]:g} W"
    if not segments.events:
        flat = f"no step of {options.min_watts:g} W or more lasts longer than a reading"
        if np.std(present) < options.min_watts:
            flat = (
                f"the power is flat but for noise, with no lasting step of {options.min_watts:g} W"
            )
        in_doubt = np.abs(present).max() < options.min_watts
        return f"{flat}; are the readings in kW rather than watts?" if in_doubt else flat
    return (
        f"the switching events ({len(segments.events):,}) match no appliance; "
        f"to be learned, one must run {options.min_runs} times, so the series may be too short"
    )
