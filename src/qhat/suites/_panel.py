"""The runner, as a few dozen benchmarks saw it. Levels and scatter are fitted in turn."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Ints
from qhat.calculators import MEDIAN_DIFFERENCE
from qhat.changes import DEFAULT_PVALUE, Findings, find_changes
from qhat.suites import _tuning as tuning
from qhat.suites._levels import Move, fit_levels, levels_in, moves_in
from qhat.suites._scatter import Scatter, first_scatter, fit_scatter


class Panel(NamedTuple):
    """Logarithms, divided by `noises`. A rate's noise is negative.

    Attributes:
        columns: Which of the suite's benchmarks these are.
        settled: How many runs come before a jump of the whole suite that is too new to confirm.
    """

    columns: Ints
    noises: Floats
    residuals: Floats
    scatter: Scatter
    settled: int


def fit_panel(logs: Floats, signs: Floats, pvalue: float) -> Panel | None:
    """None if too few benchmarks have enough runs. `signs` is -1 where higher is better."""
    columns, noises = _choose(logs)
    if len(columns) < tuning.FEWEST_SIBLINGS:
        return None
    centres, noises = np.nanmedian(logs[:, columns], axis=0), noises * signs[columns]
    values = (logs[:, columns] - centres) / noises
    needed = tuning.EVIDENCE + 2 * math.log(DEFAULT_PVALUE / pvalue)

    alone = [_find(column) for column in values.T]
    levels = np.column_stack([levels_in(*pair) for pair in zip(alone, values.T, strict=True)])
    together = _find(_average(values, levels))
    scatter = first_scatter(values - levels)
    adjusted = map(_find, (values - scatter.expected).T)
    moves = [moves_in(one) | moves_in(other) for one, other in zip(alone, adjusted, strict=True)]
    for _ in range(2):
        # A benchmark that lacked a move of the suite's would pin the runner where it was.
        shared = moves_in(together) | _frequent(moves)
        proposed = [own | shared for own in moves]
        levels, moves = fit_levels(values, np.abs(noises), scatter.precision, proposed, needed)
        scatter = fit_scatter(values - levels, scatter)
    settled = together.unconfirmed.index if together.unconfirmed else len(logs)
    return Panel(columns, noises, values - levels, scatter, settled)


def noise_of(logs: Floats) -> float:
    """From neighbouring runs, so that changes of level hardly count."""
    return float(np.median(np.abs(np.diff(logs[~np.isnan(logs)])))) / MEDIAN_DIFFERENCE


def _choose(logs: Floats) -> tuple[Ints, Floats]:
    """The benchmarks with noise, and that noise. Of too many, an even spread for each era."""
    seen = ~np.isnan(logs)
    usable = np.flatnonzero(seen.sum(axis=0) >= tuning.FEWEST_RUNS)
    if len(usable) > tuning.PANEL:
        # Multiples of the golden ratio leave no gaps and fall in step with no pattern.
        usable = usable[np.argsort(np.arange(len(usable)) * (math.sqrt(5) - 1) / 2 % 1)]
        eras = np.array_split(seen[:, usable], 4)
        queues = [np.argsort(-np.round(4 * era.mean(axis=0)), kind="stable") for era in eras]
        usable = usable[list(dict.fromkeys(np.column_stack(queues).ravel().tolist()))]
    noises: dict[int, float] = {}
    for column in usable.tolist():
        if noise := noise_of(logs[:, column]):
            noises[column] = noise
            if len(noises) == tuning.PANEL:
                break
    return np.array(list(noises), np.int64), np.array(list(noises.values()))


def _find(values: Floats) -> Findings:
    return find_changes(values, threads=1)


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
