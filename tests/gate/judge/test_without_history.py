"""Pairs of runs, and the repetitions within one run on each side."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ttest_ind
from support.hosted import in_turns, slowed, suite

from qhat import History, judge


def paired(old, new):
    return judge(suite(old), suite(new), paired=True)


def test_pairs_are_quiet_and_catch_a_tenth():
    trials = [in_turns(seed) for seed in range(40)]
    found = [
        {c.name for c in paired(old, slowed(new, 0, 0, 1.1)).regressions} for old, new in trials
    ]
    assert sum("b0" in names for names in found) >= 35
    assert sum(bool(names - {"b0"}) for names in found) <= 2


def test_one_disturbed_run_does_not_decide():
    old, new = in_turns(1)
    new[2, :10] *= 3
    assert paired(old, new).passed
    assert [c.name for c in paired(old, slowed(new, 0, 0, 1.1)).regressions] == ["b0"]


def test_a_slower_suite_is_not_taken_for_the_machine():
    old, new = in_turns(2)
    assert [c.scope for c in paired(old, new * 1.1).regressions] == ["suite"] * 30


@pytest.mark.parametrize("count", [10, 15, 20])
def test_faster_benchmarks_leave_the_others_unblamed(count):
    old, new = in_turns(3)
    new *= np.random.default_rng(0).normal(1, 0.04, (6, 1))
    assert paired(old, slowed(new, slice(count), 0, 0.7)).passed


def test_the_runs_must_be_in_pairs():
    old, new = in_turns(0)
    with pytest.raises(ValueError, match="the base has 6, and the candidate 5"):
        paired(old, new[:5])
    with pytest.raises(ValueError, match="too little data to decide: it takes 3 pairs"):
        paired(old[:2], new[:2])


def one_run(repetitions):
    (series,) = suite([[np.median(repetitions)]]).series
    return History(series=(replace(series, repetitions=np.array(repetitions)),))


def test_a_few_repetitions_get_welchs_test():
    old, new = [10.0, 10.2, 9.9, 10.1, 9.7], [11.0, 11.6, 10.9, 11.3]
    verdict = judge(one_run(old), one_run(new))
    expected = ttest_ind(np.log(new), np.log(old), equal_var=False, alternative="greater").pvalue
    assert verdict.regressions[0].pvalue == pytest.approx(expected)
    assert verdict.method == "repetitions"
    assert "understate" in verdict.notes[0]


def test_thousands_of_repetitions_do_not_make_a_trifle_sure():
    old, new = np.random.default_rng(0).normal(100, 3, (2, 5000))
    assert judge(one_run(old), one_run(new * 1.01)).passed
    assert not judge(one_run(old), one_run(new * 1.1)).passed
