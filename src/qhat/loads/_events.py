"""Stage 1, event detection: from readings to steady states, and the edges between them."""

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import real_number
from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat.calculators import Calculator
from qhat.detectors import BCP
from qhat.loads._model import DisaggregationOptions, or_defaults

DAY = 86_400
_SHAPE_LENGTH = 8
_MOST_WATTS = 1e12
_SIGMAS_IN_A_STEP = 4
_NOISE_DOUBLES_AT_WATTS = 1000
_LEVEL_SECONDS, _LEVEL_READINGS = 20, 3  # a level is measured over the longer, next to the edge
_LONGEST_INRUSH_SECONDS = 30


@dataclass(frozen=True, kw_only=True)
class Event:
    """Something switched on or off.

    Attributes:
        index: The first reading that left the old level.
        position: When it switched, in readings. A reading is a mean over its period, so one that
            holds a quarter of the step puts the switch three quarters of the way through it.
        before: The level just before, in watts.
        step: The level just after, less `before`.
        shape: The 8 readings from `index` on, less `before`. Past the new level's end, `step`.
        partial: Whether a level beside it was too brief to fill a reading, so that the true step
            may be larger.
    """

    index: int
    position: float
    before: float
    step: float
    shape: tuple[float, ...]
    partial: bool

    @property
    def after(self) -> float:
        """The level just after, in watts."""
        return self.before + self.step


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments:
    """What `find_segments` found.

    Attributes:
        power: The readings as given, with NaN in gaps.
        cleaned: The same without glitches.
        period_seconds: The time from one reading to the next.
        events: The switching events, in order.
    """

    power: Floats
    cleaned: Floats
    period_seconds: float
    events: tuple[Event, ...]

    @property
    def days(self) -> float:
        """The time that the readings cover, without the gaps."""
        return int(np.count_nonzero(~np.isnan(self.power))) * self.period_seconds / DAY


class _State(NamedTuple):
    """A steady state or a transient: readings `start:stop`, and the watts at their two ends."""

    start: int
    stop: int
    first: float
    last: float


def find_segments(
    power: ArrayLike,
    period_seconds: float = 60,
    *,
    options: DisaggregationOptions | None = None,
    calculator: Calculator | None = None,
) -> Segments:
    """Remove glitches, find the change points with `BCP`, and cut out the switching events.

    Args:
        power: Evenly spaced readings in watts, with NaN or None where one is missing.
        period_seconds: The time from one reading to the next.
        options: From `set_disaggregation_option`.
        calculator: By default, the fastest.

    Example:
        >>> power = [100] * 10 + [600, 2100, 2100, 2100] + [100] * 10
        >>> [(event.position, event.step) for event in find_segments(power).events]
        [(10.75, 2000.0), (14.0, -2000.0)]
    """
    options = or_defaults(options)
    period = real_number("period_seconds", period_seconds, above=0)
    readings = _as_watts(power)
    present = np.flatnonzero(~np.isnan(readings))
    least_step = max(options.min_watts, _SIGMAS_IN_A_STEP * _noise_sigma(readings[present]))
    values = _without_glitches(readings[present], least_step)

    bounds = [0, *_change_points(values, least_step, calculator), len(values)]
    levels = _states(values, bounds, period) if len(values) else []
    steady = list(_steady(levels, period, options))
    events = [e for e in _events(values, present, steady) if abs(e.step) >= options.min_watts]

    cleaned = readings.copy()
    cleaned[present] = values
    return Segments(power=readings, cleaned=cleaned, period_seconds=period, events=tuple(events))


def _as_watts(power: ArrayLike) -> Floats:
    readings = as_values(power, "power", gaps=True).copy()
    if (absurd := np.abs(readings) > _MOST_WATTS).any():
        index = absurd.argmax()
        raise ValueError(
            f"power[{index}] is {readings[index]:g} W, which no meter reads; "
            "mark a missing reading with NaN"
        )
    return readings


