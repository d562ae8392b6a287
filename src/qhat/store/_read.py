"""From a store's files to results."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qhat.git import Branch, GitError
from qhat.history import Measure, Results
from qhat.store._format import MARKER, RUNS, RunReader, check_version, read_list
from qhat.store._joining import joined
from qhat.store._places import Folder, place_at
from qhat.tables import ReadError, Unreadable, reading


def read_store(location: str) -> Results:
    results = stored_results(location)
    if not results.runs:
        raise ReadError(f"{location}: nothing is recorded there yet; `qhat record` adds results")
    return joined(results)


def stored_results(location: str) -> Results:
    """In the order of recording. There are no runs where the store is yet to be made."""
    results = Results(is_history=True)
    results.format = "qhat store"
    with naming(location):
        place = place_at(location)
        names = checked_names(place, location)

        def listed_in(name: str) -> tuple[Measure, ...]:
            if name not in names:
                raise Unreadable(f"refers to {name}, which is missing")
            with reading(f"{location}/{name}"):
                return read_list(*place.contents([name]))

        reader = RunReader(results, listed_in)
        files = sorted(name for name in names if name.startswith(RUNS) and name.endswith(".json"))
        for name, data in zip(files, place.contents(files), strict=True):
            with reading(f"{location}/{name}"):
                results.add_run(*reader.read(data))
    recorded: list[Any] = [run.recorded for run in results.runs]
    return results.take(sorted(range(len(recorded)), key=recorded.__getitem__))


def checked_names(place: Folder | Branch, location: str) -> set[str]:
    """The names of the files, in a place that is empty or a store of a known version."""
    names = set(place.names())
    if MARKER in names:
        with reading(f"{location}/{MARKER}"):
            check_version(*place.contents([MARKER]))
    elif names:
        raise ReadError(
            f"{location}: is no store, since it holds other files and no {MARKER}; "
            "a store needs a folder or a branch of its own"
        )
    return names


@contextmanager
def naming(location: str) -> Iterator[None]:
    try:
        yield
    except GitError as error:
        raise ReadError(f"{location}: {error}") from None
