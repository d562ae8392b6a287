import math
import random
import time
from dataclasses import replace

import numpy as np
import pytest
from replay import Lab, load_traces

from qhat import History, Run, Series, diff

QUIET = np.random.default_rng(0).normal(100, 1, (1000, 8))
NOISY = np.random.default_rng(0).lognormal(0, 0.1, (1000, 8))


def run(measure, **options):
    return diff("0", "1", measure, **{"better": "lower", "seed": 0, **options})


def names(comparisons):
    return [found.name for found in comparisons]


def test_a_slowdown_is_found_with_its_size_and_its_pairs():
    lab = Lab(QUIET, 0, [(1, 2, 1.1), (1, 5, 0.8)], offset=0)
    verdict = run(lab)
    (found,) = verdict.regressions
    low, high = found.relative_change_interval
    assert (found.name, names(verdict.improvements)) == ("b2", ["b5"])
    assert 0.07 < low < 0.1 < high < 0.13
    assert 2 * len(found.base.values) == 2 * len(found.candidate.values) == len(lab.asked) <= 24


def test_a_quiet_unchanged_suite_settles_early():
    lab = Lab(QUIET, 0)
    verdict = run(lab)
    assert (verdict.status, verdict.unsettled) == ("passed", ())
    assert len(lab.asked) <= 60


def test_the_order_within_a_pair_is_random_and_follows_only_the_seed():
    state, orders = random.getstate(), []
    for seed in 1, 1, 2:
        run(lab := Lab(NOISY, 0), seed=seed, max_runs=40)
        orders.append(lab.asked)
    assert orders[0] == orders[1] != orders[2]
    assert set(zip(orders[0][::2], orders[0][1::2], strict=True)) == {("0", "1"), ("1", "0")}
    assert random.getstate() == state


@pytest.mark.parametrize(("max_runs", "runs"), [(6, 6), (21, 20), (22, 22)])
def test_what_the_budget_leaves_open_is_unsettled(max_runs, runs):
    verdict = run(lab := Lab(NOISY, 0), max_runs=max_runs)
    assert len(lab.asked) == runs
    assert len(verdict.unsettled) == 8


def test_no_pair_is_begun_after_the_time(monkeypatch):
    lab = Lab(NOISY, 0)
    monkeypatch.setattr(time, "monotonic", lambda: 10.0 * len(lab.asked))
    run(lab, max_time=95)
    assert len(lab.asked) == 10
    run(lab, max_time=1)
    assert len(lab.asked) == 10 + 6


@pytest.mark.parametrize("width", [1, 1000])
def test_a_slowdown_of_every_benchmark_is_not_taken_for_the_machine(width):
    trace = np.random.default_rng(0).normal(100, 1, (40, width))
    assert len(run(Lab(trace, 0, [(1, slice(None), 1.2)])).regressions) == width


def test_metrics_without_noise_settle_in_three_pairs():
    asked = []

    def measure(commit):
        asked.append(commit)
        return {"size": 1_000_000 + int(commit), "allocs": 0, "leaks": int(commit), "same": 7}

    verdict = run(measure, units="bytes")
    assert (names(verdict.regressions), verdict.unsettled) == (["size", "leaks"], ())
    assert len(asked) == 6


def test_a_count_with_a_little_jitter_has_no_floor():
    trace = np.random.default_rng(0).normal(1e9, 1e4, (100, 1))
    lab = Lab(trace, 0, [(1, 0, 1.002)], offset=0)
    assert names(run(lab, units="instructions").regressions) == ["b0"]
    assert len(lab.asked) <= 12


def test_later_runs_may_hold_only_the_undecided():
    lab, steps = Lab(np.c_[QUIET[:, :4], NOISY[:, :1]], 0, [(1, 4, 1.1)]), []

    def measure(commit):
        return {n: v for n, v in lab(commit).items() if not steps or n in steps[-1].undecided}

    verdict = run(measure, progress=steps.append)
    assert (names(verdict.regressions), verdict.missing, verdict.failed) == (["b4"], (), ())
    assert ("b4",) in [step.undecided for step in steps]
    assert [step.runs for step in steps] == list(range(2, len(lab.asked) + 1, 2))


def test_progress_has_the_verdict_so_far():
    results = []
    run(Lab(QUIET, 0, [(1, 0, 2)]), progress=lambda step: results.append(step.result()))
    assert results[:2] == [None, None]
    assert names(results[5].regressions) == ["b0"]


