"""Running git in the current repository."""

import os
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress

_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")
# Git's own messages are passed on, and nothing may tidy the repository or refresh its index.
_SETTINGS = ("-c", "gc.auto=0", "-c", "maintenance.auto=false", "--no-optional-locks")
_FETCH = ("fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules")


class GitError(ValueError):
    """Git failed. The message is its own, without any password."""


def git(
    *arguments: str, feed: bytes = b"", variables: Mapping[str, str | None] | None = None
) -> bytes:
    """`variables` change git's environment. None removes one."""
    # A build must fail rather than wait for a password.
    quiet = {} if os.isatty(2) else {"GIT_TERMINAL_PROMPT": "0"}
    changed = {**quiet, **os.environ, **(variables or {})}
    environment = {name: value for name, value in changed.items() if value is not None}
    try:
        done = subprocess.run(
            ["git", *_SETTINGS, *arguments], input=feed, capture_output=True, env=environment
        )
    except FileNotFoundError:
        raise GitError("git is not installed") from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        told = " ".join(line.strip() for line in lines if line and not line.startswith("hint:"))
        raise GitError(_CREDENTIALS.sub("", told) or f"git {arguments[0]} failed")
    return done.stdout


def answer(*arguments: str) -> str | None:
    """What git prints, or None where it fails or has nothing to say."""
    with suppress(GitError):
        return git(*arguments).decode(errors="replace").strip() or None
    return None


def the_remote() -> str:
    remotes = git("remote").decode().split()
    if "origin" in remotes:
        return "origin"
    if len(remotes) == 1:
        return remotes[0]
    raise GitError(
        f"the repository has {'several remotes' if remotes else 'no remote'}; "
        "add one named origin, or keep the store in a folder"
    )


def has_remote() -> bool:
    return answer("remote") is not None


def remote_refs(remote: str, *patterns: str) -> dict[str, str]:
    """The ids of the remote's refs, as it has them now."""
    listing = os.fsdecode(git("ls-remote", "--", remote, *patterns))
    return {ref: target for target, ref in (line.split("\t") for line in listing.splitlines())}


def remote_tip(remote: str, branch: str) -> str | None:
    """The branch's newest commit on the remote, or None if it has no such branch."""
    return remote_refs(remote, f"refs/heads/{branch}").get(f"refs/heads/{branch}")


def is_shallow() -> bool:
    return answer("rev-parse", "--is-shallow-repository") == "true"


def fetch(remote: str, wanted: str, *flags: str) -> None:
    """Get the objects of a ref, or of one id a line, without moving any ref."""
    git(*_FETCH, "--refmap=", "--stdin", *flags, "--", remote, feed=os.fsencode(f"{wanted}\n"))
