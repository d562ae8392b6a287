"""Joining a benchmark to the history that it had under former names."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from qhat._units import converted, parse_unit
from qhat.history._model import History, Run, Series
from qhat.history._table import aligned


def rename(history: History, former_names: Mapping[str, str | Collection[str]]) -> History:
    """Give each benchmark the runs that it had under its former names.

    A name also stands for the series that add to it after a space, such as `parse [branch=main]`.
    What a `*` matches in a former name takes the place of the `*` in today's. Where a run has a
    result under two names, the newer name's counts.

    Args:
        history: What `read_history` returned.
        former_names: By today's name: one former name, or several.
    """
    if not isinstance(history, History):
        raise TypeError(f"history must be what read_history returns, not {type(history).__name__}")
    if not isinstance(former_names, Mapping):
        raise TypeError(f"former_names must map names to former names, not {former_names!r}")
    renamings = [
        _Renaming(former, name)
        for name, formers in former_names.items()
        for former in ([formers] if isinstance(formers, str) else formers)
    ]
    if not renamings:
        return history

    def todays(name: str) -> str:
        # A former name may have had a former name. Each applies once, so that this ends.
        unused = list(renamings)
        while renaming := next((r for r in unused if r.applies_to(name)), None):
            name = renaming.of(name)
            unused.remove(renaming)
        return name

    namesakes: defaultdict[str, list[Series]] = defaultdict(list)
    for series in history.series:
        namesakes[todays(series.name)].append(series)
    joined = []
    for name, parts in namesakes.items():
        # Newest first.
        parts.sort(key=lambda part: (part.name != name, _runs_without_result(part)))
        series = reduce(_joined, parts)
        if series.name != name:
            series = replace(
                series, name=name, benchmark=series.benchmark and todays(series.benchmark)
            )
        joined.append(series)
    return replace(history, series=aligned(joined))


def idle_renamings(
    former_names: Mapping[str, Collection[str]], names: Collection[str]
) -> list[str]:
    """The former names that none of the series has, and that lead to no other former name."""
    known = [*names, *former_names]
    return [
        former
        for name, formers in former_names.items()
        for former in formers
        if not any(map(_Renaming(former, name).applies_to, known))
    ]


class _Renaming:
    def __init__(self, former: str, name: str) -> None:
        if not (isinstance(former, str) and isinstance(name, str) and former and name):
            raise TypeError(f"a name and its former name must be text, not {name!r} and {former!r}")
        if former.count("*") != name.count("*"):
            raise ValueError(f"{name!r} and its former name {former!r} must have as many * each")
        self._former, self._name = _pattern(former), _pattern(name)
        self._pieces = name.split("*")
        # As when "parse" becomes "parse json", or "*" becomes "unit/*".
        self._matches_its_result = bool(self._former.fullmatch(name))

    def applies_to(self, name: str) -> bool:
        if self._matches_its_result and self._name.fullmatch(name):
            return False
        return bool(self._former.fullmatch(name))

    def of(self, name: str) -> str:
        match = self._former.fullmatch(name)
        assert match
        return "".join(a + b for a, b in zip(self._pieces, match.groups(""), strict=True))


def _pattern(name: str) -> re.Pattern[str]:
    return re.compile("(.*?)".join(map(re.escape, name.split("*"))) + "( .*)?", re.DOTALL)


def _results(series: Series) -> Sequence[int]:
    indexes: list[int] = np.flatnonzero(~np.isnan(series.values)).tolist()
    return indexes


def _runs_without_result(series: Series) -> int:
    return series.runs_since + len(series.values) - max(_results(series), default=-1) - 1


def _joined(new: Series, old: Series) -> Series:
    if parse_unit(old.unit).quantity != parse_unit(new.unit).quantity:
        raise ValueError(
            f"{old.name!r} cannot be a former name of {new.name!r}: "
            f"one is in {old.unit or 'no unit'} and the other in {new.unit or 'no unit'}"
        )
    # In a table with a column for each name, both series have every run, and gaps.
    stop = max(_results(old), default=-1) + 1
    start = min(_results(new), default=len(new.values))
    if any(map(_identity, new.runs)):
        taken = set(map(_identity, new.runs[start:]))
        stop = next((i for i in range(stop) if _identity(old.runs[i]) in taken), stop)
        kept = set(map(_identity, old.runs[:stop]))
        start = max((i + 1 for i in range(start) if _identity(new.runs[i]) in kept), default=0)
    elif old.runs_since or len(old.runs) == len(new.runs):
        overlap = len(new.runs) - start + new.runs_since - _runs_without_result(old)
        stop = max(stop - max(overlap, 0), 0)
    earlier = old.values[:stop]
    if old.unit != new.unit:
        earlier = np.array([converted(value, old.unit, new.unit) for value in earlier])
    return replace(
        new,
        values=np.concatenate([earlier, new.values[start:]]),
        runs=(*old.runs[:stop], *new.runs[start:]),
    )


def _identity(run: Run) -> object:
    return run.commit or run.source or run.time
