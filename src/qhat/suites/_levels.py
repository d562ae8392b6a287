"""The levels of several benchmarks at once.

Alone, a series cannot tell a step from a spell of slow runners. Together they can: a benchmark
that stayed where it was shows that the runner did too, and the others are measured against it.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat.changes import Findings
from qhat.stats import nan_median
from qhat.suites import _tuning as tuning


class Move(NamedTuple):
    """Run `start` is the last at the old level, and run `end` the first at the new one."""

    start: int
    end: int


class _SharedMove(NamedTuple):
    """The term that represents a suite-wide step, and the others' `shares` of its size."""

    median: int
    others: Ints
    shares: Floats

    def stayed(self, sizes: Floats) -> Flags:
        """Which others are, as measured, nearer to their old level than to the suite's new one."""
        suite = self.shares * sizes[self.median]
        return np.asarray(np.abs(sizes[self.others] + suite) < np.abs(suite) / 2)


class _Fit:
    """A least-squares fit that gains constraints. Each is a step of a Cholesky factoring."""

    def __init__(self, sizes: Floats, covariance: Floats) -> None:
        self.sizes, self.is_dropped = sizes, np.zeros(len(sizes), bool)
        self._covariance, self._variances = covariance, covariance.diagonal().copy()
        self._factors, self._count = np.empty_like(covariance), 0

    def scores(self) -> Floats:
        """Each term's squared z score."""
        return self.sizes**2 / np.maximum(self._variances, 1e-12)

    def eliminate(self, bars: Floats) -> None:
        """Backward elimination: drop the weakest term, until every score reaches its bar."""
        while True:
            ratios = self.scores() / np.maximum(bars, 1e-12)
            ratios[self.is_dropped | (bars == 0)] = 1
            if ratios[weakest := int(ratios.argmin())] >= 1:
                break
            self.constrain([weakest], np.ones(1), math.inf)
            self.is_dropped[weakest] = True
        self.sizes[self.is_dropped] = 0

    def constrain(self, terms: list[int], weights: Floats, bar: float) -> bool:
        """Make a weighted sum of terms 0, unless its squared z score reaches the bar."""
        earlier = self._factors[: self._count]
        links = weights @ self._covariance[terms] - earlier[:, terms] @ weights @ earlier
        size, variance = self.sizes[terms] @ weights, max(float(links[terms] @ weights), 1e-12)
        if size**2 >= bar * variance:
            return False
        self.sizes -= links * (size / variance)
        self._factors[self._count] = links / math.sqrt(variance)
        self._variances -= self._factors[self._count] ** 2
        self._count += 1
        return True


_BASE_LEVEL = Move(-1, 0)
_RIDGE = 1e-7  # a short drift can equal a sum of steps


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
    values: Floats,
    scales: Floats,
    precision: Floats,
    own: list[set[Move]],
    shared: set[Move],
    needed: float,
) -> Floats:
    """The levels by generalized least squares, from the proposed moves that they need.

    The weakest move goes and the rest are fitted again, until each has a squared z score of
    `needed`. A `shared` move is proposed for every benchmark, and counts once as far as it is
    alike in all. `values` are in multiples of `scales`, and higher is slower.
    """
    terms = [
        (column, move)
        for column, seen in enumerate(~np.isnan(values.T))
        for move in (_BASE_LEVEL, *_identifiable([*sorted(shared), *sorted(own[column])], seen))
    ]
    columns, starts, ends = np.array([(column, *move) for column, move in terms]).T
    shapes = ((np.arange(len(values))[:, None] - starts) / (ends - starts)).clip(0, 1)
    gram = np.vstack(
        [
            shapes[:, columns == column].T @ (shapes * precision[:, column, columns])
            for column in range(values.shape[1])
        ]
    )
    scores = (precision @ np.nan_to_num(values)[:, :, None])[:, :, 0]
    covariance = np.linalg.inv(gram + _RIDGE * np.eye(len(terms)))
    sizes = covariance @ (shapes * scores[:, columns]).sum(axis=0)

    alike = [np.flatnonzero((starts == start) & (ends == end)) for start, end in sorted(shared)]
    alike = [group for group in alike if len(group) > 1]
    bars = np.where(starts >= 0, needed, 0.0)
    groups = [_as_contrasts(group, scales[columns[group]], sizes, covariance) for group in alike]
    sizes = _select(_Fit(sizes, covariance), bars, groups)
    return np.asarray((shapes * sizes) @ (columns[:, None] == np.arange(values.shape[1])))


def _identifiable(moves: list[Move], seen: Flags) -> Iterable[Move]:
    """Those with results on both sides. Of several within one gap, the first."""
    results_up_to = seen.cumsum().tolist()
    distinct: dict[tuple[int, int], Move] = {}
    for move in moves:
        before, not_after = results_up_to[move.start], results_up_to[move.end - 1]
        if not_after > 0 and before < results_up_to[-1]:
            distinct.setdefault((before, not_after), move)
    return distinct.values()


def _as_contrasts(terms: Ints, scales: Floats, sizes: Floats, covariance: Floats) -> _SharedMove:
    """Turn all terms of a move but the median one into their differences from it, in place."""
    in_logs = sizes[terms] * scales
    order = np.argsort(in_logs)
    middle = min(
        order[(len(order) - 1) // 2], order[len(order) // 2], key=lambda i: abs(in_logs[i])
    )
    median, others = terms[middle], np.delete(terms, middle)
    shares = scales[middle] / np.delete(scales, middle)
    sizes[others] -= shares * sizes[median]
    covariance[others] -= np.outer(shares, covariance[median])
    covariance[:, others] -= np.outer(covariance[:, median], shares)
    return _SharedMove(median, others, shares)


def _select(fit: _Fit, bars: Floats, shared: list[_SharedMove]) -> Floats:
    """Each term's size, with 0 for those whose squared z score is under their bar."""
    # The runner blurs the place of a shared move. One at which benchmarks part ways is surely in
    # the right place, so it is judged last, when its rivals nearby are gone.
    is_clear, with_suites = fit.scores() >= bars, bars.copy()
    for move in shared:
        with_suites[move.median] *= 0 if is_clear[move.others].any() else tuning.SUITE_EVIDENCE
    fit.eliminate(with_suites)
    # Runners are slow in spells, so a shared move needs more evidence. But a spell spares none,
    # and to miss that most benchmarks got slower would be the worse error.
    for move in shared:
        spared, differing = move.stayed(fit.sizes).sum(), np.count_nonzero(fit.sizes[move.others])
        is_majority = fit.sizes[move.median] > 0 and 2 * spared > differing
        factor = tuning.MAJORITY_EVIDENCE if is_majority else tuning.SUITE_EVIDENCE
        with_suites[move.median] = factor * bars[move.median]
    fit.eliminate(with_suites)

    # Those that stayed show where the runner was, and the others are measured against them.
    stayed = []
    for move in shared:
        is_near = move.stayed(fit.sizes)
        for term, share in zip(move.others[is_near], move.shares[is_near], strict=True):
            if fit.constrain([term, move.median], np.array([1, share]), bars[term]):
                stayed.append(term)
    sizes = np.where(fit.is_dropped, 0, fit.sizes)
    for move in shared:
        sizes[move.others] += move.shares * sizes[move.median]
    sizes[stayed] = 0
    return sizes
