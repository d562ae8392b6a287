"""A candidate against a simulated history, in which the truth is known."""

import numpy as np
import pytest
from support.hosted import hosted, slowed, suite

from qhat import judge
from qhat.reports import render_text

EVERY = slice(None)


def judged(table, new=1, cpus=None, **options):
    old = len(table) - new
    base = suite(table[:old], cpus=cpus and cpus[:old])
    return judge(base, suite(table[old:], first=old, cpus=cpus and cpus[old:]), **options)


def names(comparisons):
    return [comparison.name for comparison in comparisons]


@pytest.mark.parametrize(("count", "swing"), [(60, 0.08), (6, 0), (12, 0)])
def test_unchanged_suites_seldom_fail(count, swing):
    assert sum(not judged(hosted(seed, count, 8, swing=swing)) for seed in range(40)) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_the_siblings_show_a_slowdown_that_the_runner_hides(seed):
    table = slowed(hosted(seed, swing=0.15), 0, -1, 1.15)
    (found,) = judged(table).regressions
    assert (found.name, found.scope) == ("b0", "benchmark")
    assert found.relative_change == pytest.approx(0.15, abs=0.05)
    assert judged(table, adjust=False).passed


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [4, 6, 8])
def test_bystanders_do_not_seem_to_go_the_other_way(seed, count):
    moved = [f"b{i}" for i in range(count)]
    faster = judged(slowed(hosted(seed), slice(count), -1, 0.6))
    assert (names(faster.improvements), faster.passed) == (moved, True)
    slower = judged(slowed(hosted(seed), slice(count), -1, 1.6))
    assert (names(slower.regressions), slower.improvements) == (moved, ())


def test_a_slower_suite_fails_as_one_unless_that_is_allowed():
    table = slowed(hosted(0), EVERY, -1, 2)
    assert [found.scope for found in judged(table).regressions] == ["suite"] * 12
    assert judged(table, allow_suite_changes=True).passed
    assert names(judged(slowed(table, 3, -1, 4), allow_suite_changes=True).regressions) == ["b3"]


@pytest.mark.parametrize("ago", [1, 2, 3, 5, 20])
@pytest.mark.parametrize("columns", [0, slice(4), EVERY])
def test_a_change_on_main_is_not_the_candidates(ago, columns):
    assert all(judged(slowed(hosted(seed), columns, -1 - ago, 2)).passed for seed in range(3))


@pytest.mark.parametrize("ago", [2, 3, 5, 20])
def test_undoing_an_improvement_on_main_fails(ago):
    table = slowed(slowed(hosted(1), 0, -1 - ago, 1 / 1.3), 0, -1, 1.3)
    assert names(judged(table).regressions) == ["b0"]


def test_more_runs_catch_more():
    one, four = (
        sum(not judged(slowed(hosted(seed), 0, -new, 1.04), new) for seed in range(10))
        for new in (1, 4)
    )
    assert one <= 5 < four


def test_the_detectable_slowdown_is_mostly_caught_and_a_third_of_it_is_not():
    caught = []
    for table in (hosted(seed, 60, 8) for seed in range(20)):
        size = judged(table).comparisons[0].detectable
        caught.append([not judged(slowed(table, 0, -1, 1 + size / by)) for by in (1, 3)])
    whole, third = np.mean(caught, axis=0)
    assert whole >= 0.65
    assert third <= 0.25


def test_intervals_hold_the_truth():
    found = [c for seed in range(20) for c in judged(hosted(seed, 60, 8)).comparisons]
    held = [c.relative_change_interval[0] <= 0 <= c.relative_change_interval[1] for c in found]
    assert 0.9 <= np.mean(held) < 1


def test_a_known_cpu_is_allowed_for():
    cpus = np.random.default_rng(0).choice(["fast", "slow"], 99, p=[0.8, 0.2]).tolist()
    cpus = [*cpus, "slow"]
    table = hosted(3, width=2, swing=0) * np.where(np.array(cpus) == "slow", 1.4, 1)[:, None]
    assert judged(table, cpus=cpus).passed
    assert names(judged(slowed(table, 1, -1, 1.15), cpus=cpus).regressions) == ["b1"]


@pytest.mark.parametrize(("factor", "status"), [(1.2, "suspect"), (2, "regression")])
def test_a_new_cpu_excuses_only_what_a_cpu_can_do(factor, status):
    table = slowed(hosted(4, swing=0.01), EVERY, -1, factor)
    verdict = judged(table, cpus=["old"] * 99 + ["new"])
    assert {found.status for found in verdict.comparisons} == {status}
    assert verdict.cause == "cpu: old -> new"


