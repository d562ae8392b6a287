"""The order of runs: by git's ancestry, by their commits' dates, by their own, or as read."""

from collections.abc import Sequence
from dataclasses import replace

from qhat.history import Run


def oldest_first(numbers: Sequence[int], runs: Sequence[Run]) -> list[int]:
    """The numbers of some runs. Dates count only if all have one, and so does ancestry."""
    dates = {}
    for number in numbers:
        run = runs[number]
        if (date := run.committed or run.time) is None:
            ordered = sorted(numbers)
            break
        dates[number] = (date, run.time or date, number)
    else:
        ordered = sorted(numbers, key=dates.__getitem__)
    if positions := _positions(numbers, runs):
        ordered.sort(key=positions.__getitem__)
    return ordered


def _positions(numbers: Sequence[int], runs: Sequence[Run]) -> dict[int, int]:
    """Empty unless all are on one branch's line of commits."""
    positions, commits = {}, None
    for number in numbers:
        place = runs[number].place
        if place is None or place.commits is not (commits := commits or place.commits):
            return {}
        positions[number] = place.position
    return positions


def put_in_order(numbers: list[int], runs: list[Run], notes: list[str]) -> None:
    """Sort a track. A commit that was measured after its successors is shown at its own date."""
    numbers[:] = oldest_first(numbers, runs)
    dated = sum(bool(runs[n].committed or runs[n].time) for n in numbers)
    if dated < len(numbers):
        if dated and not _positions(numbers, runs):
            notes.append("some runs have no date, so the files are in the order of their names")
        return
    earliest = None
    for number in reversed(numbers):
        run = runs[number]
        time = run.time
        if time and not (earliest and time > earliest):
            earliest = time
        elif run.committed:
            runs[number] = replace(run, time=run.committed)
