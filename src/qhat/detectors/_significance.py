"""Testers say whether E-Divisive's best split is a change."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np

from qhat._checks import real_number, whole_number
from qhat._series import as_points, rescaled
from qhat._types import Floats
from qhat.calculators import AnyCalculator, Scan, choose_for_e_divisive
from qhat.detectors._base import refuse_quadratic, settle_seed, settle_threads
from qhat.detectors._partition import Partition, Search


@dataclass
class EDivisiveChangePoint:
    """A split.

    Attributes:
        index: The first point of the new segment.
        qhat: The statistic there, be it q-hat or T.
        probability: Its p-value, once a tester has set it.
    """

    index: int = 0
    qhat: float = 0
    probability: float | None = None

    @property
    def pvalue(self) -> float | None:
        """`probability`, by its usual name."""
        return self.probability


@runtime_checkable
class SignificanceTester(Protocol):
    """What `EDivisive` needs of a tester."""

    def is_significant(
        self, candidate: EDivisiveChangePoint, series: Floats, windows: Sequence[int]
    ) -> bool:
        """Whether to accept `candidate`. `windows` holds 0, the accepted indexes and the length."""
        ...


class Bounds(list[int]):
    """The `windows` that `EDivisive` passes to a tester of the user's own.

    When that tester calls one of ours, this brings along the detector's options and shuffles.
    """

    def __init__(self, partition: Partition, series: Floats, unit: float) -> None:
        super().__init__(partition.bounds)
        self.partition, self.series, self.unit = partition, series, unit

    def __reduce__(self) -> tuple[type[list[int]], tuple[list[int]]]:
        return list, (list(self),)


class QHatPermutationsSignificanceTester:
    """The permutation test of Matteson and James (2014).

    It shuffles within each window z times, and counts the z' shuffles whose best split in any
    window is at least as large as the candidate. The p-value is z' / (z + 1).

    Args:
        calculator: Makes the shuffles. By default, the detector's own.
        pvalue: The largest p-value that is accepted.
        permutations: z.
    """

    _observed_counts: ClassVar[int] = 0
    # signal_processing_algorithms is more lenient, and replaces these two.
    _fewest_permutations: ClassVar[int] = 1
    _as_points: Callable[[object], Floats] = staticmethod(as_points)

    def __init__(
        self, calculator: AnyCalculator | None = None, pvalue: float = 0.05, permutations: int = 100
    ) -> None:
        self.calculator = None if calculator is None else choose_for_e_divisive(calculator)
        self.pvalue = real_number("pvalue", pvalue, at_least=0, at_most=1)
        self.permutations = whole_number(
            "permutations", permutations, at_least=self._fewest_permutations
        )

    def is_significant(
        self, candidate: EDivisiveChangePoint, series: Floats, windows: Sequence[int]
    ) -> bool:
        """Set `candidate.probability`, and say whether it is at most `pvalue`."""
        if (
            isinstance(windows, Bounds)
            and series is windows.series
            and windows == windows.partition.bounds
        ):
            partition, unit = windows.partition, windows.unit
        else:
            partition, unit = self._partition(series, windows)
        return self._judge(candidate, candidate.qhat / unit, partition, stop_early=False)

    def _judge(
        self, candidate: EDivisiveChangePoint, score: float, partition: Partition, stop_early: bool
    ) -> bool:
        if self.calculator is not None and self.calculator is not partition.search.calculator:
            partition.shuffle_with(self.calculator)
        enough = self._fewest_to_fail() if stop_early else self.permutations + 1
        threshold = partition.lowered(score, candidate.index)
        reached = partition.count_reaching(threshold, self.permutations, max(1, enough))
        candidate.probability = self._pvalue_of(reached)
        return candidate.probability <= self.pvalue

    def _pvalue_of(self, reached: int) -> float:
        return (reached + self._observed_counts) / (self.permutations + 1)

    def _fewest_to_fail(self) -> int:
        """How many shuffles must reach a candidate for it to be rejected."""
        return bisect_right(range(self.permutations + 1), self.pvalue, key=self._pvalue_of)

    def _partition(self, series: Floats, windows: Sequence[int]) -> tuple[Partition, float]:
        points, exponent = rescaled(self._as_points(series))
        bounds = sorted({whole_number("each of windows", bound) for bound in windows})
        if bounds[:1] != [0] or bounds[-1] != len(points):
            raise ValueError(f"windows must run from 0 to {len(points)}, not be {list(windows)}")
        if points.shape[1] > 1:
            longest = max(stop - start for start, stop in pairwise(bounds))
            refuse_quadratic(longest, cause="more than one dimension", instead="test one column")
        calculator = choose_for_e_divisive(self.calculator)
        search = Search(points, Scan(), calculator, settle_seed(None), settle_threads(None))
        return Partition(search, bounds), float(np.ldexp(1.0, exponent))


class ExactPermutationsSignificanceTester(QHatPermutationsSignificanceTester):
    """The same test with the p-value (z' + 1) / (z + 1), which is never 0.

    It counts the observed order as one of the shuffles, so that a change-free series gives a
    finding with probability `pvalue` at most.
    """

    _observed_counts = 1

    def __init__(
        self, calculator: AnyCalculator | None = None, pvalue: float = 0.01, permutations: int = 199
    ) -> None:
        super().__init__(calculator, real_number("pvalue", pvalue, above=0), permutations)
        if 1 / (self.permutations + 1) > self.pvalue:
            raise ValueError(
                f"permutations must be at least {math.ceil(1 / self.pvalue) - 1} "
                f"for a pvalue of {pvalue}, or nothing could be found; it is {permutations}"
            )
