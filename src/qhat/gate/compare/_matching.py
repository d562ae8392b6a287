"""Which series of the base each of the candidate's is compared with."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from qhat._series import as_values
from qhat._types import Floats
from qhat._units import converted, parse_unit
from qhat.gate._runs import RunNames, failed_runs, is_named
from qhat.history import MAIN_LINES, Series, sliced

_PLACE = re.compile(r" \[(?:pkg|mode)=[^,\]]*\]$|(?<= \[)(?:pkg|mode)=[^,\]]*, ")


@dataclass(frozen=True, eq=False)
class Match:
    """One benchmark on both sides, in one unit. It is compared in logarithms where it can be."""

    base: Series
    candidate: Series

    @cached_property
    def is_positive(self) -> bool:
        return not any(np.count_nonzero(s.values <= 0) for s in (self.base, self.candidate))

    @property
    def is_timed(self) -> bool:
        return "seconds" in parse_unit(self.candidate.unit).quantity

    @property
    def worse(self) -> int:
        """The sign of a change for the worse; up, where that is not known."""
        return -1 if self.candidate.better == "higher" else 1

    def scaled(self, values: Floats) -> Floats:
        return np.log(values) if self.is_positive else values

    def unscaled(self, value: float) -> float:
        return math.exp(min(value, 700)) if self.is_positive else value

    def relative(self, before: float, after: float) -> float:
        """The relative change between two scaled values."""
        if self.is_positive:
            return math.expm1(min(after - before, 700))
        rise = after - before
        return rise / abs(before) if before else math.copysign(math.inf, rise) if rise else 0.0


@dataclass(frozen=True, kw_only=True)
class Matching:
    """The benchmarks of both sides, sorted by what can be done with them.

    Attributes:
        new: Only the candidate has these.
        vanished: The base still measures these, and the candidate does not.
        failed: These gave no result in the candidate.
    """

    matches: list[Match]
    new: list[str]
    vanished: list[str]
    failed: list[str]


def matching(
    base: Sequence[Series], candidate: Sequence[Series], never_ran: Sequence[str]
) -> Matching:
    """`never_ran` is the `failed` of the candidate's history."""
    base = _respelt(base, candidate)
    measured = [series for series in candidate if _has_a_value(series)]
    matches = list(_matches(base, measured))
    matched, has_result = {m.candidate.name for m in matches}, {s.name for s in measured}
    lines, known = {match.base.settings for match in matches}, set(map(_identity, candidate))
    gone = (s for s in base if s.settings in lines and _identity(s) not in known)
    return Matching(
        matches=matches,
        new=[series.name for series in measured if series.name not in matched],
        vanished=[
            s.name
            for s in gone
            if not (s.runs_since or np.isnan(s.values[-1]) or _identity(s)[0] in never_ran)
        ],
        failed=[
            *(series.name for series in candidate if series.name not in has_result),
            *never_ran,
        ],
    )


def checked(series: Series) -> Series:
    """With its values as an array, one for each run."""
    values = as_values(series.values, f"the values of {series.name!r}", gaps=True)
    if len(values) != len(series.runs):
        counts = f"{len(values)} values for {len(series.runs)} runs"
        raise ValueError(f"the series {series.name!r} has {counts}")
    return series if values is series.values else replace(series, values=values)


def up_to(commit: str, base: Sequence[Series]) -> tuple[list[Series], str]:
    """The series as they stood at that commit, and how they spell it."""
    if not isinstance(commit, str):
        raise TypeError(f"base_commit must be a commit id, not {commit!r}")
    run_names = RunNames(base)
    if not (names := run_names.at_or_before(commit)):
        raise ValueError(f"cannot cut the base at {commit!r}: no run in it has that commit")
    stops = run_names.firsts_after(names)
    cut = []
    for series in base:
        if stop := stops[series.name]:
            shorter = sliced(series, 0, stop)
            is_whole = stop == len(series.values)
            since = 0 if is_named(shorter.runs[-1], names) or not is_whole else series.runs_since
            repetitions = series.repetitions if is_whole else None
            cut.append(replace(shorter, runs_since=since, repetitions=repetitions))
    return cut, names[0]


def _has_a_value(series: Series) -> bool:
    return failed_runs(series) < len(series.values)


def _identity(series: Series) -> tuple[str, str]:
    return series.benchmark or series.name, parse_unit(series.unit).quantity


def _respelt(base: Sequence[Series], candidate: Sequence[Series]) -> list[Series]:
    """The base with the candidate's Go package or JMH mode, which a `data.js` does not state."""
    spellings = defaultdict(set)
    for name, _ in map(_identity, candidate):
        spellings[_PLACE.sub("", name)].add(name)
    fuller = {bare: min(names) for bare, names in spellings.items() if len(names) == 1}
    fuller = {bare: name for bare, name in fuller.items() if name != bare}
    return [replace(s, benchmark=f) if (f := fuller.get(_identity(s)[0])) else s for s in base]


def _matches(base: Sequence[Series], candidate: Sequence[Series]) -> Iterator[Match]:
    known = defaultdict(list)
    for series in base:
        if _has_a_value(series):
            known[_identity(series)].append(series)
    for series in candidate:
        if options := known.get(_identity(series)):
            best = max(options, key=partial(_likeness, series)) if options[1:] else options[0]
            if best.unit != series.unit:
                factor = converted(1.0, best.unit, series.unit)
                repetitions = None if best.repetitions is None else best.repetitions * factor
                values = best.values * factor
                best = replace(best, values=values, unit=series.unit, repetitions=repetitions)
            yield Match(best, series if series.better else replace(series, better=best.better))


def _likeness(candidate: Series, base: Series) -> tuple[int, ...]:
    """Another branch than its own, on the machine most like its own; then the main line."""
    old, new = base.runs[-1], candidate.runs[-1]
    shared = {*base.settings, *old.environment} & {*candidate.settings, *new.environment}
    is_main_line = old.branch in MAIN_LINES
    return (
        is_main_line or old.branch is None or old.branch != new.branch,
        is_main_line,
        not base.runs_since,
        sum(key != "branch" for key, _ in shared),
        base.name == candidate.name,
        len(base.values),
    )
