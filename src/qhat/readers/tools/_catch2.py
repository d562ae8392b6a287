"""One run of Catch2, from its console or its XML reporter. The value is the mean."""

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from qhat.history import Fields, Measure, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number
from qhat.tables import MAX_DEPTH, Unreadable, measurement

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

NAME = "Catch2"

_XML = r"<(Catch2TestRun|Catch(?= name=))\b"
_BANNER = r" is a Catch2? v[\d.]+\S* host application\.$"
_HEADER = r"^( *)(benchmark name +samples +iterations +(?:estimated|est run time|mean))$"
_TIME = r"(\d[\d.,]*(?:e[-+]\d+)?) (ns|us|ms|s|m)\b"
_COUNTS = rf"(?:^| )[\d,]+ +[\d,]+ +{_TIME}"
_MEANS = rf"(?<![\d.,]){_TIME} +{_TIME} +{_TIME}$"
_RULE = r"-{20,}"


def recognises(content: Content) -> bool:
    return content.shows(f"{_XML}|{_BANNER}|{_HEADER}", "Catch", "benchmark name")


def read(content: Content, out: Collector) -> None:
    if not (reports := list(content.matches(_XML))):
        _read_text(content, out)
    for line, start in reports:
        out.begin_call(line)
        _read_element(_parse(content.log, start, line), (), out, line)


def _parse(log: str, start: re.Match[str], line: int) -> "Element":
    """From the root on, so that no declaration of an entity is even seen."""
    from defusedxml.ElementTree import ParseError, fromstring

    end = log.find(closing := f"</{start[1]}>", start.start())
    if end < 0:
        raise Unreadable("the XML that begins here ends too early; it is truncated", line)
    try:
        return fromstring(log[start.start() : end] + closing, forbid_dtd=True)
    except ParseError as error:
        cause = str(error).rpartition(": line")[0]
        raise Unreadable(f"invalid XML: {cause}", line + error.position[0] - 1) from None
    except ValueError as error:
        raise Unreadable(f"invalid XML: {error}", line) from None


def _read_element(element: "Element", path: tuple[str, ...], out: Collector, line: int) -> None:
    if len(path) > MAX_DEPTH:
        raise Unreadable(f"the XML is nested deeper than the limit of {MAX_DEPTH} levels")
    for child in element:
        name = child.get("name", "").strip()
        if child.tag == "BenchmarkResults":
            mean = child.find("mean")
            value = math.nan if mean is None else measurement(mean.get("value"), name)
            out.add(Measure(name, "ns", "lower", _within(path)), value, line=line)
        elif child.tag in ("Group", "TestCase", "Section"):
            _read_element(child, (*path, "" if child.tag == "Group" else name), out, line)
        elif child.tag == "OverallResult" and child.get("success") == "false":
            out.lose("a test case failed", line=line)


def _within(path: tuple[str, ...]) -> Fields:
    return fields(test=" ".join(" / ".join(filter(None, path)).split()))


def _read_text(content: Content, out: Collector) -> None:
    # Generators run a benchmark again and again, so only a new banner can begin a new run.
    out.begin_call(0)
    for line, _ in content.matches(_BANNER):
        out.begin_call(line)
    headers = list(content.matches(_HEADER))
    ends = [line for line, _ in headers[1:]] + [len(content.lines) + 1]
    is_padded = any(text.endswith("s ") for text in content.padded_lines if re.search(_TIME, text))
    previous = 0
    for (start, header), end in zip(headers, ends, strict=False):
        test = _within(_test_above(content.lines[previous:start]))
        margin, table = len(header[1]), _Table(header[2], is_padded)
        lines = {line: content.padded_lines[line - 1][margin:] for line in range(start + 1, end)}
        for line, name, value, unit in table.rows(lines):
            out.add(Measure(name, unit, "lower", test), value, line=line)
        previous = start
    for line, _ in content.matches(r"^ *test cases: .*\d failed(?! as)"):
        out.lose("a test case failed", line=line)


def _test_above(lines: list[str]) -> tuple[str, ...]:
    """The test case and its sections, which stand between the last two rules."""
    rules = [place for place, text in enumerate(lines) if re.fullmatch(f" *{_RULE}", text)]
    return tuple(lines[rules[-2] + 1 : rules[-1]]) if len(rules) > 1 else ()


class _Table:
    """A name wraps over several lines, and the last of them has the counts beside it."""

    def __init__(self, header: str, is_padded: bool) -> None:
        self._has_one_row_each = header.endswith("mean")
        self._width = header.index("samples") - (7 if self._has_one_row_each else 2)
        self._is_padded = is_padded

    def rows(self, lines: dict[int, str]) -> Iterator[tuple[int, str, float, str]]:
        parts: list[str] = []
        name, rules = None, 0
        for line, padded in lines.items():
            text = padded.rstrip()
            left, right = text[: self._width].strip(), text[self._width :]
            if re.fullmatch(f"{_RULE}|={{20,}}", text) and (rules := rules + 1) > 1:
                break
            if not rules or re.fullmatch(_RULE, text):
                continue
            if name is None and right.startswith(" ") and (left or parts):
                is_own_row = re.search(_COUNTS, right) or "Benchmark failed" in right
                if is_own_row or (left and text[self._width - 2 :].startswith("    ")):
                    name, parts = self._joined([*parts, left]), []
            if name is None:
                is_printed = self._is_padded and padded == text
                parts = [*parts, left] if left and not right and not is_printed else []
            elif "Benchmark failed" in text:
                yield line, name, math.nan, "ns"
                name = None
            elif mean := re.search(_COUNTS if self._has_one_row_each else _MEANS, text):
                yield line, name, number(mean[1]), "min" if mean[2] == "m" else mean[2]
                name = None
        if name is not None:
            yield max(lines), name, math.nan, "ns"

    def _joined(self, parts: list[str]) -> str:
        """Lines break at spaces, after punctuation, or else within a word and with a hyphen."""
        pieces = []
        for part in parts[:-1]:
            is_split_word = len(part) == self._width and re.fullmatch(r"\w+-", part)
            gap = "" if part.endswith(tuple(":/\\=*&+-.")) else " "
            pieces.append(part[:-1] if is_split_word else part + gap)
        return "".join([*pieces, parts[-1]]).strip()
