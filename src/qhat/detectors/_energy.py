"""The two-sample energy test."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import real_number, whole_number
from qhat._series import as_points, rescaled
from qhat._types import Floats
from qhat.calculators import Calculator, Distance, choose, window_key
from qhat.detectors._base import (
    checked_seed,
    checked_threads,
    refuse_quadratic,
    settle_seed,
    settle_threads,
)

_ROUNDING = 1e-14
_TOLERANCE = 1e-10  # of H's range, 0 to 1: ties then fall alike on every calculator


@dataclass(frozen=True)
class EnergyResult:
    """With A, B and C the mean distances across the samples, within x and within y:

    Attributes:
        e: The energy distance, 2A - B - C.
        t: The test statistic, nm / (n + m) * e.
        h: e / 2A, from 0 for samples that are alike to 1 for samples with nothing in common.
        pvalue: (z' + 1) / (z + 1), where z' of z shuffles have a `t` at least as large.
    """

    e: float
    t: float
    h: float
    pvalue: float


class Energies(NamedTuple):
    """The statistics, and how many shuffles reach them. E and T always agree on that."""

    e: float
    t: float
    h: float
    reaching_t: int
    reaching_h: int


def energy_test(
    x: ArrayLike,
    y: ArrayLike,
    permutations: int = 999,
    *,
    alpha: float = 1.0,
    seed: int | None = None,
    calculator: Calculator | None = None,
    threads: int | None = None,
) -> EnergyResult:
    """Test whether two samples come from one distribution.

    Szekely and Rizzo (2013), "Energy statistics: A class of statistics based on distances",
    Journal of Statistical Planning and Inference 143(8), 1249-1272.

    Args:
        x: A sample. Rows are observations.
        y: Another, of as many dimensions.
        permutations: How many shuffles. The p-value is at least `1 / (permutations + 1)`.
        alpha: The power of the distance, between 0 and 2.
        seed: Fixes the shuffles. Without one, they follow the state of Python's `random`.
        calculator: By default, the fastest.
        threads: By default, `QHAT_THREADS` or every core.

    Example:
        >>> result = energy_test(range(20), range(20, 40), seed=1)
        >>> round(result.e, 3), result.pvalue
        (26.7, 0.001)
    """
    permutations = whole_number("permutations", permutations, at_least=1)
    energies = measure_energies(
        x,
        y,
        permutations,
        alpha=real_number("alpha", alpha, above=0, below=2),
        seed=settle_seed(checked_seed(seed)),
        calculator=calculator,
        threads=checked_threads(threads),
    )
    pvalue = (energies.reaching_t + 1) / (permutations + 1)
    return EnergyResult(energies.e, energies.t, energies.h, pvalue)


def measure_energies(
    x: ArrayLike,
    y: ArrayLike,
    shuffles: int,
    *,
    seed: int,
    alpha: float = 1.0,
    calculator: Calculator | None = None,
    threads: int | None = None,
) -> Energies:
    pooled, n = _pool(x, y)
    pooled, exponent = rescaled(pooled)
    m, distance = len(pooled) - n, Distance(alpha)
    if not distance.is_plain(pooled):
        refuse_quadratic(
            n + m,
            cause="more than one dimension, or an alpha other than 1",
            instead="test one column at a time with alpha=1, or a subsample",
        )
    key, threads = window_key(seed, 0), settle_threads(threads)
    left, right, cross = (
        choose(calculator).split_sums(pooled, n, distance, key, shuffles, threads).T
    )

    across = 2 * cross / (n * m)
    e = across - 2 * left / n**2 - 2 * right / m**2
    e[e < _ROUNDING * across] = 0
    h = np.divide(e, across, out=np.zeros_like(e), where=across > 0)
    with np.errstate(over="ignore"):
        observed = float(e[0] * np.exp2(exponent * alpha / 2) * np.exp2(exponent * alpha / 2))
    return Energies(
        e=observed,
        t=n * m / (n + m) * observed,
        h=float(h[0]),
        reaching_t=int(np.count_nonzero(e[1:] >= e[0] - _TOLERANCE * across[0])),
        reaching_h=int(np.count_nonzero(h[1:] >= h[0] - _TOLERANCE)),
    )


def _pool(x: ArrayLike, y: ArrayLike) -> tuple[Floats, int]:
    first, second = as_points(x, "x"), as_points(y, "y")
    for name, sample in (("x", first), ("y", second)):
        if not len(sample):
            raise ValueError(f"{name} is empty")
    if first.shape[1] != second.shape[1]:
        raise ValueError(
            f"x has {first.shape[1]} values per observation, but y has {second.shape[1]}"
        )
    return np.concatenate([first, second]), len(first)
