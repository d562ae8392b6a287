"""The counts of gungraun, formerly iai-callgrind, as text or JSON; and the text of iai."""

import re
from collections.abc import Iterator

from qhat._text import quoted
from qhat.history import Measure
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number
from qhat.tables import Object, Unreadable, measurement, objects, optional, required, section

NAME = "gungraun"

_TOOL = r"^ +=+ ([A-Z]{3,10}) =+$"
_COUNT = r"^ +([A-Za-z][^:|]*): +(\d[\d.]*|N/A)(\|\S*)?(?: +\(.*)?$"
_TELLING = rf"^ +Instructions: +\d+(?:\||(?: \(.*)?\n +L1 )|{_TOOL}\n(?:.*\n){{,3}}.*: +\d+\|"
_OF_IAI = r"Instructions|Estimated Cycles|(L1|L2|RAM) Accesses|(L1 Data|L2|RAM) Hits|Total read"
# The text's labels, for the names in JSON and in other versions.
_LABELS = {
    **{"Ir": "Instructions", "EstimatedCycles": "Estimated Cycles", "TotalRW": "Total read+write"},
    **{"L1hits": "L1 Hits", "LLhits": "LL Hits", "L2 Hits": "LL Hits", "RamHits": "RAM Hits"},
    **{"TotalBytes": "Total bytes", "TotalBlocks": "Total blocks"},
}
_CACHE_TOOLS = ("callgrind", "cachegrind")


def recognises(content: Content) -> bool:
    return content.shows(_TELLING, "Instructions:", " ==") or content.shows_event("benchmark_exe")


def read(content: Content, out: Collector) -> None:
    for line, summary in content.events("benchmark_exe"):
        name = required(summary, "module_path", str)
        arguments = optional(summary, "description", str) or optional(summary, "details", str)
        if case := ":".join(filter(None, [optional(summary, "id", str), arguments])):
            name += " " + case.split("\n")[0]
        for tool, label, value in _totals(summary):
            out.add(_measure(name, tool, label), measurement(value, name), line=line)
    for (line, measure), value in _printed(content, out).items():
        out.add(measure, value, line=line)


def _printed(content: Content, out: Collector) -> dict[tuple[int, Measure], float]:
    """Where threads or processes are listed one by one, their total comes last and prevails."""
    counts: dict[tuple[int, Measure], float] = {}
    start, name, tool = 0, "", "callgrind"
    awaits_counts = awaits_total = is_comparison = False
    for line, text in enumerate(content.lines, 1):
        # Arguments may run over several lines. Only in early versions is a name no path.
        is_path = re.match(r"\w+(?:::[\w#]+)+(?: |$)", text)
        if is_path or (not awaits_counts and re.fullmatch(r"\w+( \w+:.*)?", text)):
            start, name, tool = line, text, "callgrind"
            awaits_counts, awaits_total, is_comparison = bool(is_path), False, False
        elif heading := re.match(_TOOL, text):
            tool = heading[1].lower()
        elif part := re.match(r" +## (pid|Total)", text):
            awaits_counts, awaits_total = True, awaits_total or " thread: 2" in text
            awaits_total &= part[1] == "pid"
        elif text.lstrip().startswith("Comparison with"):
            is_comparison = True
        elif name and not is_comparison and (count := re.match(_COUNT, text)):
            label, new, old = count.groups()
            if content.is_cut_at(line) and not old and "(" not in text and "::" in name:
                raise Unreadable(f"the count of {quoted(name)} is truncated", line)
            if new != "N/A" and label != "Baselines" and (old or re.match(_OF_IAI, label)):
                counts[start, _measure(name, tool, label)] = number(new)
                awaits_counts = False
    last = content.padded_lines[-1]
    is_cut = last.startswith(" ") and not re.match(_COUNT, last)
    if counts and (awaits_counts or awaits_total or is_cut):
        out.lose(f"the log ends within {quoted(name)}")
    return counts


def _totals(summary: Object) -> Iterator[tuple[str, str, object]]:
    """Each tool's new counts, in the layouts of the summary's versions 3 to 7."""
    tables = {}
    if run := section(section(summary, "callgrind_summary"), "callgrind_run"):
        tables["callgrind"] = section(section(run, "total"), "summary")
    for profile in objects(summary, "profiles") if not tables else ():
        total = section(section(profile, "data") or section(profile, "summaries"), "total")
        by_kind = {} if total.get("summary") == "None" else section(total, "summary")
        table = next((section(by_kind, kind) for kind in by_kind), section(total, "metrics"))
        tables[required(profile, "tool", str).lower()] = table
    for tool, table in tables.items():
        for label in table:
            # The text shows these few, and JSON dozens that follow from them.
            if tool in _CACHE_TOOLS and label not in _LABELS:
                continue
            match table[label]:
                case (
                    {"values": {"new": new}}
                    | {"metrics": {"Both": [new, _]}}
                    | {"metrics": {"Left": new}}
                ):
                    unit = table[label].get("unit")
                    value = next(iter(new.values()), None) if isinstance(new, dict) else new
                    yield tool, f"{label} [{unit}]" if unit else label, value


def _measure(name: str, tool: str, label: str) -> Measure:
    label, _, bracketed = _LABELS.get(label, label).partition(" [")
    is_main = label in ("Instructions", "Estimated Cycles")
    unit = bracketed.rstrip("]") or (label.split()[-1].lower() if is_main else None)
    return Measure(
        f"{name} {label}" if tool == "callgrind" else f"{name} {tool} {label}",
        unit or ("B" if label.lower().endswith("bytes") else None),
        "higher" if "Hit Rate" in label else "lower",
        # The estimate of the cycles sums up the cache's counts.
        judged=is_main or tool not in _CACHE_TOOLS,
    )
