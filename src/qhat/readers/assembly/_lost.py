"""Runs that gave no result, and tracks that are no longer run."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from qhat._text import listed
from qhat.history import Fields, Run, date_of, is_machine, is_main_line, is_parameter, release_line
from qhat.readers._results import File
from qhat.readers.assembly._order import oldest_first
from qhat.readers.assembly._pool import Pool
from qhat.readers.assembly._tracks import Track
from qhat.tables import NO_RESULTS, ReadError

# A track is retired once it has been silent for this many of its longer pauses, such as weekends,
_PAUSES = 3
# and another has had this many runs meanwhile.
_FEWEST_LATER_RUNS = 5
# The longest tracks show that the project went on. Asking all would take quadratic time.
_REFERENCE_TRACKS = 20

_ALL_FAILED = "every benchmark failed"


class Staleness:
    """Counts the runs that a track has missed, at its own pace."""

    def __init__(self, tracks: Sequence[Track], runs: Sequence[Run]) -> None:
        self._runs = runs
        longest = sorted(tracks, key=lambda track: -len(track.runs))[:_REFERENCE_TRACKS]
        self._references = [(t, self._times(t.runs), sorted(t.runs)) for t in longest]

    def runs_missed(self, numbers: Sequence[int], suite: Fields, branch: str | None) -> int:
        """0 while some runs' track is alive. A side branch never retires the main line."""
        times = self._times(numbers)
        own = times or sorted(numbers)
        later = 0
        now = own[-1]
        for track, their_times, their_places in self._references:
            theirs = their_times if times else their_places
            # Without dates, only tracks whose runs are interleaved are known to be in order.
            is_comparable = theirs and (times or (track.suite == suite and theirs[0] < own[-1]))
            if is_comparable and (is_main_line(track.branch) or not is_main_line(branch)):
                later = max(later, len(theirs) - bisect_right(theirs, own[-1]))
                now = max(now, theirs[-1])
        if later < _FEWEST_LATER_RUNS:
            return 0
        pauses = sorted(after - before for before, after in pairwise(own) if after > before)
        if not pauses:
            return later
        silence = now - own[-1]
        if silence <= _PAUSES * pauses[len(pauses) * 9 // 10]:
            return 0
        return min(later, int(silence // pauses[len(pauses) // 2]))

    def _times(self, numbers: Iterable[int]) -> Sequence[float]:
        """In order, and none unless all have one."""
        times = []
        for number in numbers:
            if (date := date_of(self._runs[number])) is None:
                return []
            times.append(date.timestamp())
        return sorted(times)


def lost_causes(runs: Sequence[Run], chosen: Sequence[bool], pool: Pool) -> dict[int, str]:
    """The cause for each chosen run that gave no result, or lost a part of them."""
    return {
        number: run.lost or (_ALL_FAILED if pool.present[number] else NO_RESULTS)
        for number, run in enumerate(runs)
        if chosen[number] and (run.lost or not pool.measured[number])
    }


def report_lost(
    lost: Mapping[int, str],
    newest: Collection[int],
    files: Sequence[File],
    runs: Sequence[Run],
    notes: list[str],
) -> tuple[str, ...]:
    """Describe the newest lost runs, and note all that left a gap."""
    file_of = [file for file in files for _ in file.results.runs]
    described, older = [], defaultdict(list)
    for number, cause in lost.items():
        file, run = file_of[number], runs[number]
        place = file.name
        if file.results.is_history and (which := run.source or run.commit or run.time):
            place += f", the run of {which}"
        if number in newest:
            if file.refusal:
                raise ReadError(file.refusal)
            described.append(f"{place}: {cause}")
        elif cause != _ALL_FAILED:  # That shows in the series.
            older[cause].append(place)
    notes += [f"{listed(dict.fromkeys(at), most=5)}: {cause}" for cause, at in older.items()]
    notes += described
    return tuple(described)


def newest_lost(
    lost: Mapping[int, str], tracks: Sequence[Track], runs: Sequence[Run], staleness: Staleness
) -> set[int]:
    """Those of the lost runs that no sound run of their kind has followed."""
    places: dict[Fields, list[Track]] = defaultdict(list)
    for track in tracks:
        places[track.suite + tuple(f for f in track.settings if not is_parameter(f[0]))] += [track]
    named = {key for place in places for key, _ in place}
    kinds = defaultdict(list)
    for number in lost:
        kinds[_place_of(runs[number], named)].append(number)

    newest = set()
    for place, numbers in kinds.items():
        known = dict(place)
        kin = [t for other, held in places.items() if _agree(known, other) for t in held] or tracks
        last = oldest_first(numbers, runs)[-1]
        sound = [[number for number in track.runs if number not in lost] for track in kin]
        if any(_supersede(others, last, runs) for others in sound if others):
            continue
        run = runs[last]
        activity = [*max(sound, key=len, default=[]), *numbers]
        if not staleness.runs_missed(activity, run.suite, run.branch):
            newest.add(last)
    return newest


def _place_of(run: Run, named: set[str]) -> Fields:
    """What is known of a lost run's suite, branch and machine: often nothing but its path."""
    branch = (("branch", run.branch),) if run.branch else ()
    known = dict(run.suite + run.environment + run.settings + branch)
    return tuple((key, value) for key, value in known.items() if key in named)


def _agree(known: Mapping[str, str], place: Fields) -> bool:
    return all(
        key not in known
        or known[key] == value
        or (not is_machine(key) and release_line(known[key]) == value)
        for key, value in place
    )


def _supersede(sound: list[int], lost: int, runs: Sequence[Run]) -> bool:
    """Whether a track's sound runs go on after the lost one, or hold other parts of that run."""
    run, newest = runs[lost], runs[sound[-1]]
    differing = set(run.settings) - set(newest.settings)
    if run == newest and any(is_parameter(key) for key, _ in differing):
        return True
    if run.committed or run.time:
        return oldest_first([sound[-1], lost], runs)[-1] != lost
    # An empty file has only its name to place it, and names such as commit ids tell no order.
    times = [time for number in sorted(sound) if (time := runs[number].time)]
    are_names_in_order = 3 * sum(a > b for a, b in pairwise(times)) < max(len(times) - 1, 1)
    return are_names_in_order and max(sound) > lost
