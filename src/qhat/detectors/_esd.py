"""Rosner's generalized extreme Studentized deviate test."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import one_of, real_number, whole_number
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import MAD_TO_SIGMA, Calculator, choose
from qhat.detectors._base import Detector

_DEFAULT_OUTLIERS = 10


@dataclass(frozen=True)
class Outlier:
    """A point that `ESD` rejects.

    Attributes:
        index: Where it is.
        statistic: Its signed distance from the centre of what remained, in standard deviations.
        critical_value: That of its step. It is also rejected if a later step exceeds its own.
    """

    index: int
    statistic: float
    critical_value: float


@dataclass(frozen=True)
class ESDResult:
    """The whole test, with one entry for each candidate, most extreme first.

    Attributes:
        count: How many of the candidates are outliers.
        suspicious_indexes: Where they are.
        statistics: Their signed statistics.
        critical_values: The critical value of each step.
    """

    count: int
    suspicious_indexes: tuple[int, ...]
    statistics: tuple[float, ...]
    critical_values: tuple[float, ...]

    @property
    def outliers(self) -> tuple[int, ...]:
        """The indexes of the outliers."""
        return self.suspicious_indexes[: self.count]


class ESD(Detector):
    """Finds outliers in a sample that is otherwise about normal.

    Each step removes the point with the largest R = |x - mean| / s. The outliers are all points
    removed up to the last step at which R exceeds its critical value, so that outliers cannot
    hide each other.

    Rosner (1983), "Percentage points for a generalized ESD many-outlier procedure",
    Technometrics 25(2), 165-172.

    Args:
        max_outliers: How many steps, leaving two points at least. By default 10, or just under
            half of a short series.
        significance_level: The chance of finding any outlier in normal data.
        mad: Use the median and 1.4826 x MAD in place of the mean and s.
        calculator: By default, the fastest.

    Example:
        >>> ESD().fit_predict([5.1, 4.9, 5.0, 5.2, 9.7, 4.8, 5.1, 5.0, 4.7, 5.3])
        [4]
    """

    def __init__(
        self,
        max_outliers: int | None = None,
        significance_level: float = 0.05,
        mad: bool = False,
        *,
        calculator: Calculator | None = None,
    ) -> None:
        if max_outliers is not None:
            max_outliers = whole_number("max_outliers", max_outliers, at_least=1)
        self._max_outliers = max_outliers
        self._level = real_number("significance_level", significance_level, above=0, below=1)
        self._mad = one_of("mad", bool(mad) if isinstance(mad, np.bool_) else mad, (False, True))
        self.calculator = choose(calculator)

    def detect(self, series: ArrayLike) -> list[Outlier]:
        """The outliers, in order of `index`."""
        result = self.test(series)
        steps = zip(result.outliers, result.statistics, result.critical_values, strict=False)
        return [Outlier(*step) for step in sorted(steps)]

    def test(self, series: ArrayLike) -> ESDResult:
        """Every step of the test."""
        values = as_values(series)
        steps = self._max_outliers or min(_DEFAULT_OUTLIERS, (len(values) - 1) // 2)
        return run_esd(values, min(steps, len(values) - 2), self._level, self._mad, self.calculator)


def run_esd(
    values: Floats,
    steps: int,
    level: float,
    mad: bool,
    calculator: Calculator,
    sample_size: int = 0,
) -> ESDResult:
    if steps < 1:
        return ESDResult(0, (), (), ())
    if np.abs(values).max() > 1e300:
        values = values / 4  # so that differences stay finite
    indexes, statistics = calculator.peel(values, steps, mad)
    sizes = (sample_size or len(values)) - np.arange(len(indexes), dtype=np.float64)
    critical = _critical_values(sizes, level)
    exceeding = np.flatnonzero(np.abs(statistics) > critical)
    return ESDResult(
        int(exceeding[-1]) + 1 if len(exceeding) else 0,
        tuple(indexes.tolist()),
        tuple(statistics.tolist()),
        tuple(critical.tolist()),
    )


def scores_in_sample(values: Floats, mad: bool) -> Floats:
    """Each value's score against the whole sample, which must have a spread."""
    deviations = values / 2 - np.median(values / 2)
    deviations /= np.abs(deviations).max()
    if mad:
        return deviations / (MAD_TO_SIGMA * float(np.median(np.abs(deviations))))
    return (deviations - float(deviations.mean())) / float(deviations.std(ddof=1))


def _critical_values(sizes: Floats, level: float) -> Floats:
    from scipy.special import stdtrit  # slow to import

    t = stdtrit(sizes - 2, level / (2 * sizes))
    critical: Floats = (sizes - 1) / np.sqrt(sizes * (1 + (sizes - 2) / t / t))
    return critical
