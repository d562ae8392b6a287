"""E-Divisive: split where two sides differ most, for as long as the split is significant."""

import math
import sys
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import function_or_none, one_of, real_number, whole_number
from qhat._series import as_points, rescaled
from qhat._types import Floats, Progress
from qhat.calculators import (
    SHORTEST_INTERVAL,
    AnyCalculator,
    CextCalculator,
    Distance,
    Scan,
    choose_for_e_divisive,
    divide,
    is_matrix_only,
    open_window,
    series_key,
)
from qhat.detectors._base import (
    Detector,
    checked_seed,
    checked_threads,
    refuse_quadratic,
    settle_seed,
    settle_threads,
)
from qhat.detectors._partition import (
    BOUND_FROM_DISTANCES,
    BOUND_FROM_POINTS,
    RELATIVE_TOLERANCE,
    TOLERANCE_PER_POINT,
    Partition,
    Search,
)
from qhat.detectors._significance import (
    Bounds,
    EDivisiveChangePoint,
    ExactPermutationsSignificanceTester,
    QHatPermutationsSignificanceTester,
    SignificanceTester,
)

_Judge = Callable[[EDivisiveChangePoint, float], bool]


class EDivisive(Detector):
    """Finds changes in distribution, assuming only that the points are independent.

    With n points left of a split and m right of it, and d the distance between two points,

        q-hat = nm / (n + m) * (2 mean d across - mean d within left - mean d within right).

    Matteson and James (2014), "A nonparametric approach for multiple change point analysis of
    multivariate data", Journal of the American Statistical Association 109(505), 334-345.

    The seeded search is after Kovacs, Buhlmann, Li and Munk (2023), "Seeded binary segmentation: a
    general methodology for fast and optimal changepoint detection", Biometrika 110(1), 249-256.

    Args:
        seed: Fixes the shuffles. Without one, they follow the state of Python's `random`.
        calculator: By default, the fastest.
        significance_tester: By default, the exact permutation test at pvalue 0.01.
        alpha: The power of the distance, between 0 and 2.
        min_size: The fewest points in a segment.
        statistic: "t" counts each point's distance to itself in the means; "qhat" does not.
        max_change_points: Stop after finding so many.
        search: "seeded" also tries overlapping halves, quarters and so on of each window, and so
            finds a change that is soon undone.
        max_interval: Skip seeded intervals longer than this, which makes the search linear.
        cap: Distances are cut off here, before the power, so that spikes weigh less.
        threads: By default, `QHAT_THREADS` or every core. The answer does not depend on it.
        progress: Called with `(done, total)`. The total grows with each change found.

    Example:
        >>> EDivisive(seed=1).fit_predict([10, 11] * 15 + [14, 15] * 10)
        [30]
    """

    # signal_processing_algorithms is more lenient, and replaces these two.
    _as_points: Callable[[object], Floats] = staticmethod(as_points)
    _checked_seed: Callable[[int | None], int | None] = staticmethod(checked_seed)

    def __init__(
        self,
        seed: int | None = None,
        calculator: AnyCalculator | None = None,
        significance_tester: SignificanceTester | None = None,
        *,
        alpha: float = 1.0,
        min_size: int = 1,
        statistic: Literal["qhat", "t"] = "qhat",
        max_change_points: int | None = None,
        search: Literal["binary", "seeded"] = "binary",
        max_interval: int | None = None,
        cap: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.seed = self._checked_seed(seed)
        self.calculator = choose_for_e_divisive(calculator)
        self.significance_tester = _checked_tester(significance_tester)
        self._scan = _checked_scan(alpha, cap, statistic, search, min_size, max_interval)
        self._limit = sys.maxsize
        if max_change_points is not None:
            self._limit = whole_number("max_change_points", max_change_points, at_least=0)
        self._threads = checked_threads(threads)
        self._progress = function_or_none("progress", progress)
        self._fitted: list[int] | None = None

    def detect(self, series: ArrayLike | None) -> list[EDivisiveChangePoint]:
        """The change points, in order of `index`. Rows of `series` are observations."""
        return sorted(self._divide(series), key=lambda change: change.index)

    def get_change_points(self, series: ArrayLike | None) -> list[EDivisiveChangePoint]:
        """The change points in the order found. `predict` remembers them."""
        found = self._divide(series)
        self._fitted = sorted(change.index for change in found)
        return found

    def fit_predict(self, series: ArrayLike | None) -> list[int]:
        """The indexes of the change points, in order. `predict` remembers them."""
        return sorted(change.index for change in self.get_change_points(series))

    def fit(self, series: ArrayLike | None) -> "EDivisive":
        """Find the change points, for `predict`."""
        self.get_change_points(series)
        return self

    def predict(self) -> list[int]:
        """The indexes of the change points of the series last fitted, in order."""
        if self._fitted is None:
            raise ValueError("predict needs a series: call fit(series) first")
        return list(self._fitted)

    def statistics(self, series: ArrayLike) -> Floats:
        """The statistic of a split of the whole series before each point, or NaN if not tried."""
        points = self._as_points(series)
        self._refuse_slow_work(points)
        if len(points) < 2 * self._scan.min_size:
            return np.full(len(points), np.nan)
        search, unit = self._prepare(points)
        scores = open_window(self.calculator, search.points, search.scan).statistics()
        return np.where(scores == -np.inf, np.nan, scores * unit)

    def _divide(self, series: ArrayLike | None) -> list[EDivisiveChangePoint]:
        points = self._as_points([] if series is None else series)
        self._refuse_slow_work(points)
        search, unit = self._prepare(points)
        most, tester = min(self._limit, len(points)), self._our_tester()
        if tester and self._progress is None and _fits_one_call(search, tester):
            return _divide_in_one_call(search, tester, most, unit)

        partition = Partition(search, [0, len(points)], self._progress)
        accepts = self._judge(partition, points, unit)
        found: list[EDivisiveChangePoint] = []
        while len(found) < most and (best := partition.best()):
            candidate = EDivisiveChangePoint(best.split, best.score * unit)
            if not accepts(candidate, best.score):
                break
            found.append(candidate)
            partition.cut(best.split)
        partition.finish()
        return found

    def _prepare(self, points: Floats) -> tuple[Search, float]:
        """The search, and what one unit of its scores is worth."""
        scan, unit = self._scan, 1.0
        scaled, exponent = (points, 0) if is_matrix_only(self.calculator) else rescaled(points)
        if exponent:
            alpha, cap = scan.distance
            half_scale = 2.0 ** (-exponent / 2)  # the whole might overflow
            scan = scan._replace(distance=Distance(alpha, cap * half_scale * half_scale))
            unit = 2.0 ** max(min(exponent * alpha, sys.float_info.max_exp - 1), -1074)
        seed, threads = settle_seed(self.seed), settle_threads(self._threads)
        return Search(scaled, scan, self.calculator, seed, threads), unit

    def _our_tester(self) -> QHatPermutationsSignificanceTester | None:
        """The tester, unless it has an `is_significant` of the user's own, which must be called."""
        tester = self.significance_tester
        method = getattr(tester.is_significant, "__func__", None)
        ours = method is QHatPermutationsSignificanceTester.is_significant
        return tester if ours and isinstance(tester, QHatPermutationsSignificanceTester) else None

    def _judge(self, partition: Partition, points: Floats, unit: float) -> _Judge:
        if ours := self._our_tester():
            # Nobody sees a rejected candidate's p-value, so its count may stop early.
            return lambda candidate, score: ours._judge(candidate, score, partition, True)
        series = (points[:, 0] if points.shape[1] == 1 else points).copy()
        return lambda candidate, _: self.significance_tester.is_significant(
            candidate, series, Bounds(partition, series, unit)
        )

    def _refuse_slow_work(self, points: Floats) -> None:
        scan = self._scan
        if scan.search == "seeded":
            reach = min(len(points), scan.max_interval or len(points))
            refuse_quadratic(reach, cause="a seeded search", instead="set max_interval")
        elif not scan.distance.is_plain(points):
            refuse_quadratic(
                len(points),
                cause="more than one dimension, a cap, or an alpha other than 1",
                instead="take one column at a time with alpha=1 and no cap, "
                "or pass search='seeded' with a max_interval",
            )


def _checked_tester(tester: SignificanceTester | None) -> SignificanceTester:
    if tester is None:
        return ExactPermutationsSignificanceTester()
    if isinstance(tester, type) or not callable(getattr(tester, "is_significant", None)):
        raise TypeError(
            f"significance_tester must be an object with is_significant, not {tester!r}"
        )
    return tester


def _checked_scan(
    alpha: float,
    cap: float | None,
    statistic: Literal["qhat", "t"],
    search: Literal["binary", "seeded"],
    min_size: int,
    max_interval: int | None,
) -> Scan:
    scan = Scan(
        Distance(
            real_number("alpha", alpha, above=0, below=2),
            math.inf if cap is None else real_number("cap", cap, above=0),
        ),
        one_of("statistic", statistic, ("qhat", "t")),
        one_of("search", search, ("binary", "seeded")),
        whole_number("min_size", min_size, at_least=1),
    )
    if max_interval is None:
        return scan
    if search != "seeded":
        raise ValueError("max_interval needs search='seeded'")
    least = 2 * max(SHORTEST_INTERVAL, 2 * scan.min_size)  # so that one halving always fits
    return scan._replace(max_interval=whole_number("max_interval", max_interval, at_least=least))


def _fits_one_call(search: Search, tester: QHatPermutationsSignificanceTester) -> bool:
    """Whether the whole loop can run in C, with the same answers. It is the commonest case."""
    return (
        type(search.calculator) is CextCalculator
        and not vars(search.calculator)
        and tester.calculator in (None, search.calculator)
        and search.scan.search == "binary"
        and search.scan.distance.is_plain(search.points)
        and len(search.points) >= 2 * search.scan.min_size
    )


def _divide_in_one_call(
    search: Search, tester: QHatPermutationsSignificanceTester, most: int, unit: float
) -> list[EDivisiveChangePoint]:
    test = (
        series_key(search.seed),
        tester.permutations,
        tester._fewest_to_fail(),
        RELATIVE_TOLERANCE,
        TOLERANCE_PER_POINT,
        BOUND_FROM_POINTS,
        BOUND_FROM_DISTANCES,
    )
    return [
        EDivisiveChangePoint(index, score * unit, tester._pvalue_of(reached))
        for index, score, reached in divide(search.points, search.scan, test, most, search.threads)
    ]
