from dataclasses import replace

import numpy as np
import pytest
from support.analyses import analysis, case, change, commit, drift, runs, together
from support.suites import history_of, levels

from qhat import History, Run, Series, analyze, check
from qhat.gate import alert_for, find_alerts
from qhat.history import Culprit


def alerts_in(better="lower", **values):
    return find_alerts(analyze(history_of(values, better)))


def summary(alerts):
    return [(alert.commit, alert.status, alert.benchmarks) for alert in alerts]


def test_a_regression_stays_open_after_the_gate_has_forgotten_it():
    values = levels((10, 30), (20, 25))
    assert check(analyze(history_of({"parse": values}))).passed
    (alert,) = alerts_in(parse=values)
    assert summary([alert]) == [(commit(30), "open", ("parse",))]
    assert (alert.good.commit, alert.bad.commit, alert.age) == (commit(29), commit(30), 25)
    assert alert.relative_change == pytest.approx(1, abs=0.03)
    assert not alert.confirmed


def test_only_the_regression_that_was_undone_is_fixed():
    found = alerts_in(parse=levels((10, 30), (20, 20), (30, 20), (20, 20)))
    assert summary(found) == [(commit(50), "fixed", ("parse",)), (commit(30), "open", ("parse",))]


def test_an_improvement_and_a_quiet_series_give_no_alert():
    assert alerts_in(parse=levels((20, 30), (10, 30)), lex=levels((5, 60), seed=1)) == ()


def test_without_a_direction_the_way_back_is_the_fix():
    found = alerts_in(None, score=levels((10, 20), (20, 20), (10, 20), (5, 20), (10, 20)))
    assert [(a.commit, a.status) for a in found] == [(commit(60), "fixed"), (commit(20), "fixed")]


def test_scattered_estimates_of_one_commit_are_one_alert():
    found = analysis(
        case("sure", change(20, 100.0, 150.0)),
        case("vague", change(22, index_range=(19, 23))),
        case("other", change(23, 100.0, 130.0)),
    )
    assert summary(find_alerts(found)) == [
        (commit(23), "open", ("other",)),
        (commit(20), "open", ("sure", "vague")),
    ]


def test_an_alert_is_open_while_any_of_its_benchmarks_is():
    found = analysis(
        case("a", change(10, 100.0, 150.0), change(20, 150.0, 100.0)), case("b", change(10))
    )
    (alert,) = find_alerts(found)
    assert (alert.status, [r.status for r in alert.regressions]) == ("open", ["fixed", "open"])
    (accepted,) = find_alerts(found, accept={"b": [commit(10)]})
    assert (accepted.id, accepted.status) == (alert.id, "accepted")


def test_a_new_machine_is_no_alert_but_an_unexplained_suite_change_is():
    assert find_alerts(analysis(*together(6, (20, 100.0, 130.0)), cause="cpu: A -> B")) == ()
    (alert,) = find_alerts(analysis(*together(6, (20, 100.0, 130.0))))
    assert (alert.suite_wide, len(alert.benchmarks), alert.commit) == (True, 6, commit(20))


def test_a_drift_spans_its_commits():
    (alert,) = find_alerts(analysis(case("index", found={"drifts": (drift(5, 35),)})))
    assert (alert.gradual, alert.good.commit, alert.bad.commit) == (True, commit(5), commit(35))


@pytest.mark.parametrize("estimate", [18, 19, 21, 22])
def test_the_id_does_not_follow_the_estimate(estimate):
    def alert(index):
        values = levels((100, 20), (125, 20))
        return find_alerts(analysis(case("parse", change(index), values=values)))[0]

    assert alert(estimate).commit == commit(estimate)
    assert alert(estimate).id == alert(20).id


def test_the_id_lasts_as_runs_are_added_to_a_noisy_series():
    moved = changed = 0
    for seed in range(25):
        values = levels((100, 40), (102.5, 45), seed=seed)
        seen = [found[0] for n in range(44, 86, 4) if (found := alerts_in(parse=values[:n]))]
        moved += len({alert.commit for alert in seen}) > 1
        changed += len({alert.id for alert in seen}) > 1
    assert moved >= 3
    assert changed <= 1


def test_the_id_outlasts_new_benchmarks_a_trimmed_history_and_shorter_commit_ids():
    values = levels((10, 50), (20, 20))
    short = tuple(replace(run, commit=run.commit[:8]) for run in runs(70))
    trimmed = Series(name="renamed", values=values[25:], runs=short[25:], better="lower")
    (first,) = alerts_in(parse=values)
    (joined,) = alerts_in(a=levels((10, 50), (40, 20), seed=1), parse=values)
    assert first.id == joined.id == find_alerts(analyze(History(series=(trimmed,))))[0].id


