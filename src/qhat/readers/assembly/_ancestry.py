"""A branch's history by git: the runs among the ancestors of its tip, in ancestry order.

This step comes before the rest of assembly. It gives each run its `Place`, leaves out the runs
that a force-push or a rebase has dropped, and lends a branch the runs from before it forked.
Whatever git does not know stays as it is, and is ordered by date.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import accumulate
from pathlib import PurePath
from typing import NamedTuple

from qhat import git
from qhat._text import listed
from qhat.history import SHORTEST_ID, Acceptance, Fields, Place, Results, Run, completed
from qhat.readers._results import File
from qhat.store import STORE_FORMAT

ACCEPT_TRAILER = "Qhat-Accept"
# A run without its commit's date has the date of measuring, and clocks may be wrong.
_DATE_SLACK = 30 * 86400
# The whole graph takes a second for 100,000 commits, so the newest are tried first.
_COMMITS_PER_RUN, _FEWEST_COMMITS = 20, 2000


# The numbers of each branch's runs. None stands for the runs that name no branch.
_ByBranch = dict[str | None, list[int]]


class _Line(NamedTuple):
    """One branch's history: the place of each of its runs, by number. None if it has no commit."""

    commits: Sequence[str]
    places: dict[int, Place | None]


class _Tips(NamedTuple):
    """The commit at which each branch's history ends.

    Attributes:
        default: The name of the main branch.
        behind: The branches whose newest run is not among the ancestors of a tip.
        is_current: Whether the remote has just confirmed the tips.
    """

    commits: dict[str | None, str]
    default: str | None
    behind: set[str | None]
    is_current: bool = False


def follow_branches(files: Sequence[File], wanted: str | None, notes: list[str]) -> Sequence[File]:
    """The files with each branch's history as its tip has it. `wanted` is never merged away."""
    runs = [completed(run) for file in files for run in file.results.runs]
    is_stored = any(file.results.format == STORE_FORMAT for file in files)
    if len({run.commit for run in runs}) < 2:
        return files
    try:
        ancestry = _Ancestry(runs)
        if not (ancestry.ids or (is_stored and git.is_shallow())):
            return files
    except git.GitError:
        return files
    own: _ByBranch = defaultdict(list)
    for number, run in enumerate(runs):
        own[run.branch].append(number)
    lines, untouched = _lines_of(own, _tips_of(own, ancestry, notes), ancestry, wanted)

    kept = {number for line in lines.values() for number in line.places}.union(untouched)
    dropped = [run for number, run in enumerate(runs) if number not in kept and run.commit]
    # A commit that was measured on two branches counts once.
    measured = {runs[number].commit for number in kept}
    notes += _left_out([r for r in dropped if r.commit not in measured], "their branch's history")
    versions: list[list[Run]] = [[] for _ in runs]
    for number in untouched:
        versions[number].append(runs[number])
    for branch, line in lines.items():
        for number in _without_edits(line.places, runs, notes, keep_newest=True):
            versions[number].append(replace(runs[number], branch=branch, place=line.places[number]))
    return _rewritten(files, versions, ancestry.acceptances(lines.values()))


def runs_up_to(
    results: Results, commit: str, branch: str | None, notes: list[str], *, keep_edits: bool = False
) -> Results:
    """The history of one commit of a branch. `keep_edits` keeps the newest runs even if dirty."""
    runs = results.runs
    own = [number for number, run in enumerate(runs) if run.branch in (None, branch)]
    ancestry = _Ancestry(runs)
    with suppress(git.GitError):
        ancestry.fetch([commit], own)
    ancestry.walk([commit], own)
    end = ancestry.graph.dates[commit]
    older = [number for number in own if _date(runs[number], -math.inf) <= end]
    places: dict[int, Place | None]
    if line := ancestry.line(commit, own, keep_newer=False):
        places = {n: place for n, place in line.places.items() if place}
        places |= dict.fromkeys(n for n in older if not runs[n].commit)
        notes += _left_out([runs[n] for n in older if n not in places], f"{commit[:7]}'s history")
    else:
        places = dict.fromkeys(n for n in older if runs[n].commit not in ancestry.ids)
        notes += [f"no commit up to {commit[:7]} has results, so its date ends the history"]
    numbers = _without_edits(places, runs, notes, keep_newest=keep_edits)
    history = results.take(numbers)
    history.runs = [replace(runs[n], branch=branch, place=places[n]) for n in numbers]
    history.accepted = results.accepted + ancestry.acceptances([line] if line else [])
    return history


