"""Controlling the false discovery rate over many tests."""

from collections.abc import Callable


def benjamini_hochberg(count_below: Callable[[float], int], most: int, level: float) -> float:
    """The threshold of Benjamini and Hochberg (1995): `k * level`, for the largest k such that k
    p-values are at most that, or `level` if there is no such k.

    Args:
        count_below: How many p-values are at most a threshold. It is asked about ever smaller
            ones, so a permutation test need only be made as precise as the current one.
        most: An upper bound on k, such as the number of tests.
        level: The false discovery rate divided by the number of tests.
    """
    while most and (count := count_below(most * level)) < most:
        most = count
    return max(most, 1) * level
