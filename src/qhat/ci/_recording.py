"""The runs in some result files, completed with what the build and the flags say of them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from pathlib import PurePath

from qhat._text import listed
from qhat.ci._build import Build, this_machine
from qhat.history import BRANCH, Fields, Results, Run, completed, fields, is_machine, is_same_commit
from qhat.readers import File
from qhat.store import add_runs, contents, file_name
from qhat.tables import NO_RESULTS


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The arguments of `record`, which describes them."""

    commit: str | None = None
    date: datetime | None = None
    message: str | None = None
    branch: str | None = None
    machine: str | None = None
    suite: str | None = None
    as_history: bool = False


class Recording:
    """What is to be added to a store.

    Attributes:
        results: The runs of all files. Those of earlier builds are marked as imported.
        losses: For each run of this build that gave no result, its file and the cause.
    """

    def __init__(
        self, files: Sequence[File], build: Build, given: Overrides, notes: list[str]
    ) -> None:
        self.results = results = Results(is_history=True)
        self._paths: list[PurePath] = []
        single: list[int] = []
        for file in files:
            first = len(results.runs)
            results.extend(file.results)
            self._paths += [file.path] * len(file.results.runs)
            single += [] if _is_history(file.results) else range(first, len(results.runs))
        self._measures = [set(numbers.tolist()) for numbers, _ in results.by_run()]
        results.runs = runs = [
            run if run.lost or measures else replace(run, lost=NO_RESULTS)
            for run, measures in zip(results.runs, self._measures, strict=True)
        ]
        digests = list(contents(results))
        self._superseded = self._followed_by_reruns(single)

        # Flags that describe a commit hold for files of one commit, whichever they name.
        is_one_commit = len({runs[number].commit for number in single} - {None}) == 1
        overrules = is_one_commit and given.commit
        own = [] if given.as_history else [n for n in single if overrules or self._is_of(n, build)]
        self._keep_namesakes_apart(own, notes)
        notes += self._doubts(own, build, given)
        self.losses = [f"{self._paths[n]}: {runs[n].lost}" for n in own if runs[n].lost]

        machine, now, of_this_build = this_machine(), datetime.now(timezone.utc), set(own)
        corrected = set(single if is_one_commit else ())
        for number, run in enumerate(runs):
            if is_own := number in of_this_build:
                run = _stamped(run, build, given, machine)
            elif number in corrected:
                run = _corrected(run, given)
            # A lost file comes last, so that the build's other files do not pass for its rerun.
            delay = timedelta(microseconds=number + (len(runs) if is_own and run.lost else 0))
            runs[number] = replace(_labelled(run, given), recorded=now + delay, imported=not is_own)
        self._names = [
            file_name(run, content, given.suite, given.machine)
            for run, content in zip(runs, digests, strict=True)
        ]

    def add_to(self, store: str) -> int:
        """How many of the runs were new there."""
        return add_runs(self.results, self._names, store, self._superseded)

    def _followed_by_reruns(self, numbers: list[int]) -> set[int]:
        runs, superseded = self.results.runs, set()
        later: dict[Fields, set[int]] = defaultdict(set)
        if all(runs[number].time for number in numbers):
            numbers = sorted(numbers, key=lambda number: runs[number].time or 0)
        for number in reversed(numbers):
            measured = later[_file_pattern(runs[number]) + runs[number].settings]
            if not measured.isdisjoint(self._measures[number]):
                superseded.add(number)
            measured.update(self._measures[number])
        return superseded

    def _is_of(self, number: int, build: Build) -> bool:
        """A folder may still hold the results of earlier builds."""
        run = self.results.runs[number]
        if run.commit:
            return is_same_commit(run.commit, build.commit)
        return not (
            number in self._superseded
            and build.is_later_than(run.time or _modified(self._paths[number]))
        )

    def _keep_namesakes_apart(self, own: Sequence[int], notes: list[str]) -> None:
        """Files such as linux.json and mac.json are suites, where run-1 and run-2 are reruns."""
        runs, patterns = self.results.runs, defaultdict(set)
        pattern_of = {number: _file_pattern(runs[number]) for number in own}
        for number, pattern in pattern_of.items():
            for measure in self._measures[number]:
                patterns[runs[number].suite, measure].add(pattern)
        clashing = {pattern for held in patterns.values() if len(held) > 1 for pattern in held}
        for number, pattern in pattern_of.items():
            if pattern in clashing:
                runs[number] = replace(runs[number], suite=pattern)
        if clashing:
            names = listed(sorted(pattern[-1][1] for pattern in clashing))
            notes.append(f"{names} hold the same benchmarks, so each is a suite of its own")

    def _doubts(self, own: Sequence[int], build: Build, given: Overrides) -> Iterator[str]:
        if given.commit or given.as_history:
            return
        runs = self.results.runs
        if own and not build.commit:
            yield "found no git checkout, so the run has no commit (--commit gives one)"
        if not (own or any(run.commit for run in runs)):
            yield (
                "took the rows for a history without commits; if they are one build's, "
                "give --commit"
            )
        unnamed = dict.fromkeys(self._paths[number] for number in own if not runs[number].commit)
        if old := [str(path) for path in unnamed if build.is_later_than(_modified(path))]:
            yield f"{listed(old)}: older than the commit, and still counted as its result"


def _is_history(results: Results) -> bool:
    """A table of one commit is one build, however many rows it has."""
    commits = {run.commit or place for place, run in enumerate(results.runs)}
    return results.is_history and len(commits) > 1


def _file_pattern(run: Run) -> Fields:
    """The files of reruns are named alike, but for numbers."""
    return run.suite + fields(file=re.sub(r"[0-9a-f]{7,40}|\d+", "*", run.source or ""))


def _modified(path: PurePath) -> datetime | None:
    with suppress(OSError):
        return datetime.fromtimestamp(os.path.getmtime(path), timezone.utc)
    return None


def _stamped(run: Run, build: Build, given: Overrides, machine: Fields) -> Run:
    """With what the file leaves out taken from the build."""
    known = completed(run)
    # A file that describes its machine may have come from another one.
    is_described = given.machine or any(is_machine(key) for key, _ in known.environment)
    committed = given.date or build.committed or run.committed
    return replace(
        run,
        commit=build.commit,
        time=run.time or committed or datetime.now(timezone.utc),
        message=given.message or run.message or build.message,
        branch=given.branch or build.branch or known.branch,
        environment=tuple(dict((() if is_described else machine) + run.environment).items()),
        settings=tuple(field for field in run.settings if not BRANCH.fullmatch(field[0])),
        repository=run.repository or build.repository,
        dirty=build.dirty or (run.dirty and not build.in_ci),
        committed=committed,
    )


def _corrected(run: Run, given: Overrides) -> Run:
    return replace(
        run,
        message=given.message or run.message,
        branch=given.branch or run.branch,
        committed=given.date or run.committed,
    )


def _labelled(run: Run, given: Overrides) -> Run:
    """With the flags that hold for a history too."""
    suite = dict(run.suite)
    if given.suite:
        # The suites within one history must not fall together.
        inner = suite.pop("suite", given.suite)
        suite = {"suite": given.suite} | ({} if inner == given.suite else {"part": inner}) | suite
    return replace(
        run,
        commit=run.commit or given.commit,
        branch=run.branch or given.branch,
        environment=tuple(dict(run.environment + fields(host=given.machine)).items()),
        suite=tuple(suite.items()),
    )
