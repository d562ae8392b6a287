"""One finding, in words."""

import math
from dataclasses import dataclass

from qhat._text import printable
from qhat._types import Floats
from qhat.changes import Change, Drift, Findings
from qhat.history import Series
from qhat.reports._numbers import amounts, factor, percent
from qhat.reports._runs import Stretch, stretch_label, stretch_of
from qhat.suites import SuiteChange

BARS = "▁▂▃▄▅▆▇█"
CELLS_A_SIDE = 8
_RUNS_A_SIDE = 40
_TENFOLD = 9


@dataclass(frozen=True, eq=False)
class Row:
    """A finding with its series. All text from here on is printable.

    Attributes:
        suite_change: What it is part of, if the suite moved together.
        aside: Something more to know of it.
        adjusted: The values without the runner's part, in which it was found.
        in_history: False for a candidate's change, which has no commits to bisect.
    """

    series: Series
    findings: Findings
    finding: Change | Drift
    suite_change: SuiteChange | None = None
    aside: str = ""
    adjusted: Floats | None = None
    in_history: bool = True

    @property
    def name(self) -> str:
        return printable(self.series.name)

    @property
    def index(self) -> int:
        """The run under which it is listed."""
        return self.finding.end if isinstance(self.finding, Drift) else self.finding.index

    @property
    def stretch(self) -> Stretch:
        return stretch_of(self.series, self.finding)

    @property
    def where(self) -> str:
        return stretch_label(self.series, self.stretch) if self.in_history else ""

    @property
    def event(self) -> object:
        """The same for all rows of what the suite did together, be it confirmed or not."""
        return (self.suite_change or "suite") if self.finding.scope == "suite" else self

    @property
    def only_spread(self) -> bool:
        return isinstance(self.finding, Change) and self.finding.what == "spread"

    def levels(self) -> list[str]:
        """Before and after."""
        finding, unit = self.finding, self.series.unit
        if isinstance(finding, Change) and self.only_spread:
            spreads = amounts([finding.spread_before, finding.spread_after], unit)
            return [f"±{spread}" for spread in spreads]
        return amounts([finding.before, finding.after], unit)

    def size(self) -> str:
        finding = self.finding
        if isinstance(finding, Change) and self.only_spread:
            return "noisier" if finding.spread_after > finding.spread_before else "calmer"
        return "from 0" if finding.before == 0 else self._relative(finding.relative_change)

    def interval(self) -> str:
        if self.only_spread or self.finding.before == 0:
            return ""
        low, high = self.finding.relative_change_interval
        return "exact" if low == high else f"{self._relative(low)} to {self._relative(high)}"

    def _relative(self, fraction: float) -> str:
        """Nobody reads +117,244% as easily as 1173x."""
        manifold = self.finding.before > 0 and self.finding.relative_change >= _TENFOLD
        return factor(1 + fraction) if manifold else percent(fraction)

    def sentence(self) -> str:
        """Everything but the name, on one line."""
        before, after = self.levels()
        what = "changed" if self.finding.kind == "change" else self.finding.kind
        how = " (drift)" if isinstance(self.finding, Drift) else ""
        if self.only_spread:
            how = " (spread)"
        size = f"{self.size()} ({self.interval()})" if self.interval() else self.size()
        if self.finding.scope == "suite":
            how += " (with the suite)"
        parts = [f"{before} → {after}", size, self.where and f"in {self.where}", self.aside]
        return f"{what}{how}: {', '.join(filter(None, parts))}"

    def sparkline(self) -> tuple[str, str]:
        """The runs before and after, as far as the neighbouring changes."""
        finding = self.finding
        values = self.series.values if self.adjusted is None else self.adjusted
        if isinstance(finding, Drift):
            start, split, stop = finding.start, (finding.start + finding.end) // 2, finding.end + 1
        else:
            split, others = finding.index, [change.index for change in self.findings]
            start = max([0, split - _RUNS_A_SIDE, *(i for i in others if i < split)])
            stop = min([split + _RUNS_A_SIDE, *(i for i in others if i > split)])
        before, after = (_cells(values[a:b].tolist()) for a, b in ((start, split), (split, stop)))
        low, high = min(before + after, default=0.0), max(before + after, default=0.0)

        def bar(level: float) -> str:
            # Halved, so that the difference of two huge values stays finite.
            share = (level / 2 - low / 2) / (high / 2 - low / 2 or 1.0)
            return BARS[round(share * (len(BARS) - 1))]

        return "".join(map(bar, before)), "".join(map(bar, after))


def _cells(values: list[float]) -> list[float]:
    """The medians of a few equal parts, so that a spike does not flatten the rest."""
    values = [value for value in values if math.isfinite(value)]
    count = min(len(values), CELLS_A_SIDE)
    parts = (
        values[i * len(values) // count : (i + 1) * len(values) // count] for i in range(count)
    )
    return [sorted(part)[len(part) // 2] for part in parts]


def rows_of(series: Series, findings: Findings) -> list[Row]:
    """The changes, the drifts and the unconfirmed tail."""
    tail = () if findings.unconfirmed is None else (findings.unconfirmed,)
    found: list[Change | Drift] = [*findings.changes, *findings.drifts, *tail]
    return [Row(series, findings, finding) for finding in found]
