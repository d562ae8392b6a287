"""A project's main branch with its results recorded, and pull requests against it."""

import json
import shutil

import numpy as np
from support.repositories import git, hyperfine

from qhat import record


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
