"""The paired test, against exact answers and on recorded noise."""

import itertools
import math

import numpy as np
import pytest
from replay import Lab, judged_in_turns, load_traces
from scipy.stats import trim_mean
from scipy.stats.mstats import winsorize
from support.hosted import suite

from qhat import judge
from qhat.gate.compare._pairs import PairedSamples, _scores, sign_flip_pvalue


@pytest.mark.parametrize("seed", range(12))
def test_the_saddlepoint_is_near_the_count_of_all_sign_flips(seed):
    scores = np.random.default_rng(seed).normal(0.4 + seed / 8, 1, 14)
    sums = np.array(list(itertools.product([1, -1], repeat=14))) @ scores
    exact = np.mean(sums >= scores.sum() - 1e-9)
    assert exact / 2 <= sign_flip_pvalue(scores[:, None])[0] <= exact * 2


def test_swapping_a_pair_negates_its_score_and_no_other():
    old, new = np.random.default_rng(0).standard_t(2, (2, 20, 5))
    count = np.full(5, 20)
    expected = _scores(old, new, count)
    for pair in 0, 7, 19:
        old[pair], new[pair] = new[pair].copy(), old[pair].copy()
        expected[pair] *= -1
        np.testing.assert_allclose(_scores(old, new, count), expected, atol=1e-5)


def test_the_shift_is_the_trimmed_mean_with_its_textbook_error():
    rises = np.random.default_rng(0).standard_t(3, 22)
    samples = PairedSamples(np.zeros((22, 1)), rises[:, None], np.array([True]), False)
    squares = np.var(winsorize(rises, (5.1 / 22, 5.1 / 22))) * 22
    assert samples.shift[0] == pytest.approx(trim_mean(rises, 5.1 / 22))
    assert samples.error[0] == pytest.approx(math.sqrt(squares / (12 * 11)))


def test_a_gap_costs_only_its_own_pair():
    old, new = np.random.default_rng(0).normal([[[0]], [[1]]], 1, (2, 15, 1))
    gappy = np.insert(old, [0, 4, 15], np.nan, 0), np.insert(new, [0, 4, 15], 9, 0)
    whole, holed = (
        PairedSamples(*sides, np.array([False]), False).pvalue(np.ones(1), np.zeros(1))
        for sides in ((old, new), gappy)
    )
    assert holed == pytest.approx(whole, rel=1e-4)


@pytest.mark.parametrize("pairs", [4, 30])
@pytest.mark.parametrize("two_speeds", [False, True])
def test_neither_two_speeds_nor_two_builds_pass_for_a_change(pairs, two_speeds):
    random = np.random.default_rng(0)
    trace = random.normal(1, 0.002, (9000, 8)) * random.choice([1, 1 + two_speeds], (9000, 8))
    verdicts = [judged_in_turns(Lab(trace, seed), pairs, random) for seed in range(60)]
    assert sum(bool(verdict.regressions) for verdict in verdicts) <= 3


def test_unchanged_suites_in_turns_pass_on_every_recording(data):
    for name, trace in load_traces(data).items():
        verdicts = [judged_in_turns(Lab(trace, seed), 6 + seed % 30) for seed in range(60)]
        assert sum(bool(verdict.regressions) for verdict in verdicts) <= 2, name


def test_what_a_slower_core_could_explain_is_a_suspect_in_turns_and_fails_in_random_order():
    trace = np.random.default_rng(0).normal(1, 0.03, (200, 8))
    labs = (Lab(trace, 0, [(1, slice(None), 1.04)], offset=0) for _ in range(2))
    in_turns = judged_in_turns(next(labs), 60)
    assert (in_turns.regressions, len(in_turns.suspects) >= 7) == ((), True)
    assert len(judged_in_turns(next(labs), 60, np.random.default_rng(0)).regressions) == 8


def test_the_detectable_size_is_caught_about_four_times_in_five():
    trace, caught = np.random.default_rng(0).lognormal(0, 0.03, (5000, 8)), 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        size = judged_in_turns(Lab(trace, (seed, 1)), 20, random).detectable
        slower = judged_in_turns(Lab(trace, seed, [(1, 0, 1 + size)]), 20, random)
        caught += slower.comparisons[0].status == "regression"
    assert 26 <= caught <= 39


def test_no_size_is_called_detectable_where_the_pairs_cannot_reach_the_rate():
    old, new = np.random.default_rng(0).normal(1, 0.01, (2, 3, 1))
    verdict = judge(suite(old), suite(new), paired=True, false_alarm_rate=1e-4)
    assert (verdict.detectable, verdict.status) == (math.inf, "inconclusive")
