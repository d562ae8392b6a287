"""Which benchmarks are compared, and what else decides the verdict."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from support.analyses import commit
from support.hosted import hosted, slowed, suite

from qhat import History, judge

TABLE = hosted(0, 41, 4, swing=0)
BASE, CANDIDATE = suite(TABLE[:-1]), suite(TABLE[-1:], first=40)


def with_each(history, **fields):
    return [replace(s, **{k: make(s) for k, make in fields.items()}) for s in history.series]


def test_new_vanished_and_failed_benchmarks_are_listed():
    kept, broken, renamed, _ = CANDIDATE.series
    series = kept, replace(broken, values=[np.nan]), replace(renamed, name="fresh")
    candidate = History(series=series, failed=("b3",))
    verdict = judge(BASE, candidate)
    assert (verdict.new, verdict.vanished, verdict.failed) == (("fresh",), ("b2",), ("b1", "b3"))
    assert verdict.passed
    assert not judge(BASE, candidate, strict=True).passed


def test_benchmarks_match_across_branches_and_units():
    candidate = with_each(
        suite(slowed(TABLE, 1, -1, 2)[-1:] * 1000, unit="us"),
        name=lambda series: f"{series.name} [topic]",
        benchmark=lambda series: series.name,
        settings=lambda _: (("branch", "topic"),),
    )
    (found,) = judge(BASE, History(series=tuple(candidate))).regressions
    assert (found.name, found.relative_change) == ("b1 [topic]", pytest.approx(1, abs=0.1))


def test_the_base_commit_keeps_later_changes_on_main_out():
    base = suite(slowed(TABLE, 0, 30, 0.5)[:-1])
    assert not judge(base, CANDIDATE).passed
    verdict = judge(base, CANDIDATE, base_commit=commit(29)[:7])
    assert (verdict.passed, verdict.base_commit) == (True, commit(29))
    with pytest.raises(ValueError, match="no run in it has that commit"):
        judge(base, CANDIDATE, base_commit="abcdef0")


def test_thresholds_limits_and_filters():
    candidate = suite(slowed(TABLE, 0, -1, 1.2)[-1:])
    assert not judge(BASE, candidate, min_change=0.1).passed
    assert judge(BASE, candidate, min_change={"b0": 0.3}).passed
    assert judge(BASE, candidate, only=["b1"]).passed
    assert judge(BASE, candidate, better="higher").passed
    assert not judge(BASE, CANDIDATE, limit={"b2": TABLE[-1, 2] * 0.99}).passed


@pytest.mark.parametrize(
    ("base", "candidate", "message"),
    [
        (BASE, History(series=(replace(CANDIDATE.series[0], name="x"),)), "no benchmark in common"),
        (BASE, History(series=()), "the candidate has no result"),
        (BASE, replace(CANDIDATE, lost_runs=("a.json: is empty",)), "a.json: is empty"),
        (suite(TABLE[:4]), CANDIDATE, "too little data to decide"),
    ],
)
def test_it_never_passes_without_having_compared(base, candidate, message):
    with pytest.raises(ValueError, match=message):
        judge(base, candidate)


@pytest.mark.parametrize(("old", "new"), [("", " [pkg=p]"), (" [n=1]", " [mode=avgt, n=1]")])
def test_a_base_that_states_no_package_or_mode_still_matches(old, new):
    base, candidate = (
        History(series=tuple(with_each(side, benchmark=lambda series, end=end: series.name + end)))
        for side, end in ((BASE, old), (CANDIDATE, new))
    )
    verdict = judge(base, candidate)
    assert (len(verdict.comparisons), verdict.vanished) == (4, ())


def test_an_accepted_benchmark_is_listed_and_only_a_limit_fails_it():
    candidate = suite(slowed(TABLE, 0, -1, 2)[-1:])
    verdict = judge(BASE, candidate, accept=["b0"])
    assert (verdict.status, verdict.comparisons[0].status) == ("passed", "accepted")
    assert not judge(BASE, candidate, accept=["b1"])
    assert not judge(BASE, candidate, accept=["b0"], limit={"b0": TABLE[-1, 0]})


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (["lab"], "lab", "passed"),
        (["lab"], "laptop", "inconclusive"),
        (["fv-az1"], "fv-az2", "passed"),
        (list("abcdefgh"), "i", "passed"),
    ],
)
def test_a_pass_on_another_named_machine_is_inconclusive(old, new, status):
    def on(hosts, history):
        pairs = zip(history.series[0].runs, cycle(hosts))
        runs = [replace(run, environment=(("host", host),)) for run, host in pairs]
        return History(series=tuple(with_each(history, runs=lambda _: runs)))

    verdict = judge(on(old, BASE), on([new], CANDIDATE))
    assert verdict.status == status
    assert verdict.cause == ("host: lab -> laptop" if new == "laptop" else None)
