"""Criterion.rs: its folder, its console text, and the JSON of cargo-criterion and critcmp."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qhat._text import listed, quoted
from qhat.history import Measure, direction
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import number, per_iteration
from qhat.tables import (
    Object,
    Unreadable,
    documents,
    measurement,
    optional,
    read_text,
    required,
    section,
)

NAME = "Criterion"

_AMOUNT = r"(\d[\d.]*) ([^\s\]]+)"
_TIMES = rf"time:\s+\[{_AMOUNT} {_AMOUNT} {_AMOUNT}\]"
_WARMING_UP = r"^Benchmarking (.+): Warming up for "
_PROGRESS = r"Benchmarking (.+?): (?:Warm|Coll|Anal)"
_CHATTER = r"Benchmarking |Warning: |Gnuplot |Found \d+ outliers"


_LATEST = "new"
_OWN_FILES = ("benchmark.json", "estimates.json", "raw.csv", "sample.json", "tukey.json")


def recognises(content: Content) -> bool:
    return (
        content.shows(f"{_TIMES}|{_WARMING_UP}", "time:", "Warming up")
        or _has_events(content)
        or _are_estimates(content.first_document)
        or _is_export(content.first_document)
    )


def read(content: Content, out: Collector) -> None:
    if _has_events(content):  # The console text beside them tells of the same benchmarks.
        _read_events(content, out)
    elif _are_estimates(content.first_document):
        out.notes.append("names no benchmark; give the folder target/criterion to have the names")
        out.add(Measure("time", "ns", "lower"), _median_of(content.only_document, "time"))
    elif _is_export(content.first_document):
        benchmarks = section(content.only_document, "benchmarks")
        for name in benchmarks:
            estimates = required(section(benchmarks, name), "criterion_estimates_v1", dict)
            out.add(Measure(name, "ns", "lower"), _median_of(estimates, name))
    else:
        _read_text(content, out)


def _median_of(estimates: Object, name: str) -> float:
    median = optional(estimates, "Median", dict) or required(estimates, "median", dict)
    return measurement(median.get("point_estimate"), name)


def _measure_of(name: str, unit: str) -> Measure:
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


def _read_events(content: Content, out: Collector) -> None:
    for line, event in content.events("reason"):
        if event["reason"] == "benchmark-complete":
            name = required(event, "id", str)
            median = optional(event, "median", dict) or required(event, "typical", dict)
            samples = per_iteration(event.get("measured_values"), event.get("iteration_count"))
            measure = _measure_of(name, optional(median, "unit", str) or "ns")
            out.add(measure, measurement(median.get("estimate"), name), samples, line=line)


def _read_text(content: Content, out: Collector) -> None:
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
            out.add(_measure_of(name, unit), number(times[3]), line=line)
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
        out.fail(name, line=started_at[name])


def _name_in(text: str) -> str:
    """A terminal too narrow to overwrite the progress leaves it in front of the name."""
    progress = re.match(_PROGRESS, text)
    return progress[1] if progress else text.strip()


def runs_among(paths: Collection[Path]) -> tuple[dict[Path, list[Path]], set[Path]]:
    """The baseline folders of each run, by the run's folder; and all files that belong to runs."""
    by_root: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        if path.name == "estimates.json" and _is_baseline(path.parent):
            by_root[_root(path.parent)].append(path.parent)
    runs: dict[Path, list[Path]] = defaultdict(list)
    for root, baselines in by_root.items():
        has_latest = any(baseline.name == _LATEST for baseline in baselines)
        for baseline in baselines:
            runs[root if has_latest else root / baseline.name].append(baseline)
    benchmarks = {baseline.parent for baselines in runs.values() for baseline in baselines}
    return runs, {path for path in paths if runs and _belongs(path, benchmarks, by_root)}


def read_folder(baselines: Sequence[Path], out: Collector) -> None:
    """One run, from the folders that `runs_among` gave for it."""
    out.format = f"{NAME}'s folder"
    names = {baseline.name for baseline in baselines}
    chosen = _LATEST if _LATEST in names else baselines[0].name
    if saved := sorted(names - {chosen, "base"}):
        out.notes.append(
            f"read the latest run, and not the saved baselines {listed(map(quoted, saved))}; "
            "to read those, give the folders of that name"
        )
    for baseline in baselines:
        if baseline.name == chosen:
            _add(baseline, out)


def _add(baseline: Path, out: Collector) -> None:
    name = _described(baseline, "full_id") or "/".join(_folder_names(baseline))
    estimates = _load(baseline / "estimates.json")
    if not isinstance(estimates, dict):
        raise Unreadable(f"{baseline / 'estimates.json'} holds no estimates")
    match _load(baseline / "sample.json"):
        case {"iters": iterations, "times": totals} | [iterations, totals]:
            samples = per_iteration(totals, iterations)
        case _:
            samples = []
    out.add(_measure_of(name, _unit(baseline / "raw.csv")), _median_of(estimates, name), samples)


def _is_baseline(folder: Path) -> bool:
    return folder.name in (_LATEST, "base") or (folder / "benchmark.json").is_file()


def _root(baseline: Path) -> Path:
    depth = len(_folder_names(baseline))
    with suppress(Unreadable):  # It is reported when the run is read.
        parts = Path((_described(baseline, "directory_name") or "").lower()).parts
        if parts and Path(str(baseline.parent).lower()).parts[-len(parts) :] == parts:
            depth = len(parts)
    return baseline.parents[depth] if depth < len(baseline.parents) else Path()


def _folder_names(baseline: Path) -> tuple[str, ...]:
    """Group, function and parameter, for want of a benchmark.json that names them."""
    parts = baseline.absolute().parent.parts
    depths = (depth for depth in (1, 2, 3) if parts[-depth - 1 : -depth] == ("criterion",))
    return parts[-next(depths, 1) :]


def _belongs(path: Path, benchmarks: set[Path], roots: Collection[Path]) -> bool:
    if path.suffix in (".html", ".svg", ".gnuplot"):
        return "report" in path.parts and any(folder in roots for folder in path.parents)
    return path.name in _OWN_FILES and path.parent.parent in benchmarks


def _described(baseline: Path, key: str) -> str | None:
    description = _load(baseline / "benchmark.json")
    return optional(description, key, str) if isinstance(description, dict) else None


def _unit(raw: Path) -> str:
    """Only raw.csv, where it is written, tells of a measurement other than time."""
    rows = read_text(raw, None, []).split("\n", 2) if raw.is_file() else []
    if len(rows) > 1 and rows[0].endswith(",unit,iteration_count") and rows[1].count(",") > 2:
        return rows[1].split(",")[-2]
    return "ns"


def _load(path: Path) -> Any:
    try:
        found = documents(read_text(path, None, [])) if path.is_file() else []
    except Unreadable as fault:
        raise Unreadable(fault.in_file(str(path))) from None
    return found[0][1] if found else None
