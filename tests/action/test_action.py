"""The steps of action.yml, run against a local bare repository and a stand-in for GitHub."""

import os
import re
import shutil
import subprocess

import pytest
import yaml
from support.actions import ACTION, ROOT, run_action
from support.github import TOKEN
from support.pull_requests import measure_main, propose, results
from support.repositories import git

from qhat import read_history

ON_MAIN = {"GITHUB_REF": "refs/heads/main", "GITHUB_EVENT_PATH": ""}
HOSTILE = "$(touch${IFS}pwned)`touch${IFS}pwned`\"';"


def push(project, text, **inputs):
    project.commit(HOSTILE)
    project.push()
    checkout = project.check_out("main")
    if text is not None:
        (checkout / "run 1.json").write_text(text)
    return run_action(checkout, ON_MAIN, path="run *.json", **inputs)


def pull_request(checkout, text, source="change", **inputs):
    (checkout / "run.json").write_text(text)
    variables = {"GITHUB_REF": "refs/pull/7/merge", "GITHUB_HEAD_REF": source}
    return run_action(checkout, variables | {"GITHUB_BASE_REF": "main"}, path="run.json", **inputs)


def test_pushes_are_recorded_and_checked(project, github):
    culprit = measure_main(project, [1] * 14 + [2] * 5)[14]
    job = push(project, results(2, 0))
    assert (job.code, job.summary[:9]) == (1, "## Failed"), job.log
    assert culprit[:7] in job.summary
    (page,) = job.artifacts.values()
    assert "parse" in page
    assert read_history("git:qhat-results").series[0].runs[-1].message == HOSTILE
    # It asks only whether a label has accepted that commit.
    assert github.paths == [f"/repos/owner/project/commits/{culprit}/pulls"]
    assert push(project, results(2, 1), arguments=f"--accept\n{culprit}\n").code == 0


def test_the_first_day(project, github):
    job = pull_request(propose(project, "main", "main"), results(1, 0))
    assert (job.code, job.summary[:17]) == (0, "## Not judged yet"), job.log
    assert "::warning" in job.log
    assert push(project, results(1, 1)).code == 0
    job = pull_request(propose(project, "main", "main"), results(1, 2), arguments="--strict")
    assert (job.code, job.summary[:17]) == (2, "## Not judged yet"), job.log


@pytest.mark.parametrize("text", [None, ""])
def test_a_build_without_results_fails_and_says_so(project, github, text):
    measure_main(project, [1, 1])
    job = push(project, text)
    assert (job.code, job.summary[:13]) == (2, "## Incomplete"), job.log
    (page,) = job.artifacts.values()
    assert re.search(r"run [1*]\.json", page)


def test_a_wrong_argument_fails_and_still_leaves_a_summary(project, github):
    job = push(project, results(1, 0), arguments="--no-such-flag")
    assert (job.code, job.summary[:13]) == (2, "## Incomplete"), job.log


def test_a_pull_request_is_judged_and_keeps_one_comment(project, github):
    commits = measure_main(project, [1] * 15)
    tip = git(project.remote, "rev-parse", "qhat-results")
    checkout = propose(project, commits[3], "main")
    job = pull_request(checkout, results(2, 0), source=HOSTILE, suite="")
    assert (job.code, job.summary[:9]) == (1, "## Failed"), job.log
    (comment,) = github.comments
    assert job.summary in comment["body"]
    job = pull_request(propose(project, commits[3], "main"), results(1, 0))
    assert (job.code, job.summary[:9]) == (0, "## Passed"), job.log
    assert github.comments == [comment]
    assert f"Measured at {'5' * 40}" in comment["body"]
    assert job.summary in comment["body"]
    assert git(project.remote, "rev-parse", "qhat-results") == tip
    assert not list(project.folder.rglob("pwned"))


def test_a_fork_gets_its_verdict_without_writing(project, github):
    measure_main(project, [1] * 15)
    project.push("HEAD:refs/pull/7/head")
    checkout = propose(project, "main", "main")
    project.refuse_pushes()
    github.refusal = 403
    job = pull_request(checkout, results(2, 0), source="main")
    assert (job.code, job.summary[:9], github.comments) == (1, "## Failed", []), job.log
    assert "no right to write" in job.log
    assert job.artifacts


