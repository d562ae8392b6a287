"""Histories and findings constructed directly, so that tests do not depend on a detector."""

import hashlib
from datetime import datetime, timedelta, timezone

import numpy as np

from qhat.changes._findings import Change, Drift, Findings, Segment
from qhat.changes._many import BatchFindings
from qhat.history._model import Run, Series
from qhat.suites._results import Analysis, SuiteChange, above_threshold

REPOSITORY = "https://example.org/team/project"
HOSTILE = "<img src=x onerror=alert(1)></script><b>|`a`|\\|[l](x) @all #1 &amp; \x1b[31m\n\u202e]]>"
HOSTILE_AS_TEXT = HOSTILE.replace("\x1b", r"\x1b").replace("\n", r"\n").replace("\u202e", r"\u202e")


def commit(index):
    """A full hash whose short form shows the index: c000020 for run 20."""
    return f"c{index:06}" + hashlib.sha256(bytes(index)).hexdigest()[:33]


def runs(count=40, first=0):
    start = datetime(2025, 3, 1, tzinfo=timezone.utc)
    return tuple(
        Run(commit=commit(i), time=start + timedelta(days=i), message=f"Commit {i}\n\nIts body.")
        for i in range(first, first + count)
    )


def change(index, before=100.0, after=125.0, **fields):
    size = (after - before) / abs(before) if before else np.inf
    usual = {
        "index_range": (index, index),
        "relative_change": size,
        "relative_change_interval": (size - 0.02, size + 0.02),
        "pvalue": 1e-9,
        "what": "level",
        "spread_before": 1.0,
        "spread_after": 1.0,
        "kind": "regression" if after > before else "improvement",
    }
    return Change(index=index, before=before, after=after, **(usual | fields))


def drift(start, end, kind="regression"):
    return Drift(
        start=start,
        end=end,
        before=100.0,
        after=120.0,
        relative_change=0.2,
        relative_change_interval=(0.15, 0.25),
        pvalue=1e-9,
        kind=kind,
    )


def case(name, *changes, found=None, **fields):
    """A series that follows its changes exactly, and its findings."""
    fields = {"runs": runs(), "unit": "ms", "better": "lower", "repository": REPOSITORY} | fields
    count = len(fields["runs"])
    values = np.full(count, changes[0].before if changes else 100.0)
    for step in changes:
        values[step.index :] = step.after
    starts = [0, *(step.index for step in changes)]
    segments = tuple(
        Segment(start=a, end=b - 1, start_level=values[a], end_level=values[a])
        for a, b in zip(starts, [*starts[1:], count], strict=True)
    )
    usual = {"changes": changes, "segments": segments, "points": count, "enough_data": True}
    return Series(name=name, **({"values": values} | fields)), Findings(**(usual | (found or {})))


def analysis(*cases, errors=None, notes=(), min_change=0.0, cause=None, **fields):
    errors = errors or {}
    all_series = [series for series, _ in cases] + [case(name)[0] for name in errors]
    whole = Analysis(
        series=tuple(all_series),
        findings=BatchFindings({series.name: findings for series, findings in cases}, errors),
        min_change={series.name: min_change for series in all_series},
        notes=notes,
        suite_changes=_suite_changes(cases, cause),
        **fields,
    )
    return above_threshold(whole)


def _suite_changes(cases, cause):
    """The changes of scope "suite", by their run."""
    members = {}
    for series, findings in cases:
        for found in findings:
            if found.scope == "suite":
                members.setdefault(series.runs[found.index], {})[series.name] = found
    return tuple(
        SuiteChange(
            run=run,
            members=moved,
            relative_change=float(np.median([found.relative_change for found in moved.values()])),
            kind=next(iter(moved.values())).kind,
            cause=cause,
        )
        for run, moved in members.items()
    )


def together(count, *steps):
    """Benchmarks that all take these steps, each given as (index, before, after)."""
    changes = [change(*step, scope="suite") for step in steps]
    return [case(f"b{i}", *changes) for i in range(count)]


def failing(name, runs_without_result, *changes):
    series, findings = case(name, *changes)
    series.values[-runs_without_result:] = np.nan
    return series, findings


def one_of_everything():
    spread = change(12, 100.0, 100.0, what="spread", spread_after=4.0, kind="change")
    return analysis(
        case("render", change(30, 2000.0, 1500.0)),
        case("parse", change(20), found={"outliers": (7,)}),
        case("lex", change(20, 100.0, 150.0)),
        case("score", change(10, kind="change"), unit=None, better=None),
        case("index", found={"drifts": (drift(5, 35),)}),
        case("jitter", spread),
        case("fresh", found={"unconfirmed": change(38)}),
        case("shared", found={"modes": (100.0, 140.0)}),
        case("new", runs=runs(3, first=37), found={"enough_data": False}),
        case("old", runs=runs(25), runs_since=15),
        errors={"broken": "values[3] is inf"},
        notes=("Skipped notes.txt.",),
    )


def hostile():
    """Markup and terminal escapes in every place where users' text goes."""
    bad_runs = tuple(Run(commit=f"{i}{HOSTILE}", message=f"say {HOSTILE}") for i in range(40))
    fields = {"runs": bad_runs, "unit": HOSTILE, "repository": "javascript:alert(1)//"}
    return analysis(
        case(HOSTILE, change(35), **fields, found={"modes": (1.0, 2.0)}),
        errors={f"bad {HOSTILE}": HOSTILE},
        notes=(HOSTILE,),
    )
