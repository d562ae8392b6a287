"""One copy and one build of each commit, and as many runs of it as are asked for."""

import os
import re
import shutil
import signal
import stat
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, Literal, NamedTuple

from qhat import git
from qhat.history import Measure, Results, Run
from qhat.measure._isolation import Isolation, environment_for
from qhat.measure._process import CannotMeasure, end_of_output, execute, filled_in
from qhat.readers import File, Options, history_of, read_sources
from qhat.tables import ReadError

# As long as the folder name of a commit, since the length of a path can move a benchmark.
WORKING_TREE = "working-tree"

_LONGEST_COMMAND = 3600.0
# A command hangs once it has taken this many times its longest time so far, and over a minute.
_HANGING, _PATIENCE = 20, 60.0
_LONGEST_FILTER = 4000
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@dataclass(frozen=True, kw_only=True)
class Commands:
    """How to measure a commit. docs/measuring.md describes the placeholders in `run`.

    Attributes:
        time: The result is the duration of `run`, whatever it writes.
        bench_files: Pathspecs of the files that every commit takes from the working tree.
        timeout: For one command, in seconds. By default it follows from the budget.
        allow_same_code: Leave out the checks of `Isolation`.
    """

    run: str
    build: str | None = None
    time: bool = False
    bench_files: Sequence[str] = ()
    timeout: float | None = None
    allow_same_code: bool = False

    @property
    def prints_results(self) -> bool:
        return not self.time and "{results}" not in self.run


class Activity(NamedTuple):
    """What a workbench is about to do. `remark` says how far the larger task has come."""

    step: Literal["building", "running"]
    commit: str
    remark: str
    runs: int
    seconds_left: float | None