def test_runs_without_commits_have_ids_too():
    values = levels((10, 20), (20, 20), (30, 20))
    series = Series(name="parse", values=values, runs=[Run()] * 60, better="lower")
    newer, older = find_alerts(analyze(History(series=(series,))))
    assert (newer.commit, newer.age, older.age) == (None, 20, 40)
    assert newer.id != older.id


def test_an_earlier_alert_is_recognised_even_if_its_id_has_changed():
    def alerts(index):
        return find_alerts(analysis(case("parse", change(index))))

    (earlier,), moved = alerts(20), alerts(22)
    assert moved[0].id != earlier.id
    assert alert_for(earlier.id, ["parse"], moved) is moved[0]
    assert alert_for(earlier.id, ["lex"], moved) is None
    assert alert_for(earlier.id, ["parse"], alerts(30)) is None


def test_the_id_does_not_follow_the_estimate_of_the_runner_effect():
    series, findings = case("parse", change(20), values=levels((100, 20), (125, 20)))
    adjusted = {"parse": levels((100, 18), (125, 22))}
    ids = [
        find_alerts(analysis((series, findings), adjusted=each))[0].id for each in ({}, adjusted)
    ]
    assert ids[0] == ids[1]


def test_a_drift_keeps_its_id_as_its_ends_move():
    ends = [(5, 30), (12, 38)]
    first, later = (find_alerts(analysis(case("a", found={"drifts": (drift(*e),)}))) for e in ends)
    assert first[0].id == later[0].id


def culprit(name, bad, size=1.0, benchmark="parse"):
    sizes = {benchmark: (size, size - 0.01, size + 0.01)}
    return Culprit(commits=(name,), bad=bad, benchmarks=sizes, message="Check bounds")


def bisected(values, *culprits, **options):
    return find_alerts(analyze(replace(history_of(values), culprits=culprits)), **options)


def test_a_culprit_is_one_alert_from_its_first_run_until_it_is_fixed():
    values, found = levels((10, 30), (20, 20), (10, 8)), culprit("f" * 40, commit(30))
    seen = [bisected({"parse": values[:count]}, found) for count in (31, 32, 34, 50, 58)]
    assert [[alert.status for alert in each] for each in seen] == [["open"]] * 4 + [["fixed"]]
    assert {(alert.commit, alert.confirmed) for (alert,) in seen} == {("f" * 40, True)}
    assert {alert.id for (alert,) in seen} == {alerts_in(parse=values)[0].id}


def test_a_culprit_that_the_history_never_shows_is_fixed_only_on_clear_evidence():
    reverted = {"parse": levels((10, 30), (20, 1), (10, 5))}
    assert bisected(reverted, culprit(commit(30), commit(30)))[0].status == "fixed"
    for seed in range(20):
        noisy = {"parse": levels((100, 30), (103, 6), noise=0.1, seed=seed)}
        assert bisected(noisy, culprit(commit(30), commit(30), 0.03))[0].status == "open"


def test_two_culprits_in_one_run_are_two_alerts_and_are_accepted_apart():
    values = {"parse": levels((10, 30), (30, 20)), "lex": levels((5, 30), (6, 20), seed=1)}
    both = culprit("a" * 40, commit(30)), culprit("b" * 40, commit(30), 0.5)
    second, first = bisected(values, *both, accept=["b" * 7])
    assert summary([first, second]) == [
        ("a" * 40, "open", ("parse", "lex")),
        ("b" * 40, "accepted", ("parse",)),
    ]
    assert first.id != second.id
    assert first.id == bisected(values)[0].id


@pytest.mark.parametrize("order", [1, -1])
def test_a_second_and_vaguer_bisection_adds_no_alert(order):
    sure = culprit("a" * 40, commit(30))
    both = [sure, replace(sure, commits=("a" * 40, "b" * 40))][::order]
    (alert,) = bisected({"parse": levels((10, 30), (20, 2))}, *both)
    assert alert.culprits == sure.commits


def test_a_culprit_of_another_history_or_benchmark_is_left_out():
    strangers = culprit("a" * 40, "b" * 40), culprit(commit(9), commit(9), benchmark="gone")
    assert bisected({"parse": levels((10, 40))}, *strangers) == ()


def test_failed_runs_widen_the_range():
    values = levels((10, 30), (20, 20))
    values[28:30] = np.nan
    assert alerts_in(parse=values)[0].good.commit == commit(27)
