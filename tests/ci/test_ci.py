"""`qhat ci`, as a build of Jenkins or GitLab would run it."""

import json
import re

import pytest
from support.pull_requests import measure_main, propose, results
from support.repositories import git, hyperfine

from qhat import read_history


def test_what_main_did_since_the_merge_base_is_not_the_candidates(project, ci):
    commits = measure_main(project, [2] * 14 + [None] + [1] * 8)
    outcome = ci(propose(project, commits[14]), results(2, 0), CHANGE_TARGET="main")
    assert outcome.code == 0, outcome
    assert f"ends at {commits[13][:7]}" in outcome.out
    merge = propose(project, commits[14], "main")
    assert ci(merge, results(2, 0), CI_MERGE_REQUEST_TARGET_BRANCH_NAME="main").code == 1
    outcome = ci(propose(project, f"{commits[0]}~"), results(2, 0), CHANGE_TARGET="main")
    assert (outcome.code, "rebase" in outcome.err) == (2, True)
    old = propose(project, f"{commits[0]}~")
    assert ci(old, results(2, 0), "--limit=1ns", CHANGE_TARGET="main").code == 1


def test_a_push_to_another_branch_is_judged_and_not_recorded(project, ci):
    measure_main(project, [1] * 15)
    git(project.work, "checkout", "-b", "change")
    project.commit()
    assert ci(project.work, results(2, 0)).code == 1
    assert len(read_history("git:qhat-results").series[0].runs) == 15
    other = json.dumps(hyperfine(other=1))
    assert ci(project.work, other).code == 2


def test_a_job_answers_only_for_its_own_suite(project, ci):
    measure_main(project, [1] * 14 + [2] * 6)
    project.commit()
    project.push()
    assert ci(project.work, results(2, 0), "--suite=other").code == 0
    assert ci(project.work, results(2, 0)).code == 1
    outcome = ci(project.work, results(2, 0), "--suite=third", CHANGE_TARGET="main")
    assert re.search("Not judged yet: .*only of others", outcome.err)


def test_gitlab_records_its_default_branch(project, ci):
    checkout = project.check_out("main")
    commit = git(checkout, "rev-parse", "HEAD")
    assert ci(checkout, results(1, 0), CI_COMMIT_SHA=commit, CI_COMMIT_BRANCH="main").code == 0
    (run,) = read_history("git:qhat-results").series[0].runs
    assert (run.commit, run.branch) == (commit, "main")


def test_the_main_branch_is_told_by_the_flag_the_ci_or_the_remote(project, ci, write):
    def is_recorded(*flags, **variables):
        return (
            "qhat-results"
            in ci(project.work, results(1, 0), *flags, **variables).err.split("\n")[0]
        )

    git(project.remote, "symbolic-ref", "HEAD", "refs/heads/never-pushed")
    assert is_recorded()
    git(project.work, "checkout", "-b", "stable")
    project.push()
    assert not is_recorded()
    assert is_recorded("--main-branch=stable")
    assert is_recorded(CI_DEFAULT_BRANCH="stable")
    event = write({"repository": {"default_branch": "stable"}}, "event.json")
    assert is_recorded(GITHUB_EVENT_PATH=str(event))
    git(project.remote, "symbolic-ref", "HEAD", "refs/heads/stable")
    assert is_recorded()


def test_a_main_line_that_cannot_record_does_not_pass(project, ci):
    project.refuse_pushes()
    outcome = ci(project.work, results(1, 0))
    assert (outcome.code, "permission" in outcome.err) == (2, True)


def test_results_of_another_commit_do_not_pass(project, ci):
    stale = {"commit_info": {"id": "a" * 40}, "benchmarks": [{"name": "a", "stats": {"median": 1}}]}
    outcome = ci(project.work, json.dumps(stale))
    assert (outcome.code, "no run of" in outcome.err) == (2, True)


def test_a_shallow_checkout_gets_its_ancestors_and_not_what_was_dropped(project, ci):
    good = measure_main(project, [1] * 14)[-1]
    measure_main(project, [2] * 12)
    git(project.work, "reset", "--hard", good)
    project.push("+HEAD")
    measure_main(project, [2] * 4)
    project.commit()
    project.push()
    outcome = ci(project.check_out("main"), results(2, 0), CI="1", CI_COMMIT_BRANCH="main")
    assert (outcome.code, "left out 12 run" in outcome.out) == (1, True), outcome


