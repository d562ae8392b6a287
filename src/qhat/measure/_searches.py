"""`qhat.search` at work on a workbench: the runs of real commits, and the inside of merges."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeAlias, TypeVar

from qhat import git, search
from qhat.gate import FEWEST_PAIRS, Comparison, Judgement, Outcome
from qhat.history import History, rename
from qhat.measure._bisection import GitBisection
from qhat.measure._process import CannotMeasure
from qhat.measure._ranges import commits_after, line_between
from qhat.measure._workbench import WORKING_TREE, Workbench, label_of, run_of
from qhat.readers import history_of
from qhat.search import Bisection, Culprit, SearchProgress

# From the first runs of the two ends, which show the names and units, to the search's arguments.
# Under the key "notes" it may add some for the report.
Criteria: TypeAlias = Callable[[History, History], Mapping[str, Any]]
FormerNames: TypeAlias = Mapping[str, Collection[str]]
_Outcome = TypeVar("_Outcome", bound=Outcome)

_NOT_MEASUREMENTS = (
    "the run command prints the same numbers every time, with no unit; give --time to measure its "
    "duration, or --better if these are its results"
)


def diff(
    workbench: Workbench,
    base: str,
    candidate: str,
    criteria: Criteria,
    former_names: FormerNames | None = None,
) -> Judgement:
    """`qhat.diff` on two full ids. The candidate may be WORKING_TREE.

    After Ctrl-C it gives the verdict so far, which never passes.

    Raises:
        CannotMeasure: One of the two does not build or run.
    """
    sampler: _Sampler[Judgement] = _Sampler(workbench, (base, candidate), former_names)
    options = criteria(*sampler.first_runs())
    found = sampler.drive(search.diff, base, candidate, **options)
    if reason := sameness(base, candidate, workbench.commands.bench_files):
        found = replace(found, notes=(*found.notes, f"Both sides ran the same code: {reason}."))
    return _marked(replace(found, base_commit=base), found, workbench)


def _marked(found: _Outcome, ends: Judgement, workbench: Workbench) -> _Outcome:
    """A search that was interrupted, or that has measured nothing, does not pass."""
    if (
        found.passed
        and workbench.commands.prints_results
        and all(map(_is_constant, ends.comparisons))
    ):
        return replace(found, incomplete=(_NOT_MEASUREMENTS,))
    if not workbench.interrupted:
        return found
    cause = f"after {workbench.runs} runs"
    if found.passed:
        return replace(found, incomplete=(f"interrupted {cause}, with no regression so far",))
    return replace(found, notes=(*found.notes, f"Interrupted {cause}."))


def _is_constant(found: Comparison) -> bool:
    """As a program's own answer is, such as a count or a checksum."""
    values = {*found.base.values.tolist(), *found.candidate.values.tolist()}
    return found.candidate.better is None and len(values) == 1


def sameness(base: str, candidate: str, bench_files: Sequence[str]) -> str | None:
    """Why the two would have the same files, if they would."""
    commit = None if candidate == WORKING_TREE else candidate
    if git.differ(base, commit, bench_files):
        return None
    sides = f"{label_of(candidate)} and {label_of(base)}"
    if bench_files and git.differ(base, commit):
        return f"{sides} differ only in the bench-files, which both are given"
    return f"{sides} have the same files"


def bisect(
    workbench: Workbench,
    good: str,
    bad: str,
    criteria: Criteria,
    former_names: FormerNames | None = None,
) -> GitBisection:
    """`qhat.bisect` on the first-parent line between two full ids, then inside each guilty merge.

    After Ctrl-C it gives the result so far.

    Raises:
        CannotMeasure: One of the ends does not build or run.
    """
    if good == bad:
        raise ValueError(f"the good commit and the bad one are both {good[:7]}")
    line = line_between(good, bad)
    sampler: _Sampler[Bisection] = _Sampler(workbench, (good, bad), former_names)
    options = criteria(*sampler.first_runs())
    found = sampler.drive(search.bisect, line, **options)
    merges = _Merges(workbench, git.Graph([bad]), options, former_names)
    culprits = [inner for culprit in found.culprits for inner in merges.opened(culprit)]
    tried = [commit for one in (found, *merges.searches) for commit in one.unmeasurable]
    named = [*line, *tried, *(c for one in culprits for c in (one.parent, *one.commits))]
    named += [commit for one in merges.searches for commit in one.commits]
    whole = GitBisection(
        **{**vars(found), "culprits": tuple(culprits), "unmeasurable": tuple(dict.fromkeys(tried))},
        described={commit.id: run_of(commit) for commit in git.look_up_all(named)},
        merged_by=merges.merged_by,
        inner=tuple(merges.searches),
        failures={c: workbench.failures[c].summary for c in tried if c in workbench.failures},
    )
    return _marked(whole, found.ends, workbench)


