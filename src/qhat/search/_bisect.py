"""Which commits of a range made things slower? A noisy binary search, for any number of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from qhat._checks import function_or_none, real_number
from qhat._text import listed
from qhat._units import depends_on_speed
from qhat.gate import BUILD_NOISE, DEFAULT_FALSE_ALARM_RATE, FEWEST_PAIRS
from qhat.history import Better
from qhat.search._diff import judgement_of
from qhat.search._experiment import Experiment, Measure, Span
from qhat.search._options import ByName, Names, Options
from qhat.search._posterior import Node, infer, tree_of
from qhat.search._results import Bisection, Culprit, SearchProgress
from qhat.search._stopping import LOOK_SHARE, PAIRS_FOR_EACH, Look

# Posterior probabilities of a step: to look inside a span, to blame it, and to stop looking.
_LIKELY, _SURE, _UNLIKELY = 0.6, 0.99, 0.15
# The levels of two tests, in false-alarm rates: that of the ends, which only decides whether to
# look inside, and that of a commit against its parent.
_SCREENING, _CONFIRMING = 4.0, 0.5
# Shares of the budget for the ends: while nothing is found, and for more benchmarks after that.
_FOR_THE_ENDS, _FOR_OTHER_BENCHMARKS = 0.5, 0.15
_TURN = 10  # pairs, after which the next benchmark is followed, lest a noisy one take them all


def bisect(
    commits: Sequence[str],
    measure: Measure,
    *,
    better: ByName[Better] = None,
    only: Names = None,
    units: ByName[str] = None,
    min_change: ByName[float] = 0.0,
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    adjust: bool = True,
    max_runs: int = 400,
    max_time: float | None = None,
    seed: int | None = None,
    progress: Callable[[SearchProgress[Bisection]], object] | None = None,
) -> Bisection:
    """Find each commit that made a benchmark slower, for those that are slower at the end.

    The other arguments are those of `diff`. Commits that cannot be measured are stepped round.

    Args:
        commits: Oldest first. The first is known to be good, and the last is thought to be bad.
        false_alarm_rate: How often a search may blame an innocent commit.

    Raises:
        ValueError: One of the ends cannot be measured, or they have no benchmark in common.
    """
    rate = real_number("false_alarm_rate", false_alarm_rate, above=0, below=1)
    function_or_none("progress", progress)
    if isinstance(commits, str):
        raise TypeError(f"commits must be a list of commits, not the text {commits!r}")
    if len(commits := tuple(commits)) < 2 or len(set(commits)) < len(commits):
        raise ValueError("commits must be two or more different commits, from good to bad")
    options = Options(better=better, only=only, units=units, min_change=min_change)
    experiment = Experiment(
        commits, measure, options, max_runs=max_runs, max_time=max_time, seed=seed
    )
    search = _Search(experiment, rate, adjust)
    span: Span | None = search.ends
    while span and experiment.spent < 1:
        experiment.take_pair(span, search.undecided)
        experiment.require(search.ends, ("good commit", "bad commit"))
        span = search.next_span()
        if progress:
            progress(
                SearchProgress(
                    runs=len(experiment.measurements),
                    max_runs=max_runs,
                    seconds=experiment.seconds,
                    undecided=search.undecided or (),
                    suspects=tuple(commits[place] for place in search.suspects),
                    result=lambda: search.result() if search.has_result else None,
                )
            )
    return search.result()


class _Search:
    """Decides on each pair. It follows one benchmark at a time, and every pair serves them all.

    Attributes:
        undecided: The benchmarks that the next pair must have. None before the first.
        suspects: The places of the commits that probably hold the step in hand.
    """

    def __init__(self, experiment: Experiment, rate: float, adjust: bool) -> None:
        self._experiment, self._rate, self._adjust = experiment, rate, adjust
        self.ends = (0, len(experiment.commits) - 1)
        self.undecided: tuple[str, ...] | None = None
        self.suspects: Sequence[int] = range(1, self.ends[1] + 1)
        self._splits: list[int] = []
        self._looks: dict[Span, tuple[int, Look]] = {}
        self._slower: dict[str, None] = {}  # across the ends, in the order of discovery
        self._blamed: dict[str, set[Span]] = defaultdict(set)
        self._followed: Counter[str] = Counter()  # the pairs that were chosen for it
        self._finished: set[str] = set()

    @property
    def has_result(self) -> bool:
        return self._experiment.count(self.ends) >= FEWEST_PAIRS

    def next_span(self) -> Span | None:
        """The two commits to measure next, or None if the search is over."""
        look = self._look(self.ends)
        has_culprit = any(self._blamed.values())
        level = (LOOK_SHARE if has_culprit else _SCREENING) * self._rate
        slower = look.changed(level) & look.is_worse
        by_evidence = np.argsort(look.pvalue, kind="stable")
        self._slower.update(dict.fromkeys(look.names[by_evidence[slower[by_evidence]]]))

        span = None
        for name in sorted(self._slower, key=lambda name: self._followed[name] // _TURN):
            if name not in self._finished:
                if span := self._next_for(name):
                    self._followed[name] += 1
                    break
                self._finished.add(name)
        unsettled = look.names[look.unsettled(LOOK_SHARE * self._rate)]
        unexplained = [name for name in unsettled if not self._blamed[name]]
        unfinished = [name for name in self._slower if name not in self._finished]
        self.undecided = tuple(dict.fromkeys([*unfinished, *unexplained]))
        if span or not unexplained:
            return span

        experiment = self._experiment
        share = experiment.spent * 2 * experiment.count(self.ends) / len(experiment.measurements)
        allowed = _FOR_OTHER_BENCHMARKS if any(self._blamed.values()) else _FOR_THE_ENDS
        if share >= allowed and experiment.count(self.ends) >= PAIRS_FOR_EACH:
            return None
        # What the search has refuted gets another chance, if the ends go on saying otherwise.
        for name in self._finished.intersection(unexplained):
            self._finished.remove(name)
            del self._slower[name]
        return self.ends

    def _next_for(self, name: str) -> Span | None:
        root = self._tree(name)
        leaves = [n for n in root if not n.halves and not _holds(n.span, self._blamed[name])]
        leaves.sort(key=lambda leaf: (-min(leaf.chance, _SURE), -leaf.size))
        for rank, leaf in enumerate(leaves):
            likely = [n for n in leaves[rank:] if n.chance >= leaf.chance / 10]
            self.suspects = sorted(p for n in likely for p in range(n.span[0] + 1, n.span[1] + 1))
            if leaf.chance < _LIKELY:
                # A slowdown that the ends have shown is somewhere, if only in small steps.
                is_owed = not self._blamed[name] and root.chance < _SURE
                is_owed = is_owed and self._is_confirmed(self.ends, name)
                if not is_owed and sum(other.chance for other in leaves[rank:]) < _UNLIKELY:
                    break
                return max(root, key=lambda node: node.variance).span
            if (middle := self._middle(leaf.span, name)) is not None:
                self._splits.append(middle)
                return leaf.span[0], middle
            if leaf.chance < _SURE or not self._is_confirmed(leaf.span, name):
                return leaf.span
            self._blamed[name].add(leaf.span)
        self.suspects = ()
        return None

    def _tree(self, name: str) -> Node:
        """The posterior for one benchmark, over the commits that have it."""
        root = tree_of(self.ends, [place for place in self._splits if self._has(place, name)])
        benchmark = self._experiment.benchmarks[name]
        pairs = self._experiment.pairs_of(name)
        in_logs = all(both.min() > 0 for both in pairs.values())
        scaled = {span: np.log(both) if in_logs else both for span, both in pairs.items()}
        old, new = scaled[self.ends]
        if benchmark.better:
            sign = 1 if benchmark.better == "lower" else -1
        else:
            sign = 1 if np.median(new - old) > 0 else -1
        least = benchmark.min_change * abs(float(old.mean()))
        if in_logs:
            least = sign * math.log(max(1 + sign * benchmark.min_change, 1e-9))

        levels: dict[int, set[float]] = defaultdict(set)
        for span, both in scaled.items():
            for place, values in zip(span, both.tolist(), strict=True):
                levels[place].update(values)
        if any(len(values) > 1 for values in levels.values()):
            runs = {span: sign * both for span, both in scaled.items()}
            infer(root, runs, least, BUILD_NOISE * (in_logs and depends_on_speed(benchmark.unit)))
            return root
        for node in root:  # Without noise, one value of each commit says it all.
            before, after = (levels[place] for place in node.span)
            if before and after:
                node.size = sign * (min(after) - min(before))
                node.chance = float(node.size > 0 and node.size >= least)
            else:
                node.chance, node.variance = 0.5, 1.0
        return root

    def _has(self, place: int, name: str) -> bool:
        experiment = self._experiment
        return place not in experiment.unmeasurable and name not in experiment.absent[place]

    def _middle(self, span: Span, name: str) -> int | None:
        """The commit farthest from all that were tried, so that a broken stretch is soon left."""
        places = np.arange(span[0], span[1] + 1)
        tried = np.array([place in span or not self._has(place, name) for place in places.tolist()])
        since = places - np.maximum.accumulate(np.where(tried, places, span[0]))
        until = np.minimum.accumulate(np.where(tried, places, span[1])[::-1])[::-1] - places
        return None if tried.all() else int(places[np.argmax(np.minimum(since, until))])

    def _look(self, span: Span) -> Look:
        count = self._experiment.count(span)
        if span not in self._looks or self._looks[span][0] != count:
            self._looks[span] = count, Look(self._experiment, span)
        return self._looks[span][1]

    def _is_confirmed(self, span: Span, name: str) -> bool:
        """By the span's own pairs alone, so that no model of the noise is needed."""
        level = _CONFIRMING * self._rate
        if not any(span in spans for spans in self._blamed.values()):
            level /= len(self._slower)  # Each of them is a chance to blame an innocent commit.
        return self._looks_worse(span, name, level)

    def _looks_worse(self, span: Span, name: str, level: float) -> bool:
        look = self._look(span)
        return bool(np.any((look.names == name) & look.is_worse & (look.pvalue <= level)))

    def result(self) -> Bisection:
        experiment = self._experiment
        ends = judgement_of(experiment, self.ends, self._rate, adjust=self._adjust)
        settled: dict[Span, list[str]] = defaultdict(list)
        for name, spans in self._blamed.items():
            for span in spans:
                settled[span].append(name)
        unfinished = [name for name in self._slower if name not in self._finished]
        unexplained = [found.name for found in ends.regressions if not self._blamed[found.name]]
        for span, names in settled.items():
            names += [n for n in unfinished if n not in names and self._is_confirmed(span, n)]
        ranges: dict[Span, list[str]] = defaultdict(list)
        for name in dict.fromkeys([*unexplained, *unfinished]):
            wide = self._smallest_span(name, is_slower=name in unexplained)
            # A range round a known culprit would say nothing new.
            if wide and not _holds(wide, settled):
                ranges[wide].append(name)

        found = sorted({**ranges, **settled}.items())
        culprits = tuple(self._culprit(span, names, span in settled) for span, names in found)
        open_ends = (name for name in ends.unsettled if not self._blamed[name])
        gone = [f"Not at the bad commit: {listed(ends.vanished)}."] if ends.vanished else []
        return Bisection(
            commits=tuple(experiment.commits),
            culprits=culprits,
            ends=ends,
            measurements=tuple(experiment.measurements),
            unmeasurable=tuple(experiment.commits[p] for p in sorted(experiment.unmeasurable)),
            unsettled=tuple(dict.fromkeys([*unfinished, *unexplained, *open_ends])),
            missing=ends.missing,
            doubts=() if culprits else ends.doubts,
            notes=(*ends.notes, *gone),
        )

    def _smallest_span(self, name: str, *, is_slower: bool) -> Span | None:
        """The smallest span that surely holds a step, where no one commit was confirmed."""
        if not (is_slower or self._blamed[name]):
            return None
        sure = [
            node.span
            for node in self._tree(name)
            if node.chance >= _SURE
            and node.span not in self._blamed[name]
            and self._looks_worse(node.span, name, level=math.inf)
        ]
        return min(sure, key=lambda s: s[1] - s[0], default=self.ends if is_slower else None)

    def _culprit(self, span: Span, names: Sequence[str], settled: bool) -> Culprit:
        judged = self._experiment.judge(span, only=set(names), adjust=False).comparisons
        by_size = sorted(judged, key=lambda found: -abs(found.relative_change))
        commits = self._experiment.commits
        return Culprit(
            commits=tuple(commits[span[0] + 1 : span[1] + 1]),
            parent=commits[span[0]],
            # The search has made the test, with more evidence than these pairs alone.
            comparisons=tuple(replace(found, status="regression") for found in by_size),
            settled=settled,
        )


def _holds(span: Span, others: Iterable[Span]) -> bool:
    return any(span[0] <= first and last <= span[1] for first, last in others)
