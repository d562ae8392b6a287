"""`qhat ci`, as a build of Jenkins or GitLab would run it."""

import json
import re

import pytest
from support.pull_requests import measure_main, propose, results
from support.repositories import git, hyperfine

from qhat import read_history


@pytest.fixture
def ci(project, qhat, monkeypatch):
    """Runs `qhat ci` in a checkout, as a build of Jenkins or GitLab would."""

    def run(checkout, text, *flags, **variables):
        (checkout / "run.json").write_text(text)
        with monkeypatch.context() as build:
            build.chdir(checkout)
            for name, value in variables.items():
                build.setenv(name, value)
            return qhat("ci", "run.json", *flags)

    return run


def test_what_main_did_since_the_merge_base_is_not_the_candidates(project, ci):
    commits = measure_main(project, [2] * 14 + [None] + [1] * 8)
    outcome = ci(propose(project, commits[14]), results(2, 0), CHANGE_TARGET="main")
    assert outcome.code == 0, outcome
    assert f"ends at {commits[13][:7]}" in outcome.out
    merge = propose(project, commits[14], "main")
    assert ci(merge, results(2, 0), CI_MERGE_REQUEST_TARGET_BRANCH_NAME="main").code == 1
    outcome = ci(propose(project, f"{commits[0]}~"), results(2, 0), CHANGE_TARGET="main")
    assert (outcome.code, "rebase" in outcome.err) == (2, True)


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
    assert ci(project.work, results(2, 0), "--suite=other").code == 0
    assert ci(project.work, results(2, 0)).code == 1
    outcome = ci(project.work, results(2, 0), "--suite=third", CHANGE_TARGET="main")
    assert re.match("Not judged yet: .*only of others", outcome.err)


def test_gitlab_records_its_default_branch(project, ci):
    checkout = project.check_out("main")
    commit = git(checkout, "rev-parse", "HEAD")
    assert ci(checkout, results(1, 0), CI_COMMIT_SHA=commit, CI_COMMIT_BRANCH="main").code == 0
    (run,) = read_history("git:qhat-results").series[0].runs
    assert (run.commit, run.branch) == (commit, "main")


def test_the_main_branch_is_told_by_the_flag_the_ci_or_the_remote(project, ci, write):
    def is_recorded(*flags, **variables):
        return "Recorded" in ci(project.work, results(1, 0), *flags, **variables).err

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
