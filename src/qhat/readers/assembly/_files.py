"""What the paths of many files say: their order, their commits, and which form one history."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PurePath

from qhat._patterns import regex
from qhat._text import listed
from qhat.history import HOSTED, fields, is_machine, release_line
from qhat.readers._results import File, path_key
from qhat.tables import BadTime, parse_times, to_datetime

_HASH = r"(?<![0-9a-zA-Z])(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}(?![0-9a-zA-Z])"
_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NEWEST = regex(r"(\D*[-_./])?(latest|current)([./]\D*)?")

_YEAR_FIRST = regex(r"(?<!\d)20\d\d([-_.])[01]\d\1[0-3]\d(?!\d)")
_YEAR_LAST = regex(rf"(?<!\d)(?:\d\d?|{_MONTH})([-_. ])(?:\d\d?|{_MONTH})\1(?:20\d\d)(?!\d)")

_RUN_WORD = "run|build|job|day|nightly|results?|bench|benchmarks?"
# The parts of a name that change from run to run.
_STAMP = regex(rf"{_HASH}|\d+|{_MONTH}", re.IGNORECASE)
_MOMENT = regex(rf"((?:{_RUN_WORD})[-_]?)?\d[-_\dT]*|v\d.*|\d+\.\d+\.\d+|.*{_HASH}.*")
# A number that is part of a name, as in jdk17, py3.12, x86 or java-21, rather than a run's.
_LABEL = regex(
    rf"(?<![a-z0-9])(?!{_HASH}|{_MONTH}|(?:{_RUN_WORD}|v|r|t|b|pr|rc|rev|commit)\d)"
    r"(?:[a-z]+|(?:jdk|java|jvm|python|go|gcc|clang|node|ubuntu|macos)[-_](?=[\d.]+\D+\d))"
    r"\d+(?:\.\d+)*",
    re.IGNORECASE,
)
# pytest-benchmark's name for a folder, which says no more than the files in it.
_PLATFORM_FOLDER = regex(r"\w+-\w+-\d+\.\d+-\d\dbit")


def assign_suites(files: list[File], notes: list[str]) -> None:
    """Sort the files, and mark each run with the suite and the source that its path implies."""
    paths = [Path(os.path.abspath(file.path)) for file in files]
    root = os.path.commonpath([path.parent for path in paths])
    below = [file._replace(path=p.relative_to(root)) for p, file in zip(paths, files, strict=True)]
    histories = [file for file in below if file.results.is_history]
    _mark_histories(histories, notes)
    _mark_single_runs([file for file in below if not file.results.is_history])
    if not histories:
        files[:] = [files[place] for place in _order_of(below, notes)]


def named_like_runs(paths: Sequence[PurePath], runs: Sequence[PurePath]) -> set[PurePath]:
    """Those of some files without results that stand among the files of runs, as run-15 does."""
    if not (paths and runs):
        return set()
    patterns, stamps = {_STAMP.sub("*", run.as_posix()) for run in runs}, set(map(_stamps, runs))
    outlines, names = set(map(_outline, runs)), Counter(run.name for run in runs)
    return {
        path
        for path in paths
        if _STAMP.sub("*", path.as_posix()) in patterns
        # Beside a run's results may lie its log, but a run's name may also hold a title.
        or (_outline(path) in outlines and _stamps(path) and _stamps(path) not in stamps)
        or (names[path.name] > 1 and not _STAMP.search(path.name))
        or (_NEWEST.fullmatch(path.name) and path.suffix == runs[0].suffix)
    }


def _stamps(path: PurePath) -> tuple[str, ...]:
    return tuple(_STAMP.findall(path.as_posix()))


def _outline(path: PurePath) -> tuple[str, str, str]:
    return _STAMP.sub("*", path.parent.as_posix()), _STAMP.split(path.name)[0], path.suffix


def _mark_histories(files: Sequence[File], notes: list[str]) -> None:
    if not _follow_one_another(files):
        for path, results, *_ in files:
            suite = fields(file=path.as_posix())
            results.runs = [replace(run, suite=run.suite + suite) for run in results.runs]
    elif _share_a_benchmark(files):
        notes.append(f"read {listed(str(file.path) for file in files)} as parts of one history")


def _mark_single_runs(files: Sequence[File]) -> None:
    folders = _folders_with_a_history(files)
    patterns = _parallel_name_patterns(files)
    commits = _commits_in([file.path for file in files])
    for (path, results, *_), named in zip(files, commits, strict=True):
        folder = "/".join(part for part in path.parent.parts if part in folders)
        suite = fields(folder=folder, file=patterns.get(path))
        results.runs = [
            replace(
                run, commit=run.commit or named, source=path.as_posix(), suite=run.suite + suite
            )
            for run in results.runs
        ]


def _follow_one_another(histories: Sequence[File]) -> bool:
    """Whether files are stretches of one history, such as months, not histories side by side."""
    runs = [file.results.runs for file in histories]
    if all(run.time for part in runs for run in part):
        times = [[run.time for run in part if run.time] for part in runs if part]
        spans = sorted((min(part), max(part)) for part in times)
        return all(end < start for (_, end), (start, _) in pairwise(spans))
    commits = [commit for part in runs for commit in {run.commit for run in part}]
    if set(commits) == {None}:
        return all(_MOMENT.fullmatch(file.path.name.partition(".")[0]) for file in histories)
    return None not in commits and len(set(commits)) == len(commits)


def _share_a_benchmark(files: Sequence[File]) -> bool:
    counts = Counter(
        key for file in files for key in {(m.name, m.variant) for m in file.results.measures}
    )
    return any(count > 1 for count in counts.values())


def _folders_with_a_history(files: Sequence[File]) -> set[str]:
    """Names like linux and mac, as opposed to those of a folder for each run or each month."""
    below = defaultdict(list)
    for file in files:
        for name in set(file.path.parent.parts):
            below[name].append(file)
    return {
        name
        for name, held in below.items()
        if (not _MOMENT.fullmatch(name) or _names_a_toolchain(name, held))
        and not _names_a_machine(name, held)
        and _share_a_benchmark(held)
    }


def _names_a_toolchain(folder: str, files: Sequence[File]) -> bool:
    """A lost run among the files names none."""
    versions = list(filter(None, map(_versions, files)))
    return len(versions) > 2 and all(folder in each for each in versions)


def _names_a_machine(folder: str, files: Sequence[File]) -> bool:
    """Then it is for the runs to show whether the machines measure side by side."""
    runs = [run for file in files for run in file.results.runs]
    is_stated = any(("machine", folder) in run.settings for run in runs)
    return is_stated or bool(HOSTED.match(folder) or _PLATFORM_FOLDER.fullmatch(folder))


def _parallel_name_patterns(files: Sequence[File]) -> dict[PurePath, str]:
    """Each file's pattern, where every run leaves several files, as in linux-7 and mac-7."""
    plain = _if_parallel({file.path: _parted(file.path, []) for file in files})
    labelled = {file.path: _parted(file.path, _labels(file)) for file in files}
    patterns, stamps = ({parts[side] for parts in labelled.values()} for side in (0, 1))
    # Runs outnumber the kinds of job, so a label with many values is a run's number after all.
    is_finer = len(set(plain.values())) < len(patterns) <= len(stamps)
    return (is_finer and _if_parallel(labelled)) or plain


