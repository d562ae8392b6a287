"""From runs to points: reruns of a commit become one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qhat._types import Ints
from qhat.history import Run
from qhat.readers.assembly._tracks import Track

# Combining reruns must not leave a long history too short to analyse.
_FEWEST_COMMITS = 5
_MANY_RUNS = 10


class Timeline(NamedTuple):
    """The points of all tracks, one track after another and each oldest first.

    Attributes:
        runs: The run that stands for each point: the first of its reruns.
        track_ends: For each track, the number of the point after its last.
        point_of: Each run's point, or -1 if it is in no track.
    """

    runs: list[Run]
    track_ends: list[int]
    point_of: Ints


def lay_out(tracks: Sequence[Track], runs: Sequence[Run], keep_reruns: bool) -> Timeline:
    first_runs: list[Run] = []
    track_ends = []
    point_of = [-1] * len(runs)
    for track in tracks:
        commits = [_clean_commit(runs[number]) for number in track.runs]
        combines = not keep_reruns and _has_enough_commits(commits)
        points: dict[str | int, int] = {}
        for number, commit in zip(track.runs, commits, strict=True):
            key = commit if combines and commit else number
            point_of[number] = point = points.setdefault(key, len(first_runs))
            if point == len(first_runs):
                first_runs.append(runs[number])
        track_ends.append(len(first_runs))
    return Timeline(first_runs, track_ends, np.array(point_of, np.int64))


def _clean_commit(run: Run) -> str | None:
    """The commit, unless uncommitted edits may make each run of it different code."""
    commit = run.commit
    return None if run.dirty or (commit and commit.endswith(("dirty", "+"))) else commit


def _has_enough_commits(commits: Sequence[str | None]) -> bool:
    points = len({commit or place for place, commit in enumerate(commits)})
    return points >= (_FEWEST_COMMITS if len(commits) >= _MANY_RUNS else 2)
