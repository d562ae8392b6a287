"""What every report must say, whatever its format."""

import html
import json
from dataclasses import replace

import pytest
from junitparser import JUnitXml
from support.analyses import analysis, case, change, commit, drift, failing, runs, together
from support.hosted import hosted, slowed, suite
from support.suites import history_of, noisy

from qhat import check, judge
from qhat.history import Place
from qhat.reports import render_html, render_json, render_junit, render_markdown, render_text


def render_summary(result):
    return html.unescape(render_html(result).partition("<main>")[2].partition('id="charts"')[0])


FOR_PEOPLE = pytest.mark.parametrize(
    "render", [render_text, render_markdown, render_junit, render_summary]
)
TOGETHER = "The runner or something that all benchmarks use changed"


def failed_tests(result):
    (tests,) = JUnitXml.fromstring(render_junit(result).encode())
    return [test.name for test in tests if test.is_failure]


@FOR_PEOPLE
@pytest.mark.parametrize("cause", [None, "cpu: Zen 3 to Zen 4"])
def test_a_suite_wide_change_is_one_entry_with_its_cause(render, cause):
    found = analysis(*together(30, (33, 100.0, 125.0)), cause=cause)
    for result in found, check(found):
        # JUnit repeats a failure's message in its text.
        report = render(result).replace(f'message="{TOGETHER}', "")
        assert report.count(f"{TOGETHER}: 30 benchmarks moved, +25.0% in the median") == 1
        assert ("Zen 3 to Zen 4" in report) == bool(cause)


def test_it_is_one_test_and_one_object_and_says_how_to_let_it_pass():
    verdict = check(analysis(*together(30, (33, 100.0, 125.0))))
    assert failed_tests(verdict) == ["the whole suite at c000033"]
    (entry,) = json.loads(render_json(verdict))["suite_changes"]
    assert (len(entry["members"]), entry["relative_change"]) == (30, 0.25)
    assert "allow-suite-changes" in render_text(verdict)


def test_no_number_of_regressions_crowds_it_out_of_a_comment():
    own = [case(f"own{i}", change(35)) for i in range(2000)]
    report = render_markdown(analysis(*own, *together(9, (33, 100.0, 125.0)), failing("down", 1)))
    assert len(report.encode()) < 65_536
    assert all(words in report for words in ("`own100`", TOGETHER, "`down`"))


def with_absences():
    gone = case("gone", runs=runs(38), runs_since=2)
    return analysis(case("fine"), failing("down", 3), gone, failed=("stillborn",))


@FOR_PEOPLE
@pytest.mark.parametrize("strict", [False, True])
def test_failing_and_vanished_benchmarks_are_named(render, strict):
    report = render(check(with_absences(), strict=strict))
    assert all(name in report for name in ("down", "gone", "stillborn"))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, []),
        ({"strict": True}, ["down", "gone", "stillborn"]),
        ({"limit": {"fine": 90}}, ["fine"]),
    ],
)
def test_a_failed_gate_fails_its_tests(options, expected):
    assert failed_tests(check(with_absences(), **options)) == expected


@FOR_PEOPLE
def test_a_broken_limit_is_given_with_the_result(render):
    verdict = check(analysis(case("a")), limit={"a": 90})
    assert "100 ms, and the limit is 90" in render(verdict)


@FOR_PEOPLE
def test_a_new_benchmark_succeeds_only_the_likest_that_ended(render):
    ended = [case(name, runs=runs(35), runs_since=5) for name in ("io/write", "io/parse")]
    found = analysis(*ended, case("io/parse_json", runs=runs(5, first=35)))
    assert render(found).count("if it is now") == 1
    successors = [series["successor"] for series in json.loads(render_json(found))["series"]]
    assert successors == [None, "io/parse_json", None]


def test_a_sparkline_leaves_out_the_runners_part():
    series, findings = case("a", change(20))
    shaky = replace(series, values=series.values * ([1] * 10 + [3] * 10 + [1] * 20))
    found = analysis((shaky, findings), adjusted={"a": series.values})
    assert "▁▁▁▁▁▁▁▁████████" in render_text(found)


