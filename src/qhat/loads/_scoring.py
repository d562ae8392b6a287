"""How well each signature explains each event.

A score is the logarithm of the odds against the event's being a stray, which no load explains.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qhat._types import Floats, Ints
from qhat.calculators import NO_LOAD
from qhat.loads._context import Context
from qhat.loads._segments import DAY, Segments
from qhat.loads._signature import SURGE_RESOLUTION, Signature, surge

_STRAY_SHARE = 0.2  # of all events
_STRAY_RANGE = 10  # strays rise or fall by 40 W to 6 kW, evenly in the logarithm
_FARTHEST = 4  # spreads between a step and a load that may explain it
_FARTHEST_PAIR = 2
_CLEAR_PAIR = 10  # spreads in a step that may hide a small load's switch
_EDGE_READINGS = 3  # two switches within so many make one event
_LEAST_CAUGHT = 0.3  # of a step, for a brief run to be told from a smaller load's
_TAIL = 5  # degrees of freedom: other loads disturb a step more often than a normal law allows
_PEAK = math.gamma((_TAIL + 1) / 2) / math.gamma(_TAIL / 2) / math.sqrt(_TAIL * math.pi)


class _Switch(NamedTuple):
    """One load or two switching, and the step to expect. `chance` is that of the starts."""

    off: tuple[int, ...]
    on: tuple[int, ...]
    step: float
    spread: float
    chance: float

    @property
    def row(self) -> tuple[int, ...]:
        return (*self.off, NO_LOAD, NO_LOAD)[:2] + (*self.on, NO_LOAD, NO_LOAD)[:2]


def explanations(segments: Segments, signatures: Sequence[Signature]) -> tuple[Ints, Ints, Floats]:
    """The bounds, switches and scores of `Moments`. Each event may also be a stray."""
    context = Context(segments)
    steps = context.steps
    readings = segments.days * DAY / segments.period_seconds
    strays = _STRAY_SHARE * len(steps) / readings / (_STRAY_RANGE * np.abs(steps))

    rows: list[tuple[int, ...]] = [(NO_LOAD,) * 4]
    events, scores = [np.arange(len(steps))], [np.zeros(len(steps))]
    for switch, densities in _densities(segments, context, signatures):
        fitting = np.flatnonzero(densities)
        rows.append(switch.row)
        events.append(fitting)
        scores.append(np.log(switch.chance * densities[fitting] / strays[fitting]))

    explained = np.concatenate(events)
    order = np.argsort(explained, kind="stable")
    switches = np.repeat(np.array(rows, np.int64), list(map(len, events)), axis=0)
    bounds = np.searchsorted(explained[order], np.arange(len(steps) + 1)).astype(np.int64)
    return bounds, switches[order], np.concatenate(scores)[order]


def _densities(
    segments: Segments, context: Context, signatures: Sequence[Signature]
) -> Iterator[tuple[_Switch, Floats]]:
    """Each way in which loads may switch, and its density at every event."""
    period, steps = segments.period_seconds, context.steps
    partial = np.array([event.partial for event in segments.events])
    surges = np.array([surge(e.shape, e.step) if e.step > 0 else 0 for e in segments.events])
    by_load = [_both_ways(load, each, period) for load, each in enumerate(signatures)]
    odds = [context.odds(each) for each in signatures]
    for signature, (on, off), fit in zip(signatures, by_load, odds, strict=True):
        # A washing machine's heater often starts and stops in bursts.
        blurred = partial | (signature.programme == "drum")
        yield on, _single_density(steps, blurred, on) * _shape_fit(surges, signature, period) * fit
        yield off, _single_density(steps, blurred, off) * fit
    for pair in _pairs(by_load):
        fits = math.prod(odds[load] for load in pair.off + pair.on)
        yield pair, _step_density(steps, pair, _FARTHEST_PAIR) * fits


def _both_ways(load: int, signature: Signature, period: float) -> tuple[_Switch, _Switch]:
    starts = signature.runs_per_day * period / DAY
    return (
        _Switch((), (load,), signature.watts, signature.spread, starts),
        _Switch((load,), (), -signature.watts, signature.spread, 1.0),
    )


def _pairs(by_load: Sequence[tuple[_Switch, _Switch]]) -> Iterator[_Switch]:
    """Two loads switching at once. Not two small ones: some such pair would fit any noise."""
    for one, other in combinations(by_load, 2):
        for a, b in product(one, other):
            spread = math.hypot(a.spread, b.spread)
            each_shows = min(abs(a.step), abs(b.step), abs(a.step + b.step)) > 2 * spread
            if each_shows or abs(a.step + b.step) > _CLEAR_PAIR * spread:
                chance = a.chance * b.chance * _EDGE_READINGS
                yield _Switch(a.off + b.off, a.on + b.on, a.step + b.step, spread, chance)


def _single_density(steps: Floats, partial: NDArray[np.bool_], switch: _Switch) -> Floats:
    density = _step_density(steps, switch, _FARTHEST)
    # The reading may have caught only a share of the step, more likely a large one.
    share = steps / switch.step
    caught = np.where((share > _LEAST_CAUGHT) & (share < 1), 3 * share**2 / abs(switch.step), 0)
    return np.where(partial, (density + caught) / 2, density)


def _shape_fit(surges: Floats, signature: Signature, period: float) -> Floats | float:
    if not math.isclose(signature.period_seconds, period, rel_tol=0.1):
        return 1.0  # a surge looks different at another period
    return _bell((surges - surge(signature.shape, signature.watts)) / SURGE_RESOLUTION)


def _step_density(steps: Floats, switch: _Switch, farthest: float) -> Floats:
    misfits = (steps - switch.step) / switch.spread
    near = (np.abs(misfits) <= farthest) & (steps * switch.step >= 0)
    density = np.zeros(len(steps))
    density[near] = _PEAK * _bell(misfits[near]) / switch.spread
    return density


def _bell(misfits: Floats) -> Floats:
    """Student's density, relative to its peak."""
    return np.power(1 + misfits**2 / _TAIL, -(_TAIL + 1) / 2)
