"""Which runs may share a series: those of one suite, branch, machine and set of settings."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count, groupby
from typing import NamedTuple, TypeAlias

from qhat.history import (
    BRANCH,
    HOST,
    HOSTED,
    PLATFORM,
    Fields,
    Run,
    is_environment,
    is_machine,
    is_main_line,
    release_line,
)
from qhat.readers._results import File
from qhat.readers.assembly._order import oldest_first
from qhat.readers.assembly._pool import Pool

# Jobs are run again, and may then land on another runner. Only a habit counts as side by side.
_FEWEST_SHARED = 3
_MOSTLY, _OFTEN = 0.8, 0.25
# More hosts than this that take turns are a pool, and no single one has a history worth having.
_MOST_DEDICATED_HOSTS = 4
_PYTHON_VERSION = re.compile(r"(?i)(?<![a-z])(py|python_?)\d+\.\d+")

# What runs on several machines have in common if they measure side by side: the commit. Without
# one, it is the time or the row in a file of many runs, and else the number of the run's own file.
_Occasion: TypeAlias = str | datetime | int | tuple[int]


class _Partition(NamedTuple):
    """The numbers of runs that form one history.

    Attributes:
        split_by: The keys by which they were told from others.
        split_exactly: Those of the keys where the release line was not enough.
    """

    runs: list[int]
    split_by: frozenset[str] = frozenset()
    split_exactly: frozenset[str] = frozenset()


def _ephemeral_hosts(
    numbers: Sequence[int], runs: Sequence[Run], occasions: Sequence[_Occasion]
) -> set[str]:
    """The keys that name a new host in most runs, as hosted CI does."""
    values = defaultdict(list)
    for number in numbers:
        for key, value in runs[number].environment:
            values[key].append(value)
    # A machine's name is one that somebody chose, so several on one commit are meant.
    is_one_occasion = len({occasions[number] for number in numbers}) == 1
    return {
        key
        for key, hosts in values.items()
        if HOST.fullmatch(key)
        and len(set(hosts)) > max(2, len(hosts) / 2)
        and not (key == "machine" and is_one_occasion)
    }


def _partitions(
    numbers: list[int],
    runs: Sequence[Run],
    occasions: Sequence[_Occasion],
    ephemeral: set[str],
    overlap: Callable[[int, int], bool],
) -> list[_Partition]:
    """Split some runs, given oldest first. `overlap` says whether two runs share a benchmark."""
    known = {field for number in numbers for field in runs[number].environment}
    counts = Counter(key for key, _ in known)
    is_hosted = bool(ephemeral) or any(HOST.fullmatch(k) and HOSTED.match(v) for k, v in known)
    partitions = [_Partition(numbers)]
    # The jobs of a matrix of toolchains land on any runner, so the toolchains come first.
    for key in sorted(counts, key=lambda key: (is_machine(key), not HOST.fullmatch(key), key)):
        if counts[key] == 1 or key in ephemeral:
            continue
        for by_line in (False,) if is_machine(key) else (True, False):
            partitions = [
                part
                for partition in partitions
                for part in _Comparison(
                    partition, runs, occasions, key, by_line, is_hosted, overlap
                ).parts()
            ]
    return partitions


class _Comparison:
    """One key's values in a partition. Toolchains are first compared by their release line."""

    def __init__(
        self,
        partition: _Partition,
        runs: Sequence[Run],
        occasions: Sequence[_Occasion],
        key: str,
        by_line: bool,
        is_hosted: bool,
        overlap: Callable[[int, int], bool],
    ) -> None:
        self._partition, self._key, self._by_line = partition, key, by_line
        self._is_hosted, self._overlap = is_hosted, overlap
        self._occasion_of = [occasions[number] for number in partition.runs]
        values = [dict(runs[number].environment).get(key, "") for number in partition.runs]
        self._values = list(map(release_line, values)) if by_line else values
        self._places: dict[str, list[int]] = defaultdict(list)
        self._occasions: dict[Hashable, dict[str, list[int]]] = defaultdict(dict)
        for place, (number, value) in enumerate(zip(partition.runs, self._values, strict=True)):
            if value:
                self._places[value].append(place)
                self._occasions[occasions[number]].setdefault(value, []).append(number)
        self._stretches = Counter(value for value, _ in groupby(filter(None, self._values)))

    def parts(self) -> list[_Partition]:
        """A partition for each value that is in use alongside others, and one for all the rest."""
        if len(self._places) < 2:
            return [self._partition]
        in_rotation = self._take_turns_strictly()
        apart = {
            value
            for value in self._places
            if in_rotation or self._keeps_returning(value) or self._runs_beside_others(value)
        }
        if not apart:
            return [self._partition]
        parts = defaultdict(list)
        for number, value in zip(self._partition.runs, self._values, strict=True):
            parts[value if value in apart else None].append(number)
        _, split_by, split_exactly = self._partition
        split_exactly |= set() if self._by_line else {self._key}
        return [_Partition(part, split_by | {self._key}, split_exactly) for part in parts.values()]

    def _runs_beside_others(self, value: str) -> bool:
        """Whether others measure the same benchmarks on the same commits."""
        own, shared = self._count_occasions(value)
        if self._by_line:
            return shared >= min(2, len(self._occasions))
        if HOSTED.match(value) and not self._lasts(value):
            return False
        fewest = _FEWEST_SHARED if self._is_hosted else min(_FEWEST_SHARED, len(self._occasions))
        return shared >= max(fewest, _MOSTLY * own)

    def _count_occasions(self, value: str) -> tuple[int, int]:
        """All that it has, and those that it shares."""
        own = {self._occasion_of[place] for place in self._places[value]}
        return len(own), sum(self._is_shared(value, self._occasions[occasion]) for occasion in own)

    def _is_shared(self, value: str, runs: Mapping[str, list[int]]) -> bool:
        own = runs[value]
        # A commit that is measured night after night meets each model of a fleet, but unevenly.
        may_be_uneven = not is_machine(self._key) or HOST.fullmatch(self._key)
        return any(
            other != value
            and (may_be_uneven or len(theirs) == len(own))
            and self._overlap(own[0], theirs[0])
            for other, theirs in runs.items()
        )

    def _keeps_returning(self, value: str) -> bool:
        """Whether a toolchain, or a dedicated host that often shares a commit, recurs throughout.

        Hosts that only take turns are one history, in which the analysis allows for their speeds.
        """
        if HOST.fullmatch(self._key):
            if HOSTED.match(value) or len(self._places) > _MOST_DEDICATED_HOSTS:
                return False
            own, shared = self._count_occasions(value)
            if shared < max(_FEWEST_SHARED, _OFTEN * own):
                return False
        elif not self._by_line:
            return False
        fewest = 2 if len(self._places[value]) <= 2 else _FEWEST_SHARED
        return self._stretches[value] >= fewest and self._lasts(value)

    def _lasts(self, value: str) -> bool:
        places = self._places[value]
        return places[-1] - places[0] + 1 > len(self._values) / 2

    def _take_turns_strictly(self) -> bool:
        """All that shows machines to be side by side in a table without commits."""
        count, values = len(self._places), self._values
        are_rows = all(isinstance(occasion, datetime | int) for occasion in self._occasion_of)
        if len(values) < 2 * count or not are_rows:
            return False
        rounds = [values[end - count : end] for end in range(len(values), count - 1, -count)]
        return sum(len(set(turns)) == count for turns in rounds) > _MOSTLY * len(rounds)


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
    if "python" not in grouped:
        _join_upgrades(groups, runs)

    found: list[tuple[_Group, str | None, _Partition]] = []
    forgotten = []
    for group, numbers in groups.items():
        ephemeral = _ephemeral_hosts(numbers, runs, occasions)
        branches = _by_branch(numbers, runs) if by_branch else {None: numbers}
        for branch, members in branches.items():
            ordered = oldest_first(members, runs)
            partitions = _partitions(ordered, runs, occasions, ephemeral, pool.overlap)
            found += [(group, branch, partition) for partition in partitions]
        if ephemeral:
            forgotten.append((ephemeral, numbers))
    found.sort(key=lambda item: min(item[2].runs))
    tracks = _labelled(found, runs, notes)
    # Only now, since the labels still show a host that was there.
    for ephemeral, numbers in forgotten:
        _forget(ephemeral, numbers, runs)
    return tracks


