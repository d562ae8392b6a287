"""Looking up commits, branches and tags, and the state of the checkout."""

import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from qhat.git._command import GitError, answer, fetch, git, is_shallow, remote_refs, the_remote

_NO_DECORATION = ("--no-show-signature", "--no-notes", "--encoding=UTF-8")
_DESCRIPTION = (*_NO_DECORATION, "--format=%H%n%cI%n%s")
_ANCESTOR = re.compile(r"([^~^]*)(.*)", re.DOTALL)


class Commit(NamedTuple):
    id: str
    date: datetime
    subject: str | None


def look_up(revision: str) -> Commit | None:
    """None if there is no such commit here, or no repository."""
    found = answer("log", "-1", *_DESCRIPTION, "--end-of-options", f"{revision}^{{commit}}", "--")
    return None if found is None else _parsed(found)


def look_up_all(commits: Iterable[str]) -> list[Commit]:
    """For one or more full ids, in one call."""
    asked = "".join(f"{commit}\n" for commit in commits).encode()
    found = git("log", "--no-walk=unsorted", "--stdin", "-z", *_DESCRIPTION, feed=asked)
    return list(map(_parsed, found.decode(errors="replace").split("\0")[:-1]))


def _parsed(description: str) -> Commit:
    commit, date, *subject = description.split("\n", 2)
    moment = datetime.fromisoformat(date.replace("Z", "+00:00"))
    return Commit(commit, moment, "".join(subject) or None)


def resolve(revision: str) -> str | None:
    """The full id of any revision, such as a tag, a branch or HEAD~3. None if there is none.

    A CI's checkout has one commit and no other refs, so what is missing is fetched.
    """
    if found := look_up(revision):
        return found.id
    name, steps = _ANCESTOR.findall(revision)[0]
    with suppress(GitError):
        remote = the_remote()
        branch = name.removeprefix(f"{remote}/")
        names = (f"refs/tags/{name}^{{}}", f"refs/tags/{name}", f"refs/heads/{branch}")
        if here := look_up(name):
            start = here.id
        else:
            refs = remote_refs(remote, *names)
            start = next((refs[ref] for ref in names if ref in refs), name)
        is_id = re.fullmatch("[0-9a-f]{40,64}", start)
        if is_id and (is_shallow() or not here):
            fetch(remote, start, *(["--unshallow"] if steps and is_shallow() else []))
        if found := look_up(start + steps):
            return found.id
    return None


def full_ids(ids: Iterable[str]) -> dict[str, str]:
    """For those hexadecimal ids, whole or shortened, that are commits of this repository."""
    asked = [name for name in ids if re.fullmatch("[0-9a-fA-F]{7,64}", name)]
    if not asked:
        return {}
    # Unlike cat-file, this does not ask a partial clone's remote for each one that is missing.
    flags = ("--no-walk=unsorted", "--ignore-missing", "--missing=allow-any", "--stdin")
    found = git("rev-list", *flags, feed="".join(f"{name}\n" for name in asked).encode())
    commits, lengths = found.decode().split(), set(map(len, asked))
    by_prefix = {commit[:length]: commit for commit in commits for length in lengths}
    return {name: by_prefix[name.lower()] for name in asked if name.lower() in by_prefix}


def tags() -> dict[str, list[str]]:
    """The names of the local tags, by their commits. Outside a repository there are none."""
    names: dict[str, list[str]] = {}
    columns = "--format=%(refname:strip=2) %(objectname) %(*objectname)"
    for line in (answer("for-each-ref", columns, "refs/tags") or "").splitlines():
        name, *_, commit = line.rstrip().split(" ")
        names.setdefault(commit, []).append(name)
    return names


def trailers(key: str, commits: Collection[str]) -> list[tuple[str, str]]:
    """Each commit with each value that its message gives the key."""
    if not commits:
        return []
    flags = ("--no-walk=unsorted", "--stdin", "-z", "--format=%H%n%B", *_NO_DECORATION)
    asked = "".join(f"{commit}\n" for commit in commits).encode()
    found = git("log", *flags, "--regexp-ignore-case", f"--grep={key}:", feed=asked)
    messages = (entry.partition("\n") for entry in found.decode(errors="replace").split("\0"))
    return [(commit, value) for commit, _, text in messages for value in _trailers_in(text, key)]


def _trailers_in(message: str, key: str) -> list[str]:
    """A squashed commit has its parts' trailers anywhere in its message, and indented."""
    return re.findall(rf"(?im)^[ \t*-]*{re.escape(key)}:[ \t]*(\S.*?)\s*$", message)


def require_checkout() -> None:
    """Raise git's own reason, such as dubious ownership, if the current folder is unusable."""
    git("rev-parse", "--verify", "HEAD")


def current_branch() -> str | None:
    return answer("branch", "--show-current")


def has_edits() -> bool:
    """Whether a tracked file differs from the commit that is checked out."""
    return bool(answer("status", "--porcelain", "-uno"))


def parents_of_head() -> list[str]:
    """Read from the commit itself, since a shallow clone hides them from other commands."""
    header = os.fsdecode(git("cat-file", "commit", "HEAD")).partition("\n\n")[0]
    return re.findall(r"(?m)^parent (\w+)$", header)
