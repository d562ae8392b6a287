"""What `analyze` makes of simulated hosted runners, where the truth is known."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support.hosted import hosted, slowed, suite

from qhat import History, analyze, check, find_changes

EVERY = slice(None)
SEEDS = range(4)


def own(analysis):
    return {
        (name, change.index)
        for name, found in analysis.findings.items()
        for change in found
        if change.scope == "benchmark"
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_the_siblings_show_a_step_that_the_runner_hides(seed):
    history = suite(slowed(hosted(seed), 0, 94, 1.05))
    analysis = analyze(history)
    assert (own(analysis), analysis.suite_changes) == ({("b0", 94)}, ())
    assert own(analyze(history, adjust=False)) == set()
    (change,) = analysis.findings["b0"]
    assert change.relative_change == pytest.approx(0.05, abs=0.02)
    assert change.before == pytest.approx(np.median(history.series[0].values), rel=0.04)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("start", "factor"), [(94, 0.75), (94, 1.25), (80, 1.06)])
def test_a_third_that_moved_blames_no_bystander(seed, start, factor):
    analysis = analyze(suite(slowed(hosted(seed), slice(4), start, factor)))
    assert own(analysis) == {(f"b{i}", start) for i in range(4)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("start", "factor"), [(94, 1.25), (80, 1.1)])
def test_a_whole_suite_changes_once(seed, start, factor):
    history = suite(slowed(hosted(seed), EVERY, start, factor))
    analysis = analyze(history)
    (change,) = analysis.suite_changes
    assert (len(change.members), change.kind, own(analysis)) == (12, "regression", set())
    assert change.run in history.series[0].runs[start - 2 : start + 3]
    assert change.relative_change == pytest.approx(factor - 1, abs=0.03)
    assert not check(analysis, last=30)
    assert check(analysis, last=30, allow_suite_changes=True)


def test_a_faint_step_under_a_wild_runner_is_not_blamed_on_a_commit():
    calm, wild = (slowed(hosted(0, 300, swing=swing), 0, 150, 1.015) for swing in (0.02, 0.2))
    assert [name for name, _ in own(analyze(suite(calm)))] == ["b0"]
    assert own(analyze(suite(wild))) == set()


def test_a_benchmark_cannot_hide_in_the_suites_change():
    analysis = analyze(suite(slowed(slowed(hosted(0), EVERY, 94, 1.25), 0, 94, 1.5)))
    assert own(analysis) == {("b0", 94)}
    assert not check(analysis, allow_suite_changes=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_new_cpu_is_named_although_the_runner_blurs_its_run(seed):
    table = slowed(hosted(seed), EVERY, 80, 1.15)
    table[80] /= 1.15
    (change,) = analyze(suite(table, cpus=["old"] * 80 + ["new"] * 20)).suite_changes
    assert change.cause == "cpu: old -> new"


def test_a_new_cpu_does_not_excuse_a_plain_change_one_run_later():
    table = slowed(hosted(0, swing=0.01), EVERY, 94, 1.3)
    assert check(analyze(suite(table, cpus=["old"] * 94 + ["new"] * 6)))
    assert not check(analyze(suite(table, cpus=["old"] * 93 + ["new"] * 7)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("moved", [7, 9, 11])
def test_a_majority_that_got_slower_is_not_taken_for_the_runner(seed, moved):
    random = np.random.default_rng(seed)
    table = random.normal(100, 8, (100, 1)) * random.normal(1, 0.01, (100, 12))
    analysis = analyze(suite(slowed(table, slice(moved), 91, 1.25)))
    assert {ruling.name for ruling in check(analysis).failures} == {f"b{i}" for i in range(moved)}
    assert not any(analysis.findings[f"b{i}"] for i in range(moved, 12))


def test_small_steps_of_one_commit_are_placed_at_one_run():
    exact = dict.fromkeys([True, False], 0)
    for seed, adjust in product(range(8), exact):
        history = suite(slowed(hosted(seed, swing=0), slice(5), 60, 1.015))
        exact[adjust] += sum(index == 60 for _, index in own(analyze(history, adjust=adjust)))
    assert exact[True] >= 1.3 * exact[False]


@pytest.mark.parametrize("earlier_runs", [["A"] * 94, ["A"] * 40 + ["B"] * 10 + ["A"] * 44])
@pytest.mark.parametrize("slower", [1, 1.3])
def test_a_cpu_excuses_a_change_unless_it_was_shown_to_be_no_slower(earlier_runs, slower):
    table = slowed(hosted(0, swing=0.01), EVERY, 94, 1.3)
    table[:94][np.equal(earlier_runs, "B")] *= slower
    verdict = check(analyze(suite(table, cpus=earlier_runs + ["B"] * 6)))
    assert verdict.failed == ("B" in earlier_runs and slower == 1)


@pytest.mark.parametrize(
    ("version", "factor", "status"),
    [
        ("3.12.4", 1.05, "passed"),
        ("3.12.4", 1.3, "failed"),
        ("3.13.0", 1.3, "passed"),
        ("3.13.0", 2, "inconclusive"),
    ],
)
def test_a_patch_release_excuses_only_a_small_change(version, factor, status):
    table = slowed(hosted(0, swing=0), EVERY, 94, factor)
    history = suite(table, cpus=["3.12.3"] * 94 + [version] * 6, key="python")
    assert check(analyze(history)).status == status


@pytest.mark.parametrize(("cpu", "count", "code"), [(1.4, 1, 1.25), (1, 4, 2), (0.7, 1, 2)])
def test_a_regression_in_the_run_of_a_new_cpu_fails(cpu, count, code):
    table = slowed(slowed(hosted(0, swing=0.01), EVERY, 94, cpu), slice(count), 94, code)
    verdict = check(analyze(suite(table, cpus=["old"] * 94 + ["new"] * 6)))
    assert [ruling.name for ruling in verdict.failures] == [f"b{i}" for i in range(count)]


@pytest.mark.parametrize(("width", "moved"), [(1, 1), (2, 1), (2, 2), (3, 2), (3, 3)])
def test_a_tiny_suite_changes_as_one_only_if_all_of_it_does(width, moved):
    analysis = analyze(suite(slowed(hosted(0, width=width, swing=0), slice(moved), 94, 1.3)))
    assert not check(analysis)
    assert check(analysis, allow_suite_changes=True).passed == (moved == width > 1)


@pytest.mark.parametrize("key", ["cpu", "host"])
@pytest.mark.parametrize("width", [1, 12])
def test_machines_that_take_turns_are_allowed_for(width, key):
    models = np.random.default_rng(0).integers(3, size=100)
    speeds = np.array([1, 1.3, 0.8])[models, None] ** np.linspace(0.5, 1.5, width)
    table = slowed(hosted(0, width=width, swing=0.01) * speeds, 0, 94, 1.1)
    assert own(analyze(suite(table, cpus=[f"model {m}" for m in models], key=key))) == {("b0", 94)}


def test_a_drift_of_one_is_its_own_and_a_drift_of_all_is_the_suites():
    creep = np.exp(np.clip(np.arange(100) - 30, 0, None) / 280)[:, None]
    table = hosted(2, swing=0.04)
    (drift,) = analyze(suite(table * creep ** (np.arange(12) == 0))).findings["b0"].drifts
    assert drift.scope == "benchmark"
    (change,) = analyze(suite(table * creep)).suite_changes
    assert change.relative_change == pytest.approx(0.28, abs=0.05)


def test_gaps_and_benchmarks_that_come_and_go():
    table = slowed(hosted(0), 0, 80, 1.06)
    table[np.random.default_rng(0).random(table.shape) < 0.3] = np.nan
    table[:50, 5] = table[60:, 6] = np.nan
    assert own(analyze(suite(table))) == {("b0", 80)}


def test_rates_follow_the_runner_the_other_way():
    table = slowed(hosted(0), EVERY, 90, 1.4)
    times, rates = suite(table).series, suite(1 / table, unit="ops/s", better="higher").series
    (change,) = analyze(History(series=times[:6] + rates[6:])).suite_changes
    assert [member.kind for member in change.members.values()] == ["regression"] * 12


def test_sizes_and_counts_are_never_adjusted():
    first, second, *others = suite(hosted(0)).series
    size = replace(first, unit="MB")
    count = replace(second, unit=None, values=np.repeat([7.0, 8.0], 50))
    analysis = analyze(History(series=(size, count, *others)))
    assert set(analysis.adjusted) == {series.name for series in others}
    assert [(c.index, c.before, c.after) for c in analysis.findings["b1"]] == [(50, 7, 8)]


@pytest.mark.parametrize(("width", "swing"), [(1, 0.08), (3, 0.08), (12, 0)])
def test_too_few_or_unrelated_benchmarks_are_analysed_as_measured(width, swing):
    history = suite(slowed(hosted(1, width=width, swing=swing), 0, 70, 1.3))
    alone = {s.name: find_changes(s.values, better="lower") for s in history.series}
    assert dict(analyze(history).findings) == alone


def test_a_wide_suite_that_follows_the_runner_exactly():
    analysis = analyze(suite(hosted(183, 233, 45, swing=0.3, noise=0)[30:230]))
    assert len(analysis.adjusted) == 45
    assert all(np.log(values).std() < 0.05 for values in analysis.adjusted.values())


def test_a_long_history_has_no_seams():
    assert own(analyze(suite(slowed(hosted(0, 2000), 0, 1000, 1.03)))) == {("b0", 1000)}


def test_a_wide_suite_on_an_executor():
    history = suite(slowed(hosted(0, 100, 300), slice(100), 80, 1.06))
    with ThreadPoolExecutor(2) as executor:
        found = own(analyze(history, executor))
    planted = {(f"b{i}", 80) for i in range(100)}
    assert len(found & planted) >= 95
    assert len(found - planted) <= 6
