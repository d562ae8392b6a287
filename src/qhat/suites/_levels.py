"""The levels of several benchmarks at once.

Alone, a series cannot tell a step from a spell of slow runners. Together they can: a benchmark
that stayed where it was pins the runner down, and the others are measured against it.
"""

from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats
from qhat.changes import Findings
from qhat.stats import nan_median
from qhat.suites import _tuning as tuning


class Move(NamedTuple):
    """Run `start` is the last at the old level, and run `end` the first at the new one."""

    start: int
    end: int


_BASE_LEVEL = Move(-1, 0)
_RIDGE = 1e-7


def moves_in(findings: Findings) -> set[Move]:
    steps = {Move(found.index - 1, found.index) for found in findings if found.what == "level"}
    return steps | {Move(drift.start, drift.end) for drift in findings.drifts}


def levels_in(findings: Findings, values: Floats) -> Floats:
    """The fitted level at each run."""
    corners = [
        corner
        for segment in findings.segments
        for corner in ((segment.start, segment.start_level), (segment.end, segment.end_level))
    ]
    runs, levels = zip(*corners or [(0, float(nan_median(values)))], strict=True)
    return np.asarray(np.interp(np.arange(len(values)), runs, levels))


def fit_levels(
    values: Floats, noises: Floats, precision: Floats, proposed: list[set[Move]], needed: float
) -> tuple[Floats, list[set[Move]]]:
    """The levels by generalized least squares, and each benchmark's moves that they need.

    The weakest move goes and the rest are fitted again, until each has a squared z score of
    `needed`. A move that is proposed for every benchmark counts once, as far as it is alike in all.
    `values` are in multiples of `noises`.
    """
    terms = [
        (c, move) for c, moves in enumerate(proposed) for move in (_BASE_LEVEL, *sorted(moves))
    ]
    columns, starts, ends = np.array([(column, *move) for column, move in terms]).T
    shapes = ((np.arange(len(values))[:, None] - starts) / (ends - starts)).clip(0, 1)

    gram = np.vstack(
        [
            shapes[:, columns == column].T @ (shapes * precision[:, column, columns])
            for column in range(values.shape[1])
        ]
    )
    pulls = (precision @ np.nan_to_num(values)[:, :, None])[:, :, 0]
    # A move within a gap changes nothing that was measured; the ridge gives it a size of 0.
    covariance = np.linalg.inv(gram + _RIDGE * np.eye(len(terms)))
    sizes = covariance @ (shapes * pulls[:, columns]).sum(axis=0)

    # One benchmark's size stands for the suite's, and the others' for how they differ from it.
    links, bars = [], np.where(starts >= 0, needed, 0.0)
    for start, end in sorted(set.intersection(*proposed)):
        alike = np.flatnonzero((starts == start) & (ends == end))
        middle = _middle(sizes[alike] * noises, covariance[alike, alike] < 0.1 / _RIDGE)
        shares = np.where(alike == alike[middle], 0, noises[middle] / noises)
        sizes[alike] -= shares * sizes[alike[middle]]
        covariance[alike] -= np.outer(shares, covariance[alike[middle]])
        covariance[:, alike] -= np.outer(covariance[:, alike[middle]], shares)
        bars[alike[middle]] *= tuning.SUITE_EVIDENCE
        links.append((alike, alike[middle], shares))
    sizes[_drop_weakest(sizes, covariance, bars)] = 0
    for alike, leader, shares in links:
        sizes[alike] += shares * sizes[leader]

    kept: list[set[Move]] = [set() for _ in values.T]
    for (column, move), size in zip(terms, sizes, strict=True):
        if size and move != _BASE_LEVEL:
            kept[column].add(move)
    return (shapes * sizes) @ (columns[:, None] == np.arange(values.shape[1])), kept


def _middle(sizes: Floats, measured: Flags) -> int:
    """The place of the median, or of two the one nearer to 0."""
    order = np.lexsort((sizes, ~measured))[: max(measured.sum(), 1)]
    return int(
        min(order[(len(order) - 1) // 2], order[len(order) // 2], key=lambda i: abs(sizes[i]))
    )


def _drop_weakest(sizes: Floats, covariance: Floats, bars: Floats) -> Flags:
    """Backward elimination, on `sizes` in place. Each drop is a step of a Cholesky factoring."""
    variances, optional = covariance.diagonal().copy(), bars > 0
    factors = np.empty_like(covariance)
    dropped = np.zeros(len(sizes), bool)
    for count in range(int(optional.sum())):
        least = np.maximum(variances * bars, 1e-12)
        evidence = np.where(optional & ~dropped, sizes**2 / least, np.inf)
        weakest = evidence.argmin()
        if evidence[weakest] >= 1:
            break
        shared = covariance[weakest] - factors[:count, weakest] @ factors[:count]
        variance = max(shared[weakest], 1e-12)
        sizes -= shared * (sizes[weakest] / variance)
        factors[count] = shared / np.sqrt(variance)
        variances -= factors[count] ** 2
        dropped[weakest] = True
    return dropped
