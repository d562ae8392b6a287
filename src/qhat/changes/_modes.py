"""Multimodal noise, as from a pool of runners: results keep jumping between the same few levels.

Where each visit to a mode lasts several runs, its ends look like steps, and `mode_jumps` names
them. Where the modes alternate quickly, a piece is a mixture, of which a mean and a variance say
little. A shift that is smaller than the gaps between the modes then shows only in the densities.
"""

import math
from itertools import pairwise

import numpy as np

from qhat._types import Floats
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Piece, Sample, total


def mode_jumps(
    sample: Sample, cuts: list[int], obvious: set[int]
) -> dict[int, tuple[float, float]]:
    """The cuts that are only one more jump between two recurring levels, with those levels."""
    differences = np.sort(np.abs(np.diff(sample.values)))
    least_gap = tuning.MODE_GAP * differences.item(len(differences) // 2)
    return {
        right.start: (left.median, right.median)
        for left, right in pairwise(sample.cut_at(cuts))
        if abs(right.median - left.median) > least_gap
        and _both_recur(sample, left, right, right.start in obvious)
    }


def _both_recur(sample: Sample, left: Piece, right: Piece, obvious: bool) -> bool:
    """Whether both levels are visited often and briefly, and these two visits are like the rest."""
    first = max(0, right.start - tuning.NEIGHBOURHOOD)
    nearby, cut = sample.values[first : right.start + tuning.NEIGHBOURHOOD], right.start - first
    gap = abs(right.median - left.median)
    bounds = [sample.calculator.visits(nearby, at.median, gap / 3, gap / 2) for at in (left, right)]
    old, new = [list(map(range, each[::2], each[1::2])) for each in bounds]
    lengths = [len(visit) for visit in old + new]
    fewest = tuning.VISITS_IF_OBVIOUS if obvious else tuning.VISITS
    if min(len(old), len(new)) < 2 or len(lengths) < fewest:
        return False
    if new[0].stop > cut > old[-1].start:
        return False  # the new level is unheard of before, and the old one after
    if sum(lengths) > tuning.MEAN_VISIT * len(lengths):
        return False

    # Of k exponential lengths, the longest exceeds (ln k + 5) means once in 150 times. The mean is
    # taken without it, so that a lasting change does not excuse itself.
    mean = (sum(lengths) - max(lengths)) / (len(lengths) - 1)
    these = [visit for visit in old if cut - 3 in visit]
    these += [visit for visit in new if cut + 2 in visit]
    return all(len(visit) <= mean * (math.log(len(lengths)) + 5) for visit in these)


def are_mixtures(left: Piece, right: Piece) -> bool:
    long_enough = min(left.size, right.size) >= tuning.FEWEST_FOR_SHAPE
    return long_enough and _has_gap(left) and _has_gap(right)


def density_log_odds(left: Piece, right: Piece) -> Floats:
    """For each run of both pieces, the log ratio of their leave-one-out densities at its value."""
    runs = np.concatenate([left.values, right.values])
    bandwidth = min(_bandwidth(left), _bandwidth(right))
    densities = []
    for piece, own in ((left, slice(left.size)), (right, slice(left.size, None))):
        below = piece.ascending.searchsorted(runs - bandwidth)
        near = piece.ascending.searchsorted(runs + bandwidth, "right") - below
        near[own] -= 1
        densities.append(near / piece.size + 1 / len(runs))
    log_odds: Floats = np.log(densities[0] / densities[1])
    return log_odds


def density_statistic(left: Piece, right: Piece) -> float:
    """For a difference between two mixtures. Like a squared z score, for independent runs."""
    log_odds = density_log_odds(left, right)
    return (total(log_odds[: left.size]) - total(log_odds[left.size :])) / 2


def _has_gap(piece: Piece) -> bool:
    middle = piece.ascending[piece.size // 5 : piece.size - piece.size // 5]
    return bool(np.diff(middle).max() > tuning.MIXTURE_GAP * (middle[-1] - middle[0]))


def _bandwidth(piece: Piece) -> float:
    """The median width of a range that holds a fifth of the runs."""
    fifth = piece.size // 5
    widths = np.sort(piece.ascending[fifth:] - piece.ascending[:-fifth])
    return (widths.item(len(widths) // 2) + widths.item(~(len(widths) // 2))) / 2
