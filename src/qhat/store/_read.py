"""From a store's files to results."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from qhat._text import listed
from qhat.history import Measure, Results, Run
from qhat.store._annotations import read_annotations
from qhat.store._format import RUNS, STORE_FORMAT, RunReader, read_list
from qhat.store._joining import joined
from qhat.store._places import checked_names, naming, place_at
from qhat.tables import ReadError, Unreadable, reading

_DAY = re.compile(rf"{RUNS}\d{{4}}-\d\d/\d\d/")
_BATCH = 50  # files, since each batch costs a branch a call to git


def read_store(location: str, skip_unreadable: bool = False) -> Results:
    results = stored_results(location, skip_unreadable)
    if not results.runs:
        raise ReadError(f"{location}: nothing is recorded there yet; `qhat record` adds results")
    return joined(results)


def stored_results(
    location: str,
    skip_unreadable: bool = False,
    enough: Callable[[Sequence[Run]], bool] | None = None,
) -> Results:
    """In the order of recording. There are no runs where the store is yet to be made.

    With `enough`, the newest days are read first, and only until it says that their runs will do.
    """
    results = Results(is_history=True)
    results.format = STORE_FORMAT
    skipped = []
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
        read: list[str] = []
        for batch in _newest_first(files) if enough else [files]:
            if enough and read and enough(results.runs):
                break
            for name, data in zip(batch, place.contents(batch), strict=True):
                try:
                    with reading(f"{location}/{name}"):
                        results.add_run(*reader.read(data))
                    read.append(name)
                except ReadError as error:
                    if not skip_unreadable:
                        raise ReadError(f"{error} (--skip-unreadable goes on without it)") from None
                    skipped.append(str(error))
        read_annotations(place, names, location, results)
    results.notes += [f"left out {listed(dict.fromkeys(skipped), most=5)}"] if skipped else []
    recorded: list[Any] = [(run.recorded, n) for run, n in zip(results.runs, read, strict=True)]
    return results.take(sorted(range(len(recorded)), key=recorded.__getitem__))


def _newest_first(files: Sequence[str]) -> Iterator[list[str]]:
    """Batches of whole days. Files whose folder tells no day may be of any, and come first."""
    days = {name: found[0] for name in files if (found := _DAY.match(name))}
    batch = [name for name in files if name not in days]
    previous = None
    for name, day in reversed(days.items()):
        if previous not in (None, day) and len(batch) >= _BATCH:
            yield batch
            batch = []
        batch.append(name)
        previous = day
    yield batch
