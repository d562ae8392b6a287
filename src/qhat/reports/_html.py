"""The report as one page that needs no network. Its template, scripts and style are in page/."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import TypeAlias

from qhat.changes import Change, Drift
from qhat.gate import Judgement
from qhat.history import run_tables
from qhat.reports._addresses import benchmark_url
from qhat.reports._between import Revisions, Tags
from qhat.reports._charts import (
    Chart,
    Position,
    candidate_charts,
    captions_of,
    history_chart,
    positions_of,
    search_charts,
)
from qhat.reports._outline import Outline, Result, outline_of
from qhat.reports._rows import Row, rows_of
from qhat.reports._svg import picture
from qhat.reports._topics import FAILING
from qhat.search import Bisection

_Axes: TypeAlias = dict[str, list[Position]]

_PICTURES = 100  # Each repeats its chart's data.


def render_html(result: Result, *, tags: Tags | None = None) -> str:
    """The report as a self-contained page: a summary to filter, and a chart of every series.

    Args:
        result: What `analyze`, `check`, `judge`, `diff` or `bisect` returned.
        tags: The names of tags by their commits, to show on the charts' axes.
    """
    outline = outline_of(result)
    timelines = outline.timelines
    axes: _Axes = {}
    if isinstance(result, Judgement):
        charts = dict(zip(outline.timelines, candidate_charts(result, axes), strict=True))
    elif isinstance(result, Bisection):
        charts = dict(search_charts(result, axes))
    else:
        charts = dict(_history_charts(outline, tags or {}, axes))

    listed: defaultdict[str, list[Row]] = defaultdict(list)
    statuses: defaultdict[str, dict[Change | Drift, str]] = defaultdict(dict)
    for section in outline.sections:
        for row, _ in (pair for entry in section.entries for pair in entry.rows):
            listed[row.series.name].append(row)
            if section.key not in (*FAILING, "improvement", "drift", "spread"):
                statuses[row.series.name][row.finding] = section.key
    remarks = [*outline.alerts, *outline.remarks]
    for name, chart in charts.items():
        # The summary of a history may list only its recent findings.
        is_history = not isinstance(result, Judgement | Bisection)
        rows = rows_of(*timelines[name]) if is_history else listed.get(name, [])
        chart.captions = captions_of(rows, statuses[name])
        sentences = (each.sentence(chart.name) for each in remarks if chart.name in each.details)
        chart.facts = " · ".join([chart.facts, *sentences])

    # The series with findings come first, in the order of the summary.
    order = dict.fromkeys([*filter(charts.__contains__, listed), *charts])
    return _page(outline, [charts[name] for name in order], axes)


def _history_charts(outline: Outline, tags: Tags, axes: _Axes) -> Iterator[tuple[str, Chart]]:
    tables = run_tables(timeline.series for timeline in outline.timelines.values())
    for table, revisions in zip(tables, Revisions(tables, tags).of_rows, strict=True):
        axes[axis := str(len(axes))] = positions_of(revisions, table.runs)
        for series, rows in zip(table.series, table.rows, strict=True):
            yield series.name, history_chart(outline.timelines[series.name], axis, rows)


def _page(outline: Outline, charts: Sequence[Chart], axes: _Axes) -> str:
    return fill(
        "report.html",
        outline=outline,
        cards=[
            (chart, picture(chart, axes[chart.axis]) if number < _PICTURES else "")
            for number, chart in enumerate(charts)
        ],
        pictured=_PICTURES,
        axes=axes,
        anchor=lambda name: benchmark_url("", name),
        source=source,
    )


def fill(template: str, **values: object) -> str:
    """A template of page/, in which every value is escaped."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(source(template)).render(values)


def source(*names: str) -> str:
    """Files of page/, one after the other."""
    folder = files("qhat.reports") / "page"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)
