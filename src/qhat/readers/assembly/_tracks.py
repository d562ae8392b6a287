"""Which runs may share a series: those of one suite, branch and set of settings."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from qhat.history import (
    BRANCH,
    HOST,
    PLATFORM,
    Fields,
    Run,
    is_environment,
    is_machine,
    is_main_line,
    release_line,
)
from qhat.readers._results import File
from qhat.readers.assembly._machines import Lane, Occasion, find_lanes, throwaway_hosts
from qhat.readers.assembly._order import oldest_first
from qhat.readers.assembly._pool import Pool


class Track(NamedTuple):
    """The runs that may share a series.

    Attributes:
        settings: As names show them, with the branch and whatever tells machines apart.
        runs: The numbers of its runs.
    """

    suite: Fields
    settings: Fields
    repository: str | None
    branch: str | None
    runs: list[int]


class _Group(NamedTuple):
    """What keeps runs apart whatever the other runs are."""

    suite: Fields
    settings: Fields
    repository: str | None


def find_tracks(
    files: Sequence[File],
    runs: list[Run],
    pool: Pool,
    grouped: Collection[str],
    by_branch: bool,
    notes: list[str],
) -> list[Track]:
    """The tracks of the runs that have values, in order of first appearance.

    Args:
        files: Whose runs, one file after another, `runs` are.
        runs: Hosts that are new in most runs are taken out of their environments.
        pool: Their values.
        grouped: The keys that the user wants runs to be split by.
        by_branch: Whether branches are kept apart.
        notes: Gains a line for each key whose values were joined.
    """
    occasions = list(_occasions(files))
    groups: dict[_Group, list[int]] = defaultdict(list)
    for number in pool.present.nonzero()[0].tolist():
        groups[_group_of(runs[number], grouped)].append(number)
    _join_unstated(groups, pool)

    found: list[tuple[_Group, str | None, Lane]] = []
    forgotten = []
    for group, numbers in groups.items():
        throwaway = throwaway_hosts(numbers, runs, occasions)
        branches = _by_branch(numbers, runs) if by_branch else {None: numbers}
        for branch, members in branches.items():
            ordered = oldest_first(members, runs)
            lanes = find_lanes(ordered, runs, occasions, throwaway, pool.overlap)
            found += [(group, branch, lane) for lane in lanes]
        if throwaway:
            forgotten.append((throwaway, numbers))
    found.sort(key=lambda item: min(item[2].runs))
    tracks = _labelled(found, runs, notes)
    # Only now, since the labels still show a host that was there.
    for throwaway, numbers in forgotten:
        _forget(throwaway, numbers, runs)
    return tracks


def _occasions(files: Sequence[File]) -> Iterator[Occasion]:
    numbers = count()
    for place, file in enumerate(files):
        for run, number in zip(file.results.runs, numbers, strict=False):
            yield run.commit or ((run.time or number) if file.results.is_history else (place,))


def _group_of(run: Run, grouped: Collection[str]) -> _Group:
    settings = {
        key: value
        for key, value in run.settings
        if key in grouped or not (is_environment(key) or BRANCH.fullmatch(key))
    }
    for key, value in run.environment:
        if key in grouped:
            settings.setdefault(key, value)
    return _Group(run.suite, tuple(settings.items()), run.repository)


def _join_unstated(groups: dict[_Group, list[int]], pool: Pool) -> None:
    """Runs that name no platform, as those of data.js, join the only one that their suite has."""
    of_suite = defaultdict(list)
    for group in groups:
        of_suite[group._replace(settings=())].append(group)
    for plain, held in of_suite.items():
        if len(held) == 2 and plain in held:
            stated = held[1 - held.index(plain)]
            is_platform = all(PLATFORM.fullmatch(key) for key, _ in stated.settings)
            if is_platform and pool.overlap(groups[plain][-1], groups[stated][0]):
                groups[stated] += groups.pop(plain)


def _by_branch(numbers: list[int], runs: Sequence[Run]) -> dict[str | None, list[int]]:
    """A run on no branch joins the one that has its commit, or else the main line."""
    own = [runs[number] for number in numbers]
    counts = Counter(run.branch for run in own if run.branch)
    usual = max(counts, key=lambda branch: (is_main_line(branch), counts[branch]), default=None)
    branch_of = {run.commit: run.branch for run in own if run.commit and run.branch}
    branches = defaultdict(list)
    for number, run in zip(numbers, own, strict=True):
        branches[run.branch or branch_of.get(run.commit or "", usual)].append(number)
    return branches


def _forget(keys: set[str], numbers: list[int], runs: list[Run]) -> None:
    """A host that is new in every run would seem to explain any change."""
    for number in numbers:
        environment = tuple(field for field in runs[number].environment if field[0] not in keys)
        runs[number] = replace(runs[number], environment=environment)


def _labelled(
    found: list[tuple[_Group, str | None, Lane]], runs: Sequence[Run], notes: list[str]
) -> list[Track]:
    """A machine is named among the settings if it splits runs, or if no track ever changes it."""
    given = dict.fromkeys(key for run in runs for key, _ in run.settings)
    labels = [_environment_labels(lane, runs) for _, _, lane in found]
    varying = {key for each in labels for key, label in each.items() if label is None}
    shown = (given.keys() - varying).union(*(lane.split_by for _, _, lane in found))
    notes += [
        f"runs on which the {key} differs count as one history (--group-by {key} keeps them apart)"
        for key in sorted(varying)
        if HOST.fullmatch(key) or key.startswith("cpu") or not is_machine(key)
    ]
    branch_key = next(filter(BRANCH.fullmatch, given), "branch")
    rank = {key: place for place, key in enumerate(given)}
    tracks = []
    for (group, branch, lane), label_of in zip(found, labels, strict=True):
        settings = {key: label for key, label in label_of.items() if label and key in shown}
        settings |= dict(group.settings) | ({branch_key: branch} if branch else {})
        ordered = tuple(sorted(settings.items(), key=lambda field: rank.get(field[0], len(rank))))
        tracks.append(Track(group.suite, ordered, group.repository, branch, lane.runs))
    return tracks


def _environment_labels(lane: Lane, runs: Sequence[Run]) -> dict[str, str | None]:
    """What all runs have under each key, be it only a toolchain's release line. Else None."""
    values = defaultdict(set)
    for number in lane.runs:
        settings = dict(runs[number].settings)
        for key, value in dict(runs[number].environment).items():
            coarse = value if is_machine(key) else release_line(value)
            values[key].add(value if key in lane.split_exactly else settings.get(key, coarse))
    labels: dict[str, str | None] = {}
    for key, spellings in values.items():
        if len(spellings) > 1 and not is_machine(key):
            spellings = set(map(release_line, spellings))
        labels[key] = min(spellings) if len(spellings) == 1 else None
    return labels
