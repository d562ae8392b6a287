"""Adding result files to a store."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

from qhat._text import listed, printable
from qhat.ci._build import current_build
from qhat.ci._recording import Overrides, Recording
from qhat.readers import File, Given, Options, as_list, name_of_given, options_of, read_sources
from qhat.tables import ReadError


@dataclass(frozen=True, kw_only=True)
class Recorded:
    """What `record` did.

    Attributes:
        added: How many runs are new in the store.
        known: How many were there already.
        lost_runs: For each run of this build that gave no result, its file and the cause. They
            are recorded as such, so that a gate on the store does not pass.
        notes: What was left out or assumed, for showing to the user.
    """

    added: int
    known: int
    lost_runs: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def record(
    paths: Given | Iterable[Given],
    into: str | os.PathLike[str],
    *,
    commit: str | None = None,
    date: datetime | None = None,
    message: str | None = None,
    branch: str | None = None,
    machine: str | None = None,
    suite: str | None = None,
    as_history: bool = False,
    **reading: Any,
) -> Recorded:
    """Add benchmark results to a store, unless it has them already.

    What the files leave out comes from the git checkout in the current folder, the CI's
    environment and this machine. A whole history keeps its own commits.

    Args:
        paths: Whatever `read_history` reads.
        into: A folder, or "git:BRANCH" for a branch of the repository's remote. It is made if
            it is missing.
        commit: The commit that was measured, instead of the one checked out.
        date: That commit's date. It is in UTC unless it has a time zone.
        message: That commit's message.
        branch: The branch that was measured.
        machine: A name for the machine that measured, instead of a description of this one.
        suite: Keeps these results apart from those that other jobs record.
        as_history: The files are of earlier builds, so take nothing from the checkout.
        **reading: The options of `read_history` that say how to read a file.

    Raises:
        ReadError: A file is missing or damaged, or `into` is no store or cannot be written.
    """
    if date is not None and date.tzinfo is None:
        date = date.replace(tzinfo=timezone.utc)
    given = Overrides(
        commit=commit,
        date=date,
        message=message,
        branch=branch,
        machine=machine,
        suite=suite,
        as_history=as_history,
    )
    location, notes = os.fspath(into), list[str]()
    files = result_files(as_list(paths), location, options_of(**reading), notes)
    build = current_build(commit)
    if build.mismatch and not as_history:
        raise ValueError(f"{build.mismatch}; or give --commit")
    recording = Recording(files, build, given, notes)
    added = recording.add_to(location)
    return Recorded(
        added=added,
        known=len(recording.results.runs) - added,
        lost_runs=tuple(recording.losses),
        notes=tuple(dict.fromkeys(notes)),
    )


def result_files(
    paths: Sequence[Given], location: str, options: Options, notes: list[str]
) -> list[File]:
    """At least one. The store at `location` may lie among them, and is left out."""
    if not location:
        raise ValueError("the store's name is empty; give a folder, or git:BRANCH")
    found = read_sources(paths, options, notes)
    files = [file for file in found if os.path.realpath(file.path) != os.path.realpath(location)]
    if not files:
        place = listed(map(name_of_given, paths))
        raise ReadError("; ".join([f"{place}: no benchmark results found", *notes[:5]]))
    return files


def recording_summary(added: int, known: int, location: str) -> str:
    place = printable(location)
    if not added:
        return f"Recorded nothing: {place} has these results already."
    rest = f", which had the other {known:,} already" if known else ""
    return f"Recorded {added:,} {'run' if added == 1 else 'runs'} in {place}{rest}."