@pytest.mark.parametrize("strict", [False, True])
def test_a_removed_benchmark_is_listed_and_fails_only_if_strict(strict):
    verdict = run({"0": {"a": 1, "b": 1}, "1": {"a": 1}}.get, strict=strict)
    assert (verdict.passed, verdict.vanished) == (not strict, ("b",))


def test_a_benchmark_that_a_reader_found_failing_never_passes():
    whole = one_run(1.0, "ms")
    other = replace(whole.series[0], name="b")
    runs = {"0": History(series=(*whole.series, other)), "1": replace(whole, failed=("b",))}
    assert run(runs.get).missing == ("b",)


@pytest.mark.parametrize(
    ("since", "gap"), [(0, {"b3": math.nan}), (0, {"b3": None}), (3, {}), (8, {"b3": math.nan})]
)
def test_a_benchmark_that_the_candidate_loses_never_passes(since, gap):
    lab = Lab(QUIET, 0)

    def measure(commit):
        values = lab(commit)
        if commit == "1" and len(lab.asked) > since:
            del values["b3"]
            values |= gap
        return values

    verdict = run(measure)
    assert (verdict.passed, verdict.missing) == (False, ("b3",))


@pytest.mark.parametrize(
    ("broken", "message"), [(0, "the base, 0, could not"), (1, "candidate, 1")]
)
def test_a_side_that_cannot_run_is_an_error(broken, message):
    with pytest.raises(ValueError, match=message):
        run(Lab(QUIET, 0, broken=[broken]))


@pytest.mark.parametrize(
    ("options", "failing"),
    [
        ({}, ["b0", "b1"]),
        ({"only": ["b[", "?1"]}, ["b1"]),
        ({"only": lambda name: name != "b1"}, ["b0"]),
        ({"min_change": {"b*": 0.5, "b1": 0.05}}, ["b1"]),
        ({"min_change": 0.2}, ["b1"]),
        ({"accept": ["b1"]}, ["b0"]),
        ({"better": {"*": "lower", "?0": "higher"}}, ["b1"]),
        ({"better": None, "units": "ops/s"}, ["b2"]),
        ({"better": None}, ["b0", "b1", "b2"]),
    ],
)
def test_options_go_by_name_pattern_or_function(options, failing):
    lab = Lab(QUIET, 0, [(1, 0, 1.1), (1, 1, 1.3), (1, 2, 0.8)])
    assert names(run(lab, **options).regressions) == failing


def test_a_limit_fails_an_unchanged_benchmark():
    assert [b.name for b in run(Lab(QUIET, 0), limit={"b0": 90, "b1": 110}).breaches] == ["b0"]


def one_run(value, unit):
    series = Series(name="a", values=np.array([value]), runs=[Run()], unit=unit, better="lower")
    return History(series=(series,))


def test_a_history_brings_its_unit_along():
    runs = {"0": one_run(900.0, "us"), "1": one_run(1.8, "ms")}
    (found,) = diff("0", "1", runs.get).regressions
    assert found.relative_change == pytest.approx(1)
    with pytest.raises(ValueError, match=r"'a' is in .*, but was in"):
        diff("0", "1", {**runs, "1": one_run(5.0, "ops/s")}.get)


@pytest.mark.parametrize(
    ("measure", "options", "error", "message"),
    [
        (lambda _: 1.5, {}, TypeError, "must return a mapping"),
        (lambda _: {"a": "fast"}, {}, TypeError, "'a' at . must be a number"),
        (lambda _: {"a": math.inf}, {}, ValueError, "must be finite"),
        (lambda _: {}, {}, ValueError, "could not be measured"),
        (lambda commit: {commit: 1}, {}, ValueError, "no benchmark in common"),
        (lambda _: {"a": 1}, {"only": ["b"]}, ValueError, "none of the benchmarks"),
        (lambda _: {"a": 1}, {"only": "a"}, TypeError, "a list of names"),
        (lambda _: {"a": 1}, {"better": "less"}, ValueError, "better must be one of"),
        (lambda _: {"a": 1}, {"max_runs": 5}, ValueError, "max_runs must be at least 6"),
    ],
)
def test_bad_input_names_its_cause(measure, options, error, message):
    with pytest.raises(error, match=message):
        run(measure, **options)


def test_on_recorded_noise(data):
    failed = caught = runs = 0
    for trace in load_traces(data).values():
        for seed in range(8):
            failed += not run(Lab(trace, seed), seed=seed)
            lab = Lab(trace, seed, [(1, seed, 1.25)])
            caught += f"b{seed}" in names(run(lab, seed=seed).regressions)
            runs += len(lab.asked)
    assert failed <= 1
    assert caught >= 23
    assert runs <= 24 * 45