def _noise_sigma(values: Floats) -> float:
    """From the smallest quarter of the differences, which even a busy house leaves to noise."""
    if len(values) < 2:
        return 0.0
    return float(np.quantile(np.abs(np.diff(values)), 0.25)) / 0.4506  # its value at sigma = 1


def _without_glitches(values: Floats, least_step: float) -> Floats:
    """Flatten each lone reading that leaves a level which holds on both sides of it."""
    cleaned = values.copy()
    if len(values) < 3:
        return cleaned
    padded = np.pad(values, 1, mode="edge")
    around = np.stack([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]])
    between = (around[1] + around[2]) / 2
    away = np.abs(values[1:-1] - between)
    # The outer neighbours keep the pause between two short runs from passing for a glitch.
    lone = (np.abs(around[1] - around[2]) < least_step) & (np.ptp(around, axis=0) < away / 2)
    np.copyto(cleaned[1:-1], between, where=lone & (away >= least_step))
    return cleaned


def _change_points(values: Floats, least_step: float, calculator: Calculator | None) -> list[int]:
    detector = BCP(
        sigma_measurement=least_step / _SIGMAS_IN_A_STEP,
        gap_prior=30,
        min_length_prior=1,
        max_run_lengths=20,
        certainty=0.99,
        calculator=calculator,
    )
    # Large loads are noisier. This transform makes the variance about the same at every level.
    stabilised = _NOISE_DOUBLES_AT_WATTS * np.log1p(np.abs(values) / _NOISE_DOUBLES_AT_WATTS)
    return detector.fit_predict(np.copysign(stabilised, values))


def _states(values: Floats, bounds: list[int], period: float) -> list[_State]:
    reach = max(_LEVEL_READINGS, round(min(_LEVEL_SECONDS / period, len(values))))
    levels = []
    for start, stop in pairwise(bounds):
        held = values[start:stop]
        first, last = median(held[:reach].tolist()), median(held[-reach:].tolist())
        levels.append(_State(start, stop, first, last))
    return levels


def _steady(
    levels: list[_State], period: float, options: DisaggregationOptions
) -> Iterator[_State]:
    """The steady states: all but the transients that are part of a switch."""
    yield from levels[:1]
    for before, level, after in zip(levels, levels[1:], levels[2:], strict=False):
        length = level.stop - level.start
        into, out_of = level.first - before.last, after.first - level.last
        settled = length * period >= options.settle_seconds
        if length == 1:
            smear = into * out_of > 0
            held = after.stop - after.start > 1  # else it is the top of a short run
            inrush = period < _LONGEST_INRUSH_SECONDS or (held and 0 < -out_of < into / 3)
            if settled and not (smear or inrush):
                yield level
        elif settled or abs(into + out_of) < options.min_watts:  # a whole run, however short
            yield level
    yield from levels[1:][-1:]


def _events(values: Floats, indices: Ints, levels: list[_State]) -> Iterator[Event]:
    """The edges between steady states. `indices` maps `values` to the readings with gaps."""
    # A peak or a dip that touches three readings fills the middle one.
    brief = {
        level
        for before, level, after in zip(levels, levels[1:], levels[2:], strict=False)
        if level.stop - level.start == 1 and after.start - before.stop < 3
    }
    for old, new in pairwise(levels):
        step = new.first - old.last
        if not step:
            continue
        cut = values[old.stop : new.stop] - old.last
        early = float(np.clip(cut[: new.start - old.stop] / step, 0, 1).sum())
        shape = [*cut[:_SHAPE_LENGTH].tolist(), *[step] * _SHAPE_LENGTH][:_SHAPE_LENGTH]
        yield Event(
            index=int(indices[old.stop]),
            position=int(indices[new.start]) - early,
            before=old.last,
            step=step,
            shape=tuple(shape),
            partial=old in brief or new in brief,
        )


def checked_segments(segments: Segments) -> Segments:
    if not isinstance(segments, Segments):
        raise TypeError(f"segments must come from find_segments, not be {reprlib.repr(segments)}")
    return segments
