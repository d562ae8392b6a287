"""A channel's rows: sorted by time, one for each moment, and with running totals repaired."""

from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Ints
from qhat.tables import to_datetime

HOUR = 3600
LATE = 1.75  # spacings after the last; a reading that comes later has missed one

_CHANGE_MONTHS = (3, 4, 9, 10, 11)  # of daylight saving, in either hemisphere
_CHANGE_HOURS = (23, 0, 1, 2, 3)

_FEWEST_CHANGES, _FEWEST_UNLABELLED = 3, 12
_MOST_RESETS, _MOST_FALLS = 0.3, 0.05  # of the changes
_MOST_GROWTH = 0.002  # the share of a meter's lifetime total that passes between two rows, at most


class Rows(NamedTuple):
    """`seconds` run on where the file's `clock` is put back."""

    seconds: Floats
    clock: Floats
    values: Floats
    lines: Ints

    def at(self, index: np.ndarray | slice) -> "Rows":
        return Rows._make(each[index] for each in self)

    def shown(self, row: int) -> str:
        return f"{to_datetime(self.clock[row]):%Y-%m-%d %H:%M:%S}"


def in_order(rows: Rows, zoned: bool, notes: list[str]) -> Rows:
    if np.sign(np.diff(rows.clock)).sum() < 0:
        rows = rows.at(slice(None, None, -1))
        notes.append("the newest row comes first; read them in reverse")
    if not zoned:
        rows = rows._replace(seconds=rows.clock + _put_back(rows, notes))
    if (backwards := np.flatnonzero(np.diff(rows.seconds) < 0) + 1).size:
        notes.append(
            f"sorted the rows, which are out of order from line {rows.lines[backwards[0]]}"
        )
        rows = rows.at(np.argsort(rows.seconds, kind="stable"))
    return rows


def without_repeats(rows: Rows, notes: list[str], *, add_up: bool) -> Rows:
    """Average the readings of one moment; or add up those that differ, as energy needs."""
    is_new = np.diff(rows.seconds, prepend=-np.inf) > 0
    if is_new.all():
        return rows
    moments = np.cumsum(is_new) - 1
    counted = ~np.isnan(rows.values)
    if add_up:
        counted &= is_new | (rows.values != np.roll(rows.values, 1))
    sums, counts = (
        np.bincount(moments, np.where(counted, rows.values, 0)),
        np.bincount(moments, counted),
    )
    values = np.where(counts > 0, sums / (1 if add_up else np.maximum(counts, 1)), np.nan)
    how = "added up unless they are copies" if add_up else "averaged"
    first = rows.lines[is_new.argmin()]
    notes.append(f"repeated times, {how}: {np.count_nonzero(~is_new):,}, the first at line {first}")
    return rows.at(is_new)._replace(values=values)


def added_up(
    parts: list[Rows], *, held: bool = False, running: bool = False, all_needed: bool = False
) -> Rows:
    """The sum of phases or tariffs, at every moment at which any has a row.

    Args:
        held: A reading holds until the part's next, as power does.
        running: The parts are running totals, which grow evenly between their rows.
        all_needed: The sum is missing where one part is, rather than where all are.
    """
    if len(parts) == 1:
        return parts[0]
    every = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    rows = every.at(np.unique(every.seconds, return_index=True)[1])
    terms = []
    for part in parts:
        latest = np.searchsorted(part.seconds, rows.seconds, side="right") - 1
        stands = (latest >= 0) if held else (part.seconds[latest] == rows.seconds)
        own = np.where(stands, part.values[latest], np.nan)
        terms.append(np.interp(rows.seconds, part.seconds, part.values) if running else own)
    missing = np.isnan(terms).any(axis=0) if all_needed else np.isnan(terms).all(axis=0)
    return rows._replace(values=np.where(missing, np.nan, np.nansum(terms, axis=0)))


def spacing_of(seconds: Floats) -> float:
    """The usual time between rows. A mean, as a logger's clock may jitter."""
    steps = np.diff(np.unique(seconds))
    if not len(steps):
        return 60.0
    usual = np.quantile(steps, 0.5, method="lower")
    mean = float(steps[(steps > usual / 2) & (steps < LATE * usual)].mean())
    return float(round(mean) if abs(round(mean) / mean - 1) < 0.005 else f"{mean:.3g}")


