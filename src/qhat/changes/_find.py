"""The regression detector for benchmark histories."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import one_of, real_number
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import Calculator, SeriesMethods, choose, with_series_methods
from qhat.changes import _tuning as tuning
from qhat.changes._describe import Terms, describe
from qhat.changes._findings import Findings
from qhat.changes._pieces import Sample, Step, Structure, in_order
from qhat.changes._propose import fewest_points, propose
from qhat.changes._select import select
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


def runs_needed(pvalue: float = DEFAULT_PVALUE) -> int:
    """How many results a series needs for `enough_data`."""
    return fewest_points(max(pvalue, DEFAULT_PVALUE))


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
    if len(values) < runs_needed(pvalue):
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


def exact_structure(sample: Sample, pvalue: float) -> Structure | None:
    """None if the series has noise."""
    if (clean := _without_blips(sample.values)) is None:
        return None
    size, most = sample.size, max(pvalue, tuning.COINCIDENCE)
    chances = {cut: _chance(cut, size) for cut in _moves(clean) if cut >= tuning.MIN_SEGMENT}
    cuts = [c for c in chances if chances[c] <= most and size - c >= tuning.RUNS_TO_CONFIRM]
    fresh = [cut for cut in chances if cut > max(cuts or [size - tuning.RUNS_TO_CONFIRM])]
    if cuts:
        if fresh and clean[fresh[0]] == clean[cuts[-1] - 1]:
            cuts.append(fresh.pop(0))  # coming back to the very same value needs no confirmation
        # What is too short to report at either end must not blur the level beside it.
        clean[: cuts[0]], clean[cuts[-1] :] = clean[cuts[0] - 1], clean[cuts[-1]]
    return Structure(
        Sample(clean, sample.calculator).cut_at(cuts),
        {number: Step(cut, cut, min(chances[cut], pvalue)) for number, cut in enumerate(cuts)},
        drifts={},
        tail=(fresh[0], chances[fresh[0]]) if fresh else None,
    )


def _without_blips(values: Floats) -> Floats | None:
    """The series without excursions of one or two runs. None if it has noise after all."""
    most_levels = max(3, len(values) // tuning.SHORTEST_MEAN_STAY)
    most_blips = max(2, tuning.BLIPS_PER_RUN * len(values))
    if np.count_nonzero(values[1:] != values[:-1]) > most_levels + 2 * most_blips:
        return None

    clean, blips = values.copy(), 0
    for start in _moves(values):
        level, following = clean[start - 1], clean[start : start + tuning.MIN_SEGMENT].tolist()
        if level in following[1:] and level != following[0]:
            clean[start : start + following.index(level)] = level
            blips += 1
    levels = clean[[0, *_moves(clean)]].tolist()
    # Coming back to old levels again and again is how a coarse timer's noise looks.
    returns = len(levels) - len(set(levels))
    if blips > most_blips or len(levels) > most_levels or returns > 3 + len(levels) / 10:
        return None
    return clean


def _moves(values: Floats) -> list[int]:
    moves: list[int] = ((values[1:] != values[:-1]).nonzero()[0] + 1).tolist()
    return moves


def _chance(index: int, size: int) -> float:
    """That shuffling would keep the runs before `index` apart from the rest."""
    log_orders = math.lgamma(size + 1) - math.lgamma(index + 1) - math.lgamma(size - index + 1)
    return min(max(2 * math.exp(-log_orders), 1e-300), 1.0)
