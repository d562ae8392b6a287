"""The likeliest runs of all loads together.

A state says which loads are on and since which event, so that the length of a run can count.
Only the best path into each state goes on, and only the best states: with a beam wide enough,
the result is exact.
"""

import math
from collections.abc import Iterator, Sequence
from heapq import nlargest
from typing import NamedTuple

from qhat._types import Floats, Ints
from qhat.calculators._binding import call, chosen_isa, ffi, lib, pointer, require_kernels

NO_LOAD = -1
MISSED_OFF = math.log(0.02)  # the score of a run whose end shows in no event
HOPELESS = 15  # how far a state's score may trail the best
_LONGEST = 8  # scales of the logarithm, which one run in 3,000 outlasts
_MOST_OVERRUN = 30  # times the usual length, however much that varies

_STEPS_A_PATH = 50


class Moments(NamedTuple):
    """The events in order, and the ways to explain them.

    Attributes:
        positions: When each event came. They rise.
        rooms: The watts that there is room for after it, 0 or more.
        bounds: The explanations of event `i` are those from `bounds[i]` up to `bounds[i + 1]`.
            One of them must switch nothing.
        switches: For each explanation, two loads that it switches off, and then two that it
            switches on, the lower number first. `NO_LOAD` fills the unused places.
        scores: For each explanation.
    """

    positions: Floats
    rooms: Floats
    bounds: Ints
    switches: Ints
    scores: Floats


class Habit(NamedTuple):
    """The least that a load draws, and the log-logistic law of its runs' lengths in readings."""

    least_watts: float
    length: float
    scale: float

    @property
    def longest(self) -> float:
        return self.length * math.exp(min(_LONGEST * self.scale, math.log(_MOST_OVERRUN)))

    def lasts(self, length: float) -> float:
        """The logarithm of the chance that a run gets this long."""
        return -math.log1p(math.pow(length / self.length, 1 / self.scale))

    def ends(self, length: float) -> float:
        """The logarithm of the density of a run's ending at this length."""
        log_odds = math.log(length / self.length) / self.scale
        return log_odds - math.log(self.scale * length) + 2 * self.lasts(length)


class Stay(NamedTuple):
    """A load was on from the moment `first` until the position `end`."""

    load: int
    first: int
    end: float


class _Path(NamedTuple):
    running: tuple[tuple[int, int], ...]  # the state: each load that is on, and its first moment
    score: float
    ended: "_Ended | None"


class _Ended(NamedTuple):
    run: Stay
    earlier: "_Ended | None"


class _Explanation(NamedTuple):
    off: list[int]
    on: list[int]
    score: float


class PythonViterbi:
    def likeliest_runs(
        self, moments: Moments, habits: Sequence[Habit], end: float, beam_width: int
    ) -> list[Stay]:
        """Decode a series that stops at the position `end`."""
        return _Decoder(moments, habits).decode(end, beam_width)


