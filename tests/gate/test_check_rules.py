"""What the gate rules, given findings so certain that no second look is needed."""

from dataclasses import replace

import numpy as np
import pytest
from support.analyses import analysis, case, change, commit, drift, runs

from qhat.gate._check import check
from qhat.history._model import Run


def statuses(*cases, min_change=0.0, **options):
    verdict = check(analysis(*cases, min_change=min_change), **options)
    assert bool(verdict) == verdict.passed == all(r.status != "failed" for r in verdict.rulings)
    return [ruling.status for ruling in verdict.rulings]


@pytest.mark.parametrize(
    ("index", "options", "expected"),
    [
        (30, {}, ["failed"]),
        (29, {}, []),
        (35, {"last": 5}, ["failed"]),
        (34, {"last": 5}, []),
        (3, {"last": 1000}, ["failed"]),
        (21, {"since": commit(20)}, ["failed"]),
        (20, {"since": commit(20)}, []),
        (21, {"since": "C000020"}, ["failed"]),
    ],
)
def test_only_the_checked_runs_count(index, options, expected):
    assert statuses(case("a", change(index)), **options) == expected


def test_improvements_and_changes_of_spread_pass():
    noisier = change(35, 100.0, 100.0, what="spread", kind="change")
    assert statuses(case("a", change(35, 100.0, 80.0)), case("b", noisier)) == []


def test_a_change_of_unknown_direction_fails():
    assert statuses(case("a", change(35, 100.0, 80.0, kind="change"), better=None)) == ["failed"]


@pytest.mark.parametrize(
    ("level_now", "min_change", "expected"),
    [
        (100.5, 0.0, "undone"),
        (70.0, 0.0, "undone"),
        (104.0, 0.0, "failed"),
        (104.0, 0.05, "undone"),
        (150.0, 0.0, "failed"),
    ],
)
def test_a_regression_is_undone_only_when_the_level_is_back(level_now, min_change, expected):
    history = case("a", change(31), change(36, 125.0, level_now))
    assert statuses(history, min_change=min_change)[0] == expected


def test_a_regression_that_came_back_fails_once():
    again = case("a", change(10), change(20, 125.0, 100.0), change(30))
    assert statuses(again, last=40) == ["undone", "failed"]


def test_the_way_back_from_an_undone_change_of_unknown_direction_passes_too():
    steps = change(31, kind="change"), change(36, 125.0, 100.0, kind="change")
    assert statuses(case("a", *steps, better=None)) == ["undone", "undone"]
    assert statuses(case("a", *steps, better=None), last=5) == ["failed"]


def test_a_short_tail_is_shown_without_failing():
    assert statuses(case("a", found={"unconfirmed": change(38)})) == ["unconfirmed"]


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (drift(20, 39), ["failed"]),
        (drift(5, 39), ["ongoing"]),
        (drift(0, 15), []),
        (drift(20, 39, "improvement"), []),
    ],
)
def test_a_drift_fails_only_if_it_began_in_the_checked_runs(found, expected):
    assert statuses(case("a", found={"drifts": (found,)}), last=20) == expected


def test_a_vanished_benchmark_ages_out_of_the_checked_runs():
    assert statuses(case("a", change(35), runs_since=5)) == ["failed"]
    assert statuses(case("a", change(35), runs_since=6)) == []
    verdict = check(analysis(case("a", change(35), runs_since=10), case("b")))
    assert verdict.checked == ("b",)
    assert verdict.notes == ("1 series had no result in the checked runs.",)


@pytest.mark.parametrize(
    ("accepted", "expected"), [(32, "failed"), (33, "accepted"), (36, "accepted"), (37, "failed")]
)
def test_any_commit_that_may_be_the_cause_can_be_accepted(accepted, expected):
    vague = case("a", change(35, index_range=(33, 36), spread_before=10.0, spread_after=10.0))
    assert statuses(vague, accept=[commit(accepted)[:10]]) == [expected]


def test_a_commit_whose_run_failed_can_be_accepted():
    series, findings = case("a", change(35))
    series.values[34] = np.nan
    assert statuses((series, findings), accept=[commit(34)]) == ["accepted"]


def test_a_commit_can_be_accepted_for_one_series_only():
    both = case("a", change(35)), case("b", change(35))
    assert statuses(*both, accept={"b": [commit(35)]}) == ["failed", "accepted"]


def test_an_accepted_commit_that_the_history_lacks_is_noted():
    verdict = check(analysis(case("a")), accept=["deadbeef"])
    assert verdict.notes == ("The accepted commit deadbeef is not in the history.",)


def test_a_full_hash_finds_a_history_of_short_ones():
    short = [Run(commit=commit(i)[:7]) for i in range(40)]
    assert statuses(case("a", change(35), runs=short), accept=[commit(35)]) == ["accepted"]


def test_a_build_number_is_not_a_shortened_hash():
    builds = [Run(commit=str(12300 + i)) for i in range(40)]
    assert statuses(case("a", change(35), runs=builds), since="12334") == ["failed"]
    with pytest.raises(ValueError, match="no run in the history"):
        statuses(case("a", runs=builds), since="1233")


def test_a_run_without_a_commit_goes_by_its_file():
    files = [Run(source=f"{i}.json") for i in range(40)]
    assert statuses(case("a", change(35), runs=files), accept=["35.json"]) == ["accepted"]


@pytest.mark.parametrize("dated", [True, False])
def test_a_series_that_skipped_the_commit_is_placed_by_the_others(dated):
    every = runs(80) if dated else [Run(commit=run.commit) for run in runs(80)]
    dense = case("dense", runs=every[::2] if dated else every)
    before, after = (case(f"at {i}", change(i), runs=every[1::2]) for i in (19, 20))
    verdict = check(analysis(dense, before, after), since=commit(40))
    assert [ruling.name for ruling in verdict.failures] == ["at 20"]


def test_a_series_that_could_not_be_analysed_does_not_pass():
    verdict = check(analysis(case("a"), errors={"b": "values[0] is inf"}))
    assert (verdict.passed, verdict.failures) == (False, ())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"since": "deadbeef"}, ValueError, "no run in the history has that commit"),
        ({"since": ""}, ValueError, "no run in the history has that commit"),
        ({"since": "c0000"}, ValueError, "could be c000000.* or c000001.*; give more"),
        ({"since": 12}, TypeError, "since must be a commit id"),
        ({"since": commit(3), "last": 3}, ValueError, "either last or since"),
        ({"last": 0}, ValueError, "last must be at least 1"),
        ({"accept": "c000035"}, TypeError, "accept must be a list"),
        ({"accept": iter(["c000035"])}, TypeError, "accept must be a list"),
        ({"false_alarm_rate": 2}, ValueError, "false_alarm_rate must be above 0 and below 1"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        check(analysis(case("a")), **options)


def test_no_data_is_an_error_and_too_little_is_not():
    with pytest.raises(ValueError, match="no data"):
        check(analysis(case("a", found={"points": 0, "enough_data": False})))
    assert check(
        analysis(case("a", runs=runs(2), found={"points": 2, "enough_data": False}))
    ).passed


def test_a_commit_recorded_both_short_and_in_full_is_one_commit():
    short = tuple(replace(run, commit=run.commit[:7]) for run in runs())
    found = analysis(case("full", change(20)), case("short", change(20), runs=short))
    for given in (commit(19)[:7], commit(19)[:12], commit(19)):
        verdict = check(found, since=given)
        assert (len(verdict.failures), verdict.since) == (2, commit(19))
    assert check(found, since=commit(19), accept=[commit(20)]).passed