def clocks_may_change(seconds: float) -> bool:
    time = to_datetime(seconds)
    return time.month in _CHANGE_MONTHS and time.hour in _CHANGE_HOURS


def _put_back(rows: Rows, notes: list[str]) -> Floats:
    """For each row, how far the ends of daylight saving have put the clock back."""
    put_back = np.zeros(len(rows.clock))
    steps, spacing = np.diff(rows.clock), spacing_of(rows.clock)
    if np.count_nonzero(steps <= 0) > 1 + len(steps) / 100 or spacing > HOUR:
        return put_back  # in shuffled or doubled rows, any step turns up
    truly = steps + HOUR
    for row in np.flatnonzero((steps <= 0) & (truly > 0) & (truly < max(LATE * spacing, 900))) + 1:
        if clocks_may_change(rows.clock[row]):
            put_back[row:] += HOUR
            notes.append(
                f"the clock goes back an hour at line {rows.lines[row]}, as when daylight saving "
                "ends; kept both hours"
            )
    return put_back


def is_running_total(values: Floats, *, is_energy: bool) -> bool:
    """Whether the values only grow but for resets, or barely move, like a net meter's total."""
    present = values[~np.isnan(values)]
    steps = np.diff(present)
    changes = np.count_nonzero(steps)
    if changes < (_FEWEST_CHANGES if is_energy else _FEWEST_UNLABELLED):
        return bool(is_energy and changes and steps.min() >= 0 and _grows_slowly(present))
    resets = np.count_nonzero(_resets(present))
    falls = np.count_nonzero(steps < 0) - resets
    grows = resets <= _MOST_RESETS * changes and falls <= _MOST_FALLS * changes
    return bool(grows or (is_energy and _grows_slowly(present)))


def repaired_total(rows: Rows, notes: list[str]) -> Rows:
    """The total since the first row, without dropouts and carried over resets."""
    rows = rows.at(~np.isnan(rows.values))
    if (false := _false_readings(rows.values)).any():
        notes.append(
            f"left out readings at which the total jumps and comes back: {false.sum():,}, "
            f"the first at line {rows.lines[false.argmax()]}"
        )
        rows = rows.at(~false)
    resets = _resets(rows.values)
    if resets.any():
        notes.append(
            f"resets of the total: {resets.sum():,}, the first at line "
            f"{rows.lines[resets.argmax() + 1]}"
        )
    used = np.where(resets, rows.values[1:], np.diff(rows.values))
    return rows._replace(values=np.cumsum([0.0, *used.tolist()])[: len(rows.values)])


def last_digit(values: Floats) -> float:
    """The resolution of the values: what their last decimal stands for."""
    present = values[~np.isnan(values)]
    for decimals in range(7):
        if np.allclose(present, np.round(present, decimals), rtol=0, atol=1e-8):
            return float(10.0**-decimals)
    return 0.0


def _grows_slowly(values: Floats) -> bool:
    return bool(np.abs(np.diff(values)).max() < _MOST_GROWTH * values.min())


def _resets(values: Floats) -> np.ndarray:
    return (values[1:] < values[:-1] / 2) & (values[1:] >= 0)


def _false_readings(values: Floats) -> np.ndarray:
    """Zeros from a sensor that is starting up, and lone garbled values."""
    false = np.zeros(len(values), bool)
    before, own, after = values[:-2], values[1:-1], values[2:]
    false[1:-1] = (after >= before) & (before > 0) & ((own < before / 2) | (own > 2 * after))
    # A reset's next step is a small one; a dropout's is the whole total.
    said, steps = np.flatnonzero(values), np.diff(values)
    usual = np.median(steps[steps > 0]) if np.any(steps > 0) else 0
    for gap in np.flatnonzero(np.diff(said, prepend=-1) > 1):
        first, earlier = (said[gap - 1] + 1, values[said[gap - 1]]) if gap else (0, 1000 * usual)
        false[first : said[gap]] = values[said[gap]] >= earlier
    return false
