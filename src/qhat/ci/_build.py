"""What is being built, and on which machine, as git and the CI's environment tell it."""

import json
import os
import platform
import re
import subprocess
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from qhat.git import current_branch, has_edits, look_up, parents_of_head
from qhat.history import Fields, fields, is_same_commit
from qhat.tables import parse_time

ACCEPT_LABEL = "qhat-accept"
WEBHOOK_VARIABLE = "QHAT_SLACK_WEBHOOK"

# Of GitHub Actions, GitLab and Jenkins, in this order. The first that is set counts.
_COMMIT = ("GITHUB_SHA", "CI_COMMIT_SHA", "GIT_COMMIT")
_TARGET = ("GITHUB_BASE_REF", "CI_MERGE_REQUEST_TARGET_BRANCH_NAME", "CHANGE_TARGET")
_SOURCE = ("GITHUB_HEAD_REF", "CI_MERGE_REQUEST_SOURCE_BRANCH_NAME", "CHANGE_BRANCH")
_BRANCH = ("GITHUB_REF", "GITHUB_REF_NAME", "CI_COMMIT_BRANCH", "BRANCH_NAME", "GIT_BRANCH")
_IN_CI = ("CI", "JENKINS_URL", "TEAMCITY_VERSION", "TF_BUILD", *_COMMIT)


class PullRequest(NamedTuple):
    """One on GitHub. `head` is its newest commit, if the event tells."""

    number: int
    head: str | None
    labels: tuple[str, ...]


class Build(NamedTuple):
    """Each field is None where nothing tells.

    Attributes:
        target: The branch that a pull request is for; "" if that is the default branch.
        default_branch: The repository's, as the CI says.
        mismatch: Why the checkout cannot be what the CI was started for.
    """

    commit: str | None
    committed: datetime | None
    message: str | None
    branch: str | None
    repository: str | None
    dirty: bool
    in_ci: bool
    target: str | None = None
    default_branch: str | None = None
    pull_request: PullRequest | None = None
    mismatch: str | None = None

    def is_later_than(self, time: datetime | None) -> bool:
        return bool(time and self.committed and time < self.committed)


def current_build(commit: str | None = None) -> Build:
    """The checkout wins over the environment, which describes only what started the build."""
    announced = _variable(_COMMIT)
    found = look_up(commit or "HEAD")
    commit_id, committed, message = found or (commit or announced, None, None)
    is_announced = not announced or is_same_commit(commit_id, announced)
    if is_announced and not found:
        committed = parse_time(os.environ.get("CI_COMMIT_TIMESTAMP"))
        message = os.environ.get("CI_COMMIT_TITLE")
    branch = _variable(_SOURCE) or current_branch()
    build = Build(
        commit=commit_id,
        committed=committed,
        message=message,
        branch=branch or (_announced_branch() if is_announced else None),
        target=_variable(_TARGET),
        repository=_repository(),
        # What a CI's own steps change in the checkout is the same in every build.
        dirty=not (commit or announced) and has_edits(),
        in_ci=(_variable(_IN_CI) or "false").lower() not in ("false", "0"),
    )
    return _by_github_event(build, is_checked_out=bool(found and not commit))


def has_webhook() -> bool:
    return bool(os.environ.get(WEBHOOK_VARIABLE, "").strip())


def _by_github_event(build: Build, is_checked_out: bool) -> Build:
    """Three events run on the default branch, with its variables, whatever they are about."""
    name, event = os.environ.get("GITHUB_EVENT_NAME"), _event()
    default = (event.get("repository") or {}).get("default_branch")
    build, head = build._replace(default_branch=default), None
    match event:
        case {"pull_request": {"number": int(number)}}:
            request = event["pull_request"]
            head = (request.get("head") or {}).get("sha")
            build = build._replace(pull_request=PullRequest(number, head, _labels(request)))
            if name != "pull_request_target":
                return build
        case {"issue": {"number": int(number), "pull_request": dict(), **issue}}:
            build = build._replace(
                pull_request=PullRequest(number, None, _labels(issue)),
                branch=f"pull/{number}",
                target=default or "",
            )
            if is_checked_out and is_same_commit(build.commit, os.environ.get("GITHUB_SHA")):
                return build._replace(mismatch=_mismatch(name, f"refs/pull/{number}/merge"))
        case {"workflow_run": {"head_sha": str(started), **run}}:
            build, head = _of_workflow_run(build, started, run), started
    # A trial merge has the head as a parent.
    if head and is_checked_out and head not in (build.commit, *parents_of_head()[1:]):
        return build._replace(mismatch=_mismatch(name, head))
    return build


def _of_workflow_run(build: Build, head: str, run: dict[Any, Any]) -> Build:
    branch, source = run.get("head_branch"), (run.get("head_repository") or {}).get("full_name")
    is_fork = source not in (None, os.environ.get("GITHUB_REPOSITORY"))
    if not (is_fork or str(run.get("event")).startswith("pull_request")):
        return build._replace(branch=branch)
    # A fork's branch is often called main too.
    build = build._replace(branch=f"pull/{branch}", target=build.default_branch or "")
    match run.get("pull_requests"):
        case [{"number": int(number), "base": {"ref": str(target)}}, *_]:
            return build._replace(pull_request=PullRequest(number, head, ()), target=target)
    return build


def _mismatch(event: str | None, ref: str) -> str:
    return (
        f"this {event} job is for {ref}, but has something else checked out, so its results "
        "would pass for other code's; use the pull_request or push event, or check that out"
    )


def _event() -> dict[str, Any]:
    if not (path := os.environ.get("GITHUB_EVENT_PATH")):
        return {}
    with open(path, "rb") as file:
        try:
            event = json.load(file)
        except ValueError as error:
            raise ValueError(f"{path}: GitHub's event is damaged ({error})") from None
    return event if isinstance(event, dict) else {}


def _labels(labelled: dict[Any, Any]) -> tuple[str, ...]:
    return tuple(label.get("name") for label in labelled.get("labels") or ())


def _announced_branch() -> str | None:
    name = _variable(_BRANCH) or ""
    for prefix in ("refs/heads/", "refs/remotes/", "origin/"):
        name = name.removeprefix(prefix)
    return name if name and not name.startswith("refs/") and not _variable(("TAG_NAME",)) else None


def _repository() -> str | None:
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    return f"{server}/{name}" if server and name else os.environ.get("CI_PROJECT_URL")


def _variable(names: tuple[str, ...]) -> str | None:
    return next(filter(None, map(os.environ.get, names)), None)


def this_machine() -> Fields:
    return fields(host=platform.node(), os=platform.system(), arch=platform.machine(), cpu=_cpu())


def _cpu() -> str | None:
    with suppress(OSError):
        if platform.system() == "Darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip()
        described = Path("/proc/cpuinfo").read_text(errors="replace")
        # Linux gives an Arm processor's number, and no name.
        model = re.search(r"^(?:model name|CPU part)\s*: *(.+)", described, re.MULTILINE)
        return model[1].strip() if model else None
    return platform.processor()
