"""Tracks that are no longer run, told from those that only run less often."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise

from qhat.history import Fields, Run, date_of, is_main_line
from qhat.readers.assembly._tracks import Track

# A track is retired once it has been silent for this many of its longer pauses, such as weekends,
_PAUSES = 3
# and another has had this many runs meanwhile.
_FEWEST_LATER_RUNS = 5
# The longest tracks show that the project went on. Asking all would take quadratic time.
_WITNESSES = 20


class Ageing:
    """Counts the runs that a track has missed, at its own pace."""

    def __init__(self, tracks: Sequence[Track], runs: Sequence[Run]) -> None:
        self._runs = runs
        longest = sorted(tracks, key=lambda track: -len(track.runs))[:_WITNESSES]
        self._witnesses = [(t, self._times(t.runs), sorted(t.runs)) for t in longest]

    def runs_missed(self, numbers: Sequence[int], suite: Fields, branch: str | None) -> int:
        """0 while some runs' track is alive. A side branch never retires the main line."""
        times = self._times(numbers)
        own = times or sorted(numbers)
        later = 0
        now = own[-1]
        for track, their_times, their_places in self._witnesses:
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
