"""The runner effect: what each run's machine did to each benchmark, as the logarithm of a factor.

A panel of a few dozen benchmarks is fitted together, first its levels and then its covariance. Any
other benchmarks are regressed on the panel's principal components.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat.calculators import Prediction
from qhat.changes import DEFAULT_PVALUE, Findings, find_changes_many
from qhat.stats import difference_scale, nan_median, winsorized
from qhat.suites import _tuning as tuning
from qhat.suites._levels import Move, fit_levels, levels_in, moves_in
from qhat.suites._scatter import first_scatter, fit_scatter
from qhat.suites._suite import Suite

# A longer history is fitted in overlapping stretches, which keeps the cost linear.
_STRETCH, _OVERLAP = 640, 80
_RUNS_PER_FACTOR, _MOST_FACTORS = 20, 6
_HUBER_STEPS = 4
_COLUMNS_AT_ONCE = 128  # to stay in the processor's cache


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
    fit = _fit_in_stretches if len(suite.runs) > _STRETCH else _fit
    effect = fit(suite.on_one_machine, suite.signs, pvalue)
    if suite.machines.any():
        effect += suite.machines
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
    effect = np.zeros(logs.shape, order="F")  # Unlike `zeros_like`, it touches no memory yet.
    if (panel := _fit_panel(logs, signs, pvalue)) is None:
        return effect
    if len(panel.columns) == tuning.PANEL < logs.shape[1]:
        factors = _principal_components(np.nan_to_num(panel.prediction.winsorized))
        for first in range(0, logs.shape[1], _COLUMNS_AT_ONCE):
            block = slice(first, first + _COLUMNS_AT_ONCE)
            np.matmul(_loadings(logs[:, block], factors).T, factors.T, out=effect.T[block])
    expected = panel.prediction.expected
    effect[:, panel.columns] = expected * panel.scales * _helps(panel.residuals, expected)
    if is_newest:
        effect[panel.settled :] = 0
    return effect


def _fit_panel(logs: Floats, signs: Floats, pvalue: float) -> _Panel | None:
    """None if too few benchmarks have enough runs, or they do not move together."""
    columns, scales = _choose_panel(logs)
    if len(columns) < tuning.FEWEST_SIBLINGS:
        return None
    scales = scales * signs[columns]
    values = (logs[:, columns] - nan_median(logs[:, columns])) / scales
    needed = tuning.EVIDENCE + 2 * math.log(DEFAULT_PVALUE / pvalue)

    alone = _findings(values)
    levels = np.column_stack([levels_in(*pair) for pair in zip(alone, values.T, strict=True)])
    prediction = first_scatter(values - levels)
    if not _helps(values - levels, prediction.expected).any():
        return None
    (together,) = _findings(_average(values, levels)[:, None])
    adjusted = _findings(values - prediction.expected)
    moves = [moves_in(one) | moves_in(other) for one, other in zip(alone, adjusted, strict=True)]
    # A benchmark that lacked a move of the suite's would put it down to the runner.
    shared = moves_in(together) | _frequent(moves)
    # Telling those from the runner takes a good covariance, and so a second round.
    for _ in range(2 if shared else 1):
        levels = fit_levels(values, np.abs(scales), prediction.precision, moves, shared, needed)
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
    columns = {str(number): column for number, column in enumerate(table.T.copy())}
    return list(find_changes_many(columns).values())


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


def _principal_components(table: Floats) -> Floats:
    """The few ways in which its rows differ most, a column each."""
    count = min(1 + len(table) // _RUNS_PER_FACTOR, _MOST_FACTORS)
    return np.asarray(table @ np.linalg.eigh(table.T @ table)[1][:, -count:])


def _loadings(logs: Floats, factors: Floats) -> Floats:
    """How each benchmark follows each factor, by Huber's regression. 0 where that does not help.

    It is fitted to the differences between neighbouring runs, where a step is only one outlier.
    Single precision is plenty for a slope, and halves the time.
    """
    rises, factor_rises = (
        cast(Floats, np.diff(table, axis=0).astype(np.float32)) for table in (logs, factors)
    )
    gaps = np.isnan(rises)
    rises[gaps], counts = 0, len(rises) - gaps.sum(axis=0)
    solver, for_gaps = np.linalg.pinv(factor_rises, 1e-4), len(rises) / np.maximum(counts, 1)
    slopes = np.zeros((factors.shape[1], logs.shape[1]), np.float32)
    left = at_first = winsorized(rises, counts)
    for _ in range(_HUBER_STEPS):
        slopes += solver @ left * for_gaps
        left = rises - (slopes.T @ factor_rises.T).T
        left[gaps] = 0
        left = winsorized(left, counts)
    has_noise = 2 * (rises != 0).sum(axis=0) > np.maximum(counts, tuning.FEWEST_RUNS)
    return np.asarray(slopes * (has_noise & _is_quieter(at_first, left)), float)


def _helps(residuals: Floats, expected: Floats) -> Flags:
    """For each benchmark, whether it is clearly quieter without what is expected."""
    return _is_quieter(*np.nan_to_num([winsorized(residuals), winsorized(residuals - expected)]))


def _is_quieter(before: Floats, after: Floats) -> Flags:
    return np.asarray(np.abs(after).sum(axis=0) < tuning.QUIETER * np.abs(before).sum(axis=0))
