"""The calculator that needs no compiler. It takes many shuffles, or all run lengths, at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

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
from qhat.calculators._stream import permutations
from qhat.calculators._viterbi import PythonViterbi

_BLOCK = 2**17  # elements in a working array, which then stays in the cache

_SHORT_SAMPLE = 128


class NumpyCalculator(MatrixMethods, SeriesMethods, PythonViterbi):
    """Vectorised over points, shuffles and runs. See `Calculator` for what each method answers."""

    name = "numpy"

    def window(self, points: Floats, scan: Scan) -> Window:
        return _Window(points, scan)

    def split_sums(
        self, points: Floats, split: int, distance: Distance, key: int, shuffles: int, threads: int
    ) -> Floats:
        return _split_sums(points, split, distance, key, shuffles)

    def advance_runs(self, runs: Runs, model: RunModel, values: Floats, record: bool) -> Beliefs:
        beliefs = Beliefs.blank(len(values), model.max_runs if record else 0)
        with np.errstate(under="ignore"):
            for step, value in enumerate(values.tolist()):
                _start_run(runs, model)
                posterior = _observe(runs, model, value)
                starts = runs.table[0, : runs.count]
                likeliest = runs.table[1, : runs.count].argmax()
                weights = posterior * np.maximum(1, (runs.seen - starts) / model.horizon)
                ruled_out = weights[:-1].cumsum().searchsorted(model.doubt, side="right")
                beliefs.likeliest[step] = starts[likeliest]
                beliefs.probability[step] = posterior[likeliest]
                beliefs.earliest[step] = starts[ruled_out]
                if record:
                    beliefs.starts[step, : runs.count] = starts
                    beliefs.posterior[step, : runs.count] = posterior
                runs.seen += 1
        return beliefs

    def trace_back(self, beliefs: Beliefs, model: RunModel, first: int, changes: Floats) -> None:
        following = first + 1 + np.arange(len(beliefs.starts))
        lengths = following[:, None] - beliefs.starts
        endings = beliefs.posterior * model.hazards[:, 0].take(lengths, mode="clip")
        totals = endings.sum(axis=1)
        for step in np.flatnonzero(totals >= 1e-300)[::-1]:
            shares = changes[following[step]] / totals[step] * endings[step]
            np.add.at(changes, beliefs.starts[step], shares)

    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]:
        rest, lowest, highest = sort_with_ends(values, count)
        indexes: list[int] = []
        scores: list[float] = []
        while len(indexes) < count and rest[0] < rest[-1]:
            deviations = rest - rest[len(rest) // 2]  # measuring from here keeps the digits
            deviations /= rest[-1] - rest[0]  # and the squares in range
            deviations -= np.median(deviations) if mad else deviations.mean()
            if mad:
                spread = MAD_TO_SIGMA * np.median(np.abs(deviations))
            else:
                spread = np.sqrt(np.square(deviations).sum() / (len(rest) - 1))
            if spread == 0:
                break
            below, above = -deviations[0], deviations[-1]
            tied = abs(above - below) <= PEEL_TOLERANCE * (above + below)
            if highest[0] < lowest[0] if tied else above > below:
                indexes.append(highest[0])
                scores.append(above / spread)
                rest, highest = rest[:-1], highest[1:]
            else:
                indexes.append(lowest[0])
                scores.append(-below / spread)
                rest, lowest = rest[1:], lowest[1:]
        return np.array(indexes, np.int64), np.array(scores)


def _start_run(runs: Runs, model: RunModel) -> None:
    """Each run either goes on or ends, and a new one takes the probability of those that end."""
    starts, log_probabilities = runs.table[:2, : runs.count]
    lengths, probabilities = runs.seen - starts, np.exp(log_probabilities)
    hazards, log_survivals = model.hazards.take(lengths.astype(np.int64), axis=0, mode="clip").T
    ending = hazards @ probabilities if runs.count else 1.0
    log_probabilities += log_survivals
    if runs.count == model.max_runs:
        dropped = ((1 - hazards) * probabilities * np.maximum(1, lengths / model.horizon)).argmin()
        runs.table[:, dropped : runs.count - 1] = runs.table[:, dropped + 1 : runs.count]
        runs.count -= 1
    log_ending = math.log(ending) if ending else IMPOSSIBLE
    runs.table[:, runs.count] = runs.seen, log_ending, 0.0, model.alpha, model.gamma_ratio
    runs.count += 1


def _observe(runs: Runs, model: RunModel, value: float) -> Floats:
    """Weigh each run by the density that it predicted for `value`, and return the posterior."""
    starts, log_probabilities, means, betas, gamma_ratios = runs.table[:, : runs.count]
    lengths = runs.seen - starts
    kappas = model.kappa + lengths
    precisions = kappas / (kappas + 1)
    surprises = precisions * (value - means) ** 2 / 2
    means += (value - means) / (kappas + 1)
    if model.alpha:
        alphas = model.alpha + lengths / 2
        log_probabilities += np.log(gamma_ratios * np.sqrt(precisions / betas))
        log_probabilities -= (alphas + 0.5) * np.log1p(surprises / betas)
        betas += surprises
        np.divide(alphas, gamma_ratios, out=gamma_ratios)
    else:
        log_probabilities += np.log(precisions) / 2 - surprises
    log_probabilities -= log_probabilities.max()
    weights: Floats = np.exp(log_probabilities)
    total = float(weights.sum())
    log_probabilities -= math.log(total)
    return weights / total


class _Window(Window):
    def __init__(self, points: Floats, scan: Scan) -> None:
        self._points = points
        self._scan = scan
        starts_by_length = defaultdict(list)
        for start, stop in scan.intervals(len(points)):
            starts_by_length[stop - start].append(start)
        # Intervals of one length are scanned together, as the rows of one index array.
        self._layers = [
            np.array(starts)[:, None] + np.arange(length)
            for length, starts in starts_by_length.items()
        ]

    def statistics(self) -> Floats:
        best = np.full(len(self._points), -np.inf)
        for layer in self._layers:
            splits, scores = self._score(layer)
            np.maximum.at(best, layer[:, splits], scores)
        return best

    def null_maxima(self, key: int, shuffles: range, threads: int) -> Floats:
        maxima = []
        for orders in _batches(key, shuffles, len(self._points)):
            best = np.full(len(orders), -np.inf)
            for layer in self._layers:
                _, scores = self._score(orders[:, layer].reshape(-1, layer.shape[1]))
                best = np.maximum(best, scores.reshape(len(orders), -1).max(axis=1))
            maxima.append(best)
        return np.concatenate(maxima)

    def _score(self, rows: Ints) -> tuple[Ints, Floats]:
        """The allowed splits, and their scores in each row of point indexes."""
        size, scan = rows.shape[1], self._scan
        before, after = _side_sums(self._points[rows], scan.distance)
        splits = np.arange(scan.min_size, size - scan.min_size + 1)
        n, m = splits.astype(np.float64), (size - splits).astype(np.float64)
        left = before.cumsum(axis=1)[:, splits - 1]
        right = after[:, ::-1].cumsum(axis=1)[:, size - splits - 1]
        # The cross sum comes from the shorter side, where less of it cancels.
        from_left = after.cumsum(axis=1)[:, splits - 1] - left
        from_right = before[:, ::-1].cumsum(axis=1)[:, size - splits - 1] - right
        cross = np.where(n < m, from_left, from_right)
        return splits, split_score(left, right, cross, n, m, scan.statistic)


def _split_sums(points: Floats, split: int, distance: Distance, key: int, shuffles: int) -> Floats:
    sum_groups = _sum_sorted if distance.is_plain(points) else _sum_pairs
    batches = _batches(key, range(shuffles), len(points))
    as_given = sum_groups(points, np.arange(len(points))[None] < split, distance)
    return np.vstack([as_given, *(sum_groups(points, rows < split, distance) for rows in batches)])


def _batches(key: int, shuffles: range, size: int) -> Iterator[Ints]:
    step = max(1, _BLOCK // size)
    for first in range(0, len(shuffles), step):
        yield permutations(key, shuffles[first : first + step], size)


def _sum_sorted(points: Floats, on_left: NDArray[np.bool_], distance: Distance) -> Floats:
    """A gap between neighbouring values counts once for each pair that spans it."""
    order = np.argsort(points[:, 0])
    gaps = np.diff(points[order, 0])
    left = on_left[:, order].cumsum(axis=1, dtype=np.float64)
    right = np.arange(1, len(points) + 1) - left
    left_above, right_above = left[:, -1:] - left, right[:, -1:] - right
    spanning = [left * left_above, right * right_above, left * right_above + right * left_above]
    return np.column_stack([pairs[:, :-1] @ gaps for pairs in spanning])


def _sum_pairs(points: Floats, on_left: NDArray[np.bool_], distance: Distance) -> Floats:
    left, right = on_left.T.astype(np.float64), 1.0 - on_left.T
    sums = np.zeros((3, len(on_left)))
    step = max(1, _BLOCK // len(points))
    for first in range(0, len(points), step):
        rows = slice(first, first + step)
        distances = _distances(points[rows], points, distance)
        to_left, to_right = distances @ left, distances @ right
        halves = [to_left * left[rows] / 2, to_right * right[rows] / 2, to_right * left[rows]]
        sums += np.sum(halves, axis=1)
    return sums.T


def _distances(some: Floats, others: Floats, distance: Distance) -> Floats:
    """From each of `some` to each of `others`. Leading axes are batches."""
    differences = (
        some[..., :, None, dim] - others[..., None, :, dim] for dim in range(some.shape[-1])
    )
    if some.shape[-1] == 1:
        norms = np.abs(next(differences))
    else:
        norms = np.sqrt(sum(difference**2 for difference in differences))
    capped: Floats = np.minimum(norms, distance.cap, out=norms)
    return capped if distance.alpha == 1 else capped**distance.alpha


def _side_sums(rows: Floats, distance: Distance) -> tuple[Floats, Floats]:
    """For each point of each row, its distances to the points before it, and to those after."""
    if distance.is_plain(rows[0]):
        return _side_sums_on_a_line(rows[:, :, 0])
    count, size = rows.shape[:2]
    before, after = np.zeros((count, size)), np.zeros((count, size))
    step = max(1, _BLOCK // (count * size))
    for first in range(0, size, step):
        stop = min(first + step, size)
        distances = _distances(rows[:, first:stop], rows[:, :stop], distance)
        distances[:, :, first:] *= np.tri(stop - first, k=-1)
        before[:, first:stop] = distances.sum(axis=2)
        after[:, :stop] += distances.sum(axis=1)
    return before, after


def _side_sums_on_a_line(rows: Floats) -> tuple[Floats, Floats]:
    """The same in O(n log n), by undoing a merge sort one level at a time.

    At each level a block of neighbouring positions is held in order of value, so running totals
    give each point of its later half the count and sum of the smaller points of its earlier half.
    """
    count, size = rows.shape
    levels = (size - 1).bit_length()
    order = np.argsort(rows, axis=1)
    ascending = np.take_along_axis(rows, order, axis=1)
    centre = ascending[:, [size // 2]]  # or a series near 1e12 loses its digits
    ascending, rows = ascending - centre, rows - centre

    # Padding comes after every real point, so it counts for none of them.
    padding = np.broadcast_to(np.arange(size, 2**levels), (count, 2**levels - size))
    positions = np.hstack([order, padding])
    values = np.hstack([ascending, np.zeros(padding.shape)])
    above: Floats = np.zeros(values.shape)
    for level in reversed(range(levels)):
        blocks = -1, 2 << level
        positions, values, above = (
            positions.reshape(blocks),
            values.reshape(blocks),
            above.reshape(blocks),
        )
        later = (positions & (1 << level)).astype(bool)
        above += later * (values * (~later).cumsum(axis=1) - (values * ~later).cumsum(axis=1))
        halves = [np.flatnonzero(half).reshape(-1, 1 << level) for half in (~later, later)]
        moves = np.hstack(halves)
        positions, values, above = positions.take(moves), values.take(moves), above.take(moves)

    before = 2 * above.reshape(count, -1)[:, :size] + rows.cumsum(axis=1)
    before -= rows * np.arange(1, size + 1)
    running = ascending.cumsum(axis=1)
    to_all = np.empty_like(rows)
    sorted_sums = ascending * (2 * np.arange(1, size + 1) - size) + running[:, -1:] - 2 * running
    np.put_along_axis(to_all, order, sorted_sums, axis=1)
    return before, to_all - before


def sort_with_ends(values: Floats, count: int) -> tuple[Floats, Ints, Ints]:
    """The sorted values, and the indexes of the `count` lowest and highest, outermost first.

    Only the ends need their indexes, and sorting without them is several times faster,
    but for a short sample.
    """
    if len(values) < _SHORT_SAMPLE:
        lowest = values.argsort(kind="stable")
        return values[lowest], lowest, (-values).argsort(kind="stable")
    ascending = np.sort(values)
    low = np.flatnonzero(values <= ascending[count - 1])
    high = np.flatnonzero(values >= ascending[-count])
    lowest = low[np.argsort(values[low], kind="stable")]
    highest = high[np.argsort(-values[high], kind="stable")]
    return ascending, lowest, highest
