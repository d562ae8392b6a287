"""The gate does not pass without having checked."""

from dataclasses import replace
from datetime import timedelta

import pytest
from support.analyses import analysis, case, change, commit, failing, runs

from qhat import check

SHORT = {"points": 5, "enough_data": False}


@pytest.mark.parametrize(
    ("found", "reason"),
    [
        (analysis(case("a"), lost_runs=("9.txt: is empty",)), "no result: 9.txt: is empty"),
        (analysis(failing("a", 1), failing("b", 3)), f"no result: {commit(39)}"),
        (analysis(case("a", runs_since=10)), "no series has a result in the checked runs"),
        (analysis(case("a", judged=False)), "none is judged"),
        (
            analysis(
                *(case(f"{i}", runs=runs(5), runs_since=5 * i, found=SHORT) for i in range(8))
            ),
            "has 40 runs, yet every series is too short",
        ),
    ],
)
def test_no_verdict_is_no_pass(found, reason):
    verdict = check(found)
    assert (verdict.passed, verdict.failures) == (False, ())
    assert reason in verdict.incomplete[0]


def test_a_new_suite_after_an_old_one_is_only_young():
    new = case("new", runs=runs(5, first=40), found=SHORT)
    assert check(analysis(case("old", runs_since=15), new))


def test_too_few_checked_runs_are_noted():
    assert "So few runs" in check(analysis(case("a")), last=1).notes[0]
    assert "So few runs" in check(analysis(case("a")), since=commit(38)).notes[0]


@pytest.mark.parametrize(
    ("other", "options", "missing"),
    [
        (failing("b", 1), {}, True),
        (failing("b", 30), {}, True),
        (case("b", runs=runs(39), runs_since=1), {}, True),
        (case("b", runs=runs(30), runs_since=10), {}, True),
        (case("b", runs=runs(29), runs_since=11), {}, False),
        (case("b", runs=runs(21), runs_since=19), {"since": commit(20)}, True),
        (case("b", runs=runs(20), runs_since=20), {"since": commit(20)}, False),
        (case("b", runs=[replace(run, branch="try") for run in runs(39)], runs_since=1), {}, False),
    ],
)
def test_strict_fails_on_what_fails_or_just_vanished(other, options, missing):
    found = analysis(case("a"), other)
    assert check(found, **options)
    verdict = check(found, strict=True, **options)
    assert (verdict.passed, verdict.missing) == (not missing, ("b",) * missing)


def test_what_was_given_up_ages_out_even_since_a_commit():
    retired = case("retired", change(20), runs=runs(28), runs_since=12)
    assert check(analysis(case("a"), retired), since=commit(5))


def test_a_nightly_benchmark_outlives_a_busy_day():
    busy = [replace(r, time=runs()[27].time + timedelta(minutes=i)) for i, r in enumerate(runs())]
    nightly = case("nightly", change(20), runs=runs(28), runs_since=12)
    assert not check(analysis(case("a", runs=busy), nightly), since=commit(5))


def test_a_derived_metric_is_not_ruled_on():
    verdict = check(analysis(case("a"), case("rate", change(35), judged=False)))
    assert (verdict.passed, verdict.checked, verdict.rulings) == (True, ("a",), ())


@pytest.mark.parametrize(
    ("fields", "limit", "broken"),
    [
        ({}, 99, True),
        ({}, 100, False),
        ({"better": "higher"}, 101, True),
        ({"better": "higher"}, 99, False),
        ({"runs": runs(1), "found": SHORT}, 99, True),
        ({"runs_since": 10}, 99, False),
    ],
)
def test_a_limit_needs_no_change_and_no_history(fields, limit, broken):
    verdict = check(analysis(case("a", **fields), case("b")), limit={"a": limit})
    assert verdict.passed != broken
    assert [(b.name, b.value, b.limit) for b in verdict.breaches] == [("a", 100, limit)] * broken


def test_a_limit_that_cannot_be_applied_is_not_passed_over():
    with pytest.raises(ValueError, match="a ceiling or a floor"):
        check(analysis(case("a", better=None)), limit={"a": 1})
    with pytest.raises(ValueError, match="the limit of 'a' must be finite"):
        check(analysis(case("a")), limit={"a": float("nan")})
    assert "'b' is for no series" in check(analysis(case("a")), limit={"b": 1}).notes[0]
