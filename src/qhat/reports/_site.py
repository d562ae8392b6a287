"""The site: `index.html`, and a folder of the scripts and data that it loads on demand.

Every other file is named after the hash of its content. So a cache never mixes two builds, and a
file that is ours can be told from one that is not, which is never touched. Data files are scripts
that call `qhat.receive`, since a page that was opened from a folder may not fetch JSON.
"""

import hashlib
import json
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from qhat._files import replacing
from qhat._text import printable
from qhat._types import Floats
from qhat.changes import Drift
from qhat.gate import Alert, Regression
from qhat.history import Series
from qhat.reports._alerts import (
    alert_notes,
    alert_words,
    alerts_headline,
    regression_cells,
    size_of,
    size_remark,
)
from qhat.reports._between import Results, Revision, Tags
from qhat.reports._charts import Chart, Position, Scaler, history_chart, positions_of, rounded
from qhat.reports._html import fill, source
from qhat.reports._numbers import amounts
from qhat.reports._outline import timelines_in
from qhat.reports._rows import Timeline, rows_of
from qhat.reports._svg import picture
from qhat.suites import Analysis

_FILES = "qhat-files"
_SIGNATURE = b'<meta name="generator" content="qhat site">'
_OURS = re.compile(r"[0-9a-f]{16}\.(?:js|css)")
_VALUES_IN_A_FILE = 20_000
_ALERTS_IN_FRONT, _BENCHMARKS_OF_AN_ALERT, _PICTURES = 5, 3, 20
# A sparkline has a letter for each part of the history, from "A" at the bottom up.
_SPARKLINE_PARTS, _SPARKLINE_HEIGHTS, _RUNS_AROUND = 32, 26, 16


