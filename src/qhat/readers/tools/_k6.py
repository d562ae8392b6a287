"""The summary of one k6 test: --summary-export, the data of handleSummary, or the console text."""

import math
import re
from collections.abc import Iterator

from qhat._text import quoted
from qhat._units import converted
from qhat.history import Better, Measure, Run, direction, unit_in_name
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import date_if_any, number
from qhat.tables import Object, Unreadable, measurement, objects, required, section

NAME = "k6"

_LINE = r"^[ ✓✗]*([\w-]+(?:\.[\w-]+)*|\{ .* \})\.{2,}: +(\S.*)$"
_TELLING = r"^[ ✓✗]*(?:iteration_duration|http_req_duration)\.{2,}: +\S+="
_PHASE = r"http_req_(blocked|connecting|tls_handshaking|sending|waiting|receiving)"
_TIMED = (
    rf"{_PHASE}|(browser_)?http_req_duration|(iteration|group|grpc_req|ws_session)_duration"
    r"|ws_(connecting|ping)|browser_web_vital_(fcp|fid|inp|lcp|ttfb)"
)
# These follow from http_req_duration or from the rate of requests.
_NOT_JUDGED = rf"{_PHASE}.*|.*\{{expected_response:true\}}|data_(sent|received).*"
_BETTER: dict[str, Better] = {
    **{"http_reqs": "higher", "iterations": "higher", "checks": "higher"},
    **{"http_req_failed": "lower", "browser_http_req_failed": "lower"},
}


def recognises(content: Content) -> bool:
    document = content.first_document
    if has_keys(document, "results", "metadata") and has_keys(document["metadata"], "k6Version"):
        return True
    if has_keys(document, "metrics") and isinstance(metrics := document["metrics"], dict):
        durations = (metrics.get(name) for name in ("iteration_duration", "http_req_duration"))
        return "root_group" in document or any(
            has_keys(metric, "med") or has_keys(metric, "contains") for metric in durations
        )
    return content.shows(_TELLING, "_duration..")


def read(content: Content, out: Collector) -> None:
    if not content.first_document:
        for line, name, metric in _printed(content):
            _add(name, metric, out, line)
        return
    document = content.only_document
    if "metrics" in document:
        listed = required(document, "metrics", dict)
        metrics = {name: required(listed, name, dict) for name in listed}
    else:  # The summary with a versioned schema.
        items = objects(section(document, "results"), "metrics")
        metrics = {required(metric, "name", str): metric for metric in items}
        checks = section(section(document, "results"), "checks")
        for metric in objects(checks, "metrics") if checks.get("metrics") else ():
            if metric.get("name") == "checks_succeeded":
                metrics["checks"] = metric
        out.run = Run(time=date_if_any(section(document, "metadata").get("generatedAt")))
    for name in sorted(metrics):
        _add(name, metrics[name], out)


def _add(name: str, metric: Object, out: Collector, line: int = 0) -> None:
    values = section(metric, "values") or metric
    base = name.partition("{")[0]
    judged = not re.fullmatch(_NOT_JUDGED, name)
    better = _BETTER.get(base) or direction(None, base)

    is_time = metric.get("contains") == "time" or re.fullmatch(_TIMED, base)
    unit = "ms" if is_time else "B" if metric.get("contains") == "data" else unit_in_name(base)

    def add(label: str, unit: str | None, better: Better | None, value: object) -> None:
        measure = Measure(label, unit, better, judged=judged)
        out.add(measure, measurement(value, name), line=line)

    middle = next((key for key in ("med", "p(50)", "avg") if key in values), None)
    percentiles = sorted(key for key in values if re.match(r"p\(?\d", key) and key != middle)
    if middle or percentiles:
        # k6 writes zeros where there was no sample, as when no request got through.
        is_empty = is_time and values.get("max") == 0 and not re.fullmatch(_PHASE, base)
        for key in filter(None, [middle, *percentiles]):
            label = name if key == middle else f"{name} {key}"
            add(label, unit, direction(unit, base), math.nan if is_empty else values[key])
    elif "passes" in values or metric.get("type") == "rate":
        add(name, None, better, values.get("rate", values.get("value")))
    elif values.keys() == {"count"}:
        add(f"{name} count", None, better, values["count"])
    elif "count" in values:
        is_data = base.startswith("data_")
        add(name, "B/s" if is_data else "/s", None if is_data else better, values.get("rate"))
    elif base not in ("vus", "vus_max"):  # Those are the test's settings.
        add(name, unit, direction(unit, base), values.get("value"))


def _printed(content: Content) -> Iterator[tuple[int, str, Object]]:
    """Each metric of the console text, in the shape that it has in JSON."""
    parent, is_total = "", True
    for line, found in content.matches(rf"{_LINE}|█ (TOTAL RESULTS|SCENARIO:|GROUP:)"):
        name, text, heading = found.groups()
        if heading:
            is_total = heading == "TOTAL RESULTS"
        if heading or not is_total or name in ("checks_total", "checks_failed"):
            continue
        if content.is_cut_at(line) and re.match(r"\S+=", text) and not _is_whole(text):
            raise Unreadable(f"the statistics of {quoted(name)} are truncated", line)
        if name.startswith("{"):
            name = f"{parent}{{{name[2:-2]}}}"
        else:
            name = parent = name.replace("checks_succeeded", "checks")
        if statistics := re.findall(r"(?<!\S)(avg|med|max|p\([\d.]+\))=(\S+)", text):
            values: Object = {key: _milliseconds(shown) for key, shown in statistics}
            if "=" not in text.split()[0]:
                values = {"value": _milliseconds(text.split()[0])}  # A gauge.
            values["contains"] = "time" if statistics[0][1].endswith("s") else None
            yield line, name, values
        elif share := re.match(r"([\d.]+)%", text):
            yield line, name, {"passes": None, "rate": number(share[1]) / 100}
        elif rate := re.search(r"(?<!\S)([\d.]+)(?: (\w?B))?/s$", text):
            value = converted(number(rate[1]), rate[2], "B") if rate[2] else number(rate[1])
            yield line, name, {"count": None, "rate": value}


def _is_whole(statistics: str) -> bool:
    """Whether they end as k6 ends them, and with a unit if they begin with one."""
    first, last = statistics.split()[0], statistics.split()[-1]
    has_unit = last.endswith("s") or not first.endswith("s") or last.startswith("count")
    return bool(re.fullmatch(r"(p\(.+\)|max|count)=.+", last)) and has_unit


def _milliseconds(shown: str) -> float:
    """A duration such as 1m2.5s, or else a plain number."""
    parts = re.findall(r"(?<![\d.])([\d.]+)(h|m?s|m|[nuµμ]s)", shown)
    times = [
        converted(number(value), "min" if unit == "m" else unit, "ms") for value, unit in parts
    ]
    return sum(times) if times else number(shown)
