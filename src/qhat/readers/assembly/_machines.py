"""Which machines and toolchains measure side by side, and which only follow one another."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qhat.history import HOST, HOSTED, Run, is_machine, release_line

# Jobs are run again, and may then land on another runner. Only a habit counts as side by side.
_FEWEST_SHARED = 3
_MOSTLY = 0.8
# More hosts than this that take turns are a pool, and no single one has a history worth having.
_MOST_DEDICATED_HOSTS = 4

# What runs on several machines have in common if they measure side by side: the commit. Without
# one, it is the time or the row in a file of many runs, and else the number of the run's own file.
Occasion: TypeAlias = str | datetime | int | tuple[int]


class Lane(NamedTuple):
    """The numbers of runs that form one history.

    Attributes:
        split_by: The keys by which they were told from others.
        split_exactly: Those of the keys where the release line was not enough.
    """

    runs: list[int]
    split_by: frozenset[str] = frozenset()
    split_exactly: frozenset[str] = frozenset()


def throwaway_hosts(
    numbers: Sequence[int], runs: Sequence[Run], occasions: Sequence[Occasion]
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


def find_lanes(
    numbers: list[int],
    runs: Sequence[Run],
    occasions: Sequence[Occasion],
    throwaway: set[str],
    overlap: Callable[[int, int], bool],
) -> list[Lane]:
    """Split some runs, given oldest first. `overlap` says whether two runs share a benchmark."""
    known = {field for number in numbers for field in runs[number].environment}
    counts = Counter(key for key, _ in known)
    is_hosted = bool(throwaway) or any(HOST.fullmatch(k) and HOSTED.match(v) for k, v in known)
    lanes = [Lane(numbers)]
    # The jobs of a matrix of toolchains land on any runner, so the toolchains come first.
    for key in sorted(counts, key=lambda key: (is_machine(key), not HOST.fullmatch(key), key)):
        if counts[key] == 1 or key in throwaway:
            continue
        for by_line in (False,) if is_machine(key) else (True, False):
            lanes = [
                part
                for lane in lanes
                for part in _Comparison(
                    lane, runs, occasions, key, by_line, is_hosted, overlap
                ).parts()
            ]
    return lanes


class _Comparison:
    """The values of one key in one lane. Toolchains are first compared by their release line."""

    def __init__(
        self,
        lane: Lane,
        runs: Sequence[Run],
        occasions: Sequence[Occasion],
        key: str,
        by_line: bool,
        is_hosted: bool,
        overlap: Callable[[int, int], bool],
    ) -> None:
        self._lane, self._key, self._by_line = lane, key, by_line
        self._is_hosted, self._overlap = is_hosted, overlap
        self._occasion_of = [occasions[number] for number in lane.runs]
        values = [dict(runs[number].environment).get(key, "") for number in lane.runs]
        self._values = list(map(release_line, values)) if by_line else values
        self._places: dict[str, list[int]] = defaultdict(list)
        self._occasions: dict[Hashable, dict[str, list[int]]] = defaultdict(dict)
        for place, (number, value) in enumerate(zip(lane.runs, self._values, strict=True)):
            if value:
                self._places[value].append(place)
                self._occasions[occasions[number]].setdefault(value, []).append(number)
        self._stretches = Counter(value for value, _ in groupby(filter(None, self._values)))

    def parts(self) -> list[Lane]:
        """A lane for each value that stands beside others, and one for all the rest."""
        if len(self._places) < 2:
            return [self._lane]
        in_rotation = self._take_turns_strictly()
        apart = {
            value
            for value in self._places
            if in_rotation or self._keeps_returning(value) or self._has_company(value)
        }
        if not apart:
            return [self._lane]
        parts = defaultdict(list)
        for number, value in zip(self._lane.runs, self._values, strict=True):
            parts[value if value in apart else None].append(number)
        _, split_by, split_exactly = self._lane
        split_exactly |= set() if self._by_line else {self._key}
        return [Lane(part, split_by | {self._key}, split_exactly) for part in parts.values()]

    def _has_company(self, value: str) -> bool:
        """Whether others measure the same benchmarks on the same commits."""
        own = {self._occasion_of[place] for place in self._places[value]}
        shared = sum(self._is_shared(value, self._occasions[occasion]) for occasion in own)
        if self._by_line:
            return shared >= min(2, len(self._occasions))
        if HOSTED.match(value) and not self._lasts(value):
            return False
        fewest = _FEWEST_SHARED if self._is_hosted else min(_FEWEST_SHARED, len(self._occasions))
        return shared >= max(fewest, _MOSTLY * len(own))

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
        """Whether a dedicated host or a toolchain takes turns with others throughout."""
        if HOST.fullmatch(self._key):
            if HOSTED.match(value) or len(self._places) > _MOST_DEDICATED_HOSTS:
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
