"""The GitHub events that run on the default branch, whatever they are about."""

import pytest
from support.pull_requests import measure_main, propose, results
from support.repositories import git

from qhat import read_history


def event_of(name, head):
    run = {"head_sha": head, "head_branch": "main", "event": "pull_request", "pull_requests": []}
    return {"repository": {"default_branch": "main"}} | {
        "pull_request_target": {"pull_request": {"number": 7, "head": {"sha": head}}},
        "issue_comment": {"issue": {"number": 7, "pull_request": {}}},
        "workflow_run": {"workflow_run": run},
    }[name]


@pytest.mark.parametrize("name", ["pull_request_target", "issue_comment", "workflow_run"])
def test_a_pull_request_is_judged_or_refused_and_never_recorded(
    project, ci, qhat, write, monkeypatch, name
):
    main = measure_main(project, [1] * 14)[-1]
    checkout = propose(project, main)
    event = write(event_of(name, git(checkout, "rev-parse", "HEAD")), "event.json")
    variables = {
        "GITHUB_EVENT_NAME": name,
        "GITHUB_EVENT_PATH": str(event),
        "GITHUB_SHA": main,
        "GITHUB_REF": "refs/heads/main",
        "GITHUB_BASE_REF": "main" * (name == "pull_request_target"),
    }
    for key, value in variables.items():
        monkeypatch.setenv(key, value)
    assert ci(checkout, results(2, 0)).code == 1
    refused = ci(project.work, results(2, 0))
    assert (refused.code, name in refused.err) == (2, True)
    assert qhat("record", "run.json", "--into=git:qhat-results").code == 2
    assert len(read_history("git:qhat-results").series[0].runs) == 14


def test_a_workflow_run_of_a_push_records_the_commit_that_was_pushed(project, ci, write):
    pushed, newer = project.commit(), project.commit()
    project.push()
    git(project.work, "checkout", "--detach", pushed)
    run = {"head_sha": pushed, "head_branch": "main", "event": "push"}
    event = str(write({"workflow_run": run}, "event.json"))
    assert ci(project.work, results(1, 0), GITHUB_EVENT_PATH=event, GITHUB_SHA=newer).code == 0
    (run,) = read_history("git:qhat-results").series[0].runs
    assert (run.commit, run.branch) == (pushed, "main")
