"""Adding runs to a store, which knows the same results again by their file's name.

If the digests in these names change, every user's next import records their history again.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import timezone

import numpy as np

from qhat._types import Floats
from qhat.history import Measure, Results, Run
from qhat.store._format import MARKER, MARKER_TEXT, RUNS, digest, files_of, list_of
from qhat.store._places import checked_names, naming, place_at


def add_runs(
    results: Results, names: Sequence[str], location: str, may_be_older: Collection[int] = ()
) -> int:
    """Add each run under its `file_name`, and say how many of them were new.

    Runs that `may_be_older` are left-over files, which the store may have under an earlier commit.
    """
    runs = list(_named_values(results))
    with naming(location):
        place = place_at(location)
        while True:
            present = checked_names(place, location)
            identities, digests = set(map(_identity_of, present)), set(map(_content_of, present))
            fresh = [
                number
                for number, name in enumerate(names)
                if _identity_of(name) not in identities
                and not (number in may_be_older and _content_of(name) in digests)
            ]
            files = {MARKER: MARKER_TEXT}
            for number in fresh:
                files |= files_of(*runs[number], names[number])
            files = {name: data for name, data in files.items() if name not in present}
            if not fresh or place.try_adding(files, _subject([results.runs[n] for n in fresh])):
                return len(fresh)


def contents(results: Results) -> Iterator[str]:
    """A digest of each run, without what its path adds. Equal rows of a table get several."""
    seen: Counter[str] = Counter()
    for run, measures, values in _named_values(results):
        packed = np.where(np.isfinite(values), values, np.nan).astype("<f8").tobytes()
        details = [run.commit, run.time, run.branch, run.environment, run.settings]
        key = digest([*details, run.lost, list_of(measures)[0], packed.hex()])
        seen[key] += 1
        yield digest([key, seen[key]])


def file_name(run: Run, content: str, suite: str | None, machine: str | None) -> str:
    environment = dict(run.environment)
    date = run.committed or run.time
    day = f"{date.astimezone(timezone.utc):%Y-%m/%d}" if date else "undated"
    commit = re.sub(r"[^0-9a-z]", "", (run.commit or "").lower())[:7] or "run"
    platform = [environment.get("os"), environment.get("arch")]
    context = digest([run.commit, run.branch, suite, machine, *platform])[:8]
    return f"{RUNS}{day}/{commit}-{context}-{content}.json"


def _identity_of(name: str) -> str:
    """Without the folders, whose date may be only that of the recording."""
    return name.rpartition("/")[2]


def _content_of(name: str) -> str:
    return name.removesuffix(".json").rpartition("-")[2]


def _named_values(results: Results) -> Iterator[tuple[Run, tuple[Measure, ...], Floats]]:
    measures = list(results.measures)
    for run, (numbers, values) in zip(results.runs, results.by_run(), strict=True):
        yield run, tuple(map(measures.__getitem__, numbers.tolist())), values


def _subject(runs: Sequence[Run]) -> str:
    commits = {run.commit for run in runs}
    count = f"{len(runs):,} runs" if len(runs) > 1 else "a run"
    commit = commits.pop()
    return f"Record {count} of {commit[:12]}" if commit and not commits else f"Record {count}"
