"""The regression detector for benchmark histories."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import one_of, real_number
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import Calculator, SeriesMethods, choose, with_series_methods
from qhat.changes._findings import Findings
from qhat.changes._noise_free import exact_structure
from qhat.changes._pieces import Sample, in_order
from qhat.changes.describe import Terms, describe
from qhat.changes.propose import propose
from qhat.changes.propose._e_divisive import fewest_points
from qhat.changes.select import select
from qhat.detectors import checked_threads, settle_threads
from qhat.history import Better

DEFAULT_PVALUE = 0.005
SMALLEST_PVALUE = 1e-7

_FAR = 1e60  # times the usual size; clipping there keeps every square finite


def find_changes(
    values: ArrayLike,
    *,
    better: Better | None = None,
    min_change: float = 0.0,
    pvalue: float = DEFAULT_PVALUE,
    calculator: Calculator | None = None,
    threads: int | None = None,
) -> Findings:
    """Find where a benchmark history changed. It needs no tuning, and always gives one answer.

    Args:
        values: One for each run, oldest first. NaN or None marks a failed run.
        better: "lower" or "higher", to have changes called regressions or improvements.
        min_change: Hide changes of level smaller than this fraction.
        pvalue: At most about this share of change-free histories give a finding. Confirming a
            modest change takes `1 / pvalue` shuffles.
        calculator: By default, the fastest.
        threads: By default, `QHAT_THREADS` or every core. The answer does not depend on it.

    Example:
        >>> history = [100, 102, 99, 101, 98] * 6 + [111, 109, 110, 112, 108]
        >>> (change,) = find_changes(history, better="lower")
        >>> change.index, change.kind, f"{change.relative_change:+.0%}"
        (30, 'regression', '+10%')
    """
    one_of("better", better, ("lower", "higher", None))
    min_change = real_number("min_change", min_change, at_least=0)
    pvalue = real_number("pvalue", pvalue, at_least=SMALLEST_PVALUE, at_most=0.5)
    methods = with_series_methods(choose(calculator))
    threads = settle_threads(checked_threads(threads))
    given = as_values(values, "values", gaps=True)
    return findings_in(given, better, min_change, pvalue, methods, threads)


def findings_in(
    values: Floats,
    better: Better | None,
    min_change: float,
    pvalue: float,
    calculator: SeriesMethods,
    threads: int,
) -> Findings:
    """`find_changes`, once its arguments are checked."""
    ascending = in_order(values)  # failed runs come last
    indexes: Sequence[int] = range(len(values))
    if len(values) and math.isnan(ascending.item(-1)):
        indexes = (~np.isnan(values)).nonzero()[0].tolist()
        values, ascending = values[~np.isnan(values)], ascending[: len(indexes)]
    if len(values) < fewest_points(max(pvalue, DEFAULT_PVALUE)):
        return Findings(points=len(values), enough_data=False)
    if unit := _safe_unit(ascending):
        with np.errstate(over="ignore"):
            values, ascending = np.clip(np.divide([values, ascending], unit), -_FAR, _FAR)

    sample = Sample(values, calculator, ascending)
    structure = exact_structure(sample, pvalue) or select(sample, propose(sample, pvalue, threads))
    return describe(sample, structure, Terms(indexes, unit or 1.0, better, min_change))


def _safe_unit(ascending: Floats) -> float | None:
    """For extreme values, a power of 2 near their usual size: dividing by it costs no digits."""
    middle, largest = len(ascending) // 2, max(-ascending.item(0), ascending.item(-1))
    if largest < _FAR and abs(ascending.item(middle)) > 1 / _FAR:
        return None
    usual = np.sort(np.abs(ascending)).item(middle) or largest
    if not usual or (usual > 1 / _FAR and largest < _FAR):
        return None
    return math.ldexp(0.5, math.frexp(usual)[1])