class Workbench:
    """Measures commits of the current repository, within one budget. Use it in a `with` block.

    In that block SIGTERM and SIGHUP raise KeyboardInterrupt, as Ctrl-C does, so that all of them
    end the running command and remove the copies.

    Attributes:
        runs: How many it has made.
        failures: Why each commit that could not be measured failed.
        interrupted: A search was cut short by a signal, and gave its result so far.
        takes_names: The run command can be asked for only some of the benchmarks.
        remark: For the next `Activity`.
    """

    def __init__(
        self,
        commands: Commands,
        *,
        max_time: float | None = None,
        max_runs: int | None = None,
        reading: Options | None = None,
        progress: Callable[[Activity], None] | None = None,
    ) -> None:
        self.commands, self.reading = commands, reading or Options()
        self.runs, self.interrupted, self.remark = 0, False, ""
        self.takes_names = "{names}" in commands.run or "{filter}" in commands.run
        self.failures: dict[str, CannotMeasure] = {}
        self._max_time, self._max_runs, self._progress = max_time, max_runs, progress
        self._built: dict[str, Path] = {}
        self._has_run: set[str] = set()
        self._longest_run = 0.0
        self._described: dict[str, Run] = {}

    def __enter__(self) -> "Workbench":
        self._root, self._start = git.repository_root(), time.monotonic()
        with ExitStack() as stack:
            stack.enter_context(_on_signals(signal.default_int_handler))
            self._scratch = Path(tempfile.mkdtemp(prefix="qhat-")).resolve()
            stack.callback(self._clean_up)
            if self._scratch.is_relative_to(self._root):
                raise ValueError(f"{self._scratch.parent} is inside the checkout; change TMPDIR")
            run, build = self.commands.run, self.commands.build
            self._isolation = Isolation(run, build, self._root, self._scratch)
            self._worktrees = git.Worktrees(self._scratch / "submodules")
            self._keep_bench_files()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def seconds_left(self) -> float | None:
        if self._max_time is None:
            return None
        return max(self._start + self._max_time - time.monotonic(), 0.0)

    @property
    def runs_left(self) -> int | None:
        return None if self._max_runs is None else max(self._max_runs - self.runs, 0)

    @property
    def is_spent(self) -> bool:
        return self.interrupted or 0 in (self.seconds_left, self.runs_left)

    def affords(self, runs: int) -> bool:
        return self.runs_left is None or self.runs_left >= runs

    def build(self, commit: str) -> Path:
        """The folder of a full commit id or of WORKING_TREE, which is made on the first call.

        Raises:
            CannotMeasure: It does not build, or has failed before.
            SameCode: It would not run its own code.
        """
        if commit in self.failures:
            raise self.failures[commit]
        if commit not in self._built:
            self._announce("building", commit)
            with self._noting_failure(commit, "the build"):
                self._built[commit] = self._build(commit)
        return self._built[commit]

    def run(self, commit: str, names: Collection[str] = ()) -> list[File]:
        """One run, as `read_sources` gives it, with the commit's id, date and subject.

        With `names`, the command may run only those benchmarks. It raises as `build` does.
        """
        folder = self.build(commit)
        self._announce("running", commit)
        with self._noting_failure(commit, "the run command"):
            if self.commands.time and commit not in self._has_run:
                # The first run fills caches, and may compile.
                self._run(commit, folder, ())
            self.runs += 1
            if names:
                # A tool may refuse a name as qhat spells it. Only a whole run counts as failed.
                with suppress(CannotMeasure):
                    return self._run(commit, folder, names)
                self.takes_names = False
            return self._run(commit, folder, ())

    def describe(self, commit: str) -> Run:
        """Its id, date and subject. The working tree has those of the commit that it is on."""
        if commit not in self._described:
            if not (found := git.look_up("HEAD" if commit == WORKING_TREE else commit)):
                raise git.GitError(f"this repository has no commit {commit}")
            dirty = commit == WORKING_TREE and git.has_edits()
            self._described[commit] = replace(run_of(found), dirty=dirty)
        return self._described[commit]

    def discard(self, commit: str) -> None:
        """Free the disk of a commit that will not run again."""
        self._built.pop(commit, None)
        self._has_run.discard(commit)
        _remove(self._folder_of(commit))

    def _clean_up(self) -> None:
        with _on_signals(signal.SIG_IGN):
            _remove(self._scratch)

    def _folder_of(self, commit: str) -> Path:
        return self._scratch / commit[: len(WORKING_TREE)]

    def _keep_bench_files(self) -> None:
        """As they are now, since the user may go on editing."""
        for pathspec in self.commands.bench_files:
            if not git.listed_files(self._root, [pathspec]):
                raise ValueError(f"bench-files: {pathspec!r} matches no file in {self._root}")
        if self.commands.bench_files:
            self._worktrees.copy_files(self._scratch / "bench-files", self.commands.bench_files)

    def _build(self, commit: str) -> Path:
        folder, commands = self._folder_of(commit), self.commands
        try:
            if commit == WORKING_TREE:
                self._worktrees.copy_working_tree(folder)
            else:
                self._worktrees.check_out(commit, folder)
        except git.GitError as error:  # An old commit's submodule may be gone.
            raise CannotMeasure(f"could not start, since the checkout failed: {error}") from None
        if commands.bench_files:
            for name in git.listed_files(folder, commands.bench_files):
                _remove(folder / name)
            today = self._scratch / "bench-files"
            shutil.copytree(today, folder, True, copy_function=shutil.copy, dirs_exist_ok=True)
        environment = self._environment(folder)
        if commands.build:
            may_clash = self._built and not commands.allow_same_code
            with self._isolation.watching_build(folder) if may_clash else nullcontext():
                command = filled_in(commands.build, {"checkout": str(self._root)})
                execute(command, folder, environment, self._scratch, self._time_limit())
        if not commands.allow_same_code:
            self._isolation.check_commands(folder, environment)
        return folder

    def _run(self, commit: str, folder: Path, names: Collection[str]) -> list[File]:
        output, listing = self._scratch / "output", self._scratch / "names"
        _remove(output)
        output.mkdir()
        listing.write_text("".join(f"{name}\n" for name in names), "utf-8", "replace")
        values = {
            "results": str(output / "results"),
            "names": str(listing),
            "filter": _filter(names),
            "checkout": str(self._root),
        }
        environment = self._environment(folder)
        is_probed = commit not in self._has_run and not self.commands.allow_same_code
        probe = self._isolation.watching_imports(folder, environment)
        with probe if is_probed else nullcontext(self.commands.run) as command:
            limit = self._time_limit(self._longest_run)
            seconds = execute(filled_in(command, values), folder, environment, self._scratch, limit)
        self._longest_run = max(self._longest_run, seconds)
        self._has_run.add(commit)
        files = [_timed(seconds)] if self.commands.time else self._read(output)
        return [_as_run_of(file, self.describe(commit)) for file in files]

    def _read(self, output: Path) -> list[File]:
        is_printed = self.commands.prints_results
        if is_printed:
            shutil.copy(self._scratch / "stdout", output / "results")
        try:
            if not (paths := sorted(output.iterdir())):
                raise ReadError("it wrote nothing to {results}")
            notes: list[str] = []
            files = read_sources(paths, self.reading, notes)
            if lost := history_of(files, paths, self.reading, notes).lost_runs:
                raise ReadError(lost[0])
        except ReadError as error:
            place = "its output" if is_printed else "{results}"
            cause = str(error).replace(str(output / "results"), place)
            hint = "; have it write to {results}, or give --time" if is_printed else ""
            reason = f"gave no result ({cause}){hint}"
            raise CannotMeasure(reason, end_of_output(self._scratch)) from None
        return [file._replace(name=file.path.name) for file in files]

    def _environment(self, folder: Path) -> dict[str, str]:
        return environment_for(folder, None if self.commands.allow_same_code else self._root)

    def _time_limit(self, longest: float = 0.0) -> float:
        """For a command that has taken `longest` so far."""
        hanging = max(_HANGING * longest, _PATIENCE) if longest else _LONGEST_COMMAND
        return self.commands.timeout or min(hanging, self._max_time or hanging)

    @contextmanager
    def _noting_failure(self, commit: str, command: str) -> Iterator[None]:
        try:
            yield
        except CannotMeasure as error:
            reason = f"cannot measure {label_of(commit)}: {command} {error}"
            self.failures[commit] = CannotMeasure(reason, error.output)
            self.discard(commit)
            raise self.failures[commit] from None

    def _announce(self, step: Literal["building", "running"], commit: str) -> None:
        if self._progress:
            self._progress(Activity(step, commit, self.remark, self.runs, self.seconds_left))


