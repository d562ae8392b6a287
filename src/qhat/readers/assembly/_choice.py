"""The runs that --branch, --after and --until choose."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone

from qhat._patterns import regex
from qhat._text import listed, quoted
from qhat.history import Run, branch_name, date_of, recorded_at_or_before, spellings_of_commit
from qhat.readers._options import Bound, Options
from qhat.readers.assembly._order import oldest_first
from qhat.readers.assembly._tracks import Track
from qhat.tables import ReadError, Unreadable, parse_time

_DATE = regex(r"\d{8}(T\d+Z?)?|\d{10}|\d+([-/.])\w+\2\d+([T ].*)?|.*[a-zA-Z]{3}.*\b\d{4}\b.*")


def chosen_runs(runs: Sequence[Run], tracks: Sequence[Track], options: Options) -> list[bool]:
    """Whether each run is chosen. `after` and `until` of one bound part a history in two."""
    branches = [run.branch for run in runs]
    measured = []
    for track in tracks:
        measured += track.runs
        for number in track.runs:
            branches[number] = track.branch or branches[number]
    chosen = [True] * len(runs)
    if options.branch is not None:
        wanted = _known_branch(options.branch, [branches[number] for number in measured])
        # A lost run that does not say may be of any branch.
        unplaced = set(range(len(runs))).difference(measured)
        chosen = [b == wanted or (b is None and n in unplaced) for n, b in enumerate(branches)]
    for flag, bound in (("--after", options.after), ("--until", options.until)):
        if bound is not None:
            later = _later_than(bound, flag, runs, measured, options)
            for number in range(len(runs)):
                # A lost run without a date goes with the run that was read before it.
                later.setdefault(number, later.get(number - 1, False))
                chosen[number] &= later[number] == (flag == "--after")
    if measured and not any(chosen[number] for number in measured):
        given = {"--branch": options.branch, "--after": options.after, "--until": options.until}
        flags = " ".join(f"{flag} {value}" for flag, value in given.items() if value is not None)
        raise ReadError(f"no run is left by {flags}")
    return chosen


def _known_branch(given: str, branches: Sequence[str | None]) -> str:
    known = dict.fromkeys(filter(None, branches))
    if (wanted := branch_name(given)) and wanted in known:
        return wanted
    others = f"there are {listed(map(quoted, known))}" if known else "the results name no branch"
    raise ReadError(f"--branch: no run is on {quoted(given)}; {others}")


def _later_than(
    bound: Bound, flag: str, runs: Sequence[Run], measured: list[int], options: Options
) -> dict[int, bool]:
    """For each run that can be placed, whether it comes after the bound."""
    commits = {runs[number].commit or "" for number in measured}
    if isinstance(bound, str) and (named := _spellings(bound, commits, flag)):
        # A rerun, and the same commit on another machine, stand where the commit first does.
        places: dict[str | int, int] = {}
        ordered = oldest_first(measured, runs)
        for place, number in enumerate(ordered):
            places.setdefault(runs[number].commit or number, place)
        last = max(places[commit] for commit in named)
        later = {n: places[runs[n].commit or n] > last for n in ordered}
        # Between branches only dates tell the order, but within one its ancestry does.
        bounds = [end for n in measured if runs[n].commit in named and (end := runs[n].place)]
        for number, run in enumerate(runs):
            for end in bounds:
                if run.place and run.place.commits is end.commits:
                    later[number] = run.place.position > end.position
        # A lost run that follows the named commit is later than it.
        ends = {number + 1: True for number in measured if runs[number].commit in named}
        return ends | later

    moment = _moment(bound, flag, options)
    dates = {number: day for number, run in enumerate(runs) if (day := date_of(run))}
    if undated := [number for number in measured if number not in dates]:
        which = runs[undated[0]].source or "a run"
        raise ReadError(f"{flag} is a date, but {which} has none; give a commit instead")
    return {number: day > moment for number, day in dates.items()}


def _moment(bound: Bound, flag: str, options: Options) -> datetime:
    """The last instant of a day, or the instant given. Without a zone, either is in UTC."""
    if isinstance(bound, datetime):
        return bound if bound.tzinfo else bound.replace(tzinfo=timezone.utc)
    text = bound.isoformat() if isinstance(bound, date) else bound
    moment = None
    if _DATE.fullmatch(text):
        with suppress(Unreadable):
            moment = parse_time(text, options.spelling.date_order)
    if moment is None:
        raise ReadError(
            f"{flag} {quoted(text)} is neither a commit of any run nor a date such as 2024-01-31"
        )
    has_clock = re.search(r":|T\d|\d{10}", text)
    return moment if has_clock else moment + timedelta(days=1, microseconds=-1)


def _spellings(given: str, commits: set[str], flag: str) -> list[str]:
    """A date is not looked up in git, though it may be the name of a recorded commit."""
    find = spellings_of_commit if _DATE.fullmatch(given) else recorded_at_or_before
    try:
        return find(given, commits)
    except ValueError as error:
        raise ReadError(f"{flag} {error}") from None
