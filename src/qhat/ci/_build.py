"""What is being built, and on which machine, as git and the CI's environment tell it."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from qhat.git import current_branch, has_edits, look_up
from qhat.history import Fields, fields, is_same_commit
from qhat.tables import parse_time


class Build(NamedTuple):
    """Each field is None where nothing tells.

    Attributes:
        target: The branch that a pull request is for.
    """

    commit: str | None
    committed: datetime | None
    message: str | None
    branch: str | None
    target: str | None
    repository: str | None
    dirty: bool

    def is_later_than(self, time: datetime | None) -> bool:
        return bool(time and self.committed and time < self.committed)


# Of GitHub Actions, GitLab and Jenkins, in this order. The first that is set counts.
_COMMIT = ("GITHUB_SHA", "CI_COMMIT_SHA", "GIT_COMMIT")
_TARGET = ("GITHUB_BASE_REF", "CI_MERGE_REQUEST_TARGET_BRANCH_NAME", "CHANGE_TARGET")
_SOURCE = ("GITHUB_HEAD_REF", "CI_MERGE_REQUEST_SOURCE_BRANCH_NAME", "CHANGE_BRANCH")
_BRANCH = ("GITHUB_REF", "GITHUB_REF_NAME", "CI_COMMIT_BRANCH", "BRANCH_NAME", "GIT_BRANCH")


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
    return Build(
        commit=commit_id,
        committed=committed,
        message=message,
        branch=branch or (_announced_branch() if is_announced else None),
        target=_variable(_TARGET),
        repository=_repository(),
        # What a CI's own steps change in the checkout is the same in every build.
        dirty=not (commit or announced) and has_edits(),
    )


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
