"""What a report says of a bisection. docs/measuring.md defines the JSON's fields."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from qhat.gate import Comparison
from qhat.history import Run
from qhat.measure import GitBisection
from qhat.reports._candidate import CandidateTimelines, compared_rows, sensitivity_of
from qhat.reports._numbers import counted, percent
from qhat.reports._remarks import FAILING, Remark, remark
from qhat.reports._rows import Entry
from qhat.reports._runs import commit_label, run_date, run_subject
from qhat.search import Bisection, Culprit

_ROWS_OF_A_CULPRIT = 25


def in_git(bisection: Bisection) -> GitBisection:
    """`qhat.bisect` knows nothing of its commits but their names."""
    if isinstance(bisection, GitBisection):
        return bisection
    return GitBisection(**vars(bisection), described={}, merged_by={}, inner=(), failures={})


def _run_of(commit: str, bisection: GitBisection) -> Run:
    return bisection.described.get(commit) or Run(commit=commit)


def _range(good: str, bad: str) -> str:
    return f"{commit_label(good)}..{commit_label(bad)}"


def _run_count(bisection: GitBisection) -> int:
    return sum(len(search.measurements) for search in (bisection, *bisection.inner))


def search_headline(bisection: Bisection) -> str:
    has_merges = in_git(bisection).described.keys() - set(bisection.commits)
    commits = counted(len(bisection.commits) - 1, "first-parent commit" if has_merges else "commit")
    scope = f"({commits}, {counted(_run_count(in_git(bisection)), 'run')})"
    if bisection.incomplete:
        return f"Incomplete: no culprit so far {scope}"
    if bisection.culprits:
        return f"Found {counted(len(bisection.culprits), 'culprit')} {scope}"
    if bisection.missing:
        return f"No culprit, but {counted(len(bisection.missing), 'missing benchmark')} {scope}"
    if bisection.doubts:
        return f"Inconclusive: no culprit, but a large slowdown could have gone unseen {scope}"
    return f"No culprit: no slowdown reproduces {scope}"


def search_caveats(bisection: Bisection) -> list[str]:
    caveats = [reason[0].upper() + reason[1:] for reason in bisection.incomplete]
    if not all(culprit.settled for culprit in bisection.culprits):
        caveats.append("The search ended before all was settled. More runs may narrow it down.")
    return caveats if bisection.culprits else [*caveats, sensitivity_of(bisection.ends)]


def culprit_entries(bisection: Bisection) -> list[Entry]:
    """Oldest first."""
    return [_entry(culprit, in_git(bisection)) for culprit in bisection.culprits]


def _entry(culprit: Culprit, bisection: GitBisection) -> Entry:
    # No row is grouped as suite-wide: the runs were paired, so the runner is not the cause.
    slower = (replace(c, status="regression", scope="benchmark") for c in culprit.comparisons)
    judgement = replace(bisection.ends, comparisons=tuple(slower))
    aside = "" if culprit.settled else "not settled"
    last = culprit.commits[-1]
    # For JUnit, where a row appears without its entry.
    place = f"in {_range(culprit.parent, last)}"
    found = compared_rows(judgement, CandidateTimelines(judgement))
    rows = [(replace(row, aside=place), aside) for _, row in found]
    entry = Entry(rows=rows, shown=_ROWS_OF_A_CULPRIT)
    if len(culprit.commits) > 1:
        label = f"One of {len(culprit.commits):,} commits"
        return replace(entry, label=label, where=_range(culprit.parent, last))
    run, merge = _run_of(last, bisection), bisection.merged_by.get(last)
    whole = _range(bisection.commits[0], bisection.commits[-1])
    return replace(
        entry,
        label=commit_label(last),
        date=run_date(run),
        subject=run_subject(run),
        where=f"merge {commit_label(merge)}" if merge else whole,
    )


def remarks_on_search(found: Bisection) -> Iterator[Remark]:
    bisection = in_git(found)
    missing = ((name, "no result at the bad commit") for name in bisection.missing)
    yield remark(FAILING, missing, "failure")
    flags = ((f"--accept {_revision(culprit)}", "") for culprit in bisection.culprits)
    yield remark("If this is intended, add to qhat ci or qhat check", flags, "advice")
    for culprit in bisection.culprits:
        if len(culprit.commits) > 1:
            runs = ((commit_label(c), _run_of(c, bisection)) for c in culprit.commits)
            title = f"The commits of {_range(culprit.parent, culprit.commits[-1])}"
            yield remark(title, ((label, run_subject(run)) for label, run in runs))
    reasons = ((c, bisection.failures.get(c, "gave no run")) for c in bisection.unmeasurable)
    yield remark("Skipped commits", ((commit_label(c), why) for c, why in reasons))
    ends = {one.name: one for one in bisection.ends.comparisons}
    blamed = {name for culprit in bisection.culprits for name in culprit.benchmarks}
    open_ones = (ends[name] for name in bisection.unsettled if name in ends and name not in blamed)
    yield remark("Neither shown nor ruled out", ((c.name, _across(c)) for c in open_ones))


def _revision(culprit: Culprit) -> str:
    last = culprit.commits[-1]
    return _range(culprit.parent, last) if len(culprit.commits) > 1 else commit_label(last)


def _across(found: Comparison) -> str:
    low, high = map(percent, found.relative_change_interval)
    return f"{percent(found.relative_change)} over the range, {low} to {high}"


def search_record(
    found: Bisection, record_of: Callable[[Comparison], dict[str, Any]]
) -> dict[str, Any]:
    """For the JSON report, which says how a comparison is written."""
    bisection = in_git(found)

    def culprit_record(culprit: Culprit) -> dict[str, Any]:
        benchmarks, last = list(map(record_of, culprit.comparisons)), culprit.commits[-1]
        return {
            "commits": culprit.commits,
            "parent": culprit.parent,
            "subject": _run_of(last, bisection).message,
            "merge": bisection.merged_by.get(last),
            "settled": culprit.settled,
            "relative_change": benchmarks[0]["relative_change"],
            "relative_change_interval": benchmarks[0]["relative_change_interval"],
            "benchmarks": benchmarks,
        }

    return {
        "good": bisection.commits[0],
        "bad": bisection.commits[-1],
        "culprits": list(map(culprit_record, bisection.culprits)),
        "ends": list(map(record_of, bisection.ends.comparisons)),
        "unsettled": bisection.unsettled,
        "unmeasurable": [
            {"commit": commit, "reason": bisection.failures.get(commit)}
            for commit in bisection.unmeasurable
        ],
        "runs": _run_count(bisection),
        "incomplete": bisection.incomplete,
    }
