"""The decoder against trying every sequence of explanations."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from scipy.stats import fisk

from qhat.calculators import cext_calculator, python_calculator
from qhat.calculators._viterbi import MISSED_OFF, NO_LOAD, Habit, Moments, Stay

HABITS = [Habit(100, 3, 0.6), Habit(1000, 5, 0.8)]
LAWS = [fisk(1 / habit.scale, scale=habit.length) for habit in HABITS]
SWITCHES = [({0}, ()), ({1}, ()), ((), {0}), ((), {1}), ({0, 1}, ()), ({0}, {1}), ((), {0, 1})]


class Moment(NamedTuple):
    position: float
    room: float
    explanations: list


def explanation(on=(), off=(), score=0.0):
    return set(on), set(off), score


def packed(moments):
    ways = [way for moment in moments for way in moment.explanations]
    pairs = [[*sorted(loads), NO_LOAD, NO_LOAD][:2] for on, off, _ in ways for loads in (off, on)]
    return Moments(
        np.array([moment.position for moment in moments], float),
        np.array([moment.room for moment in moments], float),
        np.cumsum([0, *(len(moment.explanations) for moment in moments)]),
        np.reshape(pairs, (-1, 4)),
        np.array([score for *_, score in ways], float),
    )


@pytest.fixture(params=[python_calculator, cext_calculator], ids=lambda each: each.name)
def likeliest_runs(request):
    def search(moments, habits, end, beam_width):
        return request.param.likeliest_runs(packed(moments), habits, end, beam_width)

    return search


def outcome(moments, choices, end):
    """The score and the runs of one sequence, or None if it is impossible."""
    since, runs, total = {}, [], 0.0
    for now, (on, off, score) in enumerate(choices):
        if on & set(since) or off - set(since):
            return None
        for load in off:
            first = since.pop(load)
            total += LAWS[load].logpdf(moments[now].position - moments[first].position)
            runs.append(Stay(load, first, moments[now].position))
        since |= dict.fromkeys(on, now)
        total += score
    for load, first in since.items():
        total += LAWS[load].logsf(end - moments[first].position)
        runs.append(Stay(load, first, end))
    return total, sorted(runs)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_of_all_sequences_is_found(likeliest_runs, seed):
    random = np.random.default_rng(seed)
    moments = []
    for position in np.cumsum(random.uniform(1, 4, 6)):
        chosen = random.choice(len(SWITCHES), 3, replace=False)
        ways = [explanation(*SWITCHES[way], random.uniform(0, 4)) for way in chosen]
        moments.append(Moment(position, math.inf, [explanation(), *ways]))
    end = moments[-1].position + 5
    sequences = product(*(moment.explanations for moment in moments))
    _, best = max(filter(None, (outcome(moments, choices, end) for choices in sequences)))
    assert likeliest_runs(moments, HABITS, end, beam_width=1000) == best


def test_the_smallest_load_that_makes_room_is_stopped(likeliest_runs):
    both = explanation(on={0, 1}, score=-3 * MISSED_OFF)
    moments = [Moment(0, 2000, [explanation(), both]), Moment(2, 1050, [explanation()])]
    assert likeliest_runs(moments, HABITS, 4, beam_width=10) == [Stay(0, 0, 2), Stay(1, 0, 4)]


def test_an_overdue_run_gets_its_usual_length(likeliest_runs):
    moments = [Moment(10, 2000, [explanation(), explanation(on={1}, score=-2 * MISSED_OFF)])]
    assert likeliest_runs(moments, HABITS, 10_000, beam_width=10) == [Stay(1, 0, 15)]


@pytest.mark.parametrize("beam_width", [1, 3, 25, 10**30])
@pytest.mark.parametrize("seed", range(5))
def test_c_and_python_agree_in_a_crowded_house_full_of_ties(seed, beam_width):
    random = np.random.default_rng(seed)
    habits = [Habit(watts, 4, 0.3) for watts in (100, 100, 300, 1000, 1000)]
    moments = []
    for position in np.cumsum(random.integers(1, 4, 60)).tolist():
        ways = [explanation()]
        for loads in (random.choice(5, random.integers(1, 3), replace=False) for _ in range(6)):
            cut = random.integers(0, 3)
            ways.append(explanation(loads[:cut], loads[cut:], random.integers(0, 8)))
        moments.append(Moment(position, random.choice([0, 250, 1200, 2200, math.inf]), ways))
    arguments = packed(moments), habits, moments[-1].position + 9, beam_width
    runs = cext_calculator.likeliest_runs(*arguments)
    assert len(runs) > 10
    assert runs == python_calculator.likeliest_runs(*arguments)
