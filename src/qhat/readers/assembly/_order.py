"""The order of runs: by their commits' dates, by their own, or as they were read."""

from collections.abc import Sequence
from dataclasses import replace

from qhat.history import Run


def oldest_first(numbers: Sequence[int], runs: Sequence[Run]) -> list[int]:
    """The numbers of some runs, which stay as they are unless all have a date."""
    dates = {}
    for number in numbers:
        run = runs[number]
        if (date := run.committed or run.time) is None:
            return sorted(numbers)
        dates[number] = (date, run.time or date, number)
    return sorted(numbers, key=dates.__getitem__)


def put_in_order(numbers: list[int], runs: list[Run], notes: list[str]) -> None:
    """Sort a track. A commit that was measured after its successors is shown at its own date."""
    numbers[:] = oldest_first(numbers, runs)
    dated = sum(bool(runs[n].committed or runs[n].time) for n in numbers)
    if dated < len(numbers):
        if dated:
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