@FOR_PEOPLE
def test_levels_are_given_as_they_were_measured(render):
    series, findings = case("a", change(20, 600.0, 900.0))
    on_a_faster_runner = replace(series, values=series.values.clip(max=604))
    report = render(analysis((on_a_faster_runner, findings), adjusted={"a": series.values}))
    assert all(words in report for words in ("604 ms", "+50.0%", "+0.7% as measured"))
    assert "900" not in report


def test_so_are_a_candidates():
    table = slowed(hosted(0), 0, -1, 1.5)
    table[-1] *= 0.85
    judgement = judge(suite(table[:-1]), suite(table[-1:], first=99))
    assert judgement.regressions[0].measured[1] == pytest.approx(table[-1, 0])
    assert f"→ {table[-1, 0]:.0f} ms" in render_text(judgement)


def inconclusive(strict):
    fresh = case("fresh", found={"unconfirmed": change(38, 100.0, 200.0)})
    yield check(analysis(fresh), strict=strict), "About five runs settle it"
    table = hosted(0, 6, 1, noise=0.3)
    yield judge(suite(table[:-1]), suite(table[:1]), strict=strict), "Give more runs"


@pytest.mark.parametrize("render", [render_text, render_markdown, render_junit, render_html])
def test_an_inconclusive_result_says_so_with_its_remedy(render):
    for result, remedy in inconclusive(strict=False):
        report = render(result)
        assert "Inconclusive: a large slowdown could have gone unseen" in report
        assert remedy in report
        assert "Passed" not in report.partition("<script")[0]


@pytest.mark.parametrize("strict", [False, True])
def test_it_fails_only_if_strict(strict):
    for result, _ in inconclusive(strict):
        assert (result.status, result.passed) == ("inconclusive", not strict)
        assert ("the verdict" in failed_tests(result)) == strict
        assert '"status": "inconclusive"' in render_json(result)


@FOR_PEOPLE
def test_a_range_with_unmeasured_commits_blames_none_of_them(render):
    commits = [commit(number) for number in range(120)]
    every_third = [replace(run, place=Place(commits, i)) for i, run in enumerate(runs(120))][::3]
    found = analysis(case("a", change(20), runs=every_third))
    assert all(
        words in render(found) for words in ("c000057..c000060", "3 commits, 2 never measured")
    )
    assert "Commit 60" not in render(found)
    assert json.loads(render_json(found))["series"][0]["changes"][0]["unmeasured_commits"] == 2


@FOR_PEOPLE
def test_a_failure_says_how_to_accept_it(render):
    found = analysis(case("a b", change(35)), case("c", found={"drifts": (drift(32, 39),)}))
    assert "--accept 'a b=c000035'" in render(check(found))
    assert "--accept c=c000032..c000039" in render(check(found))
    assert check(found, accept={"a b": ["c000035"], "c": ["c000032..c000039"]}).passed
    assert "Qhat-Accept: b1" in render(judged(2, b1="regression"))


def judged(count, **statuses):
    base = history_of({f"b{i}": noisy(i) for i in range(count)})
    judgement = judge(base, history_of({f"b{i}": [100.0] for i in range(count)}))
    comparisons = [
        replace(found, status=statuses.get(found.name, "unchanged"), detectable=0.123)
        for found in judgement.comparisons
    ]
    return replace(judgement, comparisons=tuple(comparisons), detectable=0.071)


@FOR_PEOPLE
def test_a_judgement_says_what_it_could_have_seen_and_what_it_suspects(render):
    report = render(judged(2, b1="suspect"))
    assert "A slowdown shows from about 7.1%" in report
    assert report.count("fails from 12.3%") == 2
    assert "suspect" in report.lower()


def test_a_suspect_is_not_called_a_regression_under_its_chart():
    assert "suspect regression: " in render_html(judged(2, b1="suspect"))


def test_a_judgement_of_many_regressions_makes_a_short_comment():
    report = render_markdown(judged(300, **{f"b{i}": "regression" for i in range(200)}))
    assert "And 175 more." in report
    assert len(report) < 5_000
