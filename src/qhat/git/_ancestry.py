"""Where a change left the main line, found in checkouts that are often shallow."""

import os
import re
from contextlib import suppress

from qhat.git._command import GitError, answer, fetch, git, remote_tip, the_remote

_DEPTH = 500


def main_branch() -> str:
    """The remote's default branch."""
    if name := os.environ.get("CI_DEFAULT_BRANCH"):
        return name
    # A bare repository's HEAD may name a branch that was never pushed.
    wanted = ("HEAD", "refs/heads/main", "refs/heads/master")
    listing = git("ls-remote", "--symref", "--", the_remote(), *wanted).decode(errors="replace")
    if found := re.search(r"^(?:ref: |\w+\t)refs/heads/(\S+)", listing, re.MULTILINE):
        return found[1]
    raise GitError("the remote has no default branch; name the main one with --main-branch")


def merge_base(commit: str, branch: str) -> str:
    """The newest commit of the remote's `branch` that is part of `commit`.

    Where the CI builds a trial merge, as GitHub does, that is the commit which it merged into.
    """
    remote = the_remote()
    tip = remote_tip(remote, branch)
    if tip is None:
        raise GitError(f"{remote} has no branch {branch}; name the main one with --main-branch")
    if _is_shallow():
        # This fails for a merge that the CI made itself, which the remote has never seen.
        with suppress(GitError):
            fetch(remote, f"refs/heads/{branch}\n{commit}", f"--depth={_DEPTH}")
            if found := answer("merge-base", commit, tip):
                return found
    fetch(remote, f"refs/heads/{branch}", *(["--unshallow"] if _is_shallow() else []))
    if found := answer("merge-base", commit, tip):
        return found
    raise GitError(f"{commit[:7]} has no commit in common with the branch {branch}")


def ancestry(commit: str) -> list[tuple[str, int]]:
    """The commit and those before it, newest first, each with its date in Unix time."""
    lines = git("rev-list", "--date-order", "--timestamp", commit, "--").decode().splitlines()
    return [(found, int(time)) for time, found in map(str.split, lines)]


def _is_shallow() -> bool:
    return answer("rev-parse", "--is-shallow-repository") == "true"
