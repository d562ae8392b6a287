"""The runner effect: what each run's machine did to each benchmark, as the logarithm of a factor.

A panel of a few dozen benchmarks is fitted together, its levels and its covariance in turn. Any
other benchmarks are regressed on the panel's principal components.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat.calculators import Prediction
from qhat.changes import DEFAULT_PVALUE, Findings, find_changes
from qhat.stats import difference_scale, nan_median, winsorized
from qhat.suites import _tuning as tuning
from qhat.suites._levels import Move, fit_levels, levels_in, moves_in
from qhat.suites._machines import cpu_part
from qhat.suites._scatter import first_scatter, fit_scatter
from qhat.suites._siblings import Suite

# A longer history is fitted in overlapping stretches, which keeps the cost linear.
_STRETCH, _OVERLAP = 640, 80
_RUNS_PER_FACTOR, _MOST_FACTORS = 20, 6
_COLUMNS_AT_ONCE = 256  # to stay in the processor's cache


class _Panel(NamedTuple):
    """The benchmarks that are fitted together.

    Attributes:
        columns: Which of the suite's benchmarks these are.
        scales: Their standard deviations in logarithms, negative where higher is better.
        residuals: Their distances from their levels, divided by `scales`.
        settled: How many runs come before a jump of the whole suite that is too new to confirm.
    """

    columns: Ints
    scales: Floats
    residuals: Floats
    prediction: Prediction
    settled: int


def runner_effect(suite: Suite, pvalue: float) -> Floats:
    """Laid out as `suite.logs`. A lasting change of the whole suite is not part of it."""
    known = cpu_part(suite.logs, suite.runs)
    logs = suite.logs - known if known.any() else suite.logs
    fit = _fit_in_stretches if len(logs) > _STRETCH else _fit
    effect = fit(logs, suite.signs, pvalue)
    effect += known
    return effect


def _fit_in_stretches(logs: Floats, signs: Floats, pvalue: float) -> Floats:
    effect = np.zeros_like(logs)
    for start, stop in _stretches(len(logs)):
        part = _fit(logs[start:stop], signs, pvalue, is_newest=stop == len(logs))
        if start:
            # Each stretch knows the runner only relative to its own average.
            part += (effect[start : start + _OVERLAP] - part[:_OVERLAP]).mean(axis=0) * part.any(0)
        skipped = _OVERLAP // 2 if start else 0
        effect[start + skipped : stop] = part[skipped:]
    effect -= effect.mean(axis=0)
    return effect


def _stretches(runs: int) -> Iterator[tuple[int, int]]:
    count = -(-(runs - _OVERLAP) // (_STRETCH - _OVERLAP))
    for number in range(count):
        start, stop = (n * (runs - _OVERLAP) // count for n in (number, number + 1))
        yield start, stop + _OVERLAP


def _fit(logs: Floats, signs: Floats, pvalue: float, *, is_newest: bool = True) -> Floats:
    effect = np.zeros_like(logs)
    if (panel := _fit_panel(logs, signs, pvalue)) is None:
        return effect
    expected = panel.prediction.expected
    effect[:, panel.columns] = expected * panel.scales * _helps(panel.residuals, expected)
    others = np.delete(np.arange(logs.shape[1]), panel.columns)
    if len(panel.columns) == tuning.PANEL and len(others):
        count = min(1 + len(logs) // _RUNS_PER_FACTOR, _MOST_FACTORS)
        cleaned = np.nan_to_num(panel.prediction.winsorized)
        factors = np.linalg.svd(cleaned, full_matrices=False)[0][:, :count]
        for columns in np.array_split(others, -(-len(others) // _COLUMNS_AT_ONCE)):
            effect[:, columns] = factors @ _loadings(logs[:, columns], factors)
    if is_newest:
        effect[panel.settled :] = 0
    return effect


def _fit_panel(logs: Floats, signs: Floats, pvalue: float) -> _Panel | None:
    """None if too few benchmarks have enough runs."""
    columns, scales = _choose_panel(logs)
    if len(columns) < tuning.FEWEST_SIBLINGS:
        return None
    scales = scales * signs[columns]
    values = (logs[:, columns] - nan_median(logs[:, columns])) / scales
    needed = tuning.EVIDENCE + 2 * math.log(DEFAULT_PVALUE / pvalue)

    alone = _findings(values)
    levels = np.column_stack([levels_in(*pair) for pair in zip(alone, values.T, strict=True)])
    (together,) = _findings(_average(values, levels)[:, None])
    prediction = first_scatter(values - levels)
    adjusted = _findings(values - prediction.expected)
    moves = [moves_in(one) | moves_in(other) for one, other in zip(alone, adjusted, strict=True)]
    for _ in range(2):
        # A benchmark that lacked a move of the suite's would claim that the runner had made it.
        shared = moves_in(together) | _frequent(moves)
        proposed = [own | shared for own in moves]
        levels, moves = fit_levels(values, np.abs(scales), prediction.precision, proposed, needed)
        prediction = fit_scatter(values - levels, prediction)
    settled = together.unconfirmed.index if together.unconfirmed else len(logs)
    return _Panel(columns, scales, values - levels, prediction, settled)


def _choose_panel(logs: Floats) -> tuple[Ints, Floats]:
    """The benchmarks with noise, and its scale. Of too many, an even spread for each era."""
    seen = ~np.isnan(logs)
    usable = np.flatnonzero(seen.sum(axis=0) >= tuning.FEWEST_RUNS)
    if len(usable) > tuning.PANEL:
        # Multiples of the golden ratio leave no gaps and fall in step with no pattern.
        usable = usable[np.argsort(np.arange(len(usable)) * (math.sqrt(5) - 1) / 2 % 1)]
        eras = np.array_split(seen[:, usable], 4)
        queues = [np.argsort(-np.round(4 * era.mean(axis=0)), kind="stable") for era in eras]
        usable = usable[list(dict.fromkeys(np.column_stack(queues).ravel().tolist()))]
    scales: dict[int, float] = {}
    for column in usable.tolist():
        if scale := float(difference_scale(logs[:, column])):
            scales[column] = scale
            if len(scales) == tuning.PANEL:
                break
    return np.array(list(scales), np.int64), np.array(list(scales.values()))


def _findings(table: Floats) -> list[Findings]:
    return [find_changes(column, threads=1) for column in table.T]


def _average(values: Floats, levels: Floats) -> Floats:
    """The suite as one series, which does not jump when a benchmark comes or goes."""
    seen = ~np.isnan(values)
    counts = np.maximum(seen.sum(axis=1), 1)
    rises = (np.diff(levels, axis=0, prepend=levels[:1]) * seen).sum(axis=1) / counts
    average = np.nansum(values - levels, axis=1) / counts + rises.cumsum()
    return np.where(seen.any(axis=1), average, np.nan)


def _frequent(moves: list[set[Move]]) -> set[Move]:
    counts = Counter(move for own in moves for move in own)
    return {move for move, count in counts.items() if count >= max(2, len(moves) / 4)}


def _loadings(logs: Floats, factors: Floats) -> Floats:
    """How each benchmark follows each factor, by Huber's regression.

    It is fitted to the differences between neighbouring runs, where a step is only one outlier.
    """
    rises, factor_rises = np.diff(logs, axis=0), np.diff(factors, axis=0)
    counts = np.maximum((~np.isnan(rises)).sum(axis=0), 1)
    solver = np.linalg.pinv(factor_rises)
    slopes, left = np.zeros((factors.shape[1], logs.shape[1])), rises
    for _ in range(4):
        slopes += solver @ np.nan_to_num(winsorized(left)) * (len(rises) / counts)
        left = rises - factor_rises @ slopes
    # Each slope loses what chance would give it, as in James and Stein's estimator.
    noise = np.nansum(np.square(winsorized(left)), axis=0) / counts
    chance = np.square(solver).sum(axis=1)[:, None] * noise * (len(rises) / counts)
    slopes *= np.maximum(1 - tuning.CHANCE_SLOPE * chance / (slopes**2 + 1e-300), 0)
    has_noise = 2 * (np.abs(rises) > 0).sum(axis=0) > np.maximum(counts, tuning.FEWEST_RUNS)
    slopes *= has_noise & _helps(rises, factor_rises @ slopes)
    return slopes


def _helps(residuals: Floats, expected: Floats) -> Flags:
    """For each benchmark, whether it is clearly quieter without what is expected."""
    before, after = (
        np.nansum(np.abs(winsorized(left)), axis=0) for left in (residuals, residuals - expected)
    )
    return np.asarray(after < tuning.QUIETER * before)