def run_of(commit: git.Commit) -> Run:
    return Run(commit=commit.id, time=commit.date, message=commit.subject)


def label_of(commit: str) -> str:
    return "the working tree" if commit == WORKING_TREE else commit[:7]


def _filter(names: Collection[str]) -> str:
    """A regular expression for these benchmarks and maybe some more, in any tool's dialect.

    What follows a space (a unit, a counter) and Go's -N are no part of the name that a tool knows.
    Any character that a dialect or a shell might act on becomes a wildcard.
    """
    stems = (re.sub(r"-\d+$", "", name.partition(" ")[0]) for name in names)
    pattern = "|".join(sorted({re.sub(r"[^A-Za-z0-9_/]", ".", stem) or "." for stem in stems}))
    return pattern if 0 < len(pattern) <= _LONGEST_FILTER else "."


def _timed(seconds: float) -> File:
    results = Results()
    results.begin(Run())
    results.add(Measure("time", "s", "lower"), seconds)
    return File(PurePath("time"), results, "time")


def _as_run_of(file: File, known: Run) -> File:
    """What a tool says of the checkout describes the copy, and its date is not the commit's."""
    file.results.runs = [
        replace(
            run,
            commit=known.commit,
            time=known.time,
            committed=known.time,
            message=known.message,
            branch=None,
            dirty=known.dirty,
        )
        for run in file.results.runs
    ]
    return file


@contextmanager
def _on_signals(handler: Any) -> Iterator[None]:
    """A signal that is ignored, as under nohup, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = [
        stop for stop in _STOPS if is_main and signal.getsignal(stop) not in (signal.SIG_IGN, None)
    ]
    previous = {stop: signal.signal(stop, handler) for stop in stops}
    try:
        yield
    finally:
        for stop, old in previous.items():
            signal.signal(stop, old)


def _remove(path: Path) -> None:
    """Even what a build made read-only."""
    if path.is_symlink() or path.is_file():
        path.unlink()
        return
    shutil.rmtree(path, ignore_errors=True)
    for parent, folders, files in os.walk(path):
        for name in (*folders, *files):
            if not os.path.islink(entry := os.path.join(parent, name)):
                with suppress(OSError):
                    os.chmod(entry, stat.S_IRWXU)
    shutil.rmtree(path, ignore_errors=True)
