"""What `check` and `judge` both return, and the absolute limits that both apply."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from qhat._checks import real_number
from qhat.history import Series

DEFAULT_FALSE_ALARM_RATE = 0.02

Reason: TypeAlias = Literal["unconfirmed", "new environment", "too noisy", "too little data"]


@dataclass(frozen=True, kw_only=True)
class Breach:
    """A result that is worse than its benchmark's limit. Both are in the series' unit."""

    name: str
    value: float
    limit: float


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """A benchmark in which a large slowdown could have gone unseen.

    Attributes:
        reason: "unconfirmed" where it looks much slower, but too few runs show that; "new
            environment" where a new machine or toolchain may be the cause; "too noisy"; or "too
            little data".
        relative_change: What it seems to have done, if that is the ground for doubt.
    """

    name: str
    reason: Reason
    relative_change: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What a `Verdict` and a `Judgement` have in common. Its truth value is `passed`.

    Attributes:
        breaches: The newest results that are beyond their limits.
        missing: With `strict`, the benchmarks that gave no result or vanished.
        incomplete: Why there can be no verdict, such as a newest run that gave no result.
        doubts: The benchmarks that make a pass inconclusive.
        strict: Whether an inconclusive result fails.
        notes: What was left out or assumed, for showing to the user.
    """

    breaches: tuple[Breach, ...] = ()
    missing: tuple[str, ...] = ()
    incomplete: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    strict: bool = False
    notes: tuple[str, ...] = ()

    @property
    def status(self) -> Literal["passed", "inconclusive", "failed", "incomplete"]:
        """The first word of the report."""
        if self.incomplete:
            return "incomplete"
        if self.breaches or self.missing or self._has_regression():
            return "failed"
        if self._has_errors():
            return "incomplete"
        return "inconclusive" if self.doubts else "passed"

    @property
    def passed(self) -> bool:
        """Whether the exit status is 0."""
        return self.status == "passed" or (self.status == "inconclusive" and not self.strict)

    def __bool__(self) -> bool:
        return self.passed

    def _has_regression(self) -> bool:
        raise NotImplementedError

    def _has_errors(self) -> bool:
        return False


def breaches_of(
    results: Iterable[tuple[Series, float]], limit: Mapping[str, float] | None
) -> tuple[Breach, ...]:
    """A limit is a ceiling where lower is better, and a floor where higher is."""
    if limit is None:
        return ()
    if not isinstance(limit, Mapping):
        raise TypeError(f"limit must map names to numbers, not {limit!r}")
    breaches = []
    for series, value in results:
        if series.name not in limit:
            continue
        bound = real_number(f"the limit of {series.name!r}", limit[series.name])
        if series.better is None:
            raise ValueError(
                f"the limit of {series.name!r} could be a ceiling or a floor; set better to say "
                "whether lower or higher is better"
            )
        if value > bound if series.better == "lower" else value < bound:
            breaches.append(Breach(name=series.name, value=float(value), limit=bound))
    return tuple(breaches)
