"""The functions of the 2.x releases."""

import pickle
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qhat import EDivisive
from qhat._checks import whole_number
from qhat._types import Floats
from qhat.detectors import measure_energies
from signal_processing_algorithms._input import read_points
from signal_processing_algorithms.e_divisive.significance_test import (
    QHatPermutationsSignificanceTester,
)

__all__ = [
    "EnergyStatistics",
    "EnergyStatisticsWithProbabilities",
    "e_divisive",
    "get_energy_statistics",
    "get_energy_statistics_and_probabilities",
]


@dataclass
class EnergyStatistics:
    """See `qhat.EnergyResult`."""

    e: float
    t: float
    h: float


@dataclass
class EnergyStatisticsWithProbabilities(EnergyStatistics):
    """Each p-value is z' / (z + 1), where z' of z shuffles reach the statistic."""

    e_pvalue: float
    t_pvalue: float
    h_pvalue: float


def e_divisive(
    series: ArrayLike | None, pvalue: float = 0.05, permutations: int = 100
) -> list[int]:
    """The change points by the T statistic, in the order found."""
    tester = QHatPermutationsSignificanceTester(pvalue=pvalue, permutations=permutations)
    detector = EDivisive(seed=_numpy_seed(), significance_tester=tester, statistic="t")
    return [change.index for change in detector.get_change_points(_sample(series, "series"))]


def get_energy_statistics(x: ArrayLike | None, y: ArrayLike | None) -> EnergyStatistics:
    """E, T and H for two samples."""
    found = measure_energies(_sample(x, "x"), _sample(y, "y"), 0, seed=0)
    return EnergyStatistics(found.e, found.t, found.h)


def get_energy_statistics_and_probabilities(
    x: ArrayLike | None, y: ArrayLike | None, permutations: int = 1000
) -> EnergyStatisticsWithProbabilities:
    """E, T and H for two samples, with their p-values."""
    shuffles = whole_number("permutations", permutations, at_least=0)
    found = measure_energies(_sample(x, "x"), _sample(y, "y"), shuffles, seed=_numpy_seed())
    t_pvalue, h_pvalue = found.reaching_t / (shuffles + 1), found.reaching_h / (shuffles + 1)
    return EnergyStatisticsWithProbabilities(
        found.e, found.t, found.h, t_pvalue, t_pvalue, h_pvalue
    )


def _sample(values: ArrayLike | None, name: str) -> Floats:
    points = read_points(values, name)
    if not len(points):
        raise ValueError("Distribution cannot be empty.")
    return points


def _numpy_seed() -> int:
    """Follows numpy's global generator, which is read but never advanced."""
    state = np.random.get_state(legacy=False)["state"]
    return zlib.crc32(pickle.dumps(state))
