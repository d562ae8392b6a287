"""The generalized ESD test."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import real_number, whole_number
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import choose
from qhat.detectors import run_esd, scores_in_sample
from signal_processing_algorithms._input import read_points

__all__ = ["GesdResult", "gesd"]


class GesdResult(NamedTuple):
    """One entry for each suspect. The outliers are the first `count` of them."""

    count: int  # type: ignore[assignment]
    suspicious_indexes: list[int]
    test_statistics: list[float]
    critical_values: list[float]
    all_z_scores: Floats | list[float]


def gesd(
    data: ArrayLike | None,
    max_outliers: int = 10,
    significance_level: float = 0.05,
    mad: bool = False,
) -> GesdResult:
    """See `qhat.ESD`. Masked values are skipped, and the indexes refer to `data` as given."""
    kept = None
    if isinstance(data, np.ma.MaskedArray) and data.ndim == 1:
        kept, data = np.flatnonzero(~np.ma.getmaskarray(data)), data.filled(0)
    values = as_values(read_points(data, "data"), "data")
    size = len(values)
    if kept is None:
        kept = np.arange(size)
    if not len(kept):
        raise ValueError("No Data: data is empty")
    steps = whole_number("max_outliers", max_outliers, at_least=1)
    if steps >= size:
        raise ValueError(f"max_outliers must be below the {size} values, not {steps}")
    level = real_number("significance_level", significance_level, above=0, below=1)

    # That package counts the masked values too in the sample's size.
    values, steps = values[kept], min(steps, len(kept) - 1)
    result = run_esd(values, steps, level, bool(mad), choose(None), sample_size=size)
    suspects = list(result.suspicious_indexes)
    return GesdResult(
        result.count,
        kept[suspects].tolist(),
        list(result.statistics),
        list(result.critical_values),
        scores_in_sample(values, bool(mad))[suspects] if suspects else [],
    )
