"""Shared runners: results that keep jumping between the same few levels."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qhat._types import Floats
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Piece, Sample


def mode_jumps(sample: Sample, cuts: list[int], plain: set[int]) -> dict[int, tuple[float, float]]:
    """The cuts that are only one more jump between two familiar levels, with those levels."""
    steps = np.abs(sample.values[1:] - sample.values[:-1])
    steps.sort()
    min_gap = tuning.MODE_GAP * steps.item(len(steps) // 2)
    return {
        right.start: (left.median, right.median)
        for left, right in pairwise(sample.cut_at(cuts))
        if abs(right.median - left.median) > min_gap
        and _is_familiar(sample, left, right, right.start in plain)
    }


def distinct_levels(jumps: Sequence[tuple[float, float]]) -> list[float]:
    """One value for each mode: levels much closer than the jumps are the same one."""
    if not jumps:
        return []
    ascending = np.sort(jumps, axis=None)
    apart = np.diff(ascending) > np.median(np.abs(np.diff(jumps))) / 3
    return [float(np.median(group)) for group in np.split(ascending, np.flatnonzero(apart) + 1)]


def _is_familiar(sample: Sample, left: Piece, right: Piece, plain: bool) -> bool:
    first = max(0, right.start - tuning.NEIGHBOURHOOD)
    nearby, cut = sample.values[first : right.start + tuning.NEIGHBOURHOOD], right.start - first
    gap = abs(right.median - left.median)
    bounds = [sample.calculator.visits(nearby, at.median, gap / 3, gap / 2) for at in (left, right)]
    old, new = [list(map(range, each[::2], each[1::2])) for each in bounds]
    if min(len(old), len(new)) < 2 or len(old + new) < (
        tuning.PLAIN_VISITS if plain else tuning.VISITS
    ):
        return False
    if new[0].stop > cut > old[-1].start:
        return False  # the new level is unheard of before, and the old one after

    stays = [len(visit) for visit in old + new]
    # Leaving out the longest keeps one move for good from passing as a usual stay.
    typical = (sum(stays) - max(stays)) / (len(stays) - 1)
    longest_by_chance = typical * (math.log(len(stays)) + 5)
    these = [visit for visit in old if cut - 3 in visit] + [
        visit for visit in new if cut + 2 in visit
    ]
    return typical <= tuning.TYPICAL_STAY and all(
        len(visit) <= longest_by_chance for visit in these
    )


def are_lumpy(left: Piece, right: Piece) -> bool:
    return (
        min(left.size, right.size) >= tuning.FEWEST_FOR_SHAPE and _has_gap(left) and _has_gap(right)
    )


def log_odds_of_left(left: Piece, right: Piece) -> Floats:
    """For each run of both pieces: how much denser the left one's other runs are around it."""
    runs = np.concatenate([left.values, right.values])
    reach = min(_lump_width(left), _lump_width(right))
    densities = []
    for piece, own in ((left, slice(left.size)), (right, slice(left.size, None))):
        near = piece.ascending.searchsorted(runs + reach, "right") - piece.ascending.searchsorted(
            runs - reach
        )
        near[own] -= 1
        densities.append(near / piece.size + 1 / len(runs))
    log_odds: Floats = np.log(densities[0] / densities[1])
    return log_odds


def shape_evidence(left: Piece, right: Piece) -> float:
    """Like a squared z score, for independent runs."""
    log_odds = log_odds_of_left(left, right)
    return float(log_odds[: left.size].sum() - log_odds[left.size :].sum()) / 2


def _has_gap(piece: Piece) -> bool:
    middle = piece.ascending[piece.size // 5 : piece.size - piece.size // 5]
    gaps = middle[1:] - middle[:-1]
    return bool(gaps.item(gaps.argmax()) > tuning.LUMP_GAP * (middle.item(-1) - middle.item(0)))


def _lump_width(piece: Piece) -> float:
    """How far a fifth of the runs usually reach."""
    fifth = piece.size // 5
    widths = np.sort(piece.ascending[fifth:] - piece.ascending[:-fifth])
    return (widths.item(len(widths) // 2) + widths.item(~(len(widths) // 2))) / 2
