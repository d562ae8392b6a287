"""The calculator interface of signal-processing-algorithms 1.x, which works on n x n matrices."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from qhat._series import as_points
from qhat._types import Floats
from qhat.calculators._protocol import Scan, Window, split_score
from qhat.calculators._stream import permutation

MAX_MATRIX_POINTS = 20_000


@runtime_checkable
class EDivisiveCalculator(Protocol):
    """The least that `EDivisive` needs of a calculator."""

    def calculate_diffs(self, series: Floats) -> Floats:
        """The n x n distances."""
        ...

    def calculate_qhat_values(self, diffs: Floats) -> Floats:
        """q-hat for a split before each point. The first is 0."""
        ...


class MatrixMethods:
    """Gives qhat's calculators that interface. Nothing in qhat calls it unless it is overridden."""

    def calculate_diffs(self, series: ArrayLike) -> Floats:
        """The n x n distances."""
        points = as_points(series)
        if len(points) > MAX_MATRIX_POINTS:
            raise ValueError(
                f"series has {len(points):,} points, and a matrix is limited to "
                f"{MAX_MATRIX_POINTS:,}; EDivisive with one of qhat's calculators needs no matrix"
            )
        diffs = np.zeros((len(points), len(points)))
        for row, point in zip(diffs, points, strict=True):
            np.hypot.reduce(points - point, axis=1, initial=0, out=row)
        return diffs

    def calculate_qhat_values(self, diffs: ArrayLike) -> Floats:
        """q-hat for a split before each point. The first is 0."""
        return matrix_scores(diffs, "qhat")


def matrix_scores(diffs: ArrayLike, statistic: str) -> Floats:
    matrix = as_points(diffs, "diffs")
    size = len(matrix)
    if size and matrix.shape != (size, size):
        raise ValueError(f"diffs must be a square matrix, not of shape {np.shape(diffs)}")
    earlier, later = np.tril(matrix, -1).sum(axis=1), np.triu(matrix, 1).sum(axis=1)
    left = np.cumsum(earlier)[:-1]
    right = np.cumsum(later[::-1])[::-1][1:]
    n = np.arange(1.0, size)
    scores = np.zeros(size)
    scores[1:] = split_score(left, right, earlier.sum() - left - right, n, size - n, statistic)
    return scores


class MatrixWindow(Window):
    """A `Window` on a calculator that has only that interface."""

    def __init__(self, calculator: EDivisiveCalculator, points: Floats, scan: Scan) -> None:
        if scan != Scan(min_size=scan.min_size):
            raise ValueError(
                "a calculator with its own calculate_diffs or calculate_qhat_values defines the "
                "statistic itself, so alpha, cap, statistic and search must keep their defaults"
            )
        self._calculator = calculator
        self._series = points[:, 0] if points.shape[1] == 1 else points
        self._min_size = scan.min_size

    def statistics(self) -> Floats:
        return self._score(self._series.copy())

    def null_maxima(self, key: int, shuffles: range, threads: int) -> Floats:
        orders = (permutation(key, shuffle, len(self._series)) for shuffle in shuffles)
        return np.array([self._score(self._series[order]).max() for order in orders])

    def _score(self, series: Floats) -> Floats:
        diffs = self._calculator.calculate_diffs(series)
        scores = np.array(self._calculator.calculate_qhat_values(diffs), dtype=np.float64)
        if scores.shape != (len(series),) or np.isnan(scores).any():
            raise ValueError(
                f"calculator: calculate_qhat_values must give one number for each of the "
                f"{len(series)} points, not {scores!r}"
            )
        scores[: self._min_size] = scores[len(series) - self._min_size + 1 :] = -np.inf
        return scores