def test_inputs_reach_the_shell_only_through_the_environment(project, github):
    assert not any("${{" in step.get("run", "") for step in ACTION["runs"]["steps"])
    assert push(project, results(1, 0), suite=HOSTILE, store=f"../{HOSTILE}").code == 0
    assert (project.folder / HOSTILE / "qhat-store.json").exists()
    assert not list(project.folder.rglob("pwned"))


def test_a_pull_request_is_measured_by_commands_that_see_no_secret(project, github):
    cost = project.work / "cost"
    cost.write_text("10\n")
    git(project.work, "add", "cost")
    project.commit()
    project.push()
    cost.write_text("15\n")
    git(project.work, "add", "cost")
    checkout, seen = propose(project, "main", "main"), project.folder / "seen"
    inputs = {
        "build": f"cp cost built\nenv >> '{seen}'",
        "run": f"""env >> '{seen}'
            awk -v pid=$$ '{{ print "BenchmarkParse 1", $1 + pid % 7 / 100, "ns/op" }}' built""",
        "slack_webhook": f"{github.url}/the-webhook",
    }
    variables = {"GITHUB_REF": "refs/pull/7/merge", "GITHUB_BASE_REF": "main"}
    job = run_action(checkout, variables, max_time="1m", **inputs)
    assert (job.code, job.summary[:9], len(github.comments)) == (1, "## Failed", 1), job.log
    assert "Parse" in next(iter(job.artifacts.values()))
    assert re.findall(f"{TOKEN}|the-webhook|QHAT_INPUT", seen.read_text()) == []


def test_a_checkout_in_a_folder_of_the_workspace(project, github):
    checkout = project.check_out("main")
    (checkout / "run.json").write_text(results(1, 0))
    workspace = project.folder / "workspace"
    workspace.mkdir()
    checkout.rename(workspace / "code")
    job = run_action(workspace, ON_MAIN, path="run.json", working_directory="code")
    assert (job.code, "Recorded" in job.log) == (0, True), job.log


@pytest.mark.parametrize("foreign", [True, False])
def test_git_is_told_to_trust_only_a_checkout_that_it_refuses(project, github, foreign):
    checkout, settings = project.check_out("main"), project.folder / "gitconfig"
    (checkout / "part").mkdir()
    (checkout / "part/run.json").write_text(results(1, 0))
    if foreign:
        if os.geteuid():
            pytest.skip("only root can give a folder away")
        for path in [checkout, *checkout.rglob("*")]:
            os.chown(path, 1001, 1001)
    variables = ON_MAIN | {"GIT_CONFIG_GLOBAL": str(settings)}
    job = run_action(checkout, variables, path="run.json", working_directory="part")
    assert (job.code, "Recorded" in job.log) == (0, True), job.log
    assert settings.exists() == foreign


def test_actionlint_accepts_every_workflow_and_the_actions_steps(tmp_path):
    if not shutil.which("actionlint"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("actionlint is not installed")
    git(tmp_path, "init")
    workflows, action = tmp_path / ".github/workflows", tmp_path / "tools/qhat"
    workflows.mkdir(parents=True)
    action.mkdir(parents=True)
    shutil.copy(ROOT / "action.yml", action)
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        blocks = re.findall("```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        for number, block in enumerate(blocks):
            if "jobs" in yaml.safe_load(block):
                (workflows / f"{page.stem}-{number}.yml").write_text(block)
    assert (workflows / "setup-0.yml").exists()
    shutil.copytree(ROOT / ".github/workflows", workflows, dirs_exist_ok=True)
    # It checks only the steps of workflows, so the action's are put into one.
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    job = {"runs-on": "ubuntu-latest", "steps": ACTION["runs"]["steps"]}
    steps = {"on": {"workflow_call": {"inputs": inputs}}, "jobs": {"steps": job}}
    (workflows / "steps.yml").write_text(yaml.safe_dump(steps))
    done = subprocess.run(["actionlint"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
