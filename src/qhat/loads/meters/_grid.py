"""Power on an even grid of times."""

import numpy as np

from qhat._types import Floats
from qhat.loads.meters._rows import HOUR, LATE, Rows, spacing_of
from qhat.loads.meters._spans import Spans
from qhat.tables import Unreadable

_ROUND_PERIODS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_KETTLE_SECONDS = 60  # the longest period at which short runs still show
_FEW_SLOTS, _MOST_SLOTS_A_ROW = 2_000_000, 10
_COARSEST_WATTS = 60  # that the last digit of an energy may stand for


def choose_period(rows: Rows, spans: Spans, last_digit: float, notes: list[str]) -> float:
    """The rows' own beat, if they keep one. `last_digit` is an energy's, in watt-hours."""
    spacing = spacing_of(rows.seconds)
    blur = last_digit * HOUR / _COARSEST_WATTS
    if not spans.is_even:
        thrifty = np.ptp(rows.seconds) / max(_FEW_SLOTS / 20, 4 * len(rows.seconds))
        return _round_period(min(max(spacing, float(thrifty), blur), _KETTLE_SECONDS))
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
