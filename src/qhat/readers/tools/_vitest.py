"""One run of `vitest bench`: --outputJson, the JSON reporter, or the console's tables."""

import math
import re
from pathlib import PureWindowsPath

from qhat.history import Fields, Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import date_if_any, number, numbers_in
from qhat.tables import Object, Unreadable, measurement, objects, required, section

NAME = "vitest"

_HEADER = r"^ *name +hz +min +max +mean +p75 +p99 .*samples$"
_CELL = r"[\d,.]+|NaN"
_ROW = rf" *(?:[·✓] )?(\S.*?)(?<! ) +((?:(?:{_CELL}) +){{8}})\S+% +[\d,]+(?: .*)?"
_LAST_DIGIT = 1e-4  # ms


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"files": [{"filepath": _, "groups": _}, *_]} | {"files": []}:
            return True
        case {"testResults": _, "numTotalTestSuites": _}:
            return '"benchmarks"' in content.text or '"hz"' in content.text
    return content.shows(_HEADER, " p99 ")


def read(content: Content, out: Collector) -> None:
    match content.only_document if content.first_document else None:
        case None:
            _read_text(content, out)
        case {"files": _} as document:
            for file in objects(document, "files"):
                for group in objects(file, "groups"):
                    _add_all(out, required(group, "fullName", str), objects(group, "benchmarks"))
        case {"testResults": dict(groups)}:  # Before version 1.6.
            for name in groups:
                _add_all(out, name, objects(groups, name))
        case document:  # From version 5, benchmarks are parts of tests.
            out.run = Run(time=date_if_any(document.get("startTime")))
            for file in objects(document, "testResults"):
                _read_tests(file, out)


def _read_tests(file: Object, out: Collector) -> None:
    name = PureWindowsPath(required(file, "name", str)).name  # It takes either kind of slash.
    if file.get("status") == "failed":
        out.lose(f"a test failed in {name}")
    for test in objects(file, "assertionResults"):
        for group in objects(test, "benchmarks") if test.get("benchmarks") else ():
            tasks = [task for task in objects(group, "tasks") if not task.get("fromStore")]
            _add_all(out, required(group, "name", str), tasks, fields(file=name))


def _add_all(out: Collector, group: str, benchmarks: list[Object], variant: Fields = ()) -> None:
    for benchmark in benchmarks:
        name = f"{group} > {required(benchmark, 'name', str)}"
        times = section(benchmark, "latency") or benchmark
        value = next((times[key] for key in ("median", "p50", "mean") if key in times), None)
        samples = numbers_in(times.get("samples"))
        if times.get("min") == 0 and "mean" in times:
            # Calls are shorter than a tick of the clock, so each sample is a whole number of ticks.
            value, samples = times["mean"], ()
        out.add(Measure(name, "ms", "lower", variant), measurement(value, name), samples)


def _read_text(content: Content, out: Collector) -> None:
    seen = set()
    for header, _ in content.matches(_HEADER):
        above = content.lines[header - 2] if header > 1 else ""
        group = re.sub(r"^\W+ |( \(\d+\))?( \d+ms)?$", "", above).strip()
        for line in range(header + 1, len(content.lines) + 1):
            text = content.lines[line - 1]
            # --compare adds a row of the older run, and some versions print a table twice.
            if text.endswith("(baseline)") or (above, text) in seen:
                continue
            if row := re.fullmatch(_ROW, text):
                seen.add((above, text))
                rate, _, _, mean, *_ = map(number, row[2].split())
                name = f"{group} > {row[1]}" if group else row[1]
                out.add(Measure(name, "ms", "lower"), _exact_mean(mean, rate), line=line)
            elif text.lstrip().startswith("·"):
                raise Unreadable("this row of the table is truncated or damaged", line)
            elif not text.lstrip().startswith("↓"):  # A skipped benchmark.
                break


def _exact_mean(printed: float, rate: float) -> float:
    """The mean has four decimals. Until version 5, `hz` is its inverse, and is more exact."""
    if not rate > 0:
        return math.nan
    return 1000 / rate if abs(1000 / rate - printed) <= _LAST_DIGIT else printed
