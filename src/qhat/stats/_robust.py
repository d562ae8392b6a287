"""Robust estimates of level and scale, and winsorizing. All work down the first axis.

NaN is skipped, and a column without any value gives NaN, with no warning.
"""

import numpy as np

from qhat._types import Floats, Ints
from qhat.calculators import MAD_TO_SIGMA, MEDIAN_DIFFERENCE

_FENCE = 3  # mean absolute values, which are 2.4 standard deviations of normal noise


def nan_median(values: Floats) -> Floats:
    """As `np.nanmedian`, which is several times slower and loads `numpy.ma`."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ascending = np.sort(values, axis=0)  # NaN sorts last
    counts = (values == values).sum(axis=0, keepdims=True)
    low, high = np.take_along_axis(ascending, np.concatenate([counts - 1, counts]) // 2, axis=0)
    return np.asarray((low + high) / 2)


def robust_scale(deviations: Floats) -> Floats:
    """The standard deviation, by the median absolute deviation. Subtract the level first."""
    return MAD_TO_SIGMA * nan_median(np.abs(deviations))


def difference_scale(values: Floats) -> Floats:
    """The standard deviation, by the median difference between neighbours, so steps hardly count.

    The values on either side of a gap are neighbours.
    """
    if (gaps := np.isnan(values)).any():
        values = np.take_along_axis(values, np.argsort(gaps, axis=0, kind="stable"), axis=0)
    return nan_median(np.abs(np.diff(values, axis=0))) / MEDIAN_DIFFERENCE


def winsorized(deviations: Floats, counts: Ints | None = None) -> Floats:
    """With the outliers clipped to three times the mean absolute deviation. NaN stays.

    It is quicker to give gaps as 0, with the `counts` of each column's values.
    """
    if counts is None:
        gaps = np.isnan(deviations)
        clipped = winsorized(np.where(gaps, 0, deviations), (~gaps).sum(axis=0))
        return np.where(gaps, np.nan, clipped)
    sizes = np.abs(deviations)
    per_sum = (_FENCE / np.maximum(counts, 1)).astype(sizes.dtype)
    # Twice, since the outliers inflate the first mean.
    fence = per_sum * np.minimum(sizes, per_sum * sizes.sum(axis=0), out=sizes).sum(axis=0)
    return np.asarray(np.maximum(np.minimum(deviations, fence, out=sizes), -fence, out=sizes))