class _Ancestry:
    """What git knows of some runs' commits.

    Attributes:
        ids: The full id of each recorded commit that this clone has.
    """

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self._commits = {run.commit for run in runs if run.commit}
        self.ids = git.full_ids(self._commits)

    def walk(self, tips: Collection[str], numbers: Iterable[int]) -> None:
        """Read the graph as far back as those runs' commits."""
        needed = {self.id_of(number) for number in numbers} - {None}
        limit = _FEWEST_COMMITS + _COMMITS_PER_RUN * len(needed)
        self.graph = git.Graph(tips, limit)
        if len(self.graph.parents) == limit and not self.graph.parents.keys() >= needed:
            self.graph = git.Graph(tips)

    def fetch(self, tips: Collection[str], numbers: Collection[int]) -> None:
        """Get the tips, and deepen a shallow clone until it goes back past those runs."""
        if missing := set(tips).difference(git.full_ids(tips)):
            git.deepen(missing)
        size = 0
        while git.is_shallow():
            self.ids, graph = git.full_ids(self._commits), git.Graph(tips)
            lacking = [
                n for n in numbers if self.runs[n].commit and self.id_of(n) not in graph.dates
            ]
            oldest = min((_date(self.runs[n], -math.inf) for n in lacking), default=math.inf)
            cut = max(
                graph.dates[commit] for commit, parents in graph.parents.items() if not parents
            )
            if cut < oldest - _DATE_SLACK or len(graph.parents) == size:
                return
            size = len(graph.parents)
            git.deepen(tips)
        self.ids = git.full_ids(self._commits)

    def id_of(self, number: int) -> str | None:
        return self.ids.get(self.runs[number].commit or "")

    def newest(self, numbers: Iterable[int]) -> int:
        return max(numbers, key=lambda number: (_arrival(self.runs[number]), number))

    def line(self, tip: str, own: Sequence[int], *, keep_newer: bool) -> _Line | None:
        """The history of a tip: the branch's `own` runs among its ancestors, and other branches'
        on its first-parent line. None if there are none.

        With `keep_newer`, runs of unknown commits that are newer than all these follow them.
        """
        runs, ancestors = self.runs, self.graph.ancestry(tip)
        position = {commit: at for at, commit in enumerate(ancestors)}
        held = {n: position[commit] for n in own if (commit := self.id_of(n) or "") in position}
        # Another branch's runs fill only the gaps, and of each gap the first to have measured it.
        source: dict[tuple[str | None, Fields], str | None] = {
            (self.id_of(number), runs[number].suite): "" for number in held
        }
        trunk = self.graph.first_parents(tip)
        for number, run in enumerate(runs):
            commit = self.id_of(number) or ""
            if commit in trunk and source.setdefault((commit, run.suite), run.branch) == run.branch:
                held[number] = position[commit]
        if not held:
            return None

        start = min(held.values())
        commits, late = tuple(ancestors[start:]), _backfilled(held, runs)
        places: dict[int, Place | None] = {
            number: Place(commits, at - start, number in late) for number, at in held.items()
        }
        oldest = min(_date(runs[number], math.inf) for number in held)
        arrivals = [(_arrival(runs[number]), number) for number in held]
        first, last = min(arrivals), max(arrivals)
        for number in own:
            run = runs[number]
            if run.commit in self.ids:
                continue
            if not run.commit:
                places[number] = None
            elif _date(run, math.inf) < oldest or (_arrival(run), number) < first:
                places[number] = Place(commits, -1)
            elif keep_newer and (_arrival(run), number) > last:
                places[number] = Place(commits, len(commits))
        return _Line(commits, places)

    def acceptances(self, lines: Iterable[_Line]) -> list[Acceptance]:
        """What their trailers accept. As on its pull request, one covers all of a merged branch."""
        together: dict[str, list[str]] = {}
        for line in lines:
            trunk, merged = self.graph.first_parents(line.commits[-1]), []
            measured = set(map(self.id_of, line.places))
            for commit in line.commits:
                merged.append(commit)
                together.setdefault(commit, [commit])
                if commit in trunk:
                    # Commits with runs of their own were the branch itself, and no pull request.
                    if len(merged) > 1 and measured.isdisjoint(merged[:-1]):
                        together |= dict.fromkeys(merged, merged)
                    merged = []
        return [
            replace(each, commit=commit)
            for each in acceptances_in(together)
            for commit in together[each.commit]
        ]


