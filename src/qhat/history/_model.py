"""Benchmark results over time: what readers produce and analyses consume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias

from qhat._patterns import matches
from qhat._types import Floats

Better: TypeAlias = Literal["lower", "higher"]
Fields: TypeAlias = tuple[tuple[str, str], ...]

MAIN_LINES = ("main", "master", "trunk", "default")


@dataclass(frozen=True, slots=True)
class Place:
    """Where git's ancestry puts a run on its branch.

    Attributes:
        commits: The branch's full commit ids, oldest first, be they measured or not.
        position: Of the run's commit among them. A commit that git does not know is placed by its
            date: at -1, before all of them, or at their count, after all of them.
        backfilled: The commit was first measured after one of its descendants.
    """

    commits: Sequence[str] = field(repr=False)
    position: int
    backfilled: bool = False


@dataclass(frozen=True, kw_only=True)
class Culprit:
    """A regression that a bisection confirmed, as a store keeps it.

    Attributes:
        commits: Full ids, oldest first: one, or the smallest set that holds the cause.
        bad: The recorded commit at which the bisection started; the culprit may have no run.
        benchmarks: For each that got worse, the relative change and the two ends of its interval.
        message: The subject of the last of `commits`.
    """

    commits: tuple[str, ...]
    bad: str
    benchmarks: Mapping[str, tuple[float, float, float]] = field(hash=False)
    message: str | None = None


@dataclass(frozen=True, kw_only=True)
class Acceptance:
    """A commit's trailer or a pull request's label, which declares a slowdown intended."""

    commit: str
    pattern: str

    def covers(self, name: str) -> bool:
        """A history adds settings to a name, as in `parse [os=mac]`, that one run lacks."""
        return matches(self.pattern, name) or matches(f"{self.pattern} [*]", name)


@dataclass(frozen=True, kw_only=True, slots=True)
class Run:
    """One execution of some benchmarks: which code ran, when and where, as far as that is known.

    Two runs are equal if they agree in the first six attributes.

    Attributes:
        commit: The commit's id.
        time: When it ran, or when the commit was made. Always has a time zone.
        message: The commit's message.
        source: The result file's name, in a history of one file per run.
        branch: The branch that was measured.
        environment: What the file says of the machine and the toolchain, as pairs such as
            `("cpu", "AMD EPYC 7763")`. Other keys are "host", "os", "arch", "python" and "jdk".
        suite: The job or the file that it belongs to. Runs of two suites never share a series.
        settings: Its parameters and platform. Runs that differ in them never share a series.
        repository: The web address of the repository.
        committed: The commit's date, where that is known apart from the time of measuring.
        dirty: The checkout had uncommitted edits.
        lost: Why the run, or a part of it, gave no result, such as "did not build".
        recorded: When it was added to a store.
        imported: It came into the store with a history, and not from the build that ran it.
        place: Its commit's place in the branch's ancestry, where the repository was at hand.
    """

    commit: str | None = None
    time: datetime | None = None
    message: str | None = None
    source: str | None = None
    branch: str | None = None
    environment: Fields = ()
    suite: Fields = field(default=(), compare=False)
    settings: Fields = field(default=(), compare=False)
    repository: str | None = field(default=None, compare=False)
    committed: datetime | None = field(default=None, compare=False)
    dirty: bool = field(default=False, compare=False)
    lost: str | None = field(default=None, compare=False)
    recorded: datetime | None = field(default=None, compare=False)
    imported: bool = field(default=False, compare=False)
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """One benchmark on one machine, branch and parameter set, oldest run first.

    Attributes:
        name: Unique within its history.
        values: One value per run, in `unit`. NaN marks a failed run.
        runs: As long as `values`.
        unit: The unit of the newest run; older ones are converted to it.
        better: Which direction is better, where the unit or the format tells.
        repository: The web address of the repository that the commits belong to.
        runs_since: How many runs it has missed since its last one, at the interval at which it
            used to run.
        benchmark: What was measured, spelt the same in every history, whatever the branch or the
            machine. None means that the name says just that.
        settings: What keeps it apart from other series of that benchmark, such as its branch.
        repetitions: The single measurements behind the newest value, where the tool keeps them.
        judged: False for a figure derived from another, such as allocation per second. It is
            reported, and never fails a build.
    """

    name: str
    values: Floats
    runs: Sequence[Run]
    unit: str | None = None
    better: Better | None = None
    repository: str | None = None
    runs_since: int = 0
    benchmark: str | None = None
    settings: Fields = ()
    repetitions: Floats | None = None
    judged: bool = True


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """All series read from some result files.

    Attributes:
        series: In order of first appearance.
        notes: What was left out or assumed while reading, for showing to the user.
        lost_runs: For each newest run that gave no result, its file and the cause.
        failed: The `benchmark` of each series that was left out, since it failed in every run.
        accepted: What `Qhat-Accept` trailers and pull requests' labels have accepted.
        culprits: The bisections that a store keeps.
    """

    series: tuple[Series, ...]
    notes: tuple[str, ...] = ()
    lost_runs: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    accepted: tuple[Acceptance, ...] = ()
    culprits: tuple[Culprit, ...] = ()


def fields(**values: object) -> Fields:
    """The fields that have a value."""
    return tuple((key, str(value)) for key, value in values.items() if value not in (None, ""))
