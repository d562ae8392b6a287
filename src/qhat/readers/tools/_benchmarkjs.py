"""The lines that benchmark.js prints for `String(event.target)`."""

import math
import re

from qhat.history import Measure, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number
from qhat.tables import Unreadable

NAME = "benchmark.js"

# Scripts that line up their results often drop the x, or the count of samples.
_RATE = (
    r"(?:(?<!\S)x +|(?<=[^\s|,;]) +(?=\d\S* ops/sec \S+ \(\d+ run))"
    r"(\d[\d,.]*) ops/sec +[^\s\d]{1,3}[\d.]+%"
)
_CUT = r" x(?: \d[\d,.]*(?: o.*)?)?"
_MARK = r"^[*>!✓✔]+ +"
_FAILURE = r"(\S[^:]*):(?: \w*Error\b.*)?"


def recognises(content: Content) -> bool:
    return content.shows(_RATE, "ops/sec") or content.shows(rf"\A.*{_CUT}\Z", " x ")


def read(content: Content, out: Collector) -> None:
    padded = content.padded_lines
    heading: list[str] = []
    for line, text in enumerate(content.lines, 1):
        if rate := re.search(_RATE, text):
            name = re.sub(_MARK, "", text[: rate.start()].strip())
            name = name or (heading.pop() if heading else "benchmark")
            if heading:
                # Suites often give their benchmarks the same names, under different headings.
                out.begin_section(line, fields(suite=" ".join(heading[-2:])))
                heading = []
            value = math.nan if "(0 runs sampled)" in text else number(rate[1])
            out.add(Measure(name, "ops/sec", "higher"), value, line=line)
        elif content.is_cut_at(line) and re.search(f"{_CUT}$", text):
            raise Unreadable("this result is truncated", line)
        elif (failed := re.fullmatch(_FAILURE, text)) and (
            # An error is printed after a colon and a space, and most have nothing to print.
            padded[line - 1].endswith(": ") or not text.endswith(":")
        ):
            out.fail(failed[1], line=line)
        elif re.search(r"\w", text) and not re.search("(?i)fastest|slowest", text):
            heading.append(text.strip())