def check_site_folder(folder: str | os.PathLike[str]) -> None:
    """Raise if a site there would replace something that is not an earlier site."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise ValueError(f"{folder} is a file, and the site needs a folder")
    page = Path(folder, "index.html")
    if os.path.lexists(page) and not (page.is_file() and _SIGNATURE in page.read_bytes()):
        raise ValueError(f"{page} was not written by qhat; move it, or choose another folder")


def write_site(
    analysis: Analysis,
    alerts: Sequence[Alert],
    folder: str | os.PathLike[str],
    *,
    title: str = "Benchmarks",
    tags: Tags | None = None,
) -> Path:
    """Write the site into a folder, in place of an earlier one. Returns its front page."""
    check_site_folder(folder)
    files = _Files(Path(folder, _FILES))
    results, timelines = Results(analysis, tags or {}), timelines_in(analysis)
    numbers = {series.name: number for number, series in enumerate(results.series)}
    alerts_by_name = defaultdict(list)
    for alert in alerts:
        for name in alert.benchmarks:
            alerts_by_name[name].append(alert)
    summaries = [_summary(alert, numbers, files) for alert in alerts]
    opened = [(a, each) for a, each in zip(alerts, summaries, strict=True) if a.status == "open"]
    pictured = {alert.benchmarks[0] for alert, _ in opened[:_PICTURES]}

    rows: list[list[object]] = []
    chart_files, pictures = [], {}
    for charts, positions in _batches(results, timelines, files):
        chart_files.append((len(rows), files.add_data([chart.data() for chart in charts])))
        for chart, series in zip(charts, results.series[len(rows) :], strict=False):
            is_open = any(
                each.status == "open" and each.series.name == series.name
                for alert in alerts_by_name[series.name]
                for each in alert.regressions
            )
            rows.append(_overview_row(timelines[series.name], is_open))
            if series.name in pictured:
                pictures[series.name] = chart.name, picture(chart, positions)

    index = {
        "headline": alerts_headline(alerts, analysis),
        "open": len(opened),
        "front": [summary | {"members": []} for _, summary in opened[:_ALERTS_IN_FRONT]],
        "benchmarks": rows,
        "notes": list(map(printable, alert_notes(analysis))),
        "chartFiles": chart_files,
        "alertsFile": files.add_data(summaries),
        "revisionsFile": files.add_data(_revisions(results, files)),
    }
    page = fill(
        "site.html",
        newest=_position(results.revisions.all[-1]),
        title=printable(title),
        headline=index["headline"],
        alerts=[(summary, *pictures[alert.benchmarks[0]]) for alert, summary in opened[:_PICTURES]],
        folder=_FILES,
        style=files.add(source("style.css"), "css"),
        script=files.add(source("common.js", "chart.js", "site.js"), "js"),
        index=files.add_data(index),
    )
    # In this order, the site is whole at every moment.
    with replacing(front := Path(folder, "index.html")) as file:
        file.write(page.encode())
    files.remove_stale()
    return front


class _Files:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._written: set[str] = set()

    def add(self, text: str, suffix: str) -> str:
        content = text.encode()
        name = f"{_digest(content)}.{suffix}"
        path = self._folder / name
        if not (path.is_file() and path.stat().st_size == len(content)):
            path.write_bytes(content)
        self._written.add(name)
        return name

    def add_data(self, data: object) -> str:
        # JSON.parse is several times quicker than the same data as a script's literal.
        text = json.dumps(data, separators=(",", ":"), allow_nan=False)
        literal = text.replace("\\", "\\\\").replace("'", "\\'")
        return self.add(f"qhat.receive('{literal}');\n", "js")

    def remove_stale(self) -> None:
        for path in self._folder.iterdir():
            is_old = _OURS.fullmatch(path.name) and path.name not in self._written
            if is_old and path.is_file() and _digest(path.read_bytes()) == path.stem:
                path.unlink()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _batches(
    results: Results, timelines: dict[str, Timeline], files: _Files
) -> Iterator[tuple[list[Chart], list[Position]]]:
    """The charts in the order of `results.series`, a file's worth at a time."""
    for table, revisions in zip(results.tables, results.revisions.of_rows, strict=True):
        positions = positions_of(revisions, table.runs)
        axis = files.add_data(positions)
        columns = list(zip(table.series, table.rows, strict=True))
        size = max(_VALUES_IN_A_FILE // max(len(positions), 1), 1)
        for start in range(0, len(columns), size):
            batch = columns[start : start + size]
            yield [history_chart(timelines[s.name], axis, rows) for s, rows in batch], positions


def _overview_row(timeline: Timeline, is_open: bool) -> list[object]:
    """As site.js unpacks it. The last change comes last, as there may be none."""
    series, findings, adjusted = timeline
    rank = 2 if series.runs_since else 0 if is_open else 1
    row = [printable(series.name), _newest(series), _sparkline(series, adjusted), +is_open, rank]
    moves = [r for r in rows_of(*timeline) if not r.only_spread]
    if moves := [r for r in moves if r.finding is not findings.unconfirmed]:
        last = max(moves, key=lambda each: each.index)
        age = len(series.runs) + series.runs_since - int(last.index)
        size = min(abs(last.finding.relative_change), 1e9)
        label = last.size() + " drift" * isinstance(last.finding, Drift)
        row += [last.finding.kind, label, age, float(f"{size:.3g}")]
    return row


def _newest(series: Series) -> str:
    if series.runs_since or not len(series.values):
        return "no longer run"
    value = float(series.values[-1])
    return amounts([value], series.unit)[0] if math.isfinite(value) else "failed"


def _sparkline(series: Series, adjusted: Floats | None, runs: slice = slice(None)) -> str:
    """Medians, so that a spike does not flatten the rest. Noise alone stays near the middle."""
    values = (series.values if adjusted is None else adjusted)[runs]
    values = values[np.isfinite(values)] / 32  # so that the sums below stay finite
    if not len(values):
        return ""
    count, width = min(len(values), _SPARKLINE_PARTS), math.ceil(len(values) / _SPARKLINE_PARTS)
    starts = np.linspace(0, len(values) - width, count).astype(int)
    levels = np.sort(values[starts[:, None] + np.arange(width)])[:, width // 2]
    moves = np.sort(np.abs(np.diff(values)))
    span = max(np.ptp(levels), 8 * float(moves[len(moves) // 2]) if len(moves) else 0.0)
    shares = (levels - levels.min() / 2 - levels.max() / 2) / (span or 1.0) + 0.5
    return bytes(ord("A") + np.rint(shares * (_SPARKLINE_HEIGHTS - 1)).astype(np.uint8)).decode()


def _around(regression: Regression) -> tuple[str, int]:
    """A sparkline of the runs around it, and the share in percent that lies before it."""
    index, finding = int(regression.index), regression.finding
    last = int(finding.end) if isinstance(finding, Drift) else index
    start = max(index - _RUNS_AROUND, 0)
    stop = min(last + _RUNS_AROUND, len(regression.series.values))
    letters = _sparkline(regression.series, regression.adjusted, slice(start, stop))
    return letters, 100 * (index - start) // (stop - start)


def _summary(alert: Alert, numbers: dict[str, int], files: _Files) -> dict[str, object]:
    """What a list shows of an alert. All of its benchmarks are in a file of their own."""
    regressions = [
        [
            numbers[each.series.name],
            *regression_cells(each)[1:],
            " to ".join(dict.fromkeys(map(size_of, each.relative_change_interval))),
            each.status,
            int(each.index),
            size_remark(each),
        ]
        for each in alert.regressions
    ]
    return alert_words(alert)._asdict() | {
        "id": alert.id,
        "aliases": sorted(alert.aliases),
        "status": alert.status,
        "commit": alert.commit and printable(alert.commit),
        "gradual": alert.gradual,
        "ends": [run.commit and printable(run.commit) for run in (alert.good, alert.bad)],
        "confirmed": alert.confirmed,
        "count": len(regressions),
        "first": [
            [*cells, *_around(each)]
            for cells, each in zip(
                regressions[:_BENCHMARKS_OF_AN_ALERT], alert.regressions, strict=False
            )
        ],
        "members": [each[0] for each in regressions],
        "file": files.add_data(regressions),
    }


def _position(revision: Revision) -> Position:
    return positions_of([revision], [revision.run])[0]


def _revisions(results: Results, files: _Files) -> dict[str, object]:
    """For the table of two commits: each with the file and the place that hold its results."""
    scalers = [Scaler(series.values, series.unit) for series in results.series]
    divisors = np.array([scaler.divisor for scaler in scalers])
    digits = np.array([scaler.digits for scaler in scalers])
    revisions, listed = results.revisions.all, []
    size = max(_VALUES_IN_A_FILE // len(scalers), 1)
    for start in range(0, len(revisions), size):
        batch = revisions[start : start + size]
        columns = [
            [rounded(values, divisors, digits), rounded(levels, 1.0, digits + 2)]
            for values, levels in map(results.at, batch)
        ]
        file = files.add_data(columns)
        for place, each in enumerate(batch):
            tags = {printable(tag): exact for tag, exact in each.tags.items()}
            listed.append([printable(each.name), *_position(each)[:3], tags, file, place])
    units = [[scaler.suffix, s.better] for scaler, s in zip(scalers, results.series, strict=True)]
    return {"revisions": listed, "units": units}
