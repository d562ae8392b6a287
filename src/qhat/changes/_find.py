"""The regression detector for benchmark histories, from the caller's values to `Findings`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import one_of, real_number, whole_number
from qhat._cores import available_cores
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import Calculator, CextCalculator, choose, with_series_methods
from qhat.changes import _tuning as tuning
from qhat.changes._compiled import fit_in_c
from qhat.changes._describe import Frame, describe
from qhat.changes._findings import Findings
from qhat.changes._pieces import Fit, Level, Sample, Step, fewest_points
from qhat.history import Better
from qhat.stats import noise_free_levels

DEFAULT_PVALUE = 0.005
SMALLEST_PVALUE = 1e-7

_FAR = 1e60  # times the usual size; clipping there keeps every square finite


class Job(NamedTuple):
    """A series and its own options, all checked."""

    values: Floats
    better: Better | None
    min_change: float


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
            modest change takes `1 / pvalue` permutations.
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
    calculator = choose(calculator)
    threads = available_cores() if threads is None else whole_number("threads", threads, at_least=1)
    job = Job(as_values(values, "values", gaps=True), better, min_change)
    return find_in_block([job], pvalue, calculator, threads)[0]


def runs_needed(pvalue: float = DEFAULT_PVALUE) -> int:
    """How many results a series needs for `enough_data`."""
    return fewest_points(max(pvalue, DEFAULT_PVALUE))


def find_in_block(
    jobs: Sequence[Job], pvalue: float, calculator: Calculator, threads: int
) -> list[Findings]:
    """The findings of each job. The C calculator fits all the noisy series in one call."""
    found: dict[int, Findings] = {}
    noisy, frames, fewest = [], {}, runs_needed(pvalue)
    for number, job in enumerate(jobs):
        values, frame = _prepared(job)
        if len(values) < fewest:
            found[number] = Findings(points=len(values), enough_data=False)
        elif (levels := noise_free_levels(values)) is not None:
            found[number] = describe(_fit_noise_free(values, levels, pvalue), frame)
        else:
            noisy.append(values)
            frames[number] = frame

    if type(calculator) is CextCalculator:
        fits = fit_in_c(noisy, pvalue, threads)
    else:
        fits = [_fit(values, pvalue, calculator, threads) for values in noisy]
    for (number, frame), fit in zip(frames.items(), fits, strict=True):
        found[number] = describe(fit, frame)
    return [found[number] for number in range(len(jobs))]


def _fit(values: Floats, pvalue: float, calculator: Calculator, threads: int) -> Fit:
    """The stages in Python. They are imported late, as most programs never run them."""
    from qhat.changes._estimate import estimate
    from qhat.changes._propose import propose
    from qhat.changes._select import select

    sample = Sample(values, with_series_methods(calculator))
    proposal = propose(sample, pvalue, threads)
    return estimate(sample, select(sample, proposal), proposal.tail)


def _prepared(job: Job) -> tuple[Floats, Frame]:
    """The values without the failed runs, and in a unit that keeps their squares finite."""
    values, unit = job.values, 1.0
    indexes: Sequence[int] = range(len(values))
    largest = _largest(values)
    if math.isnan(largest):
        kept = (~np.isnan(values)).nonzero()[0]
        values, indexes = values[kept], kept.tolist()
        largest = _largest(values)
    if largest and (largest >= _FAR or abs(values.item(len(values) // 2)) <= 1 / _FAR):
        usual = np.sort(np.abs(values)).item(len(values) // 2) or largest
        if largest >= _FAR or usual <= 1 / _FAR:
            unit = math.ldexp(0.5, math.frexp(usual)[1])  # dividing by a power of 2 costs no digits
            with np.errstate(over="ignore"):
                values = np.clip(values / unit, -_FAR, _FAR)
    return values, Frame(indexes, unit, job.better, job.min_change)


def _largest(values: Floats) -> float:
    """NaN if any value is. For a short series, `argmax` takes a fifth of the time of `max`."""
    sizes = np.abs(values)
    return sizes.item(sizes.argmax()) if len(sizes) else 0.0


def _fit_noise_free(values: Floats, levels: Floats, pvalue: float) -> Fit:
    """Every step is real, unless it is so near an end that it may be part of a blip."""
    size, latest = len(values), len(values) - tuning.RUNS_TO_CONFIRM
    moves = ((levels[1:] != levels[:-1]).nonzero()[0] + 1).tolist()
    chances = {cut: _chance(cut, size) for cut in moves if cut >= tuning.MIN_SEGMENT}
    cuts = [c for c in chances if chances[c] <= max(pvalue, DEFAULT_PVALUE) and c <= latest]
    recent = [cut for cut in chances if cut > (cuts[-1] if cuts else size // 2)]
    if cuts and recent and levels[recent[0]] == levels[cuts[-1] - 1]:
        cuts.append(recent.pop(0))  # coming back to the very same value needs no confirmation

    def step(cut: int, before: float, after: float, chance: float) -> Step:
        return Step(cut, cut, cut, 1, chance, True, Level(before, 0.0), Level(after, 0.0), 0.0, 0.0)

    stop = recent[0] if recent else size
    first = levels.item(cuts[0] - 1) if cuts else np.sort(levels[:stop]).item(stop // 2)
    kept = [first, *levels[cuts].tolist()]
    steps = [step(c, kept[n], kept[n + 1], min(chances[c], pvalue)) for n, c in enumerate(cuts)]
    tail = step(stop, kept[-1], float(levels[stop:].mean()), chances[stop]) if recent else None
    fitted = np.repeat(kept, np.diff([0, *cuts, stop])) if cuts else first
    return Fit(first, steps, tail=tail, outliers=(values[:stop] != fitted).nonzero()[0].tolist())


def _chance(index: int, size: int) -> float:
    """That a permutation would keep the runs before `index` apart from the rest."""
    log_orders = math.lgamma(size + 1) - math.lgamma(index + 1) - math.lgamma(size - index + 1)
    return min(max(2 * math.exp(-log_orders), 1e-300), 1.0)
