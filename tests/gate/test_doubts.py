"""When `check` is inconclusive, with the real detector."""

import numpy as np
import pytest
from support.analyses import analysis, commit, together
from support.suites import history_of, levels

from qhat import analyze, check


def verdict_on(values, better="lower", min_change=0.0, **options):
    return check(analyze(history_of(values, better), min_change=min_change), **options)


def doubts(verdict):
    return {doubt.name: doubt.reason for doubt in verdict.doubts}


@pytest.mark.parametrize(("better", "level"), [("lower", 200), ("higher", 50), (None, 50)])
def test_a_doubling_that_is_too_new_to_fail_is_inconclusive(better, level):
    values = {"a": levels((100, 40), (level, 2))}
    assert doubts(verdict_on(values, better)) == {"a": "unconfirmed"}
    assert verdict_on(values, better, accept=[commit(40)]).status == "passed"
    assert verdict_on(values, better, min_change=1.5).status == "passed"


@pytest.mark.parametrize("tail", [(120, 2), (50, 2), (100, 2)])
def test_a_small_or_a_good_tail_is_not(tail):
    assert verdict_on({"a": levels((100, 40), tail)}).status == "passed"


@pytest.mark.parametrize("age", range(11, 16))
def test_nor_is_a_regression_that_has_aged_out(age):
    assert verdict_on({"a": levels((100, 40), (200, age))}).status == "passed"


def test_a_new_benchmark_is_doubted_only_if_it_looks_much_slower():
    def with_young(level, **options):
        young = np.append([np.nan] * 32, levels((100, 4), (level, 4)))
        old = {"a": levels((100, 40)), "b": levels((100, 40), seed=1)}
        return verdict_on({**old, "young": young}, **options)

    assert with_young(100).status == "passed"
    assert doubts(with_young(200)) == {"young": "too little data"}
    assert with_young(200, accept=[commit(36)]).status == "passed"


def test_a_series_too_noisy_to_show_a_doubling_is_inconclusive():
    wild = np.exp(np.random.default_rng(0).normal(0, 0.6, 60))
    assert verdict_on({"a": wild}).status == "inconclusive"


@pytest.mark.parametrize(("level", "status"), [(120.0, "passed"), (200.0, "inconclusive")])
def test_a_new_cpu_does_not_explain_a_doubling(level, status):
    found = analysis(*together(8, (35, 100.0, level)), cause="cpu: A -> B")
    assert check(found).status == status
    assert check(found, accept=[commit(35)]).status == "passed"
    assert check(found, allow_suite_changes=True).status == "passed"