def test_a_release_branch_is_recorded_and_continues_mains_history(project, ci):
    commits = measure_main(project, [1] * 14 + [2] * 12)
    git(project.work, "checkout", "-b", "release/1", commits[13])
    for seed in range(5):
        project.commit()
        project.push()
        outcome = ci(project.work, results(2, seed), "--record-branch=release/*")
    assert (outcome.code, "Recorded 1 run" in outcome.err) == (1, True), outcome
    series = {s.name: s for s in read_history("git:qhat-results").series}
    assert len(series["parse [branch=release/1]"].runs) == 19


def test_an_old_commit_that_is_built_again_is_checked_as_of_itself(project, ci):
    commits = measure_main(project, [1] * 14 + [2] * 6)
    git(project.work, "checkout", "-B", "main", commits[13])
    assert ci(project.work, results(1, 0), CI="1").code == 0
    assert ci(project.work, results(1.6, 1), "--limit=parse=1.5s", CI="1").code == 1


def test_what_the_team_lacks_is_checked_and_not_recorded_unasked(project, ci):
    measure_main(project, [1] * 3)
    project.commit()
    outcome = ci(project.work, results(9, 0), "--limit=2s")
    assert (outcome.code, "does not have this commit" in outcome.err) == (1, True)
    project.push()
    (project.work / "file").touch()
    git(project.work, "add", "file")
    assert "uncommitted" in ci(project.work, results(9, 0)).err
    assert len(read_history("git:qhat-results").series[0].runs) == 3
    assert "Recorded 1 run" in ci(project.work, results(9, 0), "--record").err


def test_runs_of_uncommitted_edits_are_no_baseline(project, ci):
    measure_main(project, [1] * 14)
    (project.work / "file").touch()
    git(project.work, "add", "file")
    for seed in range(3):
        ci(project.work, results(9, seed), "--record")
    git(project.work, "checkout", "-b", "change")
    project.commit()
    assert ci(project.work, results(9, 4)).code == 1


@pytest.mark.parametrize(
    ("text", "code", "element"), [(results(9, 0), 1, "<failure"), ("{", 2, "<error")]
)
def test_the_files_are_written_and_limits_hold_without_a_history(project, ci, text, code, element):
    flags = ["--limit=2s", "--format=junit", "--output=out.xml", "--html=out.html"]
    assert ci(project.work, text, *flags, CHANGE_TARGET="main").code == code
    assert element in (project.work / "out.xml").read_text()
    assert (project.work / "out.html").exists()


def test_the_store_is_read_only_as_far_back_as_the_check_needs(project, ci, monkeypatch):
    monkeypatch.setattr("qhat.ci.RECENT_RUNS", 12)
    monkeypatch.setattr("qhat.store._read._BATCH", 1)
    measure_main(project, [1] * 46 + [2] * 4)
    project.commit()
    report = json.loads(ci(project.work, results(2, 0), "--format=json", CI="1").out)
    assert not report["gate"]["passed"]
    assert 22 <= report["series"][0]["points"] < 50


def test_an_imported_history_is_read_only_in_part_too(project, ci, qhat, write, monkeypatch):
    monkeypatch.setattr("qhat.ci.RECENT_RUNS", 12)
    rows = (f"2023-{1 + n // 28:02}-{1 + n % 28:02},c{n},{1 + n % 3 / 100}\n" for n in range(200))
    qhat("record", write("date,commit,parse (s)\n" + "".join(rows)), "--into=git:qhat-results")
    report = json.loads(ci(project.work, results(1, 0), "--format=json").out)
    assert 22 <= max(series["points"] for series in report["series"]) < 200


def test_signed_pushes_do_not_stop_recording(project, ci):
    git(project.work, "config", "push.gpgSign", "true")
    assert "Recorded 1 run" in ci(project.work, results(1, 0)).err


def test_a_missing_git_is_named(project, ci):
    assert "git is not installed" in ci(project.work, results(1, 0), PATH="").err


def test_a_store_in_a_folder_needs_no_remote(project, ci):
    git(project.work, "remote", "remove", "origin")
    for seed in range(6):
        project.commit()
        assert "Recorded 1 run" in ci(project.work, results(1, seed), "--store=../store").err
    git(project.work, "checkout", "-b", "change")
    project.commit()
    assert ci(project.work, results(2, 0), "--store=../store").code == 1