def test_gaps_and_a_wide_suite():
    table = slowed(hosted(5, 60, 100), 7, -1, 1.2)
    table[:-1][np.random.default_rng(0).random((59, 100)) < 0.15] = np.nan
    assert names(judged(table).regressions) == ["b7"]


@pytest.mark.parametrize(
    ("old", "new", "passed"),
    [
        ([90] * 10 + [100] * 10, 101, False),
        ([90] * 19 + [100], 100, True),
        ([0] * 20, 1, False),
        ([0] * 20, 0, True),
    ],
)
def test_a_count_is_held_to_its_last_value(old, new, passed):
    base, candidate = (suite(np.array([v], float).T, unit="allocs/op") for v in (old, [new]))
    assert judge(base, candidate).passed == passed


def test_a_rate_is_worse_when_it_falls():
    table = 1 / slowed(hosted(6), 2, -1, 1.3)
    base, candidate = (suite(t, unit="ops/s", better="higher") for t in (table[:-1], table[-1:]))
    (found,) = judge(base, candidate).regressions
    assert (found.name, found.relative_change) == ("b2", pytest.approx(1 / 1.3 - 1, abs=0.03))


@pytest.mark.parametrize("width", [1, 12, 60])
def test_a_spike_in_the_last_run_does_not_lift_the_baseline(width):
    table = slowed(hosted(7, 41, width, swing=0), 0, -1, 1.5)
    table[-2, 0] *= 3
    (found,) = judged(table).regressions
    assert (found.name, found.relative_change) == ("b0", pytest.approx(0.5, abs=0.06))


def test_repeating_a_doubling_that_the_base_showed_once_is_inconclusive():
    verdict = judged(slowed(hosted(7, swing=0.02), 0, -2, 2))
    assert (verdict.status, names(verdict.doubts)) == ("inconclusive", ["b0"])
    assert judged(slowed(hosted(7, swing=0.02), 0, -3, 2)).status == "passed"


@pytest.mark.parametrize("width", [1, 3, 12, 60])
@pytest.mark.parametrize("ago", [2, 3])
def test_a_slowdown_that_main_has_just_reverted_fails(width, ago):
    table = hosted(8, 40, width, swing=0)
    table[-7 - ago : -1 - ago, 0] *= 1.4
    assert names(judged(slowed(table, 0, -1, 1.4)).regressions) == ["b0"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("width", "slower"), [(10, 6), (10, 9), (60, 40)])
def test_a_slower_majority_is_not_taken_for_a_faster_minority(seed, width, slower):
    table = hosted(seed, 60, width)
    table[-1] = np.median(table, axis=0)  # a runner of the usual speed
    verdict = judged(slowed(table, slice(slower), -1, 1.25))
    assert names(verdict.regressions) == [f"b{i}" for i in range(slower)]
    assert not verdict.improvements


@pytest.mark.parametrize(("count", "width"), [(40, 2), (40, 3), (9, 6)])
def test_a_tiny_or_young_suite_can_be_allowed_to_change(count, width):
    table = hosted(9, count, width, swing=0.01)
    assert not judged(slowed(table, EVERY, -1, 1.8))
    assert judged(slowed(table, EVERY, -1, 1.8), allow_suite_changes=True).status == "passed"
    assert not judged(slowed(table, 0, -1, 1.8), allow_suite_changes=True)


@pytest.mark.parametrize(("factor", "status"), [(1.15, "suspect"), (2, "regression")])
def test_a_new_cpu_is_named_and_makes_one_benchmark_a_suspect(factor, status):
    verdict = judged(slowed(hosted(4, swing=0), 0, -1, factor), cpus=["old"] * 99 + ["new"])
    assert verdict.comparisons[0].status == status
    assert "cpu: old -> new" in render_text(verdict)


def test_a_cpu_that_was_as_fast_before_excuses_nothing():
    cpus = (["a"] * 10 + ["b"] * 10) * 3 + ["a"]
    assert (
        len(judged(slowed(hosted(4, 61, swing=0), slice(3), -1, 1.2), cpus=cpus).regressions) == 3
    )


def test_unchanged_wide_suites_seldom_fail_and_their_intervals_hold():
    verdicts = [judged(hosted(seed, 40, 80)) for seed in range(15)]
    assert sum(not verdict for verdict in verdicts) <= 1
    ends = np.array([c.relative_change_interval for v in verdicts for c in v.comparisons])
    assert 0.92 <= np.mean((ends[:, 0] <= 0) & (ends[:, 1] >= 0)) <= 0.985


def test_a_count_between_its_level_and_a_last_blip_is_inconclusive():
    sides = ([10] * 19 + [30], [20])
    base, candidate = (suite(np.array([v], float).T, unit="allocs/op") for v in sides)
    assert judge(base, candidate).status == "inconclusive"
