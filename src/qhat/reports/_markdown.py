"""The report as GitHub-flavoured Markdown, for a pull request comment or a job summary."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from qhat.reports._outline import Outline, Result, Section, outline_of
from qhat.reports._remarks import Remark
from qhat.reports._rows import Entry

# GitHub refuses a comment of more than 65,536 characters. This leaves room for the caller's.
_MOST_BYTES = 60_000
_BYTES_FOR_EACH_SECTION = 2_500
_HARMLESS_WORDS = re.compile(r"(?:(?:[^\W_]|[ ,;%()/+±∞-]|[.:](?![^\W\d]|/))*(?: |\Z))?")
_TABLE_HEAD = (
    "| Benchmark | Before | After | Change | 95% interval | Runs |\n"
    "| --- | --: | --: | --: | --- | --- |"
)


def render_markdown(result: Result) -> str:
    """The report as Markdown, cut short if it would not fit in a pull request comment."""
    outline = outline_of(result)
    # The end names the benchmarks that fail, so it has its room before the findings get theirs.
    end = _within(_MOST_BYTES // 4, _end(outline))
    lines = _within(_MOST_BYTES // 4, _start(outline))
    # However many regressions there are, each later section gets to show its beginning.
    least = [_size(_within(_BYTES_FOR_EACH_SECTION, _section(s))) for s in outline.sections]
    for number, section in enumerate(outline.sections, 1):
        room = _MOST_BYTES - _size(lines) - sum(least[number:]) - _size(end)
        lines += _within(room, _section(section))
    return "\n".join([*lines, *end]) + "\n"


def _size(lines: Iterable[str]) -> int:
    return sum(len(line.encode()) + 1 for line in lines)


def _within(room: int, lines: Iterable[str]) -> list[str]:
    kept = []
    for line in lines:
        room -= _size([line])
        if room < 0:
            kept += ["", "*Cut short here to fit in a comment. The other formats hold the rest.*"]
            break
        kept.append(line)
    return kept


def _start(outline: Outline) -> Iterator[str]:
    yield f"## {_text(outline.headline)}"
    yield from (f"\n{_text(caveat)}" for caveat in outline.caveats)
    yield from chain.from_iterable(map(_remark, outline.alerts))


def _section(section: Section) -> Iterator[str]:
    yield f"\n### {section.topic.title}"
    if hint := section.topic.hint:
        yield f"\n{hint[0].upper()}{hint[1:]}."
    yield from chain.from_iterable(map(_entry, section.entries))


def _end(outline: Outline) -> Iterator[str]:
    yield from chain.from_iterable(map(_remark, outline.remarks))
    if outline.notes:
        yield "\n### Notes\n"
        yield from (f"- {code_span(note)}" for note in outline.notes)


def _entry(entry: Entry) -> Iterator[str]:
    heading = f"\n{_heading(entry)}\n" if entry.label else ""
    cause = f" {code_span(entry.cause)}" if entry.cause else ""
    yield heading + (f"\n{entry.together}{cause}\n" if entry.together else "") + f"\n{_TABLE_HEAD}"
    for row, aside in entry.listed:
        name = code_span(row.name) + (f" {_text(aside)}" if aside else "")
        before, after = map(_text, row.levels())
        cells = [name, before, after, f"**{row.size()}**", row.interval(), "".join(row.sparkline())]
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
    if more := len(entry.rows) - len(entry.listed):
        yield f"\nAnd {more:,} more."


def _remark(remark: Remark) -> Iterator[str]:
    yield f"\n### {remark.title}\n"
    for name, detail in islice(remark.details.items(), remark.shown):
        yield f"- {code_span(name)}: {_text(detail)}" if detail else f"- {code_span(name)}"
    if (more := len(remark.details) - remark.shown) > 0:
        yield f"- and {more:,} more"


def _heading(entry: Entry) -> str:
    def linked(text: str) -> str:
        return f"[{code_span(text)}]({entry.url})" if entry.url else code_span(text)

    if not entry.where:
        return f"**{linked(entry.label)}** {entry.subject}"
    subject = code_span(entry.subject) if entry.subject else ""
    parts = [f"**{code_span(entry.label)}**", entry.date, subject, f"in {linked(entry.where)}"]
    return " ".join(filter(None, parts))


def _text(text: str) -> str:
    """Our words, which may lead up to a user's unit, name or commit."""
    rest = _HARMLESS_WORDS.sub("", text, count=1)
    return text.removesuffix(rest) + code_span(rest) if rest else text


def code_span(text: str) -> str:
    """Only in a code span does GitHub leave @mentions, #numbers and addresses alone."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if text.strip("` ") != text or not text else ""
    return f"{fence}{padding}{text}{padding}{fence}"
