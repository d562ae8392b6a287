"""What a report says of benchmarks besides their changes: failing, vanished, over a limit."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

from qhat._text import printable
from qhat.gate import Breach, Verdict, failed_runs, is_failing
from qhat.history import Series
from qhat.reports._numbers import amounts, counted
from qhat.reports._successors import successors_of
from qhat.suites import Analysis

FAILING, VANISHED, TOO_SHORT = "Now failing", "No longer measured", "Too little data"
_Outcome: TypeAlias = Literal["error", "failure", "skipped"] | None
_FEW, _MANY = 10, 25


class Remark(NamedTuple):
    """Something that holds for some series.

    Attributes:
        details: By the series' name, in printable text.
        outcome: What it makes of a series as a test.
    """

    title: str
    details: dict[str, str]
    outcome: _Outcome = None

    @property
    def urgent(self) -> bool:
        return self.outcome == "failure" or self.title in (FAILING, VANISHED)

    @property
    def shown(self) -> int:
        """How many of them a report with little room names."""
        return _MANY if self.urgent else _FEW

    def sentence(self, name: str) -> str:
        """What it says of one series, for where the title is not in sight."""
        detail = self.details[name]
        return detail if self.outcome == "error" else f"{self.title.lower()}: {detail}"


def remark(title: str, details: Iterable[tuple[str, str]], outcome: _Outcome = None) -> Remark:
    return Remark(title, {printable(name): printable(text) for name, text in details}, outcome)


def absences(title: str, details: Mapping[str, str], missing: Collection[str]) -> Iterator[Remark]:
    """Those that fail a strict gate come apart from the rest."""
    strict = set(missing)
    yield remark(title, (item for item in details.items() if item[0] in strict), "failure")
    yield remark(title, (item for item in details.items() if item[0] not in strict))


def over_limits(breaches: Iterable[Breach], all_series: Iterable[Series]) -> Remark:
    units = {series.name: series.unit for series in all_series}
    details = (
        (b.name, "{}, and the limit is {}".format(*amounts([b.value, b.limit], units.get(b.name))))
        for b in breaches
    )
    return remark("Beyond the limit", details, "failure")


def rename_hint(successor: str | None) -> str:
    return f"; use former-names or --rename if it is now {successor}" if successor else ""


def remarks_on(analysis: Analysis, verdict: Verdict | None) -> Iterator[Remark]:
    missing, breaches = ((), ()) if verdict is None else (verdict.missing, verdict.breaches)
    yield over_limits(breaches, analysis.series)
    yield remark("Could not be analysed", analysis.findings.errors.items(), "error")

    failing = sorted(filter(is_failing, analysis.series), key=failed_runs)
    details = {s.name: f"no result for {counted(failed_runs(s), 'run')}" for s in failing}
    details |= dict.fromkeys(analysis.failed, "no result in any run")
    yield from absences(FAILING, details, missing)

    analysed = [
        (s, analysis.findings[s.name]) for s in analysis.series if s.name in analysis.findings
    ]
    short = ((s.name, counted(f.points, "run")) for s, f in analysed if not f.enough_data)
    yield remark(TOO_SHORT, short, "skipped")

    successors = successors_of(analysis.series)
    vanished = sorted((s for s in analysis.series if s.runs_since), key=lambda s: s.runs_since)
    details = {
        s.name: f"for {counted(s.runs_since, 'run')}{rename_hint(successors.get(s.name))}"
        for s in vanished
    }
    yield from absences(VANISHED, details, missing)

    if verdict is None:
        modal = ((s.name, ", ".join(amounts(f.modes, s.unit))) for s, f in analysed if f.modes)
        yield remark("Jumping between levels", modal)
