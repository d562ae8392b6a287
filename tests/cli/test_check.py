import json

import numpy as np
import pytest
from support.analyses import commit
from support.suites import noisy, write_csv


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    suite = {"steady": noisy(0), "long ago": noisy(1, 20), "recent": noisy(2, 53)}
    return write_csv(tmp_path / "results.csv", suite)


@pytest.mark.parametrize(
    ("flags", "failing"),
    [
        ([], ["recent"]),
        (["--last", "5"], []),
        (["--last", "50"], ["long ago", "recent"]),
        (["--since", commit(19)[:7]], ["long ago", "recent"]),
        (["--since", commit(53)], []),
        (["--accept", commit(53)[:7]], []),
        (["--accept", f"rec*={commit(53)}"], []),
        (["--accept", f"steady={commit(53)}"], ["recent"]),
        (["--exclude", "recent"], []),
        (["--min-change", "recent=40%"], []),
        (["--better", "higher"], []),
    ],
)
def test_the_exit_status_is_the_verdict(qhat, results, flags, failing):
    outcome = qhat("check", results, "--format", "json", *flags)
    rulings = json.loads(outcome.out)["gate"]["rulings"]
    assert [ruling["name"] for ruling in rulings if ruling["status"] == "failed"] == failing
    assert (outcome.code, outcome.err) == (1 if failing else 0, "")


def test_a_fix_turns_the_gate_green(qhat, results):
    values = noisy(0, 40, count=60)
    values[50:] /= 1.3
    outcome = qhat("check", write_csv(results, {"fixed": values}), "--last", "25")
    assert outcome.code == 0
    assert "\nUndone" in outcome.out


def test_a_young_history_passes_and_says_why(qhat, results):
    outcome = qhat("check", write_csv(results, {"new": [1.0, 9.0]}))
    assert outcome.code == 0
    assert outcome.out.startswith("Inconclusive: too little data")


@pytest.mark.parametrize("suite", [{}, {"always failing": [np.nan] * 20}])
def test_no_data_never_passes(qhat, results, suite):
    outcome = qhat("check", write_csv(results, suite))
    assert (outcome.code, outcome.out) == (2, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--since", "deadbeef"], "no run in the history has that commit"),
        (["--last", "0"], "--last must be at least 1"),
        (["--last", "3", "--since", commit(3)], "not allowed with"),
        (["--false-alarm-rate", "0%"], "--false-alarm-rate must be above 0"),
        (["--exclude", "*"], "leave none of the 3 series"),
    ],
)
def test_bad_input_is_not_a_verdict(qhat, results, flags, message):
    outcome = qhat("check", results, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_failed_analysis_is_not_a_verdict(qhat, results, monkeypatch):
    def fail(*arguments):
        raise ArithmeticError("out of range")

    monkeypatch.setattr("qhat.changes._many.find_in_block", fail)
    outcome = qhat("check", results)
    assert outcome.code == 2
    assert outcome.out.startswith("Incomplete: 3 series could not be analysed")
    assert "out of range" in outcome.out


@pytest.mark.parametrize("before", [[], ["check", "a.csv", "-x"], ["check", "a.csv", "--last"]])
def test_a_usage_error_shows_no_password(qhat, before):
    outcome = qhat(*before, "postgresql://user:zebra@/runs")
    assert outcome.code == 2
    assert "postgresql://user:***@/runs" in outcome.err
