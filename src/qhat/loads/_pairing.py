"""Edge pairing (Hart, 1992): a run is a rising edge, and the falling edge that undoes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qhat.loads._events import Event, Segments
from qhat.loads._model import DisaggregationOptions

_MOST_WAITING = 20


class Pair(NamedTuple):
    """A run between the events with the numbers `rise` and `fall`."""

    rise: int
    fall: int
    watts: float
    seconds: float


@dataclass(eq=False)
class _Waiting:
    number: int
    rise: Event
    beneath: float  # the power of whatever was on before it, and still is


def paired_runs(segments: Segments, options: DisaggregationOptions) -> Iterator[Pair]:
    """Pair each fall with the latest rise that matches it, if the power has stayed up since."""
    waiting: list[_Waiting] = []
    for number, event in enumerate(segments.events):
        if event.step > 0:
            waiting = [*waiting[-_MOST_WAITING:], _Waiting(number, event, event.before)]
            continue
        slack = options.min_watts / 2 + 3 * options.tolerance * abs(event.step)
        alike = [each for each in waiting if abs(each.rise.step + event.step) <= slack]
        if alike:
            rise = alike[-1].rise
            seconds = (event.position - rise.position) * segments.period_seconds
            yield Pair(alike[-1].number, number, (rise.step - event.step) / 2, seconds)
            for later in waiting[waiting.index(alike[-1]) + 1 :]:
                later.beneath += event.step
        # An earlier rise of this size has probably lost its fall, and would make a false long run.
        waiting = [
            each
            for each in waiting
            if each not in alike and event.after > each.beneath + each.rise.step / 2
        ]


def one_edged_runs(
    segments: Segments, paired: Sequence[Pair], sizes: tuple[float, float], longest: float
) -> Iterator[Pair]:
    """Runs with one clean edge, whose other end is where the power is last above half of it.

    Args:
        paired: Runs whose events are already taken.
        sizes: The least and the most watts of the edge.
        longest: In seconds.
    """
    events = segments.events
    times = np.array([event.position for event in events]) * segments.period_seconds
    lows = np.array([min(event.before, event.after) for event in events])
    used = {number for run in paired for number in (run.rise, run.fall)}
    for edge, event in enumerate(events):
        size = abs(event.step)
        if edge in used or event.partial or not sizes[0] <= size <= sizes[1]:
            continue
        first, last = np.searchsorted(times, [times[edge] - longest, times[edge] + longest])
        way = np.arange(edge + 1, last) if event.step > 0 else np.arange(edge - 1, first - 1, -1)
        for end in way[lows[way] < lows[edge] + size / 2][:1].tolist():
            if end not in used and lows[end] > lows[edge] - size / 2:
                used.add(end)
                rise, fall = sorted((edge, end))
                other = abs(events[end].step)
                watts = other if size < other <= sizes[1] else size
                yield Pair(rise, fall, watts, float(times[fall] - times[rise]))
