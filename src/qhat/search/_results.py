"""What a search reports, at its end and on the way. The reports load only this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Generic, TypeVar

from qhat.gate import Outcome

if TYPE_CHECKING:
    from qhat.gate import Comparison, Judgement

_Result = TypeVar("_Result")


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One call of `measure`.

    Attributes:
        commit: What was measured.
        time: When the call began.
        values: By benchmark. None if the commit could not be measured.
    """

    commit: str
    time: datetime
    values: Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True)
class SearchProgress(Generic[_Result]):
    """The state of `diff` or `bisect`, after a pair of runs.

    Attributes:
        runs: The calls of `measure` so far.
        max_runs: The most that there will be.
        seconds: Since the search began.
        undecided: The benchmarks that need more runs. The next runs may leave out all others.
        suspects: The commits that probably hold the slowdown in hand. Empty for `diff`.
        result: Works out the result so far, which is None while there are too few runs.
    """

    runs: int
    max_runs: int
    seconds: float
    undecided: tuple[str, ...]
    suspects: tuple[str, ...]
    result: Callable[[], _Result | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Culprit:
    """A commit that made benchmarks slower, or the smallest set that is known to hold one.

    Attributes:
        commits: Oldest first. Several if those before the last cannot be measured, or if the
            budget ran out.
        parent: The commit before them.
        comparisons: The last of `commits` against `parent`, for each benchmark that got slower
            there. The largest change comes first.
        settled: False if more runs could narrow it down or confirm it.
    """

    commits: tuple[str, ...]
    parent: str
    comparisons: tuple[Comparison, ...]
    settled: bool

    @property
    def benchmarks(self) -> tuple[str, ...]:
        return tuple(found.name for found in self.comparisons)

    @property
    def relative_change(self) -> float:
        """Of the benchmark that changed most."""
        return self.comparisons[0].relative_change

    @property
    def relative_change_interval(self) -> tuple[float, float]:
        """Its 95% interval."""
        return self.comparisons[0].relative_change_interval


@dataclass(frozen=True, kw_only=True, eq=False)
class Bisection(Outcome):
    """What `bisect` returns. Its truth value is `passed`. It also has the fields of `Outcome`.

    Attributes:
        commits: The range, from the good commit to the bad one.
        culprits: Oldest first.
        ends: The bad commit against the good one.
        measurements: Every run, in order.
        unmeasurable: The commits that gave no run, and were stepped round.
        unsettled: The benchmarks in which a slowdown, or a further one, was neither found nor
            ruled out. With no culprits and none of these, the slowdown is refuted.
    """

    commits: tuple[str, ...]
    culprits: tuple[Culprit, ...]
    ends: Judgement
    measurements: tuple[Measurement, ...]
    unmeasurable: tuple[str, ...] = ()
    unsettled: tuple[str, ...] = ()

    def _has_regression(self) -> bool:
        return bool(self.culprits)
