"""What the gate decides."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from qhat.changes import Change, Drift
from qhat.gate._outcome import Outcome
from qhat.suites import Analysis, SuiteChange

Status: TypeAlias = Literal[
    "failed", "uncertain", "unconfirmed", "ongoing", "undone", "offset", "explained", "accepted"
]


@dataclass(frozen=True, kw_only=True)
class Ruling:
    """The gate's decision on one recent finding that is, or may be, for the worse.

    Attributes:
        name: The series.
        finding: One of that series' findings, or the part of it that was ruled on.
        status: Only "failed" fails the gate. The others are: "uncertain", as chance would
            show as much in so many series; "unconfirmed", a tail of too few runs; "ongoing",
            a drift that began earlier; "undone" by a later change; "offset" by an earlier one,
            so that the level is no worse than at `since`; "explained" by a change of the machine
            or the toolchain; and "accepted".
        suite_change: What the finding is part of, if its scope is "suite".
        total: For a finding under `min_change`, the relative change that it and others add up to.
    """

    name: str
    finding: Change | Drift
    status: Status
    suite_change: SuiteChange | None = None
    total: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdict(Outcome):
    """What `check` returns. Its truth value is `passed`. It also has the fields of `Outcome`.

    Attributes:
        analysis: What was checked.
        rulings: In the order of the series.
        checked: The series that have enough data, and a result among the checked runs.
        last: How many runs were checked, unless `since` was given.
        since: The commit after which runs were checked, as the history spells it.
    """

    analysis: Analysis
    rulings: tuple[Ruling, ...]
    checked: tuple[str, ...]
    last: int | None = None
    since: str | None = None

    @property
    def failures(self) -> tuple[Ruling, ...]:
        """The rulings that fail the gate."""
        return tuple(ruling for ruling in self.rulings if ruling.status == "failed")

    @property
    def failed(self) -> bool:
        """Whether a ruling, a limit or `strict` fails the gate."""
        return bool(self.failures or self.breaches or self.missing or (self.strict and self.doubts))

    def _has_regression(self) -> bool:
        return bool(self.failures)

    def _has_errors(self) -> bool:
        return bool(self.analysis.findings.errors)


def span(finding: Change | Drift) -> tuple[int, int]:
    """The first and the last run that may have caused a finding."""
    return (finding.start, finding.end) if isinstance(finding, Drift) else finding.index_range
