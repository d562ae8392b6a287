"""Criterion.rs: its console text, the JSON of cargo-criterion and critcmp, and its estimates."""

import re
from collections import Counter

from qhat.history import Measure, direction
from qhat.readers._content import Content, has_keys
from qhat.readers._results import per_iteration
from qhat.readers._sheet import Sheet, number
from qhat.tables import Object, Unreadable, measurement, optional, required, section

NAME = "Criterion"

_AMOUNT = r"(\d[\d.]*) ([^\s\]]+)"
_TIMES = rf"time:\s+\[{_AMOUNT} {_AMOUNT} {_AMOUNT}\]"
_WARMING_UP = r"^Benchmarking (.+): Warming up for "
_PROGRESS = r"Benchmarking (.+?): (?:Warm|Coll|Anal)"
_CHATTER = r"Benchmarking |Warning: |Gnuplot |Found \d+ outliers"


def recognises(content: Content) -> bool:
    return (
        content.shows(f"{_TIMES}|{_WARMING_UP}", "time:", "Warming up")
        or _has_events(content)
        or _are_estimates(content.first_document)
        or _is_export(content.first_document)
    )


def collect(content: Content, sheet: Sheet) -> None:
    if _has_events(content):  # The console text beside them tells of the same benchmarks.
        _collect_events(content, sheet)
    elif _are_estimates(content.first_document):
        sheet.notes.append("names no benchmark; give the folder target/criterion to have the names")
        sheet.add(Measure("time", "ns", "lower"), median_of(content.only_document, "time"))
    elif _is_export(content.first_document):
        benchmarks = section(content.only_document, "benchmarks")
        for name in benchmarks:
            estimates = required(section(benchmarks, name), "criterion_estimates_v1", dict)
            sheet.add(Measure(name, "ns", "lower"), median_of(estimates, name))
    else:
        _collect_text(content, sheet)


def median_of(estimates: Object, name: str) -> float:
    median = optional(estimates, "Median", dict) or required(estimates, "median", dict)
    return measurement(median.get("point_estimate"), name)


def measure_of(name: str, unit: str) -> Measure:
    """Criterion takes a rise for a regression, whatever it is made to count."""
    return Measure(name, unit, direction(unit) or "lower")


def _has_events(content: Content) -> bool:
    return content.shows_event("reason", "benchmark-complete")


def _are_estimates(document: object) -> bool:
    """Those in change/ are ratios, and have no deviation."""
    match document:
        case {"median": {"point_estimate": _}, "std_dev": _} | {"Median": {}, "MedianAbsDev": _}:
            return True
    return False


def _is_export(document: object) -> bool:
    match document:
        case {"benchmarks": dict(benchmarks)}:
            return has_keys(next(iter(benchmarks.values()), None), "criterion_estimates_v1")
    return False


def _collect_events(content: Content, sheet: Sheet) -> None:
    for line, event in content.events("reason"):
        if event["reason"] == "benchmark-complete":
            name = required(event, "id", str)
            median = optional(event, "median", dict) or required(event, "typical", dict)
            samples = per_iteration(event.get("measured_values"), event.get("iteration_count"))
            measure = measure_of(name, optional(median, "unit", str) or "ns")
            sheet.add(measure, measurement(median.get("estimate"), name), samples, line=line)


def _collect_text(content: Content, sheet: Sheet) -> None:
    # Progress and results go to two streams, which a log may hold out of step.
    unfinished: Counter[str] = Counter()
    started_at: dict[str, int] = {}
    above = previous = ""
    for line, text in enumerate(content.lines, 1):
        if times := re.search(_TIMES, text):
            # A long name has a line of its own.
            name = _name_in(text[: times.start()]) or above or _name_in(previous)
            if not name:
                raise Unreadable("this result's name, on the line above it, is missing", line)
            unit = re.sub(r"^[^ -~]+s$|^\?+s$", "µs", times[4])
            sheet.add(measure_of(name, unit), number(times[3]), line=line)
            unfinished[name] -= 1
            above = ""
        elif re.search(r"time:\s+\[\d[^\]%]*$", text):
            raise Unreadable("this result is truncated or damaged", line)
        elif warming := re.match(_WARMING_UP, text):
            unfinished[warming[1]] += 1
            started_at[warming[1]] = line
        elif text[:1].strip() and not re.match(_CHATTER, text):
            is_announced = unfinished[above] > 0 and text not in started_at
            above = above if is_announced else text
        if (progress := re.match(_PROGRESS, text)) and text.endswith(progress[1]):
            above = progress[1]
        previous = text if text.startswith("Benchmarking ") else ""
    for name in +unfinished:
        sheet.fail(name, line=started_at[name])


def _name_in(text: str) -> str:
    """A terminal too narrow to overwrite the progress leaves it in front of the name."""
    progress = re.match(_PROGRESS, text)
    return progress[1] if progress else text.strip()
