"""Correcting for the number of series: among hundreds, some look changed by chance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from qhat._types import Progress
from qhat.changes import SMALLEST_PVALUE, Change, Drift, Findings, find_changes_many
from qhat.gate._accepted import HIDDEN_RUNS
from qhat.gate._verdict import Ruling, span
from qhat.stats import benjamini_hochberg, is_noise_free
from qhat.suites import Analysis

if TYPE_CHECKING:
    from concurrent.futures import Executor


def corrected(
    rulings: Sequence[Ruling],
    analysis: Analysis,
    rate_per_series: float,
    executor: Executor | None,
    progress: Progress | None,
) -> list[Ruling]:
    """The rulings, with "uncertain" for a failure that the Benjamini-Hochberg procedure drops.

    k series pass together if each has a p-value of at most k times `rate_per_series`. A suite
    without changes fails as rarely as under Bonferroni's rule, while the more series a commit
    moved, the fewer shuffles each needs.
    """
    suspects = [r for r in rulings if r.status == "failed" and r.finding.scope == "benchmark"]
    values = {s.name: analysis.adjusted.get(s.name, s.values) for s in analysis.series}
    # Without noise there is no chance.
    pvalues = {s: 0.0 if is_noise_free(values[s.name]) else s.finding.pvalue for s in suspects}

    def series_below(level: float) -> int:
        level = max(level, SMALLEST_PVALUE)
        # The first pass stopped shuffling at its own level, so its p-values are too coarse.
        if coarse := [suspect for suspect, pvalue in pvalues.items() if pvalue > level]:
            again = {suspect.name: values[suspect.name] for suspect in coarse}
            finer = find_changes_many(again, executor, pvalue=level, progress=progress)
            for name, error in finer.errors.items():
                raise ValueError(f"{name}: {error}")
            for suspect in coarse:
                if (pvalue := _pvalue_of(suspect.finding, finer[suspect.name])) is None:
                    del pvalues[suspect]
                else:
                    pvalues[suspect] = min(pvalue, level)
        return len({suspect.name for suspect in pvalues})

    benjamini_hochberg(series_below, len({s.name for s in suspects}), rate_per_series)
    dropped = set(suspects).difference(pvalues)
    return [replace(r, status="uncertain") if r in dropped else r for r in rulings]


def _pvalue_of(suspect: Change | Drift, findings: Findings) -> float | None:
    """The p-value of what moved the same way at the same place, if anything still did."""
    low, high = span(suspect)
    # The suspect may be one of the stairs that the detector takes for a single step.
    low, high = low - HIDDEN_RUNS, high + HIDDEN_RUNS
    moves: list[Change | Drift] = [*findings.drifts, *(c for c in findings if c.what == "level")]
    alike = (
        move.pvalue
        for move in moves
        if (move.after > move.before) == (suspect.after > suspect.before)
        and span(move)[0] <= high
        and span(move)[1] >= low
    )
    return min(alike, default=None)
