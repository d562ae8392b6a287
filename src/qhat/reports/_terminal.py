"""The report for a terminal or a log."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TypeAlias

from qhat._checks import whole_number
from qhat.reports._outline import Result, Section, outline_of
from qhat.reports._remarks import Remark
from qhat.reports._rows import CELLS_A_SIDE, Entry, Row

_Paint: TypeAlias = Callable[[str, str], str]

_BOLD, _DIM, _RED, _GREEN, _YELLOW, _CYAN = "1", "2", "31", "32", "33", "36"
_TONES = {"bad": _RED, "good": _GREEN, "warn": _YELLOW, "neutral": _YELLOW}
_KINDS = {"regression": _RED, "improvement": _GREEN, "change": _YELLOW}
_EITHER_WAY = ("drift", "unconfirmed", "unjudged")  # Their titles do not tell the kind.
_INDENT = " " * 4
_FIXED_COLUMNS = len(_INDENT) + len(" → ") + 5 * len("  ") + 2 * CELLS_A_SIDE


def render_text(result: Result, *, color: bool = False, width: int = 120) -> str:
    """The report as plain text: regressions first, grouped by commit.

    Args:
        result: What `analyze`, `check` or `judge` returned.
        color: Whether to use a terminal's colours.
        width: A name that would make its line longer than this gets a line of its own.
    """
    whole_number("width", width, at_least=1)

    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if color and text.strip() else text

    outline = outline_of(result)
    style = _BOLD if outline.tone == "neutral" else f"{_BOLD};{_TONES[outline.tone]}"
    lines = [paint(outline.headline, style), *outline.caveats]
    for alert in outline.alerts:
        lines += ["", *_remark(alert, paint)]
    for section in outline.sections:
        lines += ["", *_section(section, paint, width)]
    for remark in outline.remarks:
        lines += ["", *_remark(remark, paint)]
    if outline.notes:
        lines += ["", paint("Notes", _BOLD), *(f"  {note}" for note in outline.notes)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _section(section: Section, paint: _Paint, width: int) -> Iterator[str]:
    title = paint(section.topic.title, f"{_BOLD};{_TONES[section.tone]}")
    yield f"{title}  {paint(section.topic.hint, _DIM)}"

    asides = {row: aside for entry in section.entries for row, aside in entry.listed}
    for row, aside in asides.items():
        if section.key in _EITHER_WAY and row.finding.kind != "change":
            asides[row] = f"{row.finding.kind} {aside}".rstrip()
    cells = {row: [*row.levels(), row.size(), row.interval()] for row in asides}
    widths = [max(map(_columns, column)) for column in zip(*cells.values(), strict=True)]
    room = width - _FIXED_COLUMNS - sum(widths) - max(map(_columns, asides.values()))
    name_width = max((w for row in cells if (w := _columns(row.name)) <= room), default=0)
    for entry in section.entries:
        if entry.label:
            yield _heading(entry, paint)
        yield from (_INDENT + line for line in (entry.together, entry.cause) if line)
        for row, _ in entry.listed:
            name = row.name
            if _columns(name) > name_width:
                yield _INDENT + name
                name = ""
            figures = _figures(row, cells[row], widths, paint)
            yield f"{_INDENT}{name}{_gap(name, name_width)}  {figures}  {paint(asides[row], _DIM)}"
        yield from _more(len(entry.rows) - len(entry.listed), _INDENT, paint)


def _heading(entry: Entry, paint: _Paint) -> str:
    where = f"in {entry.where}" if entry.where else ""
    parts = [paint(entry.label, _CYAN), paint(entry.date, _DIM), entry.subject, paint(where, _DIM)]
    return "  " + "  ".join(filter(None, parts))


def _figures(row: Row, cells: Sequence[str], widths: Sequence[int], paint: _Paint) -> str:
    before, after, size, interval = (
        _gap(cell, width) + cell for cell, width in zip(cells, widths, strict=True)
    )
    style = _KINDS[row.finding.kind]
    old, new = row.sparkline()
    spark = paint(old.rjust(CELLS_A_SIDE), _DIM) + paint(new, style) + _gap(new, CELLS_A_SIDE)
    return (
        f"{before} → {after}  {paint(size, f'{_BOLD};{style}')}  {paint(interval, _DIM)}  {spark}"
    )


def _remark(remark: Remark, paint: _Paint) -> Iterator[str]:
    yield paint(remark.title, f"{_BOLD};{_RED}" if remark.outcome == "failure" else _BOLD)
    for name, detail in islice(remark.details.items(), remark.shown):
        yield f"  {name}  {paint(detail, _DIM)}"
    yield from _more(len(remark.details) - remark.shown, "  ", paint)


def _more(count: int, indent: str, paint: _Paint) -> Iterator[str]:
    if count > 0:
        yield paint(f"{indent}and {count:,} more, which --format json lists", _DIM)


def _gap(text: str, width: int) -> str:
    return " " * (width - _columns(text))


def _columns(text: str) -> int:
    """How wide a terminal draws the text."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if not unicodedata.combining(character)
    )
