"""Git repositories in temporary folders, with an environment that tells of no real CI."""

import os
import re
import subprocess

_OF_A_CI = re.compile(
    r"GIT_|GITHUB_|CI_|RUNNER_|CHANGE_|(BRANCH|TAG)_NAME$|CI$|JENKINS_|QHAT_SLACK"
)


def isolate(monkeypatch, folder):
    for name in filter(_OF_A_CI.match, list(os.environ)):
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(folder.parent))
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    monkeypatch.chdir(folder)


def git(folder, *arguments, **environment):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    command = ["git", "-C", folder, *author, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


class Project:
    """A bare `remote`, and a clone of it at `work` with one commit on main."""

    def __init__(self, folder):
        self.folder, self.remote, self.work = folder, folder / "remote.git", folder / "work"
        self._commits = self._clones = 0
        git(folder, "init", "--bare", "--initial-branch=main", self.remote)
        git(folder, "init", "--initial-branch=main", self.work)
        git(self.work, "remote", "add", "origin", self.remote.as_uri())
        self.commit("Begin")
        self.push()

    def commit(self, message="Change"):
        """Commits are an hour apart, from 2024-01-01T01:00Z."""
        self._commits += 1
        date = f"{1704067200 + 3600 * self._commits} +0000"
        git(self.work, "commit", "--allow-empty", "-m", message, GIT_COMMITTER_DATE=date)
        return git(self.work, "rev-parse", "HEAD")

    def push(self, refspec="HEAD"):
        git(self.work, "push", "origin", refspec)

    def clone(self, *flags):
        self._clones += 1
        clone = self.folder / f"clone-{self._clones}"
        git(self.folder, "clone", *flags, self.remote.as_uri(), clone)
        return clone

    def check_out(self, ref):
        """As a CI does it: one commit, on no branch."""
        self._clones += 1
        clone = self.folder / f"build-{self._clones}"
        git(self.folder, "init", clone)
        git(clone, "remote", "add", "origin", self.remote.as_uri())
        git(clone, "fetch", "--depth=1", "origin", ref)
        git(clone, "checkout", "--detach", "FETCH_HEAD")
        return clone

    def refuse_pushes(self):
        hook = self.remote / "hooks" / "pre-receive"
        hook.write_text("#!/bin/sh\necho 'Write access is not granted' >&2\nexit 1\n")
        hook.chmod(0o755)


def hyperfine(**seconds):
    """A result file's content, which names neither commit, date nor machine."""
    return {"results": [{"command": name, "median": value} for name, value in seconds.items()]}
