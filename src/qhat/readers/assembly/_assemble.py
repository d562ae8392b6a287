"""From the results of all files to a history."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qhat._text import listed, quoted
from qhat._words import words_of
from qhat.history import (
    BRANCH,
    HARDWARE,
    HOST,
    Fields,
    History,
    Indexes,
    Run,
    RunAxis,
    Series,
    aligned,
    branch_name,
    completed,
    is_parameter,
)
from qhat.readers._options import Options
from qhat.readers._results import File
from qhat.readers.assembly._ageing import Ageing
from qhat.readers.assembly._ancestry import follow_branches
from qhat.readers.assembly._choice import chosen_runs
from qhat.readers.assembly._lost import NO_RESULTS, lost_causes, newest_lost, report_lost
from qhat.readers.assembly._names import benchmark_name, unique_names
from qhat.readers.assembly._order import put_in_order
from qhat.readers.assembly._pool import Pool
from qhat.readers.assembly._timeline import Timeline, lay_out
from qhat.readers.assembly._tracks import Track, find_tracks
from qhat.readers.assembly._values import Row, rows_of

__all__ = ["NO_RESULTS", "assemble"]


def assemble(files: Sequence[File], options: Options, notes: list[str]) -> History:
    """The history may have no series."""
    ignored = {spelling for name in options.ignore_fields for spelling in spellings_of(name)}
    by_branch = not any(map(BRANCH.fullmatch, ignored))
    if options.git and by_branch:
        files = follow_branches(files, branch_name(options.branch), notes)
    runs = [completed(run, ignored) for file in files for run in file.results.runs]
    grouped = keys_meant(options.group_by, runs, notes)
    pool = Pool([file.results for file in files], options.ignore_fields)
    tracks = find_tracks(files, runs, pool, grouped, by_branch, notes)
    for track in tracks:
        put_in_order(track.runs, runs, notes)

    chosen = chosen_runs(runs, tracks, options)
    tracks = [
        track._replace(runs=kept)
        for track in tracks
        if (kept := [number for number in track.runs if chosen[number]])
    ]
    ageing = Ageing(tracks, runs)
    timeline = lay_out(tracks, runs, options.keep_reruns)

    rows: list[Row] = []
    failed: list[Row] = []
    for row in rows_of(pool, timeline, notes):
        has_value = row.values[-1] == row.values[-1] or not np.isnan(row.values).all()
        (rows if has_value else failed).append(row)
    if failed:
        names = dict.fromkeys(row.measure.name for row in failed)
        notes.append(f"left out {listed(map(quoted, names))}: no run has a value")
    lost = lost_causes(runs, chosen, pool)
    lost_runs = report_lost(lost, newest_lost(lost, tracks, runs, ageing), files, runs, notes)
    missed = [ageing.runs_missed(track.runs, track.suite, track.branch) for track in tracks]
    failed_names = (
        benchmark_name(pool.identities[row.kind], _parted(tracks[row.track])[0])
        for row in failed
        if not (missed[row.track] or _runs_since(row.points, timeline.track_ends[row.track]))
    )
    return History(
        series=aligned(_finished(rows, pool, tracks, timeline, missed)),
        notes=tuple(dict.fromkeys(notes)),
        lost_runs=lost_runs,
        failed=tuple(dict.fromkeys(failed_names)),
        accepted=tuple(each for file in files for each in file.results.accepted),
        culprits=tuple(each for file in files for each in file.results.culprits),
    )


def _finished(
    rows: list[Row], pool: Pool, tracks: Sequence[Track], timeline: Timeline, missed: list[int]
) -> Iterator[Series]:
    names = unique_names([(tracks[row.track], row.measure) for row in rows])
    parted = list(map(_parted, tracks))
    starts = [0, *timeline.track_ends]
    axes = [RunAxis(timeline.runs[start:end]) for start, end in pairwise(starts)]
    shared: dict[bytes, tuple[Sequence[Run], int]] = {}
    for name, (kind, track, measure, points, values, repetitions) in zip(names, rows, strict=True):
        if (key := points.tobytes()) not in shared:
            own = axes[track].at(points.astype(np.int64) - starts[track])
            shared[key] = own, _runs_since(points, timeline.track_ends[track]) + missed[track]
        runs, runs_since = shared[key]
        parameters, settings = parted[track]
        yield Series(
            name=name,
            values=values,
            runs=runs,
            unit=measure.unit,
            better=measure.better,
            repository=tracks[track].repository,
            runs_since=runs_since,
            benchmark=benchmark_name(pool.identities[kind], parameters),
            settings=settings,
            repetitions=repetitions,
            judged=measure.judged,
        )


def _parted(track: Track) -> tuple[Fields, Fields]:
    """The settings that say what was measured, and those that say in which runs.

    A number such as a size is only the first. A word of unknown meaning may be either.
    """
    parameters = tuple(field for field in track.settings if is_parameter(field[0]))
    of_runs = (f for f in track.settings if f not in parameters or not f[1].isdecimal())
    return parameters, (*track.suite, *of_runs)


def _runs_since(points: Indexes, track_end: int) -> int:
    """Counted at the series' own pace, since a suite may be spread over several files a run."""
    later = track_end - 1 - int(points[-1])
    if later == 0 or len(points) == 1:
        return later
    gaps = np.sort(np.diff(points))
    return later // int(gaps[len(gaps) // 2])


def spellings_of(name: str) -> set[str]:
    return {name, " ".join(words_of(name))}


def keys_meant(group_by: Sequence[str], runs: Sequence[Run], notes: list[str]) -> set[str]:
    """The keys behind the user's names. One tool's host is another's machine."""
    if not group_by:
        return set()
    known = {key for run in runs for key, _ in run.settings + run.environment}
    meant = set()
    for name in group_by:
        keys = spellings_of(name) & known
        for kind in (HOST, HARDWARE):
            keys = keys or set(filter(kind.fullmatch, known if kind.fullmatch(name) else ()))
        if not (keys or BRANCH.fullmatch(name)):
            others = f"; there are {listed(sorted(known))}" if known else ""
            notes.append(f"--group-by splits nothing, since no run states {quoted(name)}{others}")
        meant |= keys
    return meant