def _tips_of(own: _ByBranch, ancestry: _Ancestry, notes: list[str]) -> _Tips:
    """The remote is asked only if this clone is shallow, or may be behind a branch's newest run."""
    everything = range(len(ancestry.runs))
    tips = _chosen_tips(own, ancestry, git.tracking_tips())
    # A branch without a tip was deleted, unless it has the newest run: then it may be new.
    latest = ancestry.runs[ancestry.newest(everything)].branch
    is_stale = not tips.behind.isdisjoint([latest, *tips.commits])
    if not ((is_stale or git.is_shallow()) and git.has_remote()):
        return tips
    try:
        remote = git.remote_tips()
        needed = {tip for name, tip in remote.commits.items() if name in {*own, remote.default}}
        ancestry.fetch(needed, everything)
    except git.GitError as error:
        notes.append(f"runs of commits that this clone lacks are in order of date: {error}")
        return tips
    return _chosen_tips(own, ancestry, remote)._replace(is_current=True)


def _chosen_tips(own: _ByBranch, ancestry: _Ancestry, remote: git.Tips) -> _Tips:
    """For each branch the remote's tip, unless only the local one has the newest run."""
    local = git.local_tips()
    default = remote.default or local.default
    newest = {branch: ancestry.id_of(ancestry.newest(numbers)) for branch, numbers in own.items()}
    offered: dict[str | None, list[str]] = {}
    for branch in (*own, default):
        name = branch or default or ""
        # Runs that name no branch may be of any, so their newest commit is the last resort.
        last_resort = None if branch else newest.get(None)
        found = remote.commits.get(name), local.commits.get(name), last_resort
        offered[branch] = [tip for tip in found if tip]
    ancestry.walk({tip for tips in offered.values() for tip in tips}, range(len(ancestry.runs)))

    chosen = {branch: tips[0] for branch, tips in offered.items() if tips}
    behind = set()
    for branch, commit in newest.items():
        if tip := next((t for t in offered[branch] if commit in ancestry.graph.ancestry(t)), None):
            chosen[branch] = tip
        else:
            behind.add(branch)
    return _Tips(chosen, default, behind)


def _lines_of(
    own: _ByBranch, tips: _Tips, ancestry: _Ancestry, wanted: str | None
) -> tuple[dict[str | None, _Line], list[int]]:
    """The history of each branch that git can order, and the numbers of the other branches' runs.

    A branch is merged into the main one if that has taken its runs, as after a renaming.
    """
    own = dict(own)
    if None in own and tips.default in own:
        own[tips.default] = sorted(own[tips.default] + own.pop(None))
    main_name = None if None in own else tips.default
    own.setdefault(main_name, [])

    def line_of(branch: str | None) -> _Line | None:
        tip = tips.commits.get(branch)
        return ancestry.line(tip, own[branch], keep_newer=not tips.is_current) if tip else None

    main = line_of(main_name)
    on_main = ancestry.graph.first_parents(main.commits[-1]) if main else set()
    lines, untouched = {}, []
    for branch, numbers in own.items():
        line = main if branch == main_name else line_of(branch)
        if main and branch not in (main_name, wanted):
            if line and all(ancestry.id_of(n) in on_main for n in numbers if n in line.places):
                continue
            if not line and any(n in main.places for n in numbers):
                continue
        if line:
            lines[branch] = line
        else:
            untouched += numbers
    return lines, untouched


