"""Issues and messages for alerts, against a stand-in on this machine."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.github import TOKEN
from support.pull_requests import measure_main, results

from qhat.store import Announcements

SECRET = "T0/B0/not-for-the-log"


@pytest.fixture
def build(project, ci, github, pauses):
    """Builds a new commit of main, or the last one again."""

    def run(level, *flags, again=False, name="parse"):
        if not again:
            project.commit()
            project.push()
        return ci(
            project.work,
            results(level, len(github.paths)).replace("parse", json.dumps(name)[1:-1]),
            "--issues",
            *flags,
            GITHUB_TOKEN=TOKEN,
            GITHUB_EVENT_PATH="",
            QHAT_SLACK_WEBHOOK=f"{github.url}/hook/{SECRET}",
        )

    return run


def test_an_alert_is_announced_once_and_its_issue_closed_when_fixed(project, github, build):
    guilty = measure_main(project, [1] * 14 + [2] * 4)[14]
    for again in (False, True, False):
        assert build(2, "--site-url=https://example.org/perf/", again=again).code == 1
    (issue,), (message,) = github.issues, github.messages
    assert guilty[:7] in issue["title"]
    assert "6 runs old" in issue["body"]
    assert all("https://example.org/perf/" in text for text in (issue["body"], message))
    measure_main(project, [1] * 4)
    assert build(1).code == 0
    assert (issue["state"], issue["state_reason"]) == ("closed", "completed")
    assert (len(github.issues), len(github.messages)) == (1, 1)


def test_accepting_closes_the_issue(project, github, build):
    guilty = measure_main(project, [1] * 14 + [2] * 4)[14]
    build(2)
    assert build(2, f"--accept={guilty}").code == 0
    assert [issue["state_reason"] for issue in github.issues] == ["not_planned"]


def test_a_first_build_does_not_announce_the_past(project, github, build):
    measure_main(project, [1] * 14 + [2] * 14)
    assert build(2).code == 0
    assert (github.issues, github.messages) == ([], [])


def test_a_failure_changes_no_verdict_and_the_next_build_makes_up_for_it(project, github, build):
    measure_main(project, [1] * 14 + [2] * 4)
    github.faults = [(500, {}, False)] * 8
    outcome = build(2)
    assert (outcome.code, github.issues, github.messages) == (1, [], [])
    assert outcome.err.count("answered 500") == 2
    assert SECRET not in outcome.err + outcome.out
    github.faults = [(502, {}, True)]
    build(2)
    assert (len(github.issues), len(github.messages)) == (1, 1)


def test_names_stay_text_and_mention_nobody(project, github, build):
    measure_main(project, [1] * 14 + [2] * 4)
    name = "`--> <!channel> @team"
    build(2, "--rename", "parse", name, name=name)
    (issue,), (message,) = github.issues, github.messages
    assert "<!" not in message
    assert "@team" not in message + issue["title"]
    hidden, shown = issue["body"].split("\n", 1)
    assert hidden.count("-->") == 1
    assert f"`` {name} ``" in shown


def test_a_label_accepts_a_pull_requests_slowdown_after_the_merge_too(project, github, build, qhat):
    commits = measure_main(project, [1] * 14 + [None] + [2] * 4)
    github.merged[commits[14]] = ["bug", "qhat-accept"]
    assert (build(2).code, github.issues) == (0, [])
    assert qhat("check", "git:qhat-results").code == 0


@pytest.mark.parametrize("store", ["git:qhat-results", "../store"])
def test_of_builds_that_race_one_gets_the_claim(project, store):
    builds = [Announcements(store, "webhook") for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        tickets = list(pool.map(lambda each: each.claim("0a1b2c3d", ["parse"]), builds))
    assert len(list(filter(None, tickets))) == 1
    assert Announcements(store, "webhook").made() == {"0a1b2c3d": ["parse"]}