class _Decoder:
    def __init__(self, moments: Moments, habits: Sequence[Habit]) -> None:
        self._moments = moments
        self._positions: list[float] = moments.positions.tolist()
        self._rooms: list[float] = moments.rooms.tolist()
        self._habits = habits
        self._least = [habit.least_watts for habit in habits]
        self._longest = [habit.longest for habit in habits]

    def decode(self, end: float, beam_width: int) -> list[Stay]:
        beam = [_Path((), 0.0, None)]
        for now, position in enumerate(self._positions):
            explanations = list(self._explanations(now))
            best: dict[object, _Path] = {}
            for path in beam:
                for switched in self._switched(self._in_time(path, position), now, explanations):
                    new = self._in_room(switched, now)
                    if new.running not in best or new.score > best[new.running].score:
                        best[new.running] = new
            ranked = [(self._outlook(path, position), path) for path in best.values()]
            ranked = nlargest(beam_width, ranked, key=lambda each: each[0])
            beam = [path for outlook, path in ranked if outlook >= ranked[0][0] - HOPELESS]

        finished = (self._in_time(path, end) for path in beam)
        winner = max(finished, key=lambda path: self._outlook(path, end))
        runs = [Stay(load, first, end) for load, first in winner.running]
        ended = winner.ended
        while ended is not None:
            runs.append(ended.run)
            ended = ended.earlier
        return sorted(runs)

    def _explanations(self, now: int) -> Iterator[_Explanation]:
        for way in range(*self._moments.bounds[now : now + 2]):
            pairs = self._moments.switches[way].reshape(2, 2).tolist()
            off, on = ([load for load in pair if load != NO_LOAD] for pair in pairs)
            yield _Explanation(off, on, float(self._moments.scores[way]))

    def _in_time(self, path: _Path, position: float) -> _Path:
        """Give each run that has gone on implausibly long its usual length."""
        for load, first in path.running:
            start = self._positions[first]
            if position - start > self._longest[load]:
                path = _stop(path, Stay(load, first, start + self._habits[load].length), MISSED_OFF)
        return path

    def _switched(self, path: _Path, now: int, explanations: list[_Explanation]) -> Iterator[_Path]:
        """The path under each explanation that its state allows."""
        position = self._positions[now]
        firsts = dict(path.running)
        loads = set(firsts)
        for off, on, score in explanations:
            if not (loads.issuperset(off) and loads.isdisjoint(on)):
                continue
            new = path
            for load in off:
                fit = self._habits[load].ends(position - self._positions[firsts[load]])
                new = _stop(new, Stay(load, firsts[load], position), fit)
            running = (*new.running, *((load, now) for load in on))
            yield _Path(running, new.score + score, new.ended)

    def _in_room(self, path: _Path, now: int) -> _Path:
        """Stop loads until the meter shows enough power for the rest, the least that will do."""
        position, room = self._positions[now], self._rooms[now]
        while (excess := sum(self._least[load] for load, _ in path.running) - room) > 0:
            by_size = sorted(path.running, key=lambda each: self._least[each[0]])
            enough = (each for each in by_size if self._least[each[0]] >= excess)
            load, first = next(enough, by_size[-1])
            if first == now:
                return path._replace(score=-math.inf)
            fit = self._habits[load].lasts(position - self._positions[first])
            path = _stop(path, Stay(load, first, position), MISSED_OFF + fit)
        return path

    def _outlook(self, path: _Path, position: float) -> float:
        """The score, with the chance that the runs under way have lasted."""
        return path.score + sum(
            self._habits[load].lasts(position - self._positions[first])
            for load, first in path.running
        )


def _stop(path: _Path, run: Stay, score: float) -> _Path:
    running = tuple(each for each in path.running if each[0] != run.load)
    return _Path(running, path.score + score, _Ended(run, path.ended))


class CextViterbi:
    def likeliest_runs(
        self, moments: Moments, habits: Sequence[Habit], end: float, beam_width: int
    ) -> list[Stay]:
        require_kernels()
        size = len(moments.positions)
        beam_width = min(beam_width, 2**31)
        integers = [pointer(each, "int64_t[]") for each in (moments.bounds, moments.switches)]
        events = pointer(moments.positions), pointer(moments.rooms)
        given = ffi.new("qhat_moments *", (size, *events, *integers, pointer(moments.scores)))
        laws = ffi.new("qhat_habit[]", [(*habit, habit.longest) for habit in habits])
        beam = ffi.new("qhat_beam *", (beam_width, HOPELESS, MISSED_OFF))
        count, runs = ffi.new("size_t *"), ffi.new("qhat_load_run[]", 2 * size)
        call(
            lambda control: lib.qhat_likeliest_runs(
                given, laws, len(habits), end, beam, control, count, runs
            ),
            isa=chosen_isa(),
            steps=_STEPS_A_PATH * beam_width * len(moments.scores),
        )
        return sorted(Stay(run.load, run.first, run.end) for run in runs[0 : count[0]])
