"""Criterion's target/criterion: one run, spread over a folder for each benchmark."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qhat._text import listed, quoted
from qhat.readers._results import per_iteration
from qhat.readers._sheet import Sheet
from qhat.readers.tools._criterion import measure_of, median_of
from qhat.tables import Unreadable, documents, optional, read_text

NAME = "Criterion's folder"

_LATEST = "new"
_OWN_FILES = ("benchmark.json", "estimates.json", "raw.csv", "sample.json", "tukey.json")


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


def collect(baselines: Sequence[Path], sheet: Sheet) -> None:
    names = {baseline.name for baseline in baselines}
    chosen = _LATEST if _LATEST in names else baselines[0].name
    if saved := sorted(names - {chosen, "base"}):
        sheet.notes.append(
            f"read the latest run, and not the saved baselines {listed(map(quoted, saved))}; "
            "to read those, give the folders of that name"
        )
    for baseline in baselines:
        if baseline.name == chosen:
            _add(baseline, sheet)


def _add(baseline: Path, sheet: Sheet) -> None:
    name = _described(baseline, "full_id") or "/".join(_folder_names(baseline))
    estimates = _load(baseline / "estimates.json")
    if not isinstance(estimates, dict):
        raise Unreadable(f"{baseline / 'estimates.json'} holds no estimates")
    match _load(baseline / "sample.json"):
        case {"iters": iterations, "times": totals} | [iterations, totals]:
            samples = per_iteration(totals, iterations)
        case _:
            samples = []
    sheet.add(measure_of(name, _unit(baseline / "raw.csv")), median_of(estimates, name), samples)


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
