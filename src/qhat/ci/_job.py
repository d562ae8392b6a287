"""One job's results, and the stored runs that they are compared with."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import PurePath

from qhat._text import listed
from qhat.ci._build import Build
from qhat.ci._record import recording_summary
from qhat.ci._recording import Overrides, Recording
from qhat.gate import TooLittleData
from qhat.git import GitError, look_up, merge_base
from qhat.history import Acceptance, Culprit, History, Results, Run, is_same_commit
from qhat.readers import File, Options, history_of, runs_up_to
from qhat.store import annotate, joined, stored_results

# Older runs cost a build time, and tell nothing more about today's level or noise.
RECENT_RUNS = 250


class Job:
    """The results of a build, in one suite.

    Attributes:
        is_recorded: Whether the store has its runs.
        notes: Go into each history that it gives.
    """

    def __init__(
        self,
        build: Build,
        files: Sequence[File],
        store: str,
        suite: str | None,
        options: Options,
        notes: list[str],
    ) -> None:
        self.build, self.notes, self.is_recorded = build, notes, False
        self._store, self._options = store, replace(options, git=False)
        self._name = listed(file.name for file in files)
        self._recording = Recording(files, build, Overrides(suite=suite), notes)
        runs = self._recording.results.runs
        self._own = self._recording.results.take(
            number for number, run in enumerate(runs) if is_same_commit(run.commit, build.commit)
        )
        if not self._own.runs:
            raise ValueError(f"{self._name}: holds no run of the commit {str(build.commit)[:7]}")

    def record(self, wanted: bool | None, refusal: str | None = None) -> str:
        """Add the runs if that is wanted, or by default if nothing refuses it. Says which."""
        if wanted is False:
            return "Recorded nothing, as asked."
        if wanted is None and (refusal := refusal or self._why_not_record()):
            return f"Recorded nothing: {refusal} (--record overrules this)."
        added = self._recording.add_to(self._store)
        self.is_recorded = True
        return recording_summary(added, len(self._recording.results.runs) - added, self._store)

    def require_results(self) -> None:
        if self._recording.losses:
            raise ValueError(f"this build gave no result: {listed(self._recording.losses)}")

    def annotated(
        self, history: History, accepted: Sequence[Acceptance], culprits: Sequence[Culprit]
    ) -> History:
        """The history with these too. The store keeps them if it has this build."""
        if self.is_recorded:
            annotate(self._store, [*accepted, *culprits])
        return replace(
            history,
            accepted=(*history.accepted, *accepted),
            culprits=(*history.culprits, *culprits),
        )

    def _why_not_record(self) -> str | None:
        """Outside CI, only what the whole team has is pushed to its store unasked."""
        build = self.build
        if build.dirty:
            return "the checkout has uncommitted edits"
        if not build.in_ci and build.commit and build.branch:
            try:
                if merge_base(build.commit, build.branch) != build.commit:
                    return f"the remote's {build.branch} does not have this commit"
            except GitError as error:
                return f"the remote cannot confirm this commit ({error})"
        return None

    def own_history(self) -> History:
        """This build's runs alone."""
        options = replace(self._options, keep_reruns=True, branch=None, after=None, until=None)
        return _history(self._own, self._name, options, self.notes)

    def branch_history(self, recent: int | None) -> History:
        """The runs of this commit and its ancestors: all, or at least the `recent` newest."""
        build = self.build
        stored, _ = self._stored(build.branch, build.committed, recent)
        # A commit with a wrong date is filed among old runs, which may not have been read.
        if not (
            self.is_recorded and any(is_same_commit(r.commit, build.commit) for r in stored.runs)
        ):
            stored.extend(self._own)
        history = runs_up_to(stored, str(build.commit), build.branch, self.notes, keep_edits=True)
        return _history(history, self._store, self._options, self.notes)

    def base_history(self, base: str, target: str) -> History:
        """The runs of the merge base and its ancestors.

        Raises:
            TooLittleData: The store has no results for this job.
        """
        found = look_up(base)
        stored, has_others = self._stored(target, found.date if found else None, RECENT_RUNS)
        measured = stored.take(number for number, run in enumerate(stored.runs) if not run.lost)
        if not measured.runs:
            which = "of this job's suite (only of others)" if has_others else "yet"
            raise TooLittleData(
                f"{self._store} has no results {which}; builds of {target} add them"
            )
        history = runs_up_to(measured, base, target, self.notes)
        if not history.runs:
            raise ValueError(
                f"no run on {target} is as old as the merge base {base[:7]}; "
                "rebase onto a newer commit"
            )
        if places := [run.place for run in history.runs if run.place]:
            last = max(places, key=lambda place: place.position)
            if distance := len(last.commits) - 1 - last.position:
                self.notes.append(
                    f"the merge base {base[:7]} has no results, so the base ends at "
                    f"{last.commits[last.position][:7]}; what the {distance} commit(s) since then "
                    "changed counts against the candidate"
                )
        return _history(history, self._store, self._options, [])

    def _stored(
        self, branch: str | None, until: datetime | None, recent: int | None
    ) -> tuple[Results, bool]:
        """The stored runs of this job's suite, and whether there are only other jobs'."""
        suites = set(map(_suite_name, self._own.runs))

        def enough(runs: Sequence[Run]) -> bool:
            useful = {
                run.commit
                for run in runs
                if run.branch in (None, branch) and _suite_name(run) in suites and not run.lost
                if until and (date := run.committed or run.time) and date <= until
            }
            return len(useful) >= (recent or 0)

        skip = self._options.skip_unreadable
        both = stored_results(self._store, skip, enough if recent else None)
        self.notes += both.notes
        count = len(both.runs)
        # Joining may move this build into an imported suite.
        both.extend(self._own)
        both = joined(both)
        self._own = both.take(range(count, len(both.runs)))
        self._own.accepted, self._own.culprits = [], []
        names = set(map(_suite_name, self._own.runs))
        alike = [number for number in range(count) if _suite_name(both.runs[number]) in names]
        return both.take(alike), bool(count and not alike)


def _history(results: Results, name: str, options: Options, notes: list[str]) -> History:
    return history_of([File(PurePath(name), results, name)], [name], options, list(notes))


def _suite_name(run: Run) -> str | None:
    return dict(run.suite).get("suite")