def _date(run: Run, otherwise: float) -> float:
    date = run.committed or run.time
    return date.timestamp() if date else otherwise


def _arrival(run: Run) -> float:
    """When the run became known, as far as that is told."""
    moment = (None if run.imported else run.recorded) or run.time or run.committed
    return moment.timestamp() if moment else -math.inf


def _backfilled(positions: dict[int, int], runs: Sequence[Run]) -> set[int]:
    """The runs of commits that their suite first measured after a descendant."""
    arrivals: dict[Fields, dict[int, float]] = defaultdict(dict)
    for number, position in positions.items():
        first = arrivals[runs[number].suite]
        first[position] = min(first.get(position, math.inf), _arrival(runs[number]))
    late = set()
    for suite, first in arrivals.items():
        order = sorted(first, reverse=True)
        soonest = accumulate((first[position] for position in order), min)
        late |= {(suite, at) for at, time in zip(order, soonest, strict=True) if time < first[at]}
    return {number for number, at in positions.items() if (runs[number].suite, at) in late}


def _without_edits(
    places: dict[int, Place | None], runs: Sequence[Run], notes: list[str], *, keep_newest: bool
) -> list[int]:
    """Runs of uncommitted edits measured no commit, so they may be checked but are no baseline."""
    numbers = sorted(places)
    clean = [number for number in numbers if not runs[number].dirty]
    # A build that edits its checkout, as by writing a version file, is dirty every time.
    if 2 * len({runs[n].commit for n in clean}) < len({runs[n].commit for n in numbers}):
        return numbers

    def rank(number: int) -> tuple[int, float]:
        place = places[number]
        return place.position if place else -1, _arrival(runs[number])

    last = max(map(rank, clean), default=(-1, -math.inf))
    kept = [n for n in numbers if not runs[n].dirty or (keep_newest and rank(n) > last)]
    if count := len(numbers) - len(kept):
        notes.append(f"left out {count} run(s) of uncommitted edits")
    return kept


def _left_out(runs: Sequence[Run], history: str) -> list[str]:
    commits = dict.fromkeys((run.commit or "")[:SHORTEST_ID] for run in runs)
    note = (
        f"left out {len(runs)} run(s) of commits that are not in {history}, as after a force-push "
        f"or a rebase: {listed(commits, most=5)}"
    )
    return [note] if runs else []


def acceptances_in(commits: Collection[str]) -> list[Acceptance]:
    """What the trailers of some commits accept."""
    trailers = git.trailers(ACCEPT_TRAILER, commits)
    return [Acceptance(commit=commit, pattern=pattern) for commit, pattern in trailers]


def _rewritten(
    files: Sequence[File], versions: Sequence[Sequence[Run]], accepted: list[Acceptance]
) -> list[File]:
    """The files with each run as often as it has versions: one for each branch that has it."""
    rewritten, remaining = [], iter(versions)
    for file in files:
        own = [next(remaining) for _ in file.results.runs]
        # Most files keep each run once, and then their values need no copy.
        results = (
            copy(file.results)
            if all(len(each) == 1 for each in own)
            else file.results.take(n for n, each in enumerate(own) for _ in each)
        )
        results.runs = [run for each in own for run in each]
        rewritten.append(file._replace(results=results))
    trailers = Results()
    trailers.accepted = accepted
    return [*rewritten, File(PurePath(), trailers)]