class _Merges:
    """Looks inside the merges that a search has blamed.

    A branch is searched from where it forked. Its commits lack what the main line gained since, so
    comparing them with the merge's first parent would blame the first of them for that.
    """

    def __init__(
        self,
        workbench: Workbench,
        graph: git.Graph,
        options: Mapping[str, Any],
        former_names: FormerNames | None,
    ) -> None:
        self._workbench, self._graph = workbench, graph
        self._options, self._former_names = options, former_names
        self.searches: list[Bisection] = []
        self.merged_by: dict[str, str] = {}

    def opened(self, culprit: Culprit) -> list[Culprit]:
        """The commits inside it that are to blame, and itself for what they do not explain."""
        merge = culprit.commits[-1]
        if len(culprit.commits) > 1 or not culprit.settled:
            return [_widened(culprit)]
        branches = []
        for tip in self._graph.parents[merge]:
            if (fork := git.common_ancestor(culprit.parent, tip)) != tip:
                branches.append(self._search(fork, tip, culprit.benchmarks) if fork else None)
        searched = [branch for branch in branches if branch is not None]
        found = [one for branch in searched for c in branch.culprits for one in self.opened(c)]
        self.merged_by |= {commit: merge for one in found for commit in one.commits}
        if not (rest := tuple(c for c in culprit.comparisons if not _explain(found, c))):
            return found
        own = replace(culprit, comparisons=rest)
        # If no branch alone is that slow, the fault is in how it meets the main line.
        if all(b is not None and _rules_out(b.ends, c) for b in branches for c in rest):
            return [*found, own]
        return [*found, replace(_widened(own), settled=False)]

    def _search(self, fork: str, tip: str, names: Sequence[str]) -> Bisection | None:
        if self._workbench.is_spent or not self._workbench.affords(2 * FEWEST_PAIRS):
            return None
        sampler: _Sampler[Bisection] = _Sampler(self._workbench, (fork, tip), self._former_names)
        try:
            old, new = ({s.name for s in run.series} for run in sampler.first_runs())
            if not (common := [name for name in names if name in old and name in new]):
                return None
            options = {**self._options, "only": common}
            self.searches.append(sampler.drive(search.bisect, line_between(fork, tip), **options))
        except CannotMeasure:
            return None
        except KeyboardInterrupt:
            self._workbench.interrupted = True
            return None
        return self.searches[-1]


def _explain(culprits: Sequence[Culprit], change: Comparison) -> bool:
    """Whether they make up half of it, or more."""
    parts = (c for one in culprits for c in one.comparisons if c.name == change.name)
    return 2 * sum(abs(part.relative_change) for part in parts) >= abs(change.relative_change)


def _rules_out(ends: Judgement, change: Comparison) -> bool:
    """Whether the same benchmark is known to have moved less across these ends."""
    size = change.relative_change
    return any(
        all(math.copysign(1, size) * end < abs(size) for end in found.relative_change_interval)
        for found in ends.comparisons
        if found.name == change.name
    )


def _widened(culprit: Culprit) -> Culprit:
    """With the commits that its merges brought in, which are suspects too."""
    return replace(culprit, commits=tuple(commits_after(culprit.parent, culprit.commits[-1])))


class _Sampler(Generic[_Outcome]):
    """The `measure` and the `progress` of one search."""

    def __init__(
        self, workbench: Workbench, ends: tuple[str, str], former_names: FormerNames | None
    ) -> None:
        self._workbench, self._ends, self._former_names = workbench, ends, former_names or {}
        self._waiting: dict[str, list[History]] = defaultdict(list)
        self._names: dict[str, str] = {}
        self._latest: SearchProgress[_Outcome] | None = None

    def first_runs(self) -> tuple[History, History]:
        """One of each end, which the search will take as its first pair."""
        if not self._workbench.affords(2 * FEWEST_PAIRS):
            raise ValueError(f"a verdict takes {2 * FEWEST_PAIRS} runs or more; raise --max-runs")
        # The newer comes first: it is the likelier to fail, and the user may be about to edit it.
        for commit in reversed(self._ends):
            self._workbench.build(commit)
        for commit in random.SystemRandom().sample(self._ends, 2):
            self._waiting[commit].append(self._history(commit, ()))
        return self._waiting[self._ends[0]][0], self._waiting[self._ends[1]][-1]

    def drive(
        self, function: Callable[..., _Outcome], *commits: object, **options: Any
    ) -> _Outcome:
        workbench, notes = self._workbench, options.pop("notes", ())
        if workbench.runs_left is not None:
            options["max_runs"] = workbench.runs_left + 2
        if workbench.seconds_left is not None:
            options["max_time"] = max(workbench.seconds_left, 1e-9)
        try:
            found = function(*commits, self._measure, progress=self._note, **options)
        except KeyboardInterrupt:
            if (so_far := self._latest.result() if self._latest else None) is None:
                raise
            workbench.interrupted = True
            found = so_far
        finally:
            workbench.remark = ""
        return replace(found, notes=tuple(dict.fromkeys([*found.notes, *notes])))

    def _measure(self, commit: str) -> History | None:
        if self._waiting[commit]:
            return self._waiting[commit].pop()
        undecided = self._latest.undecided if self._latest else ()
        try:
            if self._workbench.takes_names and 0 < len(undecided) < len(self._names):
                some = self._history(commit, undecided)
                if {series.name for series in some.series}.issuperset(undecided):
                    return some
                # The filter missed one, which must not pass for a benchmark that is gone.
                self._workbench.takes_names = False
            return self._history(commit, ())
        except CannotMeasure:
            if commit in self._ends:
                raise
            return None

    def _history(self, commit: str, names: Collection[str]) -> History:
        """A reader's names depend on what else a run has, so each keeps the one it had first."""
        files = self._workbench.run(commit, names)
        history = rename(history_of(files, [], self._workbench.reading, []), self._former_names)
        counts = Counter(series.benchmark for series in history.series)
        named = []
        for series in history.series:
            key = series.benchmark if series.benchmark and counts[series.benchmark] == 1 else None
            if (key := key or series.name) not in self._names:
                self._names[key] = key if series.name in self._names.values() else series.name
            named.append(replace(series, name=self._names[key]))
        return replace(history, series=tuple(named))

    def _note(self, progress: SearchProgress[_Outcome]) -> None:
        self._latest = progress
        if len(suspects := progress.suspects) > 1:
            remark = f"{len(suspects)} suspects, {suspects[0][:7]} to {suspects[-1][:7]}"
        elif suspects:
            remark = f"confirming {suspects[0][:7]}"
        else:
            remark = f"{len(progress.undecided)} of {len(self._names)} benchmarks undecided"
        self._workbench.remark = remark
