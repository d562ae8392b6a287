"""The array arithmetic of `find_changes`, in numpy. csrc/changes/ holds its twin.

Sums that reach the findings run from left to right, so that the twins agree to the last bit.
"""

from abc import abstractmethod
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qhat._types import Floats, Ints
from qhat.calculators._protocol import Calculator, Scan, Window

Noise: TypeAlias = tuple[float, float]  # a level, and a squared scale times the degrees of freedom


class Grid(NamedTuple):
    """Whole numbers that stand for a window's values.

    Attributes:
        cap_in_steps: The largest distance that counts, in median differences between neighbours.
        reach: The largest number, to either side of the median.
        per_cap: The number that stands for the cap.
        tie: Scores this close count as equal, so that ties fall alike on every calculator.
    """

    cap_in_steps: float
    reach: int
    per_cap: int
    tie: float


class SeriesMethods:
    """What the Python stages of `find_changes` ask of a calculator, beyond the protocol."""

    @abstractmethod
    def window(self, points: Floats, scan: Scan) -> Window: ...

    @abstractmethod
    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]: ...

    def without_spikes(self, values: Floats, steps: float, most: int) -> Floats:
        """With each spike moved to its nearer neighbour, unless there are more than `most`.

        A spike lies beyond both neighbours by so many median `steps` between neighbours, and
        further than they do. The last value is none, as it may be a new level.
        """
        before, after = np.append(values[2], values[:-1]), np.append(values[1:], values[-1])
        medians = np.clip(values, np.minimum(before, after), np.maximum(before, after))
        beyond = np.pad(abs(values - medians), 1)
        own, usual = beyond[1:-1], np.sort(abs(np.diff(values)))[(len(values) - 1) // 2]
        spikes = (own > steps * usual) & (own > beyond[:-2]) & (own >= beyond[2:])
        return np.where(spikes, medians, values) if spikes.sum() <= most else values

    def leaps(self, values: Floats, calm: int, noises: float) -> list[int]:
        """Where the `calm` values before and after differ by over `noises` standard deviations.

        The jump takes one run, or rests for fewer than `calm` at a level clear of both, which
        gives two indexes. So few at the very end need only be clear of those before.
        """
        size = len(values)
        if size < 2 * calm:
            return []
        stretches = sliding_window_view(values, calm)
        means = _total(stretches) * (1 / calm)
        variances = _total(np.square(stretches - means[:, None])) * (1 / (calm - 1))
        found = np.zeros(size, bool)
        for stay in range(calm):
            cuts = np.arange(calm, size - calm - stay + 1)
            before, after = means[cuts - calm], means[cuts + stay]
            step, sign = abs(after - before), np.sign(after - before)
            least = noises * noises / 2 * (variances[cuts - calm] + variances[cuts + stay])
            if stay:
                between = sliding_window_view(values, stay)[cuts].T
                near = ((between - before) * sign).min(axis=0)
                far = ((after - between) * sign).min(axis=0)
                away = np.minimum(near, far) - 2 * (step - near - far)
                sharp = (away > 0) & (away * away > least)
                last = values[-stay:] - means[-1 - stay]
                gone = max(last.min(), -last.max(), 0)
                found[-stay] = gone * gone > noises * noises * variances[-1 - stay]
            else:
                sharp = (values[cuts] - values[cuts - 1]) * sign > step / 2
            cuts = cuts[sharp & (step * step > least)]
            found[cuts] = found[cuts + stay] = True
        indexes: list[int] = found.nonzero()[0].tolist()
        return indexes

    def weigh_leaps(
        self, values: Floats, bounds: list[int], calm: int, longest: int
    ) -> Iterable[tuple[float, float, float]]:
        """For each inner bound: the step, and its flanks' sum of squares and degrees of freedom.

        A flank is the `longest` nearest values of a piece. Fewer than `calm` say little about the
        noise, so the piece beyond counts too.
        """
        pieces = [values[start:stop] for start, stop in pairwise(bounds)]
        for number, (left, right) in enumerate(pairwise(pieces)):
            sides = [(left, True), (right, False)]
            if len(left) < calm and number:
                sides.append((pieces[number - 1], True))
            if len(right) < calm and number + 2 < len(pieces):
                sides.append((pieces[number + 2], False))
            flanks = [runs[-longest:] if before else runs[:longest] for runs, before in sides]
            nearest = [runs[-calm:] if before else runs[:calm] for runs, before in sides]
            centres = [float(_total(runs)) / len(runs) for runs in nearest]
            # A far value counts as one visit to the other level, however far it goes.
            reach, levels, squares = abs(centres[1] - centres[0]), [], 0.0
            for flank, centre in zip(flanks, centres, strict=True):
                level, _, own, *_ = self.summarize(flank, centre - reach, centre + reach)[1]
                levels.append(level)
                squares += own
            yield abs(levels[1] - levels[0]), squares, sum(map(len, flanks)) - len(flanks)

    def on_grid(self, values: Floats, layout: Grid) -> Floats | None:
        """Two values or more, about their median. None if they are all equal."""
        steps = np.sort(np.abs(np.diff(values)))
        if not steps[-1]:
            return None
        # When most neighbours are equal, any difference at all is a large one.
        cap = steps[len(steps) // 2] * layout.cap_in_steps or steps[steps > 0][0]
        with np.errstate(over="ignore"):
            scaled = (values - np.sort(values)[len(values) // 2]) * layout.per_cap / cap
        grid: Floats = np.rint(np.clip(scaled, -layout.reach, layout.reach))
        return grid

    def best_split(self, grid: Floats, layout: Grid, scan: Scan) -> tuple[int, float]:
        """The first with the top score, and that score. Only seeded scans have the grid's cap."""
        scores = self.window(grid[:, None], scan).statistics()
        return int((scores >= scores.max() - layout.tie).argmax()), float(scores.max())

    def extreme_stretch(self, grid: Floats, layout: Grid, split: int, longest: int) -> list[int]:
        """The length and the sum of ranks of the least likely stretch to either side of `split`.

        Ranks count from the nearer end, from 1, and ties take their highest. The chance is
        approximated by the smaller of two bounds, with the length counted against it.
        """
        size, ascending = len(grid), np.sort(grid)
        options: list[tuple[float, int, int]] = []
        for side in grid[split:][:longest], grid[:split][::-1][:longest]:
            lengths = np.arange(1, len(side) + 1)
            ranks = [ascending.searchsorted(side, "right"), size - ascending.searchsorted(side)]
            sums = np.cumsum(ranks, axis=1).min(axis=0)
            log_orders = np.log(lengths * (size + 1 - lengths)).cumsum()
            by_count = lengths * np.log(sums - (lengths - 1) / 2) - log_orders
            short_of = np.maximum(lengths * (size + 1) / 2 - sums, 0)
            by_variance = -6 * short_of**2 / (lengths * (size - lengths) * (size + 1.0))
            log_chances = np.minimum(by_count, by_variance) + np.log(lengths * (lengths + 1))
            options += zip(log_chances, lengths.tolist(), sums.tolist(), strict=True)
        return list(min(options)[1:])

    def summarize(self, values: Floats, low: float, high: float) -> tuple[Floats, list[float]]:
        """The residuals of a `Piece` with these fences, and its numbers from `level` on."""
        size, winsorized = len(values), np.clip(values, low, high)
        offset = _total(winsorized - winsorized[0]) / size
        residuals = winsorized - winsorized[0] - offset
        times = np.arange((1 - size) / 2, size / 2)
        slope = _total(residuals * times) / (size * (float(size) * size - 1) / 12 or 1)
        numbers = (
            winsorized[0] + offset,
            np.count_nonzero(winsorized == values),
            *_squares_and_lags(residuals),
            _total(abs(residuals)),
            slope,
            *_squares_and_lags(residuals - slope * times),
        )
        return residuals, [float(number) for number in numbers]

    def log_odds(self, values: Floats, left: Noise, right: Noise, freedom: float) -> Floats:
        """For each value, that it comes from the `left` Student's t and not from the `right`."""
        before, after = (scale + np.square(values - level) for level, scale in (left, right))
        widths = (left[1] / right[1]) ** (freedom / (freedom + 1))
        log_odds: Floats = np.log(after / before * widths) * (freedom + 1) / 2
        return log_odds

    def place(self, log_odds: Floats, inflation: float, left_out: float) -> list[int]:
        """The likeliest index of a step, and those beyond which `left_out` of its posterior lies.

        It takes `inflation` values to tell as much as an independent one.
        """
        fits = log_odds[:-1].cumsum()
        fits -= fits.max()
        mass = np.exp(np.maximum(fits / inflation, -100)).cumsum()
        ends = mass.searchsorted([left_out * mass[-1], (1 - left_out) * mass[-1]])
        return [1 + int(place) for place in ((fits >= -1e-9).argmax(), *ends)]

    def visits(self, values: Floats, level: float, near: float, far: float) -> list[int]:
        """The start and stop of each. Three `near` in a row arrive there, and three `far` leave."""
        triples = sliding_window_view(abs(values - level), 3)
        there = triples.max(axis=1) < near
        settled = (there | (triples.min(axis=1) > far)).nonzero()[0]
        edges = np.diff(there[settled], prepend=False, append=False).nonzero()[0]
        visits = zip(settled[edges[::2]], settled[edges[1::2] - 1] + 3, strict=True)
        return [int(bound) for visit in visits for bound in visit]

    def outliers(self, values: Floats, ascending: Floats, critical: Floats) -> list[int]:
        """Those beyond the rest, once `peel` has gone as far as a score exceeds its `critical`."""
        scores = self.peel(ascending, len(critical), False)[1]
        peeled = (abs(scores) > critical[: len(scores)]).nonzero()[0].max(initial=-1) + 1
        high = np.count_nonzero(scores[:peeled] > 0)
        beyond = (values < ascending[peeled - high]) | (values > ascending[-1 - high])
        indexes: list[int] = beyond.nonzero()[0].tolist()
        return indexes


class _Completed(SeriesMethods):
    def __init__(self, calculator: Calculator) -> None:
        self._calculator = calculator

    def window(self, points: Floats, scan: Scan) -> Window:
        return self._calculator.window(points, scan)

    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]:
        return self._calculator.peel(values, count, mad)


def with_series_methods(calculator: Calculator) -> SeriesMethods:
    """The calculator itself if it has them, or else numpy's around its windows and its peeling."""
    return calculator if isinstance(calculator, SeriesMethods) else _Completed(calculator)


def _total(terms: Floats) -> Floats:
    return terms.cumsum(axis=-1)[..., -1]


def _squares_and_lags(residuals: Floats) -> tuple[Floats, Floats]:
    return _total(residuals * residuals), _total(residuals * np.append(0, residuals[:-1]))
