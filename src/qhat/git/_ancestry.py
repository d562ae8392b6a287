"""The commit graph and the branches' tips, in checkouts that are often shallow."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from qhat.git._command import (
    GitError,
    answer,
    fetch,
    git,
    has_remote,
    is_shallow,
    remote_tip,
    the_remote,
)

_DEPTH = 500
_USUAL_NAMES = ("main", "master", "trunk")


class Tips(NamedTuple):
    """The newest commit of each branch, and the name of the default branch if it is known."""

    commits: dict[str, str]
    default: str | None


def local_tips() -> Tips:
    commits = _refs_under("refs/heads/")
    return Tips(commits, next(filter(commits.__contains__, _USUAL_NAMES), None))


def tracking_tips() -> Tips:
    """The remote's branches as of the last fetch. There are none without a remote."""
    with suppress(GitError):
        prefix = f"refs/remotes/{the_remote()}/"
        commits = _refs_under(prefix)
        head = commits.pop("HEAD", None) and answer("symbolic-ref", f"{prefix}HEAD")
        return _with_default(commits, head and head.removeprefix(prefix))
    return Tips({}, None)


def remote_tips() -> Tips:
    """The remote's branches as it has them now. This clone may lack their commits."""
    listing = os.fsdecode(git("ls-remote", "--symref", "--", the_remote(), "HEAD", "refs/heads/*"))
    branches = re.findall(r"(?m)^(\w+)\trefs/heads/(.+)$", listing)
    head = re.search(r"(?m)^ref: refs/heads/(.+)\tHEAD$", listing)
    return _with_default({name: tip for tip, name in branches}, head[1] if head else None)


def _with_default(commits: dict[str, str], head: str | None) -> Tips:
    # A bare repository's HEAD may name a branch that was never pushed.
    return Tips(commits, next((name for name in (head, *_USUAL_NAMES) if name in commits), None))


def _refs_under(prefix: str) -> dict[str, str]:
    listing = os.fsdecode(git("for-each-ref", "--format=%(objectname) %(refname)", prefix))
    refs = (line.split(" ", 1) for line in listing.splitlines())
    return {ref.removeprefix(prefix): tip for tip, ref in refs}


def main_branch() -> str:
    """The remote's default branch, or without a remote the local one."""
    tips = remote_tips if has_remote() else local_tips
    if name := os.environ.get("CI_DEFAULT_BRANCH") or tips().default:
        return name
    raise GitError("found no default branch; name the main one with --main-branch")


def merge_base(commit: str, branch: str) -> str:
    """The newest commit of the remote's `branch` that is part of `commit`.

    Where the CI builds a trial merge, as GitHub does, that is the commit which it merged into.
    """
    if not has_remote() and (found := common_ancestor(commit, f"refs/heads/{branch}")):
        return found
    remote = the_remote()
    tip = remote_tip(remote, branch)
    if tip is None:
        raise GitError(f"{remote} has no branch {branch}; name the main one with --main-branch")
    if is_shallow():
        # This fails for a merge that the CI made itself, which the remote has never seen.
        with suppress(GitError):
            deepen([f"refs/heads/{branch}", commit])
            if found := common_ancestor(commit, tip):
                return found
    fetch(remote, f"refs/heads/{branch}", *(["--unshallow"] if is_shallow() else []))
    if found := common_ancestor(commit, tip):
        return found
    raise GitError(f"{commit[:7]} has no commit in common with the branch {branch}")


def common_ancestor(one: str, other: str) -> str | None:
    """The merge base of two commits, as far as this clone goes back."""
    return answer("merge-base", one, other)


def commits_in(good: str, bad: str) -> list[str]:
    """The commits of `good..bad`, newest first."""
    return git("rev-list", bad, f"^{good}", "--").decode().split()


def deepen(tips: Collection[str]) -> None:
    """Fetch these commits or refs, and in a shallow clone several times as much of their past."""
    flags = []
    if is_shallow():
        # A depth below the present one would cut the clone short.
        present = git("rev-list", "--count", "--ignore-missing", "--all", *tips, "--")
        flags = [f"--depth={max(_DEPTH, 4 * int(present))}"]
    fetch(the_remote(), "\n".join(tips), *flags)


class Graph:
    """The ancestors of some commits: at most the `limit` newest, and only those in this clone.

    Attributes:
        parents: Of each commit.
        dates: Of each commit, in Unix time.
    """

    def __init__(self, tips: Collection[str], limit: int | None = None) -> None:
        flags = ["--timestamp", "--parents", "--ignore-missing", "--stdin"]
        flags += [f"--max-count={limit}"] if limit else []
        listing = git("rev-list", *flags, feed="".join(f"{tip}\n" for tip in tips).encode())
        rows = list(map(str.split, listing.decode().splitlines()))
        self.parents = {row[1]: row[2:] for row in rows}
        self.dates = {row[1]: int(row[0]) for row in rows}

    def ancestry(self, tip: str) -> list[str]:
        """Oldest first, with the commits that a merge brought in just before that merge.

        So the commits of `A..B` are a slice of the list, for any two on the first-parent line.
        """
        ordered: list[str] = []
        seen = set()
        stack = [(tip, False)]
        while stack:
            commit, follows_parents = stack.pop()
            if follows_parents:
                ordered.append(commit)
            elif commit not in seen and commit in self.parents:
                seen.add(commit)
                stack.append((commit, True))
                stack += [(parent, False) for parent in reversed(self.parents[commit])]
        return ordered

    def first_parents(self, tip: str) -> set[str]:
        """The commits that were the branch's own tip at some time, as far as merges tell."""
        line = set()
        commits = [tip]
        while commits and commits[0] in self.parents:
            line.add(commits[0])
            commits = self.parents[commits[0]]
        return line
