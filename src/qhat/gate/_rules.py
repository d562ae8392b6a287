"""The rules for one series: which of its recent changes are open regressions?"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qhat._types import Floats
from qhat._units import as_fraction
from qhat.changes import Change, Drift, Findings
from qhat.gate._accepted import CLEAR, is_accepted, stairs_of
from qhat.gate._verdict import Ruling, Status, span
from qhat.history import Series
from qhat.stats import difference_scale
from qhat.suites import SuiteChange

_RUNS_TO_UNDO = 2  # One good run may be luck.
_ERRORS_APART = 3  # Two levels that are closer than this many standard errors may be one.
_ERRORS_IN_AN_INTERVAL = 2 * 1.96
_CLEAR_TREND = 2.33  # The normal quantile for 99%.


@dataclass(eq=False)
class _Move:
    """A ruling in the making. It is an open regression for as long as its status is None.

    Attributes:
        runs: How many results there are at the level before it, and at the level after it.
    """

    finding: Change | Drift
    suite_change: SuiteChange | None
    runs: tuple[int, int]
    status: Status | None = None
    total: float | None = None

    @property
    def sign(self) -> int:
        return 1 if self.finding.after > self.finding.before else -1

    @property
    def harmful(self) -> bool:
        return self.finding.kind != "improvement"


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What the gate knows of one series.

    Attributes:
        values: Those in which its changes were found: without the runner effect.
        findings: All of them, also those under `min_change`.
        suite_changes: What each finding of scope "suite" is part of.
        first: The first checked run.
        anchored: Whether the run before it is the baseline, as with `since`.
        accepted: The names of the runs whose changes are accepted.
    """

    series: Series
    values: Floats
    findings: Findings
    suite_changes: Mapping[Change | Drift, SuiteChange]
    first: int
    anchored: bool
    accepted: Collection[str]
    min_change: float

    def rulings(self) -> Iterator[Ruling]:
        recent = sorted(self._recent(), key=lambda move: span(move.finding))
        for scope in sorted({move.finding.scope for move in recent if move.harmful}):
            moves = [copy(move) for move in recent]
            counted = self._counted(moves if scope == "suite" else _own(moves))
            self._undo(counted)
            self._add_up(counted)
            if self.anchored:
                self._offset(counted)
            for move in moves:
                counts = move.total is not None or not self._is_small(move)
                if move.finding.scope == scope and move.harmful and counts:
                    yield Ruling(
                        name=self.series.name,
                        finding=move.finding,
                        status=move.status or "failed",
                        suite_change=move.suite_change,
                        total=move.total,
                    )

    def _recent(self) -> Iterator[_Move]:
        """The moves of the checked runs, with the status that each has whatever the others do."""
        values, tail = self.values, self.findings.unconfirmed
        steps = [change for change in self.findings if change.what == "level"]
        if self._short_baseline:
            start, step = self._short_baseline
            steps = [step, *(other for other in steps if not start <= other.index <= step.index)]
        everything: list[Change | Drift] = [*steps, *self.findings.drifts, *filter(None, [tail])]
        for found in everything:
            # A spike just before a step passes for its first run, and would age it out early.
            end = _ends(found)[1]
            if end + (end in self.findings.outliers) < self.first:
                continue
            for part in [found] if found is tail else self._parts(found):
                move = _Move(part, self.suite_changes.get(found), self._runs_around(part))
                if move.harmful and is_accepted(part, values, self.series.runs, self.accepted):
                    move.status = "accepted"
                elif move.suite_change and move.suite_change.cause:
                    move.status = "explained"
                elif part is tail:
                    move.status = "unconfirmed"
                elif isinstance(part, Drift) and part.start < self.first - self.anchored:
                    move.status = "ongoing"
                yield move

    @cached_property
    def _short_baseline(self) -> tuple[int, Change] | None:
        """Where the baseline is at a better level, so short that its runs were taken for outliers:
        the first of them, and the step that ends it."""
        values, outliers = self.values, self.findings.outliers
        start = stop = self.first - 1
        if not self.anchored or start not in outliers:
            return None
        noise = float(difference_scale(values))

        def is_alike(index: int) -> bool:
            return (
                index in outliers and abs(values[index] - values[self.first - 1]) <= CLEAR * noise
            )

        while is_alike(start - 1):
            start -= 1
        while is_alike(stop):
            stop += 1
        before, length = float(np.median(values[start:stop])), stop - start
        after = next((s.start_level for s in self.findings.segments if s.end >= stop), before)
        is_better = self.series.better == ("higher" if after > before else "lower")
        if is_better or abs(after - before) <= CLEAR * noise or not before:
            return None
        # The chance that outliers on this side happen to fall on the baseline, so many in a row.
        alike = sum((values[index] - after) * (before - after) > 0 for index in outliers)
        chance = length * (int(alike) / self.findings.points) ** length
        size, margin = (after - before) / abs(before), 1.96 * noise / length**0.5 / abs(before)
        return start, Change(
            index=stop,
            index_range=(stop, stop),
            before=before,
            after=after,
            relative_change=size,
            relative_change_interval=(size - margin, size + margin),
            pvalue=min(chance, 1) if length > 1 else 1,  # One run may have had a fast runner.
            what="level",
            spread_before=noise,
            spread_after=noise,
            kind="regression" if self.series.better else "change",
        )

    def _parts(self, found: Change | Drift) -> Sequence[Change | Drift]:
        """A drift from the baseline on, and an accepted step apart from any that hide in it."""
        values, (start, stop) = self.values, self._neighbours(found)
        if isinstance(found, Drift):
            straddles = self.anchored and found.start < self.first - 1
            return [_drift_from(self.first - 1, found, values, stop) if straddles else found]
        if not is_accepted(found, values, self.series.runs, self.accepted):
            return [found]
        return [s for s in stairs_of(found, values, start, stop) if s.index >= self.first]

    def _neighbours(self, found: Change | Drift) -> tuple[int, int]:
        """The changes on either side, or the ends of the series."""
        first, last = _ends(found)
        cuts = [change.index for change in self.findings]
        if self._short_baseline:
            cuts.append(self._short_baseline[0])
        start = max((cut for cut in cuts if cut < first), default=0)
        return start, min((cut for cut in cuts if cut > last), default=len(self.values))

    def _runs_around(self, found: Change | Drift) -> tuple[int, int]:
        (start, stop), (first, last) = self._neighbours(found), _ends(found)
        measured = ~np.isnan(self.values)
        return int(measured[start:first].sum()), int(measured[last:stop].sum())

    def _counted(self, moves: Sequence[_Move]) -> list[_Move]:
        """The moves that make up today's level, less those that the code is not to answer for."""

        def counts(at: int, move: _Move) -> bool:
            if move.status == "accepted":
                # Once it is reverted, the revert must not pay for something else.
                return _way_back(moves[at:]) is not None
            if move.status == "unconfirmed":
                return move.finding.kind != "regression" and move.runs[1] >= _RUNS_TO_UNDO
            return move.status != "explained"

        return [move for at, move in enumerate(moves) if counts(at, move)]

    def _undo(self, moves: Sequence[_Move]) -> None:
        for at, move in enumerate(moves):
            if not move.harmful or move.status == "undone":
                continue
            rest = moves[at:]
            length = _way_back(rest)
            if length is None and len(rest) > 1 and not self._is_small(move):
                length = None if self._matters(rest, move) else len(rest)
            if length is not None:
                # With no better direction, the way back would count as a change of its own.
                for undone in rest[: length if move.finding.kind == "change" else 1]:
                    if undone.status in (None, "ongoing"):
                        undone.status = "undone"

    def _add_up(self, moves: Sequence[_Move]) -> None:
        """Moves under the threshold fail together, if their sum is not under it."""
        still_open = [move for move in moves if move.harmful and move.status is None]
        if not (small := [move for move in still_open if self._is_small(move)]):
            return
        on_their_own = set(still_open) - set(small)
        rest = [move for move in moves[moves.index(small[0]) :] if move not in on_their_own]
        if self._matters(rest, small[0]):
            *_, net = _net_changes(rest)
            for move in small:
                if move.sign * net > 0:
                    move.total = net / abs(small[0].finding.before)

    def _offset(self, moves: Sequence[_Move]) -> None:
        """What only gives back an earlier gain leaves the level no worse than at the baseline."""
        moves = [move for move in moves if move.status != "ongoing"]
        still_open = [move for move in moves if move.harmful and move.status is None]
        if still_open and any(move.sign != still_open[0].sign for move in moves):
            *_, net = _net_changes(moves)
            if _is_back(net, still_open[0], moves[-1]) or not self._matters(moves, still_open[0]):
                for move in still_open:
                    move.status = "offset"

    def _is_small(self, move: _Move) -> bool:
        return abs(move.finding.relative_change) < as_fraction(self.min_change, move.finding.before)

    def _matters(self, moves: Sequence[_Move], culprit: _Move) -> bool:
        """Whether together they do as much of the culprit's harm as the threshold asks."""
        *_, net = _net_changes(moves)
        level = moves[0].finding.before
        return not _harm(net, culprit) < as_fraction(self.min_change, level) * abs(level)


