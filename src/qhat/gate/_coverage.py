"""What the gate cannot check: benchmarks that fail or vanished, and runs without a result."""

from collections.abc import Iterator, Sequence

import numpy as np

from qhat.gate._runs import Window, failed_runs, is_named
from qhat.history import Series
from qhat.suites import Analysis

# No significance level needs more runs than this, so such a history is no longer young.
_LONG_ENOUGH = 30
_RUNS_TO_CONFIRM = 5


def is_failing(series: Series) -> bool:
    return not series.runs_since and failed_runs(series) > 0


def checked_series(analysis: Analysis, window: Window) -> list[Series]:
    """Those that are judged, have enough data, and have a result in the checked runs."""
    return [s for s in _long_enough(analysis) if s.judged and window.has_result(s)]


def _long_enough(analysis: Analysis) -> list[Series]:
    findings = analysis.findings
    return [s for s in analysis.series if s.name in findings and findings[s.name].enough_data]


def newest_results(all_series: Sequence[Series], window: Window) -> Iterator[tuple[Series, float]]:
    """The last value of each series that has not aged out."""
    for series in all_series:
        end = len(series.values) - failed_runs(series)
        if end > window.firsts[series.name] or (end and not series.runs_since):
            yield series, series.values[end - 1]


def missing_benchmarks(analysis: Analysis, window: Window) -> tuple[str, ...]:
    """Those that now fail, and those that were still measured when the checked runs began."""
    all_series = analysis.series
    branches = {s.runs[-1].branch for s in all_series if s.runs and not s.runs_since}
    branches = branches or {s.runs[-1].branch for s in all_series if s.runs}

    def vanished(series: Series) -> bool:
        # A branch that nobody has pushed to lately has lost no benchmark.
        if not series.runs_since or not series.runs or series.runs[-1].branch not in branches:
            return False
        if not window.since:
            return series.runs_since <= (window.last or 0)
        is_recent = window.firsts[series.name] < len(series.runs)
        return is_recent or any(is_named(run, window.since) for run in series.runs)

    return (*(s.name for s in all_series if is_failing(s) or vanished(s)), *analysis.failed)


def coverage_notes(checked: Sequence[Series], analysis: Analysis, window: Window) -> Iterator[str]:
    firsts = window.firsts
    if silent := sum(not window.has_result(s) for s in _long_enough(analysis)):
        yield f"{silent} series had no result in the checked runs."
    if checked and max(len(s.values) - firsts[s.name] for s in checked) < _RUNS_TO_CONFIRM:
        yield (
            "So few runs are checked that a regression among them may not show: one in a noisy "
            f"series takes up to {_RUNS_TO_CONFIRM} runs to confirm. qhat judge rules on one run."
        )


def reasons_for_no_verdict(
    analysis: Analysis, window: Window, anything_checked: bool
) -> Iterator[str]:
    """Having checked nothing is in order only while the history is young, or has no new run."""
    current = [series for series in analysis.series if len(series.runs) and not series.runs_since]
    if analysis.lost_runs:
        yield from (f"the newest run gave no result: {lost}" for lost in analysis.lost_runs)
    elif current and all(map(is_failing, current)):
        run = current[0].runs[-1]
        place = f": {name}" if (name := run.source or run.commit) else ""
        yield f"the newest run gave no result{place}"
    elif not anything_checked and not analysis.findings.errors:
        judged = [series for series in analysis.series if series.judged]
        runs = max(len(series.runs) + series.runs_since for series in analysis.series)
        if not judged:
            yield "every series is a derived or auxiliary metric, so none is judged"
        elif not current and all(np.isnan(s.values[window.firsts[s.name] :]).all() for s in judged):
            yield "no series has a result in the checked runs"
        elif runs >= _LONG_ENOUGH and not any(f.enough_data for f in analysis.findings.values()):
            yield (
                f"the history has {runs:,} runs, yet every series is too short to check; a name "
                "or a setting that keeps changing may split it (see --ignore-field and --rename)"
            )
