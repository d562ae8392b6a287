"""`qhat ci --run`, on a benchmark whose time is written in a file of the commit."""

import json

import pytest
from support.pull_requests import measure_main
from support.repositories import git, hyperfine

from qhat import read_history
from qhat.readers import ReadError

RUN = """awk -v pid=$$ '{ print "BenchmarkParse 1", $1 + pid % 7 / 100, "ns/op" }' cost"""


@pytest.fixture
def commit(project):
    def make(cost, message="Change"):
        (project.work / "cost").write_text(f"{cost}\n")
        git(project.work, "add", "cost")
        made = project.commit(message)
        project.push()
        return made

    return make


@pytest.fixture
def build(qhat, monkeypatch):
    monkeypatch.setenv("CI", "true")
    return lambda *flags: qhat("ci", "--run", RUN, *flags)


def test_a_pull_request_needs_no_history(project, commit, build):
    commit(10)
    git(project.work, "checkout", "-b", "change")
    commit(15)
    outcome = build()
    assert (outcome.code, "Qhat-Accept: " in outcome.out) == (1, True), outcome
    commit(15, "Explain\n\nQhat-Accept: *Parse*")
    assert build().code == 0
    with pytest.raises(ReadError, match="nothing is recorded"):
        read_history("git:qhat-results")


def test_the_second_night_names_the_culprit_and_the_store_keeps_it(commit, build):
    commit(10)
    assert build().code == 0
    commits = [commit(cost) for cost in (10, 10, 15, 15, 15)]
    outcome = build("--format=json")
    assert outcome.code == 1, outcome
    assert [each["commits"] for each in json.loads(outcome.out)["culprits"]] == [[commits[2]]]
    (kept,) = read_history("git:qhat-results").culprits
    assert (kept.commits, kept.bad) == ((commits[2],), commits[-1])
    assert [size for size, _, _ in kept.benchmarks.values()] == [pytest.approx(0.5, abs=0.02)]
    commit(15)
    outcome = build("--html=page.html")
    assert (outcome.code, "looked worse" in outcome.out) == (1, False), outcome
    assert commits[2][:7] in outcome.out
    assert build("--accept", commits[2]).code == 0


def test_a_culprit_fails_until_the_build_that_fixes_it(commit, build, qhat):
    codes = []
    for cost in [10] * 12 + [20] * 5 + [10]:
        commit(cost)
        codes.append(build().code)
    assert codes == [0] * 12 + [1] * 5 + [0]
    assert qhat("check", "git:qhat-results").code == 0


@pytest.mark.parametrize("where", ["later commit", "merge"])
def test_a_trailer_covers_all_of_its_merged_branch(project, commit, build, where):
    commit(10)
    build()
    git(project.work, "checkout", "-b", "change")
    commit(15)
    commit(15, "Explain" + "\n\nQhat-Accept: *" * (where == "later commit"))
    git(project.work, "checkout", "main")
    message = "Merge" + "\n\nQhat-Accept: *" * (where == "merge")
    git(project.work, "merge", "--no-ff", "-m", message, "change")
    project.push()
    assert build().code == 0
    commit(25)
    assert build().code == 1


def test_a_detached_commit_of_main_is_not_compared_with_itself(project, commit, build):
    commit(10)
    build()
    commit(15)
    git(project.work, "checkout", "--detach")
    outcome = build()
    assert (outcome.code, "Recorded nothing" in outcome.err) == (1, True), outcome


def test_an_accepted_culprit_does_not_fail(commit, build):
    commit(10)
    build()
    commit(15, "Check bounds\n\nQhat-Accept: *")
    commit(15)
    assert build().code == 0


def test_an_accepted_commit_does_not_cover_for_its_neighbour(commit, build):
    commit(10)
    build()
    commit(10, "Tidy up\n\nQhat-Accept: *")
    guilty = commit(15)
    outcome = build()
    assert (outcome.code, guilty[:7] in outcome.out) == (1, True), outcome


def test_a_refuted_alarm_fails_no_build(project, commit, qhat, monkeypatch):
    commit(1)
    measure_main(project, [1] * 14 + [2] * 5)
    assert qhat("check", "git:qhat-results").code == 1
    same = f"echo '{json.dumps(hyperfine(parse=2, serve=1))}'"
    commit(1)
    outcome = qhat("ci", "--run", same)
    assert (outcome.code, "refute" in outcome.out) == (0, True), outcome
    assert qhat("check", "git:qhat-results").code == 0


def test_a_suspicion_beyond_the_budget_is_left_to_the_next_build(commit, build):
    commit(10)
    build()
    guilty = commit(15)
    outcome = build("--max-runs=2")
    assert (outcome.code, outcome.out[:12], "not settled" in outcome.out) == (
        0,
        "Inconclusive",
        True,
    )
    commit(15)
    outcome = build()
    assert (outcome.code, guilty[:7] in outcome.out) == (1, True), outcome
