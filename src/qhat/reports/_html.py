"""The report as one page that needs no network. Its template, script and style are in page/."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from qhat._text import printable
from qhat._types import Floats
from qhat.changes import Change, Drift
from qhat.gate import Judgement
from qhat.history import Run, Series
from qhat.reports._numbers import counted, readable_scale
from qhat.reports._outline import Outline, Result, outline_of
from qhat.reports._rows import Timeline, rows_of
from qhat.reports._runs import run_date, run_label, run_subject, stretch_url
from qhat.reports._topics import FAILING

_Statuses: TypeAlias = dict[tuple[str, Change | Drift], str]


def render_html(result: Result) -> str:
    """The report as a self-contained page: a summary to filter, and a chart of every series."""
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from plotly.offline import get_plotlyjs

    outline = outline_of(result)
    timelines = outline.timelines
    # The series with findings come first, in the order of the summary.
    entries = (entry for section in outline.sections for entry in section.entries)
    listed = {row.series.name: row.series for entry in entries for row, _ in entry.rows}
    ordered = list((listed | {name: each.series for name, each in timelines.items()}).values())

    runs = _RunTable()
    in_history, statuses = not isinstance(result, Judgement), _statuses(outline)
    cards = [_card(series, outline, statuses, in_history) for series in ordered]
    charts = [_chart(timelines[series.name], runs) for series in ordered]
    environment = Environment(
        loader=PackageLoader("qhat.reports", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html").render(
        outline=outline,
        cards=cards,
        adjusted=any(each.adjusted is not None for each in timelines.values()),
        card_numbers={series.name: number for number, series in enumerate(ordered)},
        data={"charts": charts, "runs": list(runs.runs), "runLists": list(runs.lists)},
        plotly=get_plotlyjs(),
    )


class _RunTable:
    """Each run and each list of runs is stored once, however many series share it."""

    def __init__(self) -> None:
        self.runs: dict[tuple[str, str, str], int] = {}
        self.lists: dict[tuple[int, ...], int] = {}
        self._seen: dict[int, int] = {}

    def add(self, runs: Sequence[Run]) -> int:
        """Returns the list's number."""
        if id(runs) not in self._seen:
            texts = ((run_label(r, i), run_date(r), run_subject(r)) for i, r in enumerate(runs))
            numbers = tuple(self.runs.setdefault(text, len(self.runs)) for text in texts)
            self._seen[id(runs)] = self.lists.setdefault(numbers, len(self.lists))
        return self._seen[id(runs)]


def _statuses(outline: Outline) -> _Statuses:
    """What keeps a finding from being plainly what its kind says, such as "suspect"."""
    return {
        (row.series.name, row.finding): section.key
        for section in outline.sections
        if section.key not in (*FAILING, "improvement", "drift", "spread")
        for entry in section.entries
        for row, _ in entry.rows
    }


def _card(
    series: Series, outline: Outline, statuses: _Statuses, in_history: bool
) -> dict[str, Any]:
    name, findings = printable(series.name), outline.timelines[series.name].findings
    facts = [counted(len(series.runs), "run")]
    if series.better:
        facts.append(f"{series.better} is better")
    if findings.outliers:
        facts.append(counted(len(findings.outliers), "outlier"))
    for remark in [*outline.alerts, *outline.remarks]:
        if name in remark.details:
            facts.append(remark.sentence(name))
    lines = []
    for row in sorted(rows_of(series, findings), key=lambda row: row.index):
        is_tail = row.finding is findings.unconfirmed
        status = "unconfirmed" if is_tail else statuses.get((series.name, row.finding), "")
        sentence = f"{status} {replace(row, in_history=in_history).sentence()}".lstrip()
        lines.append((row.finding.kind, sentence, stretch_url(series, row.stretch)))
    return {"name": name, "facts": " · ".join(facts), "lines": lines}


def _chart(timeline: Timeline, runs: _RunTable) -> dict[str, Any]:
    series, findings, adjusted = timeline
    sizes = np.sort(np.abs(series.values[np.isfinite(series.values)]))
    scale = readable_scale(sizes.item(len(sizes) // 2) if len(sizes) else 0.0, series.unit)

    def scaled(value: float) -> float | None:
        value /= scale.divisor
        return float(f"{value:.10g}") if math.isfinite(value) else None

    marks = [
        {
            "from": int(row.stretch.good),
            "to": int(row.stretch.bad),
            "at": None if isinstance(row.finding, Drift) else int(row.index),
            "kind": row.finding.kind,
            "ofSuite": row.finding.scope == "suite",
            "label": row.size() + ("?" if row.finding is findings.unconfirmed else ""),
        }
        # Largest first, as that is the order in which they get room for a label.
        for row in sorted(rows_of(series, findings), key=lambda r: -abs(r.finding.relative_change))
    ]
    return {
        "suffix": scale.suffix,
        "values": _short(series.values, scale.divisor, 10 if adjusted is None else 5),
        "adjusted": None if adjusted is None else _short(adjusted, scale.divisor, 5),
        "runList": runs.add(series.runs),
        "segments": [
            [int(part.start), int(part.end), scaled(part.start_level), scaled(part.end_level)]
            for part in findings.segments
        ],
        "outliers": [int(index) for index in findings.outliers],
        "modes": [scaled(level) for level in findings.modes],
        "marks": marks,
    }


def _short(values: Floats, divisor: float, digits: int) -> list[float | None]:
    """Scaled, with no more digits than these, and None for a failed run."""
    with np.errstate(all="ignore"):
        scaled = values / divisor
        shift = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(scaled)))).clip(0, 22)
        rounded = np.where(shift < 1e22, np.rint(scaled * shift) / shift, scaled)
    shortened: list[float | None] = rounded.tolist()
    for index in np.flatnonzero(~np.isfinite(rounded)).tolist():
        shortened[index] = None
    return shortened
