import json
import re
from dataclasses import replace

import cmarkgfm
import pytest
from support.analyses import analysis, case, change, commit, hostile
from support.suites import levels, write_csv

from qhat import Run
from qhat.gate import find_alerts
from qhat.history import Culprit, Place
from qhat.reports import (
    Listing,
    alert_url,
    alert_words,
    alerts_markdown,
    alerts_text,
    benchmark_url,
)


@pytest.fixture
def results(tmp_path):
    values = {"parse": levels((10, 20), (20, 40)), "lex": levels((5, 30), (8, 15), (5, 15), seed=1)}
    return write_csv(tmp_path / "results.csv", values)


def listed(qhat, *arguments):
    code, out, _ = qhat("alerts", *arguments, "--format", "json")
    assert code == 0
    return json.loads(out)["alerts"]


def test_json_lists_the_newest_first(qhat, results):
    fixed, still = listed(qhat, results, "--site-url", "https://example.org/perf")
    assert (fixed["commit"], fixed["status"]) == (commit(30), "fixed")
    assert (still["commit"], still["status"], still["age"]) == (commit(20), "open", 40)
    assert still["url"] == f"https://example.org/perf/#alert={still['id']}"
    assert still["benchmarks"][0]["after"] == pytest.approx(20, rel=0.01)


def test_accepting_and_choosing_by_status(qhat, results):
    (alert,) = listed(qhat, results, "--accept", f"parse={commit(20)}", "--status", "accepted")
    assert alert["commit"] == commit(20)


def test_text_leads_with_what_is_open(qhat, results):
    lines = qhat("alerts", results).out.splitlines()
    assert lines[:4] == ["1 open alert, 1 fixed", "", "Open", "  c000020"]
    assert "40 runs old; in c000019..c000020" in lines[4]


def test_a_young_history_does_not_pass_for_a_clean_one(qhat, tmp_path):
    path = write_csv(tmp_path / "young.csv", {"parse": [1, 1, 9]})
    assert qhat("alerts", path).out.startswith("Too few runs to find a regression\n")


def test_the_headline_counts_the_alerts_that_are_not_listed(qhat, results):
    lines = qhat("alerts", results, "--status", "fixed").out.splitlines()
    assert lines[:4] == ["1 open alert, 1 fixed", "", "Fixed", "  c000030"]


def test_commits_that_were_never_measured_are_named_as_a_range_until_a_bisection():
    branch = [commit(number) for number in range(120)]
    nightly = [Run(commit=branch[at], place=Place(branch, at)) for at in range(0, 120, 3)]
    found = analysis(case("parse", change(20), runs=nightly))
    words = alert_words(*find_alerts(found))
    assert (words.label, words.subject) == ("c000057..c000060", "3 commits, 2 never measured")

    sizes = {"parse": (0.24, 0.2, 0.3)}
    culprit = Culprit(commits=(branch[58],), bad=branch[90], benchmarks=sizes, message="Check")
    words = alert_words(*find_alerts(replace(found, culprits=(culprit,))))
    assert (words.label, words.subject, words.size) == ("c000058", "Check", "1 benchmark, +24.0%")
    assert words.evidence == "confirmed by bisection"


def test_users_text_stays_text():
    alerts = Listing(find_alerts(hostile()), hostile())
    assert "\x1b" not in alerts_text(alerts)
    page = cmarkgfm.github_flavored_markdown_to_html(alerts_markdown(alerts))
    assert "onerror" in page
    assert not re.search("onerror|@all|<a ", re.sub("<code>.*?</code>", "", page))


@pytest.mark.parametrize(
    ("site", "page"),
    [
        ("https://example.org/perf", "https://example.org/perf/"),
        ("https://example.org/perf/#q=old", "https://example.org/perf/"),
        ("https://example.org/report.html", "https://example.org/report.html"),
        ("", ""),
    ],
)
def test_addresses(site, page):
    assert alert_url(site, "0a1b2c3d") == f"{page}#alert=0a1b2c3d"
    assert benchmark_url(site, "a/b (µ&).") == f"{page}#benchmark=a/b%20%28%C2%B5%26%29%2E"