def _ends(found: Change | Drift) -> tuple[int, int]:
    return (found.start, found.end) if isinstance(found, Drift) else (found.index, found.index)


def _own(moves: Sequence[_Move]) -> list[_Move]:
    """Lest a faster runner hide slower code, the suite's move counts only as an exact revert."""

    def reverts(move: _Move, earlier: _Move) -> bool:
        miss = abs(move.finding.after - earlier.finding.before)
        return earlier.finding.scope == "benchmark" and _is_back(miss * earlier.sign, earlier, move)

    return [
        move
        for at, move in enumerate(moves)
        if move.finding.scope == "benchmark" or (at and reverts(move, moves[at - 1]))
    ]


def _net_changes(moves: Sequence[_Move]) -> Iterator[float]:
    """How far the level is from where it began after each move, had there been no others."""
    start = level = moves[0].finding.before
    for move in moves:
        before, after = move.finding.before, move.finding.after
        if level == before:
            level = after
        else:
            level += (after - before) * (level / before if min(level, before) > 0 else 1)
        yield level - start


def _way_back(moves: Sequence[_Move]) -> int | None:
    """After how many of the moves the level is back to before the first, to within the noise."""
    for length, (move, net) in enumerate(zip(moves, _net_changes(moves), strict=True), 1):
        if length > 1 and _is_back(net, moves[0], move):
            return length
    return None


