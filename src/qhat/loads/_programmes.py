"""Telling a dishwasher's heater from a washing machine's, by the context of each heating.

The two are often alike in power and duration. But a dishwasher heats again after a pause that its
timer sets, and a washing machine's drum turns in bursts, so that after the heating the power
fluctuates by tens of watts from one minute to the next. A house is taken to have at most one of
each.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qhat._types import Floats, Ints
from qhat.loads._events import Segments
from qhat.loads._mean_shift import grouped
from qhat.loads._model import Programme, Signature
from qhat.loads._pairing import Pair, one_edged_runs

_MINUTE = 60
_COARSEST_SECONDS = 150  # a longer mean hides a drum, and blurs a timer
_HEATING_SECONDS = 4 * _MINUTE, 60 * _MINUTE  # a kettle is done sooner
_PAUSE_SECONDS = 8 * _MINUTE, 100 * _MINUTE  # a thermostat switches on again sooner
_TIMER_SLACK = 75  # seconds, as water fills and drains at its own pace

_ALIKE = 0.15  # the share by which two edges of one heater may differ
_MOST_OF_A_HEATER = 0.6
_WASH_MINUTES = 40
_STILL_WATTS, _LEAST_DRUM_WATTS, _MOST_DRUM_WATTS = 5, 12, 100  # from one minute to the next

# Tuned. Raising either takes fewer other heatings for washes, and misses more gentle drums.
_BUSY_QUANTILE = 0.85
_TIMES_USUAL = 2
# Tuned: the odds that an edge's context gives a programme. Stronger ones overrule step and length.
_ON_TIME, _IN_A_PAIR, _ALONE = 50, 5, 0.1
_DRUM_ODDS, _DRUM_SLOPE = (0.02, 20), 8

_HEATER_WATTS = 1000, 3000  # of an appliance with a plug
_BANDWIDTH = 3  # tolerances
_MOST_INNER = 0.6  # of a programme's heatings have another on both sides; of a thermostat's, all
_NEARBY = 1.5  # the factor within which pauses that fall by chance are spread evenly
_LEAST_ON_TIME = 0.35  # of the pauses within that factor
_ALPHA = 0.02


class Context:
    """The surroundings of each event. `watts` is always the power of the heater in question."""

    def __init__(self, segments: Segments) -> None:
        self._period = segments.period_seconds
        self.steps = np.array([event.step for event in segments.events])
        self.seconds = np.array([event.position for event in segments.events]) * self._period
        self._power = segments.power

    def odds(self, signature: Signature) -> Floats:
        """The likelihood ratio of each event's context, if it is this load's."""
        odds = np.ones(len(self.steps))
        if self._period > _COARSEST_SECONDS:
            return odds
        if signature.programme == "timer":
            odds[:] = _ALONE
            odds[self.in_a_pair(signature.watts)] = _IN_A_PAIR
            odds[self.on_time(signature.watts, signature.pauses)] = _ON_TIME
        if signature.programme == "drum":
            falls = np.flatnonzero(self.steps < 0)
            odds[falls] = np.exp(_DRUM_SLOPE * self.fluctuation(falls, signature.watts)).clip(
                *_DRUM_ODDS
            )
        return odds

    def edges_of(self, watts: float) -> Ints:
        """The events that are of the heater's size."""
        return np.flatnonzero(np.abs(np.abs(self.steps) / watts - 1) < _ALIKE)

    def on_time(self, watts: float, pauses: Sequence[float]) -> NDArray[np.bool_]:
        """Whether each event begins or ends one of the pauses. Other loads may switch with it."""
        rises, falls = (sign * self.steps > _MOST_OF_A_HEATER * watts for sign in (1, -1))
        found = np.zeros(len(self.steps), bool)
        for pause in pauses:
            for own, others, lag in ((falls, rises, pause), (rises, falls, -pause)):
                due, times = self.seconds[own] + lag, self.seconds[others]
                early, late = np.searchsorted(times, [due - _TIMER_SLACK, due + _TIMER_SLACK])
                found[own] |= late > early
        return found

    def in_a_pair(self, watts: float) -> NDArray[np.bool_]:
        """Whether each event borders a pause of any length between two heatings."""
        edges = self.edges_of(watts)
        rising, spans = self.steps[edges] > 0, np.diff(self.seconds[edges])
        on, off = rising[:-1] & ~rising[1:], ~rising[:-1]
        heating = on & (spans > _HEATING_SECONDS[0]) & (spans < _HEATING_SECONDS[1])
        cycling = off & (spans <= _PAUSE_SECONDS[0])
        pause = off & rising[1:] & (spans < _PAUSE_SECONDS[1])
        sequence = "".join(np.select([heating, cycling, pause], ["H", "C", "P"], "."))
        found = np.zeros(len(self.steps), bool)
        for match in re.finditer("(?<=H)(?<!CH)P(?=H(?!C))", sequence):
            found[edges[match.start() : match.end() + 1]] = True
        return found

    def fluctuation(self, falls: Ints, watts: Floats | float) -> Floats:
        """The log of how much the power fluctuates after these events. A drum's is above 0."""
        means, minute = self._minutes
        log_changes = np.log(_STILL_WATTS + np.minimum(np.abs(np.diff(means)), _MOST_DRUM_WATTS))
        known = log_changes[~np.isnan(log_changes)]
        reach = round(_WASH_MINUTES * _MINUTE / minute)
        if len(known) < reach:
            return np.zeros(len(falls))
        anytime = np.convolve(known, np.full(reach, 1 / reach), "valid")
        usual, busy = np.quantile(anytime, [0.5, _BUSY_QUANTILE])
        threshold = max(
            math.log(_STILL_WATTS + _LEAST_DRUM_WATTS), usual + math.log(_TIMES_USUAL), busy
        )

        after = np.ceil(self.seconds[falls] / minute).astype(np.int64)[:, None] + np.arange(reach)
        inside, after = after < len(log_changes), np.minimum(after, len(log_changes) - 1)
        ceilings = np.nanmin(means[after], axis=1, initial=np.inf) + _MOST_OF_A_HEATER * watts
        visible = inside & (np.maximum(means[after], means[after + 1]) < ceilings[:, None])
        # Under a large load the drum cannot be seen. Such a minute counts as half a usual one.
        weights = np.where(visible, 1, 0.5)
        fluctuation: Floats = (
            np.average(np.where(visible, log_changes[after], usual), 1, weights) - threshold
        )
        return fluctuation

    @cached_property
    def _minutes(self) -> tuple[Floats, float]:
        """The power in means of about a minute, and their true length."""
        pooled = max(1, round(_MINUTE / self._period))
        whole = self._power[: len(self._power) // pooled * pooled]
        return whole.reshape(-1, pooled).mean(axis=1), pooled * self._period


class Heatings(NamedTuple):
    runs: list[Pair]
    programme: Programme
    pauses: tuple[float, ...] = ()


def find_programmes(
    segments: Segments, paired_runs: Sequence[Pair], fewest: float, tolerance: float
) -> Iterator[Heatings]:
    """Those with `fewest` heatings or more, among the paired and the one-edged runs."""
    if segments.period_seconds > _COARSEST_SECONDS:
        return
    heatings = [
        run
        for run in (
            *paired_runs,
            *one_edged_runs(segments, paired_runs, _HEATER_WATTS, _HEATING_SECONDS[1]),
        )
        if _HEATER_WATTS[0] <= run.watts <= _HEATER_WATTS[1] and run.seconds >= _HEATING_SECONDS[0]
    ]
    context = Context(segments)
    falls = np.array([run.fall for run in heatings], np.int64)
    fluctuation = context.fluctuation(falls, np.array([run.watts for run in heatings]))
    fluctuating = set(compress(heatings, fluctuation > 0))

    groups = _by_power(heatings, tolerance)
    timers = [_on_a_timer(group, fluctuating, context, fewest) for group in groups]
    for timer in _largest(timers, fewest):
        fluctuating -= set(timer.runs)
        yield timer
    drums = [Heatings(group, "drum") for group in _by_power(sorted(fluctuating), tolerance)]
    yield from _largest(drums, fewest)


def _by_power(runs: Sequence[Pair], tolerance: float) -> list[list[Pair]]:
    return grouped(runs, np.log([[run.watts] for run in runs]) / (_BANDWIDTH * tolerance))


def _largest(candidates: Sequence[Heatings], fewest: float) -> list[Heatings]:
    """The one that uses most energy, if any has run often enough."""
    often = [each for each in candidates if len(each.runs) >= fewest]
    return sorted(often, key=lambda each: sum(run.watts * run.seconds for run in each.runs))[-1:]


def _on_a_timer(
    runs: Sequence[Pair], fluctuating: set[Pair], context: Context, fewest: float
) -> Heatings:
    """Those of one heater's runs that are a dishwasher's; none unless it has a timer."""
    watts = float(np.median([run.watts for run in runs]))
    edges = np.array([(run.rise, run.fall) for run in runs])
    pauses = tuple(_timer_pauses(_pauses(edges.ravel(), watts, context), fewest))
    on_time = context.on_time(watts, pauses)[edges]
    inner, timed = on_time.all(axis=1).sum(), on_time.any(axis=1).sum()
    # One chain of heatings has two outer ones, and shows no programme that comes again.
    if not pauses or inner > _MOST_INNER * timed or timed - inner <= 2:
        return Heatings([], "timer")
    # Its rarer programmes have pauses of their own, but so have two washes in a row.
    paired = context.in_a_pair(watts)[edges].any(axis=1) & [run not in fluctuating for run in runs]
    return Heatings(list(compress(runs, on_time.any(axis=1) | paired)), "timer", pauses)


def _pauses(own: Ints, watts: float, context: Context) -> Floats:
    """The seconds from one heating to the next. One of the two may be known by an edge alone."""
    edges = np.union1d(context.edges_of(watts), own)
    rising, is_own = context.steps[edges] > 0, np.isin(edges, own)
    spans: Floats = np.diff(context.seconds[edges])[
        ~rising[:-1] & rising[1:] & (is_own[:-1] | is_own[1:])
    ]
    return spans[(spans >= _PAUSE_SECONDS[0]) & (spans <= _PAUSE_SECONDS[1])]


def _timer_pauses(pauses: Floats, fewest: float) -> Iterator[float]:
    """The lengths that come up more often than those near them, beyond chance."""
    from scipy.special import bdtrc

    total = len(pauses)
    while len(pauses):
        together = np.abs(pauses[:, None] - pauses) <= _TIMER_SLACK
        same = together[together.sum(axis=1).argmax()]
        length, count = float(np.median(pauses[same])), int(same.sum())
        if count < fewest:
            return
        low, high = np.clip([length / _NEARBY, length * _NEARBY], *_PAUSE_SECONDS)
        nearby = np.count_nonzero((pauses >= low) & (pauses <= high))
        # One of them only set the length, and any other group might have been the fullest.
        pvalue = bdtrc(count - 2, nearby - 1, 2 * _TIMER_SLACK / (high - low)) * total / count
        if pvalue < _ALPHA and count >= _LEAST_ON_TIME * nearby:
            yield length
        pauses = pauses[~same]
