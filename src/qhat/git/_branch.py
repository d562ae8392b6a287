"""A branch of the remote as a set of files, read and added to without a checkout."""

import os
import random
import time
from collections.abc import Iterator, Mapping, Sequence

from qhat.git._command import GitError, answer, fetch, git, remote_tip, the_remote

# The user's own settings for pushing, such as push.gpgSign, are meant for their code.
_PUSH = (
    "push",
    "--quiet",
    "--no-verify",
    "--no-signed",
    "--no-follow-tags",
    "--recurse-submodules=no",
)
_FAILURES_ALLOWED = 4
_LONGEST_PAUSE = 3.0
_PATIENCE = 600.0


class Branch:
    """The branch as the remote had it at the last `refresh`. `tip` is None if it had none."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.remote = the_remote()
        if answer("check-ref-format", "--normalize", self.ref) != self.ref:
            raise GitError(f"{self.name!r} is no valid name for a branch")
        self._failures, self._pause = 0, 0.05
        self._deadline = time.monotonic() + _PATIENCE
        self.refresh()

    @property
    def ref(self) -> str:
        return f"refs/heads/{self.name}"

    def refresh(self) -> None:
        self.tip = remote_tip(self.remote, self.name)
        self._blobs: dict[str, str] = {}
        if self.tip is None:
            return
        if answer("rev-parse", "--verify", "--quiet", self._bookmark) != self.tip:
            fetch(self.remote, self.ref, "--no-filter")
            self._complete_partial_clone(self.tip)
            self._remember(self.tip)
        self._list(self.tip)

    def _list(self, tip: str) -> None:
        self.tip = tip
        listing = git("ls-tree", "-r", "-z", "--full-tree", tip)
        for entry in os.fsdecode(listing).split("\0")[:-1]:
            details, _, name = entry.partition("\t")
            if "/." not in f"/{name}":
                self._blobs[name] = details.rpartition(" ")[2]

    def _remember(self, commit: str) -> None:
        """Keep the next fetch small. It is only a cache, so a ref that is locked does no harm."""
        answer("update-ref", self._bookmark, commit)

    def names(self) -> list[str]:
        return list(self._blobs)

    def contents(self, names: Sequence[str]) -> Iterator[bytes]:
        if not names:
            return
        asked = "".join(f"{self._blobs[name]}\n" for name in names)
        batch = git("cat-file", "--batch=%(objectsize)", "--buffer", feed=asked.encode())
        end = -1
        for name in names:
            start = batch.index(b"\n", end + 1) + 1
            size = batch[end + 1 : start - 1]
            if not size.isdigit():
                raise GitError(f"this clone lacks the file {name}; clone the repository again")
            end = start + int(size)
            yield batch[start:end]

    def try_adding(self, files: Mapping[str, bytes], message: str) -> bool:
        """Push one commit with these files. False asks for another try, on the refreshed branch.

        Losing a race is no failure, since then another build has landed.
        """
        parent = self.tip
        commit = _commit(parent, files, message)
        try:
            git(*_PUSH, "--", self.remote, f"{commit}:{self.ref}")
        except GitError as error:
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            time.sleep(random.SystemRandom().uniform(self._pause / 2, self._pause))
            self.refresh()
            self._failures = self._failures + 1 if self.tip == parent else 0
            if self._failures == _FAILURES_ALLOWED or time.monotonic() > self._deadline:
                raise GitError(
                    f"nothing was recorded, because {self.remote} refused the push; does the "
                    f"build have permission to write to the branch {self.name}? Git said: {error}"
                ) from None
            return False
        self._remember(commit)
        self._list(commit)
        return True

    def try_creating(self, name: str, data: bytes, message: str) -> bool:
        """Add a file that `names` lacks. A push fails if the branch has changed since."""
        # Two builds in one second would otherwise make the very same commit, and both succeed.
        return self.try_adding({name: data}, f"{message}\n\nClaim: {os.urandom(8).hex()}")

    @property
    def _bookmark(self) -> str:
        return f"refs/qhat/{self.name}"

    def _complete_partial_clone(self, tip: str) -> None:
        """Left alone, git would fetch each missing file with a connection of its own."""
        if answer("config", "--bool", f"remote.{self.remote}.promisor") == "true":
            objects = git("rev-list", "--objects", "--no-walk", "--missing=print", tip).splitlines()
            if missing := [line[1:].decode() for line in objects if line.startswith(b"?")]:
                fetch(self.remote, "\n".join(missing), "--no-filter")


def _commit(parent: str | None, files: Mapping[str, bytes], message: str) -> str:
    """A commit that no ref points to, made without an index."""
    committer = answer("var", "GIT_COMMITTER_IDENT") or f"qhat <> {int(time.time())} +0000"
    draft = "refs/qhat-draft"
    script = [f"commit {draft}\nmark :1\ncommitter {committer}\n".encode()]
    script.append(_data(os.fsencode(f"{message}\n\n[skip ci]\n")))
    if parent:
        script.append(f"from {parent}\n".encode())
    for name, data in files.items():
        script += [f"M 644 inline {name}\n".encode(), _data(data)]
    script.append(f"\nget-mark :1\nreset {draft}\n\ndone\n".encode())
    return git("fast-import", "--quiet", "--done", feed=b"".join(script)).decode().strip()


def _data(data: bytes) -> bytes:
    return b"data %d\n%b\n" % (len(data), data)
