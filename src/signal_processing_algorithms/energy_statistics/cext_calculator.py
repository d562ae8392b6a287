"""The matrix functions of the 2.x releases."""

from numpy.typing import ArrayLike

from qhat._types import Floats
from qhat.calculators import cext_calculator as _calculator, matrix_scores
from signal_processing_algorithms._input import read_points

__all__ = ["C_EXTENSION_LOADED", "calculate_distance_matrix", "calculate_t_values"]

C_EXTENSION_LOADED = _calculator.C_EXTENSION_LOADED


def calculate_distance_matrix(series: ArrayLike) -> Floats:
    """The n x n distances."""
    return _calculator.calculate_diffs(read_points(series))


def calculate_t_values(distance_matrix: ArrayLike) -> Floats:
    """T for a split before each point. The first is 0."""
    return matrix_scores(distance_matrix, "t")
