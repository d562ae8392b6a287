"""`qhat list`: what was understood of some files, before anything is judged."""

import math
import re
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from qhat._text import listed, printable
from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._output import as_json
from qhat.history import History, Series
from qhat.readers import history_of, options_of, read_sources
from qhat.reports import counted

_FILES_TO_NAME = 3
_WIDEST_NAME = 80
_COLUMNS_TO_SHOW = 30

_Columns = dict[str, str | dict[str, str]]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="result files, or folders of them")
    parser.add_argument(
        "--format",
        choices=["table", "json", "toml"],
        default="table",
        help="toml: only the roles of a table's columns, for the settings",
    )
    parser.add_argument(
        "--config", metavar="FILE", help="default: the nearest qhat.toml or pyproject.toml"
    )
    add_history_flags(parser)


def run(args: Namespace) -> int:
    options = options_of(**history_options(args), describes_columns=True)
    notes: list[str] = []
    files = read_sources(args.paths, options, notes)
    formats = defaultdict(list)
    columns: _Columns = {}
    for file in files:
        columns |= file.results.columns
        formats[file.results.format or "no results"].append(file.name)
    history = history_of(files, args.paths, options, notes)
    if args.format == "json":
        print(as_json(_document(formats, history) | {"columns": columns}))
    elif args.format == "toml":
        if not columns:
            raise ValueError("none of these is a table, so there are no columns to describe")
        print("\n".join(_settings(columns)))
    else:
        print("\n".join(map(printable, _lines(formats, history))))
        if len(columns) > _COLUMNS_TO_SHOW:
            print("\nTo correct how the columns are read, start from --format toml.")
        elif columns:
            print("", *_settings(columns), sep="\n")
    return 0


def _document(formats: dict[str, list[str]], history: History) -> dict[str, object]:
    return {
        "formats": formats,
        "series": [
            {
                "name": series.name,
                "unit": series.unit,
                "better": series.better,
                "judged": series.judged,
                "runs": len(series.values),
                "failed_runs": _failures(series),
                "runs_since": series.runs_since,
                "last": float(series.values[-1]),
            }
            for series in history.series
        ],
        "notes": history.notes,
        "lost_runs": history.lost_runs,
    }


def _lines(formats: dict[str, list[str]], history: History) -> Iterator[str]:
    for name, paths in formats.items():
        count = f" ({counted(len(paths), 'file')})" if len(paths) > _FILES_TO_NAME else ""
        yield f"{name}{count}: {listed(paths, most=_FILES_TO_NAME)}"
    yield ""
    yield from _table(
        [("series", "unit", "better", "runs", "last", ""), *map(_row, history.series)]
    )
    if history.notes or history.lost_runs:
        yield ""
    yield from (f"note: {note}" for note in history.notes if note not in history.lost_runs)
    yield from (f"lost run: {run}" for run in history.lost_runs)


def _settings(columns: _Columns) -> Iterator[str]:
    yield "# How the columns were read. To correct it, paste this into qhat.toml and edit it."
    yield "[columns]  # In pyproject.toml: [tool.qhat.columns]"
    for heading, role in columns.items():
        key = heading if re.fullmatch(r"[\w-]+", heading, re.ASCII) else _string(heading)
        if isinstance(role, str):
            yield f"{key} = {_string(role)}"
        else:
            yield f"{key} = {{ {', '.join(f'{k} = {_string(v)}' for k, v in role.items())} }}"


def _string(text: str) -> str:
    """As TOML spells it."""
    letters = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(letters)}"'


def _row(series: Series) -> tuple[str, ...]:
    remarks = [
        "" if series.judged else "not judged",
        f"{_failures(series):,} failed" if _failures(series) else "",
        f"missing from the last {counted(series.runs_since, 'run')}" if series.runs_since else "",
    ]
    return (
        printable(series.name),
        printable(series.unit or "-"),
        series.better or "?",
        f"{len(series.values):,}",
        _shown(float(series.values[-1])),
        ", ".join(filter(None, remarks)),
    )


def _shown(value: float) -> str:
    if math.isnan(value):
        return "failed"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def _table(rows: Sequence[tuple[str, ...]]) -> Iterator[str]:
    """One very long name sticks out, rather than pushing all other rows off the screen."""
    widths = [min(max(map(len, column)), _WIDEST_NAME) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<<>><", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()


def _failures(series: Series) -> int:
    return int(np.isnan(series.values).sum())
