"""The steps of action.yml, run against a local bare repository and a stand-in for GitHub."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import yaml
from support.repositories import git, hyperfine

from qhat import read_history, record
from qhat.ci import _github

ROOT = Path(__file__).parents[2]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text(encoding="utf-8"))
TOKEN = "the-token-of-the-job"
BOT = {"login": "github-actions[bot]", "type": "Bot"}
PULL_REQUEST = {"number": 7, "head": {"sha": "5" * 40}}
HOSTILE = "$(touch${IFS}pwned)`touch${IFS}pwned`\"';"


class GitHub(HTTPServer):
    """The comments of pull request 7. `refusal` is the status for any attempt to write."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.comments, self.paths = [], []
        self.refusal = self.account = None

    def add(self, body, user):
        self.comments.append({"id": len(self.comments), "body": body, "user": user})


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        hub, url = self.server, urlsplit(self.path)
        hub.paths.append(url.path)
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            return self.send(401, {})
        if hub.refusal == 302 or (hub.refusal and self.command != "GET"):
            return self.send(hub.refusal, {}, Location=f"{hub.url}/elsewhere")
        match self.command, url.path.removeprefix("/repos/owner/project/issues").split("/")[1:]:
            case "GET", ["user"]:
                self.send(200 if hub.account else 403, hub.account)
            case "GET", ["7", "comments"]:
                query = {key: int(value) for key, (value,) in parse_qs(url.query).items()}
                size, page = min(query.get("per_page", 30), 100), query.get("page", 1)
                more = '<next>; rel="next"' if size * page < len(hub.comments) else ""
                self.send(200, hub.comments[size * (page - 1) : size * page], Link=more)
            case "POST", ["7", "comments"]:
                hub.add(sent["body"], hub.account or BOT)
                self.send(201, hub.comments[-1])
            case "PATCH", ["comments", number]:
                hub.comments[int(number)]["body"] = sent["body"]
                self.send(200, hub.comments[int(number)])
            case _:
                self.send(404, {})

    do_GET = do_POST = do_PATCH = answer

    def send(self, status, document, **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def github(monkeypatch, write):
    """Sets what every job has in its environment."""
    with GitHub() as hub:
        threading.Thread(target=hub.serve_forever, args=[0.01], daemon=True).start()
        for name, value in {
            "no_proxy": "*",
            "GITHUB_ACTIONS": "true",
            "GITHUB_API_URL": hub.url,
            "GITHUB_SERVER_URL": hub.url,
            "GITHUB_REPOSITORY": "owner/project",
            "GITHUB_JOB": "benchmarks",
            "GITHUB_EVENT_PATH": str(write({"pull_request": PULL_REQUEST}, "event.json")),
        }.items():
            monkeypatch.setenv(name, value)
        yield hub
        hub.shutdown()


class Job(NamedTuple):
    code: int
    log: str
    summary: str
    artifacts: dict


def run_action(checkout, variables, **inputs):
    """Does with action.yml what a runner does."""
    temp = checkout.with_name(f"{checkout.name}-temp")
    temp.mkdir()
    summary, outputs = temp / "summary", temp / "outputs"
    outputs.touch()
    context = {"github.token": TOKEN, "runner.temp": str(temp), "join(matrix.*, ', ')": ""}

    def filled(text):
        return re.sub(r"\$\{\{ (.*?) \}\}", lambda match: context[match[1]], text)

    for name, declared in ACTION["inputs"].items():
        context[f"inputs.{name}"] = inputs[name] if name in inputs else filled(declared["default"])
    environment = os.environ | variables
    environment |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "RUNNER_TEMP": str(temp),
        "GITHUB_SHA": git(checkout, "rev-parse", "HEAD"),
        "GITHUB_STEP_SUMMARY": str(summary),
        "GITHUB_OUTPUT": str(outputs),
    }
    *scripts, upload = ACTION["runs"]["steps"]
    for step in scripts:
        done = subprocess.run(
            ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]],
            cwd=checkout,
            env=environment | {name: filled(value) for name, value in step["env"].items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    for line in outputs.read_text().splitlines():
        name, value = line.split("=", 1)
        context[f"steps.qhat.outputs.{name}"] = value
    assert upload["if"] == "${{ !cancelled() && steps.qhat.outputs.artifact }}"
    artifacts = {}
    if "steps.qhat.outputs.artifact" in context:
        artifacts[filled(upload["with"]["name"])] = Path(filled(upload["with"]["path"])).read_text()
    assert TOKEN not in done.stdout + summary.read_text()
    assert "Traceback" not in done.stdout
    return Job(done.returncode, done.stdout, summary.read_text(), artifacts)


def results(parse, seed):
    noise = np.random.default_rng(seed).normal(1, 0.01, 2)
    return json.dumps(hyperfine(parse=parse * noise[0], serve=noise[1]))


def measure_main(project, levels):
    """A commit for each level, with its results recorded. None leaves one unrecorded."""
    path, store = project.folder / "run.json", project.folder / "staging"
    commits = []
    for level in levels:
        commits.append(project.commit())
        if level:
            path.write_text(results(level, int(commits[-1][:8], 16)))
            record(path, store)
    project.push()
    record(store, "git:qhat-results")
    shutil.rmtree(store)
    return commits


def push(project, text, **inputs):
    project.commit(HOSTILE)
    project.push()
    checkout = project.check_out("main")
    if text is not None:
        (checkout / "run 1.json").write_text(text)
    event = project.folder / "push.json"
    event.write_text("{}")
    variables = {"GITHUB_REF": "refs/heads/main", "GITHUB_EVENT_PATH": str(event)}
    return run_action(checkout, variables, path="run *.json", **inputs)


def propose(project, start, merged_into=None):
    """The checkout of a pull request from `start`: its head, or GitHub's trial merge."""
    git(project.work, "checkout", "--detach", start)
    head = project.commit("Propose")
    if merged_into:
        git(project.work, "checkout", "--detach", merged_into)
        git(project.work, "merge", "--no-ff", "--no-edit", head)
    project.push("+HEAD:refs/pull/7/merge")
    git(project.work, "checkout", "main")
    return project.check_out("refs/pull/7/merge")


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
    assert github.paths == []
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


@pytest.mark.parametrize("account", [None, {"login": "keeper", "type": "User"}])
def test_each_job_finds_its_own_comment_among_others(github, monkeypatch, account):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.account = account
    _github.report_to_github("first", "linux")
    (own,) = github.comments
    github.comments.clear()
    github.add(own["body"], {"login": "someone", "type": "User"})
    github.add(f"> {own['body']}", own["user"])
    for _ in range(205):
        github.add("Looks good", None)
    others = json.dumps(github.comments)
    for text, suite in [("old", "linux"), ("mac's", "mac"), ("new", "linux")]:
        assert _github.report_to_github(text, suite) == []
    assert json.dumps(github.comments[:207]) == others
    assert [comment["body"].split("\n")[1] for comment in github.comments[207:]] == ["new", "mac's"]


def test_the_token_follows_no_redirect_and_shows_in_no_note(github, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.refusal = 302
    assert "302" in _github.report_to_github("text", None)[0]
    assert "/elsewhere" not in github.paths
    monkeypatch.setenv("GITHUB_TOKEN", f"{TOKEN}\nmore")
    assert TOKEN not in _github.report_to_github("text", None)[0]


def test_actionlint_accepts_the_workflows_of_the_manual_and_the_actions_steps(tmp_path):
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
    # It checks only the steps of workflows, so the action's are put into one.
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    job = {"runs-on": "ubuntu-latest", "steps": ACTION["runs"]["steps"]}
    steps = {"on": {"workflow_call": {"inputs": inputs}}, "jobs": {"steps": job}}
    (workflows / "steps.yml").write_text(yaml.safe_dump(steps))
    done = subprocess.run(["actionlint"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
