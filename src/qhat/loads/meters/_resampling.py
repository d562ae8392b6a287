"""From rows to evenly spaced power: the interval that each row covers, then each period's mean."""

from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.loads.meters._rows import HOUR, LATE, Rows, clocks_may_change, spacing_of
from qhat.tables import Unreadable

_LEAST_SHARE, _FEWEST = 0.05, 3  # more irregular rows than outages explain
_METERED_SECONDS = 300  # regular rows this far apart are a meter's intervals
_LONGEST_HOLD = 24 * HOUR
_HEARTBEATS = 20  # of a sensor's long silences, after which it is taken for dead

_ROUND_PERIODS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_KETTLE_SECONDS = 60  # the longest period at which short runs still show
_FEW_SLOTS, _MOST_SLOTS_A_ROW = 2_000_000, 10
_COARSEST_WATTS = 60  # that the last digit of an energy may stand for


class Spans(NamedTuple):
    """The power was `watts` from each start to its stop. `is_even` says the rows are regular."""

    starts: Floats
    stops: Floats
    watts: Floats
    is_even: bool


def spans_of_power(rows: Rows, hold: bool | None, zoned: bool, notes: list[str]) -> Spans:
    """A reading holds until the next, unless a logger with a fixed period has missed some."""
    steps, spacing = np.diff(rows.seconds), spacing_of(rows.seconds)
    is_even = _is_regular(steps, spacing)
    longest = float(_LONGEST_HOLD)
    if hold is None and not is_even:
        longest = min(
            max(_HEARTBEATS * float(np.quantile(steps, 0.99, method="lower")), HOUR), longest
        )
    holds = (not is_even if hold is None else hold) and np.any(
        np.abs(steps - spacing) > spacing / 5
    )
    lengths: Floats
    if holds:
        lengths = np.append(np.where(steps <= longest, steps, spacing), min(spacing, 60))
        notes.append(
            f"the rows come unevenly, as from a sensor that reports on change; each holds until "
            f"the next, for up to {lengths.max():,.0f} s (--no-hold leaves gaps instead)"
        )
    else:
        lengths = _intervals(steps, spacing, notes)
    _note_gaps(rows, lengths, zoned, notes)
    return Spans(rows.seconds, rows.seconds + lengths, rows.values, not holds)


def spans_of_energy(rows: Rows, zoned: bool, notes: list[str]) -> Spans:
    """The values are the watt-hours of intervals: a meter's, or else since the row before."""
    steps, spacing = np.diff(rows.seconds), spacing_of(rows.seconds)
    if _is_often((steps >= LATE * spacing) | (steps <= spacing / 3)) and not _are_multiples(steps):
        notes.append("the rows come unevenly; took each for the energy since the one before")
        lengths: Floats = np.append(spacing, steps)
        return Spans(rows.seconds - lengths, rows.seconds, rows.values * HOUR / lengths, False)
    lengths = _intervals(steps, spacing, notes)
    _note_gaps(rows, lengths, zoned, notes)
    return Spans(rows.seconds, rows.seconds + lengths, rows.values * HOUR / lengths, True)


def spans_of_total(rows: Rows, notes: list[str]) -> Spans:
    """The values are a running total in watt-hours, which counts on through a gap in the rows."""
    steps, spacing = np.diff(rows.seconds), spacing_of(rows.seconds)
    is_even = _is_regular(steps, spacing)
    if is_even and steps.max() >= LATE * spacing:
        notes.append(f"{_gaps(rows, steps >= LATE * spacing)}; spread their energy evenly")
    return Spans(rows.seconds[:-1], rows.seconds[1:], np.diff(rows.values) * HOUR / steps, is_even)


def _is_regular(steps: Floats, spacing: float) -> bool:
    """Whether nearly all rows are evenly spaced, or are a meter's intervals with some missing."""
    if not _is_often(np.abs(steps - spacing) > spacing / 5):
        return True
    is_metered = steps.min() >= max(_METERED_SECONDS, 0.9 * spacing)
    return bool(is_metered and _are_multiples(steps))


def _is_often(is_irregular: np.ndarray) -> bool:
    return bool(is_irregular.sum() >= max(_FEWEST, _LEAST_SHARE * len(is_irregular)))


def _are_multiples(steps: Floats) -> bool:
    multiples = steps / steps.min()
    return bool(np.abs(multiples - np.round(multiples)).max() < 0.1)


