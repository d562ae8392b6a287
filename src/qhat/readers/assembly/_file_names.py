"""What the names of files of one run each say: their commits, and their order."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from qhat.readers._folders import natural_key
from qhat.readers._results import File
from qhat.tables import BadTime, parse_times, to_datetime

HASH = r"(?<![0-9a-zA-Z])(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}(?![0-9a-zA-Z])"
MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
NEWEST = re.compile(r"(\D*[-_./])?(latest|current)([./]\D*)?")

_YEAR_FIRST = re.compile(r"(?<!\d)20\d\d([-_.])[01]\d\1[0-3]\d(?!\d)")
_YEAR_LAST = re.compile(rf"(?<!\d)(?:\d\d?|{MONTH})([-_. ])(?:\d\d?|{MONTH})\1(?:20\d\d)(?!\d)")
_RELEASE = re.compile(r"(\d+(?:\.\d+)+)(?:[-_.]?((?:alpha|beta|rc|dev|pre)(?![a-z])|[ab](?=\d)))?")


def commits_in(paths: Sequence[PurePath]) -> list[str | None]:
    """A short hash may be all digits, and is then known by standing where the others do."""
    texts = [path.as_posix() for path in paths]
    found = [re.search(HASH, text) for text in texts]
    usual = Counter(match.span() for match in found if match).most_common(1)
    commits = [match[0] if match else None for match in found]
    for (start, end), count in usual:
        there = re.compile(rf"(?<![0-9a-zA-Z])[0-9a-f]{{{end - start}}}(?![0-9a-zA-Z])")
        for place, text in enumerate(texts if 2 * count > len(texts) else []):
            if not commits[place] and (match := there.match(text, start)):
                commits[place] = match[0]
    return commits


def order_of(files: Sequence[File], notes: list[str]) -> list[int]:
    """The places by name, once dates and versions are spelt to sort, and hashes are set aside."""
    paths = [file.path for file in files]
    commits = commits_in(paths)
    names = [p.as_posix().replace(c or "*", "*") for p, c in zip(paths, commits, strict=True)]
    names = _with_year_first([name.lower() for name in names], notes)
    undated = Counter(
        name
        for name, file in zip(names, files, strict=True)
        if "*" in name and not re.search(r"\d", name)
        if not all(run.time for run in file.results.runs)
    )
    if max(undated.values(), default=0) > 1:
        notes.append(
            "the files carry no dates and are named by commit, so their order is arbitrary; "
            "begin each name with a date or a run number"
        )
    keys = [(bool(NEWEST.fullmatch(name)), natural_key(Path(_sortable(name)))) for name in names]
    return sorted(range(len(files)), key=keys.__getitem__)


def _sortable(name: str) -> str:
    """1.2-rc1 comes before 1.2, and that before 1.2.1."""
    return _RELEASE.sub(lambda found: found[1] + (f"!{found[2]}" if found[2] else "#"), name)


def _with_year_first(names: list[str], notes: list[str]) -> list[str]:
    found = [_YEAR_LAST.search(name) for name in names]
    stamps = [re.sub("[_ ]", "-", match[0]) for match in found if match]
    readings = []
    for order in ("dmy", "mdy") if stamps else ():
        with suppress(BadTime):
            readings.append(parse_times(stamps, order).seconds)
    if not readings or all(map(_YEAR_FIRST.search, names)):
        return names
    # Runs lie close together, and day and month mixed up would scatter them over the year.
    seconds = min(readings, key=lambda times: times.max() - times.min())
    if (readings[0].argsort(kind="stable") != readings[-1].argsort(kind="stable")).any():
        part = "day" if seconds is readings[0] else "month"
        notes.append(f"read the dates in the files' names with the {part} first")
    days = (f"{to_datetime(time):%Y-%m-%d}" for time in seconds.tolist())
    return [n.replace(m[0], next(days)) if m else n for n, m in zip(names, found, strict=True)]
