"""Which commits to measure, from the revisions that a user names."""

import math
from collections.abc import Sequence

from qhat import git
from qhat._text import quoted

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


def commit_of(revision: str) -> str:
    """The full id, fetched if a shallow clone lacks it."""
    git.require_checkout()
    if commit := git.resolve(revision):
        return commit
    raise git.GitError(f"{quoted(revision)} is no commit, branch or tag of this repository")


def fork_point(commit: str, branch: str | None = None) -> str:
    """Where the commit left the main branch. The remote is asked only if this clone cannot tell."""
    tips = (git.tracking_tips(), git.local_tips())
    name = branch or tips[0].default or tips[1].default
    known = [tip for side in tips if (tip := side.commits.get(name or ""))]
    if not git.is_shallow():
        bases = [base for tip in known if (base := git.common_ancestor(commit, tip))]
        if bases:
            # Either the local branch or the remote's may be behind the other.
            return bases[-1] if git.common_ancestor(bases[0], bases[-1]) == bases[0] else bases[0]
    try:
        return git.merge_base(commit, branch or git.main_branch())
    except git.GitError as error:
        raise git.GitError(f"cannot tell the base, so name it: {error}") from None


def line_between(good: str | None, bad: str) -> list[str]:
    """From `good` to `bad`, each commit a parent of the next: the first parent, where there is a
    choice. Without `good`, the line starts at the first commit."""
    graph = _graph_back_to(good, bad)
    descendants = set(graph.parents) if good is None else {good}
    for commit in graph.ancestry(bad):
        if descendants.intersection(graph.parents[commit]):
            descendants.add(commit)
    if good is not None and bad not in descendants:
        hint = "are they the wrong way round?" if git.common_ancestor(good, bad) == bad else None
        raise ValueError(
            f"{good[:7]} is no ancestor of {bad[:7]}; {hint or 'start from their merge base'}"
        )
    line = [bad]
    while parents := [parent for parent in graph.parents[line[-1]] if parent in descendants]:
        line.append(parents[0])
    return line[::-1]


def commits_after(base: str, tip: str) -> list[str]:
    """What git calls `base..tip`, oldest first."""
    graph = git.Graph([base, tip])
    older = set(graph.ancestry(base))
    return [commit for commit in graph.ancestry(tip) if commit not in older]


def _graph_back_to(good: str | None, bad: str) -> git.Graph:
    graph = git.Graph([bad])
    while good not in graph.parents and git.is_shallow():
        git.deepen([bad])
        known, graph = len(graph.parents), git.Graph([bad])
        if len(graph.parents) == known:
            break
    return graph


def spread_out(commits: Sequence[str]) -> list[str]:
    """An order in which any stretch is spread evenly over the history. The newest comes first.

    Measured in their own order, the commits after the machine slowed down would look like a
    regression. In this one, a low-discrepancy sequence, neighbours are measured far apart in time.
    """
    ages = sorted(range(len(commits)), key=lambda age: age * _GOLDEN_RATIO % 1)
    return [commits[-1 - age] for age in ages]
