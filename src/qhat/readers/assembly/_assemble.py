"""From the results of all files to a history, with a unique name for each series."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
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
    Measure,
    Run,
    RunAxis,
    Series,
    aligned,
    branch_name,
    completed,
    fields,
    is_parameter,
)
from qhat.readers._options import Options
from qhat.readers._results import File
from qhat.readers.assembly._ancestry import follow_branches
from qhat.readers.assembly._choice import chosen_runs
from qhat.readers.assembly._lost import Staleness, lost_causes, newest_lost, report_lost
from qhat.readers.assembly._order import put_in_order
from qhat.readers.assembly._pool import Identity, Pool
from qhat.readers.assembly._tracks import Track, find_tracks
from qhat.readers.assembly._values import Row, Timeline, lay_out, rows_of


def assemble(files: Sequence[File], options: Options, notes: list[str]) -> History:
    """The history may have no series."""
    ignored = {spelling for name in options.ignore_fields for spelling in _spellings_of(name)}
    by_branch = not any(map(BRANCH.fullmatch, ignored))
    if options.git and by_branch:
        files = follow_branches(files, branch_name(options.branch), notes)
    runs = [completed(run, ignored) for file in files for run in file.results.runs]
    grouped = _keys_meant(options.group_by, runs, notes)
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
    staleness = Staleness(tracks, runs)
    timeline = lay_out(tracks, runs, pool, options.keep_reruns)

    rows: list[Row] = []
    failed: list[Row] = []
    for row in rows_of(pool, timeline, notes):
        has_value = row.values[-1] == row.values[-1] or not np.isnan(row.values).all()
        (rows if has_value else failed).append(row)
    if failed:
        names = dict.fromkeys(row.measure.name for row in failed)
        notes.append(f"left out {listed(map(quoted, names))}: no run has a value")
    lost = lost_causes(runs, chosen, pool)
    lost_runs = report_lost(lost, newest_lost(lost, tracks, runs, staleness), files, runs, notes)
    missed = [staleness.runs_missed(track.runs, track.suite, track.branch) for track in tracks]
    failed_names = (
        _benchmark_name(pool.identities[row.kind], _parted(tracks[row.track])[0])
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
    names = _unique_names([(tracks[row.track], row.measure) for row in rows])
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
            benchmark=_benchmark_name(pool.identities[kind], parameters),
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


def _spellings_of(name: str) -> set[str]:
    return {name, " ".join(words_of(name))}


def _keys_meant(group_by: Sequence[str], runs: Sequence[Run], notes: list[str]) -> set[str]:
    """The keys behind the user's names. One tool's host is another's machine."""
    if not group_by:
        return set()
    known = {key for run in runs for key, _ in run.settings + run.environment}
    meant = set()
    for name in group_by:
        keys = _spellings_of(name) & known
        for kind in (HOST, HARDWARE):
            keys = keys or set(filter(kind.fullmatch, known if kind.fullmatch(name) else ()))
        if not (keys or BRANCH.fullmatch(name)):
            others = f"; there are {listed(sorted(known))}" if known else ""
            notes.append(f"--group-by splits nothing, since no run states {quoted(name)}{others}")
        meant |= keys
    return meant


def _benchmark_name(identity: Identity, parameters: Fields) -> str:
    """A name that depends on no other series, and so is the same in every history."""
    name, variant, quantity = identity
    details = variant + parameters
    if quantity not in ("", "seconds"):
        details += (("in", quantity),)
    return _qualified(name, details, {key for key, _ in details}) if details else name


def _unique_names(series: Sequence[tuple[Track, Measure]]) -> list[str]:
    """Settings show wherever the history has several; the rest only between namesakes."""
    shown_settings = _differing({track.settings for track, _ in series})
    names = [
        _qualified(measure.name, track.settings, shown_settings) if shown_settings else measure.name
        for track, measure in series
    ]
    if len(set(names)) == len(names):
        return names

    namesakes = defaultdict(list)
    for place, name in enumerate(names):
        namesakes[name].append(place)
    for places in namesakes.values():
        if len(places) == 1:
            continue
        details = [_details(*series[place]) for place in places]
        if len(set(details)) < len(details):
            units = (fields(unit=series[place][1].unit) for place in places)
            details = [detail + unit for detail, unit in zip(details, units, strict=True)]
        shown = _differing(details) | shown_settings
        for place, detail in zip(places, details, strict=True):
            track, measure = series[place]
            names[place] = _qualified(measure.name, detail + track.settings, shown)
    return _numbered(names)


def _details(track: Track, measure: Measure) -> Fields:
    return track.suite + measure.variant


def _differing(descriptions: Iterable[Fields]) -> set[str]:
    """The keys whose value is not the same in all."""
    distinct = set(descriptions)
    counts = Counter(field for description in distinct for field in set(description))
    return {key for (key, _), count in counts.items() if count < len(distinct)}


def _qualified(name: str, description: Fields, shown: set[str]) -> str:
    details = ", ".join(f"{key}={value}" for key, value in description if key in shown and value)
    return f"{name} [{details}]" if details else name


def _numbered(names: list[str]) -> list[str]:
    taken = set(names)
    last_number: dict[str, int] = {}
    unique = []
    for name in names:
        if name not in last_number:
            last_number[name] = 1
            unique.append(name)
            continue
        while (numbered := f"{name} #{last_number[name] + 1}") in taken:
            last_number[name] += 1
        taken.add(numbered)
        unique.append(numbered)
    return unique