def _is_back(net: float, culprit: _Move, newest: _Move) -> bool:
    """Whether the level after the newest move cannot be told from that before the culprit."""
    first, last = culprit.finding, newest.finding
    # A few runs understate their noise as often as not, so the old level has a say too.
    noise = max(
        first.spread_before if isinstance(first, Change) else 0.0,
        last.spread_after if isinstance(last, Change) else 0.0,
    )
    errors = [noise * math.sqrt(1 / max(culprit.runs[0], 1) + 1 / max(newest.runs[1], 1))]
    for found in first, last:
        # A drift has no spread, and that of a suite's change leaves out the runner's noise.
        if isinstance(found, Drift) or found.scope == "suite":
            low, high = found.relative_change_interval
            errors.append((high - low) * abs(found.before) / _ERRORS_IN_AN_INTERVAL)
    leeway = max(noise, _ERRORS_APART * max(errors))
    return _harm(net, culprit) <= min(leeway, abs(first.after - first.before) / 2)


def _harm(net: float, culprit: _Move) -> float:
    """Going past the old level is only known to be good where the direction is known."""
    return abs(net) if culprit.finding.kind == "change" else net * culprit.sign


def _drift_from(start: int, drift: Drift, values: Floats, stop: int) -> Drift:
    """The part of a drift after `start`, if those runs alone show that it went on. Else all of it.

    The fitted end of a drift is vague, so the runs up to the next change, `stop`, count too.
    """
    sign = math.copysign(1, drift.after - drift.before)
    trend = max(sign * _trend(values[start:end]) for end in (drift.end + 1, stop))
    share = (drift.end - start) / (drift.end - drift.start)
    before = drift.after * (1 - share) + drift.before * share
    if trend < _CLEAR_TREND or not before:
        return drift
    size = (drift.after - before) / abs(before)
    low, high = (
        size + (end - drift.relative_change) * abs(drift.before / before) if drift.before else end
        for end in drift.relative_change_interval
    )
    return replace(
        drift,
        start=start,
        before=before,
        relative_change=size,
        relative_change_interval=(low, high),
    )


def _trend(values: Floats) -> float:
    """Spearman's rank correlation with time, as a normal deviate."""
    _, places, ties = np.unique(values[~np.isnan(values)], return_inverse=True, return_counts=True)
    if len(ties) < 2:
        return 0.0
    ranks = (np.cumsum(ties) - ties / 2)[places]
    return float(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) * math.sqrt(len(ranks) - 1)
