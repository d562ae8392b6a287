"""The methods in plain Python: the version to read first."""

import math
from dataclasses import astuple, dataclass
from itertools import accumulate

import numpy as np

from qhat._types import Floats, Ints
from qhat.calculators._matrix import MatrixMethods
from qhat.calculators._protocol import (
    IMPOSSIBLE,
    MAD_TO_SIGMA,
    PEEL_TOLERANCE,
    Beliefs,
    Distance,
    RunModel,
    Runs,
    Scan,
    Window,
    split_score,
)
from qhat.calculators._series import SeriesMethods
from qhat.calculators._stream import permutation
from qhat.calculators._viterbi import PythonViterbi

_Points = list[list[float]]


class PythonCalculator(MatrixMethods, SeriesMethods, PythonViterbi):
    """Loops over lists. See `Calculator` for what each method answers."""

    name = "python"

    def window(self, points: Floats, scan: Scan) -> Window:
        return _Window(points.tolist(), scan, scan.distance.is_plain(points))

    def split_sums(
        self, points: Floats, split: int, distance: Distance, key: int, shuffles: int, threads: int
    ) -> Floats:
        def within(sample: _Points) -> float:
            return math.fsum(_earlier_sums(sample, distance, distance.is_plain(points)))

        pooled = points.tolist()
        total = within(pooled)
        sums = []
        for shuffle in [None, *range(shuffles)]:
            order = (
                range(len(pooled)) if shuffle is None else permutation(key, shuffle, len(pooled))
            )
            left = within([point for point, at in zip(pooled, order, strict=True) if at < split])
            right = within([point for point, at in zip(pooled, order, strict=True) if at >= split])
            sums.append((left, right, total - left - right))
        return np.array(sums)

    def advance_runs(self, runs: Runs, model: RunModel, values: Floats, record: bool) -> Beliefs:
        beliefs = Beliefs.blank(len(values), model.max_runs if record else 0)
        alive = [_Run(*column) for column in runs.table[:, : runs.count].T.tolist()]
        for step, value in enumerate(values.tolist()):
            _advance(alive, model, runs.seen + step, value)
            posterior = [math.exp(run.log_probability) for run in alive]
            likeliest = max(alive, key=lambda run: run.log_probability)
            weights = (
                probability * max(1, (runs.seen + step - run.start) / model.horizon)
                for run, probability in zip(alive[:-1], posterior, strict=False)
            )
            ruled_out = sum(total <= model.doubt for total in accumulate(weights))
            beliefs.likeliest[step] = likeliest.start
            beliefs.probability[step] = math.exp(likeliest.log_probability)
            beliefs.earliest[step] = alive[ruled_out].start
            if record:
                beliefs.starts[step, : len(alive)] = [run.start for run in alive]
                beliefs.posterior[step, : len(alive)] = posterior
        for column, run in enumerate(alive):
            runs.table[:, column] = astuple(run)
        runs.count, runs.seen = len(alive), runs.seen + len(values)
        return beliefs

    def trace_back(self, beliefs: Beliefs, model: RunModel, first: int, changes: Floats) -> None:
        for step in reversed(range(len(beliefs.starts))):
            following = first + step + 1
            starts = beliefs.starts[step].tolist()
            endings = [
                probability * _hazard(model, following - start)[0]
                for start, probability in zip(starts, beliefs.posterior[step].tolist(), strict=True)
            ]
            if (total := sum(endings)) >= 1e-300:
                for start, ending in zip(starts, endings, strict=True):
                    changes[start] += changes[following] * ending / total

    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]:
        from statistics import fmean, median  # slow to import

        rest: list[tuple[float, int]] = sorted(
            (value, index) for index, value in enumerate(values.tolist())
        )
        indexes, scores = [], []
        for _ in range(count):
            middle = rest[len(rest) // 2][0]  # measuring from here keeps the digits
            offsets = [value - middle for value, _ in rest]
            centre = median(offsets) if mad else fmean(offsets)
            deviations = [offset - centre for offset in offsets]
            if mad:
                spread = MAD_TO_SIGMA * median(map(abs, deviations))
            else:
                spread = math.hypot(*deviations) / math.sqrt(len(rest) - 1)
            if spread == 0:
                break
            ends = [0, next(at for at, (value, _) in enumerate(rest) if value == rest[-1][0])]
            below, above = -deviations[0], deviations[-1]
            if abs(above - below) <= PEEL_TOLERANCE * (above + below):
                chosen = min(ends, key=lambda at: rest[at][1])
            else:
                chosen = ends[above > below]
            scores.append(deviations[chosen] / spread)
            indexes.append(rest.pop(chosen)[1])
        return np.array(indexes, np.int64), np.array(scores)


@dataclass
class _Window(Window):
    points: _Points
    scan: Scan
    plain: bool

    def statistics(self) -> Floats:
        return np.array(self._score(self.points))

    def null_maxima(self, key: int, shuffles: range, threads: int) -> Floats:
        orders = (permutation(key, shuffle, len(self.points)) for shuffle in shuffles)
        return np.array([max(self._score([self.points[i] for i in order])) for order in orders])

    def _score(self, points: _Points) -> list[float]:
        scan = self.scan
        best = [-math.inf] * len(points)
        for start, stop in scan.intervals(len(points)):
            part = points[start:stop]
            # The sums within the first k points, and within the last k.
            heads = [0.0, *accumulate(_earlier_sums(part, scan.distance, self.plain))]
            tails = [0.0, *accumulate(_earlier_sums(part[::-1], scan.distance, self.plain))]
            for n in range(scan.min_size, len(part) - scan.min_size + 1):
                m = len(part) - n
                left, right = heads[n], tails[m]
                cross = heads[-1] - left - right if n < m else tails[-1] - right - left
                score = split_score(left, right, cross, n, m, scan.statistic)
                best[start + n] = max(best[start + n], score)
        return best


def _earlier_sums(points: _Points, distance: Distance, plain: bool) -> list[float]:
    """For each point, the sum of its distances to the points before it."""
    if plain:
        return _earlier_sums_on_a_line([value for (value,) in points])
    alpha, cap = distance
    return [
        sum(min(math.dist(point, other), cap) ** alpha for other in points[:index])
        for index, point in enumerate(points)
    ]


def _earlier_sums_on_a_line(values: list[float]) -> list[float]:
    """The same in O(n log n), with a Fenwick tree of the counts and sums of smaller values."""
    distinct = sorted(set(values))
    ranks = {value: rank for rank, value in enumerate(distinct, start=1)}
    centre = sorted(values)[len(values) // 2]  # or a series near 1e12 loses its digits
    counts, sums = [0] * (len(distinct) + 1), [0.0] * (len(distinct) + 1)
    total, result = 0.0, []
    for seen, original in enumerate(values):
        value = original - centre
        count_below, sum_below, node = 0, 0.0, ranks[original] - 1
        while node:
            count_below += counts[node]
            sum_below += sums[node]
            node &= node - 1
        result.append(value * (2 * count_below - seen) + total - 2 * sum_below)
        total += value
        node = ranks[original]
        while node <= len(distinct):
            counts[node] += 1
            sums[node] += value
            node += node & -node
    return result


@dataclass
class _Run:
    start: float
    log_probability: float
    mean: float
    beta: float
    gamma_ratio: float

    def observe(self, value: float, length: float, model: RunModel) -> None:
        """Weigh the run by the density that it predicted for `value`, then learn from it."""
        kappa = model.kappa + length
        precision = kappa / (kappa + 1)  # the mean's variance widens the prediction
        surprise = precision * (value - self.mean) ** 2 / 2
        self.mean += (value - self.mean) / (kappa + 1)
        if not model.alpha:
            self.log_probability += math.log(precision) / 2 - surprise
            return
        alpha = model.alpha + length / 2  # Student's t, with 2 alpha degrees of freedom
        self.log_probability += math.log(self.gamma_ratio * math.sqrt(precision / self.beta))
        self.log_probability -= (alpha + 0.5) * math.log1p(surprise / self.beta)
        self.beta += surprise
        self.gamma_ratio = alpha / self.gamma_ratio


def _hazard(model: RunModel, length: float) -> list[float]:
    row: list[float] = model.hazards[min(int(length), len(model.hazards) - 1)].tolist()
    return row


def _advance(alive: list[_Run], model: RunModel, now: int, value: float) -> None:
    ending, worths = 0.0 if alive else 1.0, []
    for run in alive:
        hazard, log_survival = _hazard(model, now - run.start)
        probability = math.exp(run.log_probability)
        ending += hazard * probability
        worths.append((1 - hazard) * probability * max(1, (now - run.start) / model.horizon))
        run.log_probability += log_survival
    if len(alive) == model.max_runs:
        del alive[worths.index(min(worths))]
    log_ending = math.log(ending) if ending else IMPOSSIBLE
    alive.append(_Run(now, log_ending, 0.0, model.alpha, model.gamma_ratio))

    for run in alive:
        run.observe(value, now - run.start, model)
    largest = max(run.log_probability for run in alive)
    log_sum = math.log(sum(math.exp(run.log_probability - largest) for run in alive))
    for run in alive:
        run.log_probability = run.log_probability - largest - log_sum
