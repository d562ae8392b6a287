"""`qhat backfill`."""

import os
from datetime import datetime
from itertools import pairwise

import pytest

from qhat.measure import spread_out
from qhat.readers import read_history
from qhat.store import stored_results


@pytest.fixture
def store(lab):
    return str(lab.folder / "store")


def test_the_history_is_in_the_commits_order_with_their_dates(lab, qhat, store):
    commits = lab.line(11, 12, "x", 14, 15)
    lab.git("checkout", "-b", "feature")
    outcome = qhat("backfill", f"{lab.first}..{commits[-1]}", *lab.RUN, "--into", store)
    assert outcome.code == 0
    assert f"cannot measure {commits.pop(2)[:7]}" in outcome.err
    parse = read_history(store).series[0]
    assert parse.values.tolist() == [11, 12, 14, 15]
    assert [(run.commit, run.branch) for run in parse.runs] == [(c, "main") for c in commits]
    dates = [int(lab.git("show", "-s", "--format=%ct", commit)) for commit in commits]
    assert [datetime.timestamp(run.time) for run in parse.runs] == dates


def test_it_resumes_after_a_signal_and_after_its_budget(lab, qhat, store):
    commits = lab.line(*range(11, 17))
    arguments = ("backfill", f"{lab.first}..", "--into", store)
    stopping = f"[ $(wc -l < $LOG) -lt 2 ] || (kill {os.getpid()}; sleep 60); sh bench.sh"
    outcome = qhat(*arguments, "--run", stopping)
    assert (outcome.code, "4 more to go" in outcome.out) == (130, True)
    assert "1 more to go" in qhat(*arguments, *lab.RUN, "--max-runs", "3").out
    assert "had 5 already" in qhat(*arguments, *lab.RUN).out
    assert len(lab.logged()) == 6
    assert {run.commit for run in stored_results(store).runs} == set(commits)


def test_a_machine_that_slows_down_is_no_regression(lab, qhat, store):
    lab.line(*[100] * 24)
    slowing = "n=$(wc -l < $LOG); echo $((n % 3 + (n < 16 ? 0 : 40))) > extra; sh bench.sh"
    qhat("backfill", f"{lab.first}..main", "--run", slowing, "--into", store)
    assert (read_history(store).series[0].values >= 140).sum() == 8
    assert qhat("check", store).code == 0


def test_a_wrong_command_stops_early_and_records_nothing(lab, qhat, store):
    lab.line(*["x"] * 6)
    outcome = qhat("backfill", f"{lab.first}..main", *lab.RUN, "--into", store)
    assert (outcome.code, "| no such cost" in outcome.err) == (2, True)
    assert len(lab.logged()) == 3
    assert not os.path.exists(store)


@pytest.mark.parametrize("count", [10, 57, 400])
def test_neighbours_are_measured_far_apart(count):
    turn = {commit: place for place, commit in enumerate(spread_out(range(count)))}
    assert sorted(turn) == list(range(count))
    assert min(abs(turn[a] - turn[b]) for a, b in pairwise(range(count))) >= 0.25 * count