def _labels(file: File) -> list[tuple[int, int]]:
    """Where a file's name has numbers that say what ran, such as its toolchain's version."""
    name = file.path.name
    spans = [found.span() for found in _LABEL.finditer(name)]
    for number in _versions(file):
        found = re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)", name)
        if found and len(_STAMP.findall(name)) > len(_STAMP.findall(number)) and not spans:
            spans.append(found.span())
    return spans


def _versions(file: File) -> list[str]:
    """The release lines of the toolchain that wrote a file, such as 21 or 3.12."""
    environment = file.results.runs[0].environment
    lines = (release_line(value) for key, value in environment if not is_machine(key))
    return re.findall(r"\d[\d.]*", " ".join(lines))


def _parted(path: PurePath, labels: list[tuple[int, int]]) -> tuple[str, tuple[object, ...]]:
    """A path's pattern, and what stands for its run."""
    if any(map(_MOMENT.fullmatch, path.parent.parts)) and not _MOMENT.fullmatch(path.stem):
        return path.name, (path.parent,)
    stamps = []

    def starred(found: re.Match[str]) -> str:
        if any(start <= found.start() < end for start, end in labels):
            return found[0]
        stamps.append(found[0])
        return "*"

    return _STAMP.sub(starred, path.name), (path.parent, *stamps)


def _if_parallel(parts: dict[PurePath, tuple[str, tuple[object, ...]]]) -> dict[PurePath, str]:
    patterns, stamps = (Counter(each[side] for each in parts.values()) for side in (0, 1))
    parallel = sum(patterns[pattern] > 1 and stamps[stamp] > 1 for pattern, stamp in parts.values())
    return {path: each[0] for path, each in parts.items()} if 2 * parallel > len(parts) else {}


def _commits_in(paths: Sequence[PurePath]) -> list[str | None]:
    """A short hash may be all digits, and is then recognised by its position in the name."""
    texts = [path.as_posix() for path in paths]
    found = [re.search(_HASH, text) for text in texts]
    usual = Counter(match.span() for match in found if match).most_common(1)
    commits = [match[0] if match else None for match in found]
    for (start, end), count in usual:
        there = regex(rf"(?<![0-9a-zA-Z])[0-9a-f]{{{end - start}}}(?![0-9a-zA-Z])")
        for place, text in enumerate(texts if 2 * count > len(texts) else []):
            if not commits[place] and (match := there.match(text, start)):
                commits[place] = match[0]
    return commits


def _order_of(files: Sequence[File], notes: list[str]) -> list[int]:
    """The places by name, once dates and versions are spelt to sort, and hashes are set aside."""
    paths = [file.path for file in files]
    commits = _commits_in(paths)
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
    keys = [(bool(_NEWEST.fullmatch(name)), path_key(PurePath(name))) for name in names]
    return sorted(range(len(files)), key=keys.__getitem__)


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