def _occasions(files: Sequence[File]) -> Iterator[_Occasion]:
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


def _join_upgrades(groups: dict[_Group, list[int]], runs: Sequence[Run]) -> None:
    """asv names an environment after its Python. One that replaces another continues its runs."""
    alike = defaultdict(list)
    for group in groups:
        if "env" in dict(group.settings):
            # Its files are named after it too, and their names may have made a suite.
            fields = ((k, _PYTHON_VERSION.sub("", v)) for k, v in group.suite + group.settings)
            alike[tuple(fields), group.repository].append(group)
    for members in (members for members in alike.values() if len(members) > 1):
        order = oldest_first([number for group in members for number in groups[group]], runs)
        # By commit, since both may have measured the one at which they changed over.
        commits = list(dict.fromkeys(runs[number].commit or number for number in order))
        rank = {commit: place for place, commit in enumerate(commits)}
        ranks = {g: [rank[runs[n].commit or n] for n in groups[g]] for g in members}
        spans = {group: (min(own), max(own)) for group, own in ranks.items()}
        for new in sorted(members, key=spans.__getitem__):
            first, last = spans[new]
            ended = [g for g in members if g in groups and spans[g][0] < first >= spans[g][1]]
            if ended and last > max(spans[g][1] for g in ended):
                groups[new] += groups.pop(max(ended, key=lambda group: spans[group][1]))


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
    found: list[tuple[_Group, str | None, _Partition]], runs: Sequence[Run], notes: list[str]
) -> list[Track]:
    """A machine is named among the settings if it splits runs, or if no track ever changes it."""
    given = dict.fromkeys(key for run in runs for key, _ in run.settings)
    labels = [_environment_labels(partition, runs) for _, _, partition in found]
    varying = {key for each in labels for key, label in each.items() if label is None}
    shown = (given.keys() - varying).union(*(partition.split_by for _, _, partition in found))
    notes += [
        f"runs on which the {key} differs count as one history (--group-by {key} keeps them apart)"
        for key in sorted(varying)
        if HOST.fullmatch(key) or key.startswith("cpu") or not is_machine(key)
    ]
    branch_key = next(filter(BRANCH.fullmatch, given), "branch")
    rank = {key: place for place, key in enumerate(given)}
    tracks = []
    for (group, branch, partition), label_of in zip(found, labels, strict=True):
        settings = {key: label for key, label in label_of.items() if label and key in shown}
        settings |= dict(group.settings) | ({branch_key: branch} if branch else {})
        ordered = tuple(sorted(settings.items(), key=lambda field: rank.get(field[0], len(rank))))
        tracks.append(Track(group.suite, ordered, group.repository, branch, partition.runs))
    return tracks


def _environment_labels(partition: _Partition, runs: Sequence[Run]) -> dict[str, str | None]:
    """What all runs have under each key, be it only a toolchain's release line. Else None."""
    values = defaultdict(set)
    for number in partition.runs:
        settings = dict(runs[number].settings)
        for key, value in dict(runs[number].environment).items():
            coarse = value if is_machine(key) else release_line(value)
            values[key].add(value if key in partition.split_exactly else settings.get(key, coarse))
    labels: dict[str, str | None] = {}
    for key, spellings in values.items():
        if len(spellings) > 1 and not is_machine(key):
            spellings = set(map(release_line, spellings))
        labels[key] = min(spellings) if len(spellings) == 1 else None
    return labels
