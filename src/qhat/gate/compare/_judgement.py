"""What `judge` decides."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from qhat.changes import Scope
from qhat.gate._outcome import Outcome
from qhat.history import Series

Status: TypeAlias = Literal["regression", "improvement", "suspect", "unchanged", "accepted"]
MethodName: TypeAlias = Literal["history", "pairs", "repetitions"]


class TooLittleData(ValueError):
    """The two sides have benchmarks in common, but too few runs to compare any."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """One benchmark in the candidate, against the base.

    Attributes:
        name: As the candidate spells it.
        base: Its series in the base, up to the base commit and in the candidate's unit.
        candidate: Its series in the candidate, with the `better` that was applied.
        before: The base's level.
        after: The candidate's level, without the runner effect unless the scope is "suite".
        relative_change: `(after - before) / abs(before)`.
        relative_change_interval: Its 95% interval.
        pvalue: How often noise alone moves this benchmark so far in that direction.
        detectable: The smallest change for the worse that would fail four times in five.
        status: Only "regression" fails, which any change is where no direction is known. A
            "suspect" looks worse, but needs another run. "accepted" is a change for the worse that
            `accept` or `allow_suite_changes` lets pass.
        scope: "suite" where the benchmarks moved together.
        measured: `before` and `after` as they were measured, where those are adjusted.
    """

    name: str
    base: Series
    candidate: Series
    before: float
    after: float
    relative_change: float
    relative_change_interval: tuple[float, float]
    pvalue: float
    detectable: float
    status: Status
    scope: Scope = "benchmark"
    measured: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Judgement(Outcome):
    """What `judge` returns. Its truth value is `passed`. It also has the fields of `Outcome`.

    Attributes:
        comparisons: At least one, in the candidate's order.
        method: Where the noise was learnt: the base's history, the pairs of runs, or the
            repetitions within one run on each side.
        detectable: As in a `Comparison`: the median of the benchmarks'.
        detectable_together: The same, for a change in all of them. None with too few of them.
        cause: How the candidate's machine or toolchain is new, where the files show it.
        new: The benchmarks that only the candidate has.
        vanished: Those that the base still measures, and the candidate does not.
        failed: Those that gave no result in the candidate.
        undecided: Those with too little data to compare.
        unsettled: Those in which `diff` had neither shown a change nor ruled one out when it
            stopped.
        runs_needed: How many runs of the base, pairs or repetitions the method takes.
        base_commit: Where the base was cut, as it spells the commit.
    """

    comparisons: tuple[Comparison, ...]
    method: MethodName
    detectable: float
    detectable_together: float | None = None
    cause: str | None = None
    new: tuple[str, ...] = ()
    vanished: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
    unsettled: tuple[str, ...] = ()
    runs_needed: int | None = None
    base_commit: str | None = None

    @property
    def regressions(self) -> tuple[Comparison, ...]:
        return self._with("regression")

    @property
    def improvements(self) -> tuple[Comparison, ...]:
        return self._with("improvement")

    @property
    def suspects(self) -> tuple[Comparison, ...]:
        return self._with("suspect")

    def _has_regression(self) -> bool:
        return bool(self.regressions)

    def _with(self, status: Status) -> tuple[Comparison, ...]:
        return tuple(found for found in self.comparisons if found.status == status)
