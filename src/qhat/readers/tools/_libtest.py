"""Rust's own #[bench], as text or JSON. Criterion and the bencher crate can print the same text."""

import re

from qhat._text import quoted
from qhat.history import Measure, direction
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number
from qhat.tables import Unreadable, measurement, required

NAME = "libtest"

# With --quiet, the marks of tests that passed or were ignored stand in front.
_TEST = r"^[ .i]*test (\S.*?) \.\.\.(?: |$)"
_RESULT = r"\bbench: +(\d[\d,.]*) (\S+) \(\+/- "
_START = r"^running (\d+) tests?$"


def recognises(content: Content) -> bool:
    return content.shows(f"{_RESULT}|{_START}|{_TEST}bench:", "bench:", "running ") or _has_events(
        content
    )


def read(content: Content, out: Collector) -> None:
    if _has_events(content):
        _read_events(content, out)
    # What a benchmark prints lands between its name and its result.
    waiting: tuple[int, str] | None = None
    unreported = 0
    for line, text in enumerate(content.lines, 1):
        if test := re.match(_TEST, text):
            if waiting:
                out.fail(waiting[1], line=waiting[0])
            waiting, text = (line, test[1].rstrip()), text[test.end() :]
            unreported -= 1
        elif start := re.match(_START, text):
            if unreported > 0:
                out.lose("a bench target stopped early", line=line)
            out.begin_block(line)
            unreported = int(start[1][:9])
        elif text.startswith("test result:"):
            unreported = 0
        if not waiting:
            continue
        if result := re.search(_RESULT, text):
            measure = Measure(waiting[1], result[2], direction(result[2]) or "lower")
            out.add(measure, number(result[1]), line=line)
            waiting = None
        elif text.startswith("bench:"):
            raise Unreadable(f"the result of {quoted(waiting[1])} is truncated or damaged", line)
        elif re.match(r"(ok|ignored)\b", text):
            waiting = None
    if waiting:
        out.fail(waiting[1], line=waiting[0])
    if unreported > 0:
        out.lose("a bench target stopped early")


def _has_events(content: Content) -> bool:
    return content.shows_event("type", "bench", "suite") and (
        content.shows_event("deviation") or content.shows_event("test_count")
    )


def _read_events(content: Content, out: Collector) -> None:
    is_running = False
    for line, event in content.events("type"):
        if event["type"] == "bench":
            name = required(event, "name", str)
            value = measurement(event.get("median"), name)
            out.add(Measure(name, "ns/iter", "lower"), value, line=line)
        elif event["type"] == "test" and event.get("event") == "failed":
            out.fail(required(event, "name", str), line=line)
        elif event["type"] == "suite":
            was_running, is_running = is_running, event.get("event") == "started"
            if was_running and is_running:
                out.lose("a bench target stopped early", line=line)
    if is_running:
        out.lose("a bench target stopped early")