def _intervals(steps: Floats, spacing: float, notes: list[str]) -> Floats:
    """Each row's length. A late step is a gap, unless three in a row show a new period."""
    is_own = steps < LATE * spacing
    if np.any(is_own & (np.abs(steps - spacing) > spacing / 4)):
        notes.append("the times are uneven; weighted each reading by how long it lasts")
    for first in np.flatnonzero(
        (steps[:-2] == steps[2:]) & (steps[1:-1] == steps[2:]) & ~is_own[2:]
    ):
        is_own[first : first + 3] = True
    # Before a gap, and at the end, a row lasts as long as the regular row before it.
    lengths = np.append(spacing, steps)
    latest = np.maximum.accumulate(np.append(is_own, False) * np.arange(1, len(steps) + 2))
    own: Floats = np.minimum(lengths[latest], np.append(steps, np.inf))
    return own


def _note_gaps(rows: Rows, lengths: Floats, zoned: bool, notes: list[str]) -> None:
    missed = np.diff(rows.seconds) - lengths[:-1]
    if missed.any():
        notes.append(_gaps(rows, missed > 0))
    notes += [
        f"the clock skips an hour at line {rows.lines[row + 1]}, as when daylight saving begins; "
        "left it as a gap"
        for row in np.flatnonzero(np.abs(missed - HOUR) < lengths[:-1] / 2)
        if not zoned and clocks_may_change(rows.clock[row + 1])
    ]


def _gaps(rows: Rows, is_gap: np.ndarray) -> str:
    row = int((np.diff(rows.seconds) * is_gap).argmax())
    return (
        f"gaps in the times: {np.count_nonzero(is_gap):,}, the longest from {rows.shown(row)} to "
        f"{rows.shown(row + 1)} (line {rows.lines[row + 1]})"
    )


def choose_period(rows: Rows, spans: Spans, last_digit: float, notes: list[str]) -> float:
    """The rows' own period, if they are regular. `last_digit` is an energy's, in watt-hours."""
    spacing = spacing_of(rows.seconds)
    blur = last_digit * HOUR / _COARSEST_WATTS
    if not spans.is_even:
        affordable = np.ptp(rows.seconds) / max(_FEW_SLOTS / 20, 4 * len(rows.seconds))
        return _round_period(min(max(spacing, float(affordable), blur), _KETTLE_SECONDS))
    period = min(_round_period(blur), 900)
    if not last_digit or period < LATE * spacing:
        return spacing
    notes.append(
        f"the energy comes in steps of {last_digit:g} Wh, which would look like loads; averaged "
        f"it over {period:g} s (see --period)"
    )
    return period


def check_period(rows: Rows, spans: Spans, period: float) -> None:
    if (
        spans.is_even
        and period < (spacing := spacing_of(rows.seconds)) / LATE
        and len(rows.seconds) > 1
    ):
        raise Unreadable(f"--period {period:g} is shorter than the {spacing:g} s between readings")
    if np.ptp(rows.seconds) / period > max(_FEW_SLOTS, _MOST_SLOTS_A_ROW * len(rows.seconds)):
        row = int(np.diff(rows.seconds).argmax())
        raise Unreadable(
            f"the time jumps from {rows.shown(row)} at line {rows.lines[row]} to "
            f"{rows.shown(row + 1)} at line {rows.lines[row + 1]}, too far for a reading every "
            f"{period:g} s; correct it, split the file, or give a longer --period"
        )


def on_grid(spans: Spans, period: float) -> Floats:
    """The mean power in each period from the first start on; NaN if most of it is unknown."""
    starts, stops = (np.round((each - spans.starts[0]) / period, 6) for each in spans[:2])
    count = max(1, int(stops[-1] + 0.5))
    # Cut into pieces that each lie in one period, and in one span or one gap.
    cuts = np.union1d(np.concatenate([starts, stops]).clip(max=count), np.arange(count + 1))
    span = np.searchsorted(starts, cuts[:-1], side="right") - 1
    known = (cuts[:-1] < stops[span]) & ~np.isnan(spans.watts[span])
    slots, lengths = cuts[:-1][known].astype(np.int64), np.diff(cuts)[known]
    covered = np.bincount(slots, lengths, count)
    sums = np.bincount(slots, lengths * spans.watts[span[known]], count)
    enough = (covered > 0) & (covered >= min(0.5, covered.max()))
    means: Floats = np.divide(sums, covered, out=np.full(count, np.nan), where=enough)
    return np.round(means, 6)


def _round_period(seconds: float) -> float:
    return float(next((each for each in _ROUND_PERIODS if each >= 0.95 * seconds), HOUR))
