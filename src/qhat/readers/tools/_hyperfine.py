"""One run of hyperfine, from --export-json in version 1 or 2 of its format, or the console."""

import math
import re
from collections.abc import Iterator

from qhat._text import quoted
from qhat.history import Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import date_if_any, number, numbers_in
from qhat.tables import Object, Unreadable, measurement, objects, optional, required, section

NAME = "hyperfine"

_WALL_CLOCK = "time_wall_clock"
# Parts of the time, which the kernel counts coarsely. They are read only as the primary metric.
_CPU_TIMES = ("time_cpu", "time_user", "time_system")
_UNITS = {"second": "s", "byte": "B"}
_COMMAND = r"^ *Benchmark #?(\d+): (.+)$"
_TIME = r"^ *Time \((?:mean|abs) .*\): +([\d.]+) (\S?s) "


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"results": [{"command": _}, *_]} | {"results": [], "primary_metric": _}:
            return True
    return content.shows(_TIME, "Time (")


def read(content: Content, out: Collector) -> None:
    if content.first_document:
        _read_json(content.only_document, out)
    else:
        _read_text(content, out)


def _read_text(content: Content, out: Collector) -> None:
    starts = list(content.matches(_COMMAND))
    ends = [found.start() for _, found in starts[1:]] + [len(content.log)]
    for (line, command), end in zip(starts, ends, strict=False):
        block = content.log[command.end() : end]
        if command[1] == "1":
            out.begin_block(line)
        time = re.search(_TIME, block, re.MULTILINE)
        if time and "Ignoring non-zero exit code" not in block:
            out.add(Measure(command[2], time[2], "lower"), number(time[1]), line=line)
        else:
            out.fail(command[2], line=line)


def _read_json(document: Object, out: Collector) -> None:
    metadata = section(document, "metadata")
    platform = section(metadata, "platform")
    machine = fields(os=platform.get("os"), arch=platform.get("architecture"))
    out.run = Run(time=date_if_any(metadata.get("start_time")), environment=machine)
    for result in objects(document, "results"):
        # Version 1 puts a --command-name in the place of the command.
        command = optional(result, "name", str) or required(result, "command", str)
        variant = tuple((k, str(_plain(v))) for k, v in section(result, "parameters").items())
        runs = objects(result, "measurements") if "measurements" in result else []
        codes = optional(result, "exit_codes", list) or [run.get("exit_code", 0) for run in runs]
        # A command that failed under --ignore-failure was timed, but did not do its work.
        failed = any(code not in (0, "0") for code in codes)
        if failed:
            out.notes.append(f"{quoted(command)} did not exit with 0, which is a failed run")
        for metric, summary, repetitions in _metrics(result, runs, document.get("primary_metric")):
            if "median" not in summary and "mean" not in summary:
                raise Unreadable(f"{quoted(command)} has neither a median nor a mean")
            name = command if metric == _WALL_CLOCK else f"{command} {metric}"
            unit = optional(summary, "unit", str) or ("s" if metric.startswith("time") else "")
            unit = _UNITS.get(unit, unit)
            value = measurement(summary.get("median", summary.get("mean")), name)
            measure = Measure(name, unit, direction(unit, metric), variant)
            out.add(measure, math.nan if failed else value, numbers_in(repetitions))


def _metrics(
    result: Object, runs: list[Object], primary: object
) -> Iterator[tuple[str, Object, object]]:
    """Each metric's name, its statistics and its single values."""
    summaries = section(result, "summary")
    if not summaries:
        yield _WALL_CLOCK, result, result.get("times")
    for metric in summaries:
        if summaries[metric] is not None and (metric == primary or metric not in _CPU_TIMES):
            yield metric, section(summaries, metric), [_plain(run.get(metric)) for run in runs]


def _plain(value: object) -> object:
    """Version 2 wraps each value in an object."""
    return value.get("value") if isinstance(value, dict) else value
