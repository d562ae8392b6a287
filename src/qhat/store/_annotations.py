"""What a store keeps beside its runs: bisections, accepting labels, and who announces an alert.

Each is a file of its own, outside `runs/`, so a qhat that does not know them passes them over.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from itertools import count
from typing import Any

from qhat.history import Acceptance, Culprit, Results
from qhat.store._format import MARKER, MARKER_TEXT, digest, parsed
from qhat.store._places import Place, checked_names, naming, place_at
from qhat.tables import Object, Unreadable, optional, reading, required, section

_CULPRITS, _ACCEPTED, _ANNOUNCED = "culprits/", "accepted/", "announced/"


def annotate(location: str, annotations: Sequence[Culprit | Acceptance]) -> None:
    """Add those that the store does not have yet."""
    files = {MARKER: MARKER_TEXT}
    for each in annotations:
        document = asdict(each)
        if isinstance(each, Culprit):
            document["benchmarks"] = {
                name: [size if math.isfinite(size) else None for size in sizes]
                for name, sizes in each.benchmarks.items()
            }
            name = f"{_CULPRITS}{digest([each.commits, sorted(each.benchmarks)])}.json"
        else:
            name = f"{_ACCEPTED}{digest(document)}.json"
        files[name] = _encoded(document)
    with naming(location):
        place = place_at(location)
        while new := files.keys() - checked_names(place, location):
            if place.try_adding({n: files[n] for n in files if n in new}, "Annotate regressions"):
                return


def read_annotations(place: Place, names: set[str], location: str, into: Results) -> None:
    into.culprits += _read(place, names, location, _CULPRITS, _culprit)
    into.accepted += _read(place, names, location, _ACCEPTED, _acceptance)


class Announcements:
    """Which alerts have been announced where. The store is the lock between builds that race.

    A build claims an announcement by adding a file, which only one can do. If it then fails to
    announce, it adds another file that releases the claim.
    """

    def __init__(self, location: str, channel: str) -> None:
        self._location, self._folder = location, f"{_ANNOUNCED}{channel}/"
        with naming(location):
            self._place = place_at(location)

    def made(self) -> dict[str, list[str]]:
        """The benchmarks of each alert that is claimed, by the id that it had then."""
        with naming(self._location):
            names = set(self._place.names())
            held = {name for name in names if _released(name) not in names}
            return dict(_read(self._place, held, self._location, self._folder, _announcement))

    def claim(self, alert: str, benchmarks: Sequence[str]) -> str | None:
        """A ticket for `release`, or None if another build has the claim."""
        claim = _encoded({"alert": alert, "benchmarks": benchmarks})
        with naming(self._location):
            while True:
                names = set(self._place.names())
                tickets = (f"{self._folder}{alert}-{attempt}.json" for attempt in count(1))
                ticket = next(name for name in tickets if _released(name) not in names)
                if ticket in names:
                    return None
                if self._place.try_creating(ticket, claim, f"Announce the alert {alert}"):
                    return ticket

    def release(self, ticket: str) -> None:
        with naming(self._location):
            while not self._place.try_adding(
                {_released(ticket): b""}, "Leave an alert to announce"
            ):
                pass


def _released(ticket: str) -> str:
    return f"{ticket}.failed"


def _encoded(document: object) -> bytes:
    return f"{json.dumps(document, indent=1)}\n".encode()


def _read(
    place: Place, names: set[str], location: str, folder: str, convert: Callable[[Object], Any]
) -> Iterator[Any]:
    chosen = sorted(name for name in names if name.startswith(folder) and name.endswith(".json"))
    for name, data in zip(chosen, place.contents(chosen), strict=True):
        with reading(f"{location}/{name}"):
            try:
                converted = convert(parsed(data))
            except TypeError:
                raise Unreadable("is damaged (a value has the wrong type)") from None
        yield converted


def _culprit(document: Object) -> Culprit:
    commits = tuple(map(str, required(document, "commits", list)))
    benchmarks = {}
    for name, sizes in section(document, "benchmarks").items():
        match [math.inf if size is None else size for size in sizes]:
            case [int() | float() as size, int() | float() as low, int() | float() as high]:
                benchmarks[name] = float(size), float(low), float(high)
            case _:
                raise Unreadable(f"must give a change and its interval for {name!r}")
    if not (commits and benchmarks):
        raise Unreadable("must name a commit and a benchmark")
    bad, message = required(document, "bad", str), optional(document, "message", str)
    return Culprit(commits=commits, bad=bad, benchmarks=benchmarks, message=message)


def _acceptance(document: Object) -> Acceptance:
    commit, pattern = required(document, "commit", str), required(document, "pattern", str)
    return Acceptance(commit=commit, pattern=pattern)


def _announcement(document: Object) -> tuple[str, list[str]]:
    return required(document, "alert", str), list(map(str, required(document, "benchmarks", list)))
