"""Bayesian online change point detection. docs/bcp.md has the equations.

The priors come first, then the forward filter and the rule by which it reports a change, then the
backward pass that smooths it, and last the public class.
"""

import math
from array import array
from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import function_or_none, one_of, real_number, whole_number
from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat.calculators import (
    IMPOSSIBLE,
    MEDIAN_DIFFERENCE,
    Beliefs,
    Calculator,
    RunModel,
    Runs,
    choose,
)
from qhat.detectors._base import Detector, refuse_quadratic

_SHORT_RUN_DISCOUNT = 100
_FAR = 1e50  # standard deviations; values are clipped here, so that squares cannot overflow

_BLOCK = 1024  # steps that are passed over at once when nothing happens in them
_SPARE_COLUMNS = 8  # see `Runs`
# A long run has had many chances to look broken by luck, so ruling it out takes more evidence:
# in proportion to its length, from this many points on.
_HORIZON = 100

_RECORDED_AT_ONCE = 2**18  # beliefs; more would leave the cache

_WARM_UP = 30
# The least `sigma_prior`, in standard deviations of the noise. A stream has yet to show its range.
_SERIES_REACH, _STREAM_REACH = 3, 30


@dataclass(frozen=True)
class _Priors:
    mu: float
    sigma: float
    noise: float

    @property
    def kappa(self) -> float:
        """The weight of the prior mean, in observations."""
        return min(max(self.noise / self.sigma, 1 / _FAR), _FAR) ** 2

    def standardise(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip((values - self.mu) / self.noise, -_FAR, _FAR)


@dataclass(frozen=True)
class _GivenPriors:
    mu: float | None
    sigma: float | None
    noise: float | None

    @property
    def complete(self) -> bool:
        return None not in (self.mu, self.sigma, self.noise)

    def completed_from(self, values: Floats, least_reach: float) -> _Priors:
        """The prior of a mean spans the values, and `least_reach` times the noise at least."""
        mu = float(np.median(values / 2)) * 2 if self.mu is None else self.mu
        noise = _noise(values) if self.noise is None else self.noise
        sigma = self.sigma or max(2 * _root_mean_square(values / 2 - mu / 2), least_reach * noise)
        return _Priors(mu, sigma, noise)


def _noise(values: Floats) -> float:
    """From differences between neighbours, which a few changes of level hardly affect."""
    half_steps = np.abs(np.diff(values / 2))
    if not half_steps.any():
        return abs(float(values[0])) or 1.0  # a constant series, where any scale will do
    robust = 2 * float(np.median(half_steps)) / MEDIAN_DIFFERENCE
    return robust or _root_mean_square(half_steps) * math.sqrt(2)


def _root_mean_square(values: Floats) -> float:
    largest = float(np.abs(values).max())
    return largest and largest * math.sqrt(np.square(values / largest).mean())


@dataclass(frozen=True)
class _DiscountedHazard:
    """One change in `gap` points, but far fewer while a run is shorter than `min_length`."""

    gap: float
    min_length: int

    def __call__(self, length: int) -> float:
        return 1 / self.gap / (_SHORT_RUN_DISCOUNT if length < self.min_length else 1)


def _hazard_rows(hazard: Callable[[int], float], lengths: range) -> Floats:
    """The rows of `RunModel.hazards` for these run lengths."""
    chances = np.array([_chance(hazard, length) if length else 0.0 for length in lengths])
    with np.errstate(divide="ignore"):
        return np.column_stack([chances, np.maximum(np.log1p(-chances), IMPOSSIBLE)])


def _chance(hazard: Callable[[int], float], length: int) -> float:
    chance = hazard(length)
    if isinstance(chance, float) and 0 <= chance <= 1:
        return chance
    plain = chance.item() if isinstance(chance, np.ndarray) and chance.size == 1 else chance
    return real_number(f"hazard({length})", plain, at_least=0, at_most=1)


@dataclass(frozen=True)
class BCPChangePoint:
    """A change.

    Attributes:
        index: The likeliest first point of the new run.
        probability: That the run began exactly there, as it stood when it was reported. That it
            began thereabouts is at least `certainty`.
    """

    index: int
    probability: float


@dataclass(frozen=True)
class _Settings:
    alpha: float
    hazard: Callable[[int], float]
    min_length: int
    max_runs: int | None
    certainty: float


class _Filter:
    """Takes a series in pieces of any size, with the same result."""

    def __init__(self, calculator: Calculator, settings: _Settings, priors: _Priors) -> None:
        self.calculator = calculator
        self.priors = priors
        self.model = RunModel(
            priors.kappa, settings.alpha, np.empty((0, 2)), 2, 1 - settings.certainty, _HORIZON
        )
        self.runs = Runs(np.zeros((5, self.model.max_runs + _SPARE_COLUMNS)))
        self._settings = settings
        self._unreported = 1  # the first index that could be a new change
        self._pending: BCPChangePoint | None = None

    def advance(self, values: Floats) -> list[BCPChangePoint]:
        """The changes that these values make certain."""
        first = self.runs.seen
        self.make_room(first + len(values))
        standard = self.priors.standardise(values)
        return self._decide(
            self.calculator.advance_runs(self.runs, self.model, standard, False), first
        )

    def make_room(self, total: int) -> None:
        """Grow the model's tables to what `total` values can need. For a stream, they double."""
        settings, model = self._settings, self.model
        longest = total
        if isinstance(settings.hazard, _DiscountedHazard):
            longest = min(total, settings.min_length + 1)  # it is constant from there on
        if len(model.hazards) < longest:
            lengths = range(len(model.hazards), max(longest, 2 * len(model.hazards)))
            more = _hazard_rows(settings.hazard, lengths)
            model = model._replace(hazards=np.concatenate([model.hazards, more]))

        most = settings.max_runs or 2 * total
        if model.max_runs < min(total, most):
            model = model._replace(max_runs=min(most, max(total, 2 * model.max_runs)))
            extra = model.max_runs + _SPARE_COLUMNS - self.runs.table.shape[1]
            self.runs.table = np.pad(self.runs.table, [(0, 0), (0, extra)])
        self.model = model

    def _decide(self, beliefs: Beliefs, first: int) -> list[BCPChangePoint]:
        """Report a run once it is certain to be new, and has lasted or certainly ended.

        Waiting gives an old run the time to recover from a stray value.
        """
        found = []
        min_length = self._settings.min_length
        for step, earliest in self._certain_steps(beliefs.earliest):
            if self._pending is not None and earliest > self._pending.index:
                found.append(self._pending)
                self._unreported = self._pending.index + 1
            start = max(earliest, int(beliefs.likeliest[step]))
            self._pending = BCPChangePoint(start, min(1.0, float(beliefs.probability[step])))
            if first + step + 1 - start >= min_length:
                found.append(self._pending)
                self._unreported, self._pending = start + min_length, None
        return found

    def _certain_steps(self, earliest: Ints) -> Iterator[tuple[int, int]]:
        """The steps at which the run is certain to be new. Any other drops a pending change."""
        step = 0
        while step < len(earliest):
            if (start := earliest.item(step)) >= self._unreported:
                yield step, start
                step += 1
            else:
                self._pending = None
                certain = earliest[step : step + _BLOCK] >= self._unreported
                step += int(certain.argmax()) or _BLOCK


@dataclass(frozen=True, eq=False)
class BCPPosterior:
    """All that `BCP` infers from a series.

    Attributes:
        change_points: As `detect` gives them.
        change_probabilities: For each point, that a new run began there, given the whole series.
            The first is 0.
        run_lengths: On request, a `scipy.sparse.csr_array`. Entry `[t, k]` is the probability that
            the run at point t holds k points, t included, given the series up to t.
    """

    change_points: tuple[BCPChangePoint, ...]
    change_probabilities: Floats
    run_lengths: Any = None


def _smooth(forward: _Filter, values: Floats, run_lengths: bool) -> BCPPosterior:
    """_Filter the values, then replay them last block first, so that memory stays linear."""
    forward.make_room(len(values))
    calculator, model = forward.calculator, forward.model
    block = max(64, _RECORDED_AT_ONCE // model.max_runs)
    checkpoints, found = [], []
    for first in range(0, len(values), block):
        checkpoints.append(replace(forward.runs, table=forward.runs.table.copy()))
        found += forward.advance(values[first : first + block])

    changes = np.zeros(len(values) + 1)
    starts, log_probabilities = forward.runs.table[:2, : forward.runs.count]
    changes[starts.astype(np.int64)] = np.exp(log_probabilities)
    blocks = []
    for runs in reversed(checkpoints):
        first = runs.seen
        standard = forward.priors.standardise(values[first : first + block])
        beliefs = calculator.advance_runs(runs, model, standard, True)
        calculator.trace_back(beliefs, model, first, changes)
        if run_lengths:
            blocks.append(_by_length(beliefs, first, len(values)))
    changes[0] = 0
    stacked = _stack(blocks[::-1]) if run_lengths else None
    return BCPPosterior(tuple(found), np.minimum(changes[:-1], 1), stacked)


def _by_length(beliefs: Beliefs, first: int, total: int) -> Any:
    from scipy.sparse import csr_array  # slow to import

    steps, columns = np.nonzero(beliefs.posterior)
    lengths = first + steps + 1 - beliefs.starts[steps, columns]
    shape = len(beliefs.posterior), total + 1
    return csr_array((beliefs.posterior[steps, columns], (steps, lengths)), shape=shape)


def _stack(blocks: list[Any]) -> Any:
    from scipy.sparse import csr_array, vstack

    return csr_array(vstack(blocks) if blocks else (0, 1))


class BCP(Detector):
    """Keeps the posterior over how long the current run has lasted, point by point.

    Adams and MacKay (2007), "Bayesian online changepoint detection", arXiv:0710.3742.

    _Priors that are not given come from the data.

    Args:
        model: "gaussian" for known noise, "normal-gamma" for unknown. By default it is known if
            `sigma_measurement` is given.
        sigma_measurement: The noise's standard deviation; for "normal-gamma", a guess at it.
        mu_prior: Where a run's mean is expected.
        sigma_prior: The standard deviation of that expectation.
        alpha_prior: For "normal-gamma", that guess weighs as `2 * alpha_prior` observations.
        gap_prior: The expected distance between changes. The hazard is its inverse.
        min_length_prior: While a run is shorter, its hazard is 100 times lower, and it is not
            reported unless it ends.
        hazard: In place of that hazard, a function from a run's length (1 and up) to the
            probability that it ends there.
        max_run_lengths: How many run lengths are kept. None keeps all, in quadratic time.
        certainty: How probable a change must be for it to be reported.
        calculator: By default, the fastest.

    Example:
        >>> BCP().fit_predict([10, 11, 9] * 10 + [20, 21, 19] * 10)
        [30]
    """

    _stream: _Filter | None
    _held: MutableSequence[float]
    _held_varies: bool

    def __init__(
        self,
        *,
        model: Literal["gaussian", "normal-gamma"] | None = None,
        sigma_measurement: float | None = None,
        mu_prior: float | None = None,
        sigma_prior: float | None = None,
        alpha_prior: float = 1.0,
        gap_prior: float = 250,
        min_length_prior: int = 5,
        hazard: Callable[[int], float] | None = None,
        max_run_lengths: int | None = 200,
        certainty: float = 0.999,
        calculator: Calculator | None = None,
    ) -> None:
        self.calculator = choose(calculator)
        self._given = _GivenPriors(
            None if mu_prior is None else real_number("mu_prior", mu_prior),
            _positive_or_none("sigma_prior", sigma_prior),
            _positive_or_none("sigma_measurement", sigma_measurement),
        )
        one_of("model", model, ("gaussian", "normal-gamma", None))
        known_noise = sigma_measurement is not None if model is None else model == "gaussian"
        alpha = real_number("alpha_prior", alpha_prior, at_least=1e-6, at_most=1e6)
        min_length = max(1, whole_number("min_length_prior", min_length_prior, at_least=0))
        usual_hazard = _DiscountedHazard(
            real_number("gap_prior", gap_prior, at_least=1), min_length
        )
        if max_run_lengths is not None:
            max_run_lengths = whole_number("max_run_lengths", max_run_lengths, at_least=2)
        self._settings = _Settings(
            alpha=0.0 if known_noise else alpha,
            hazard=function_or_none("hazard", hazard) or usual_hazard,
            min_length=min_length,
            max_runs=max_run_lengths,
            certainty=real_number("certainty", certainty, at_least=0.5, below=1),
        )
        self.reset()

    def detect(self, series: ArrayLike) -> list[BCPChangePoint]:
        """The change points, in order of `index`."""
        values = as_values(series)
        return self._filter(values, _SERIES_REACH).advance(values) if len(values) else []

    def posterior(self, series: ArrayLike, *, run_lengths: bool = False) -> BCPPosterior:
        """The change points, the probability of a change everywhere and, if asked, run lengths."""
        values = as_values(series)
        forward = self._filter(values if len(values) else np.zeros(1), _SERIES_REACH)
        return _smooth(forward, values, run_lengths)

    def update(self, value: float) -> list[BCPChangePoint]:
        """Take a stream's next value, and return the changes that it makes certain.

        With all three of `mu_prior`, `sigma_prior` and `sigma_measurement` given, these are just
        those of `detect`. Otherwise the first 30 values are held back to settle the priors.
        """
        number = real_number(f"value {self._seen} of the stream", value)
        self._seen += 1
        if self._stream is not None:
            return self._stream.advance(np.array([number]))
        self._held.append(number)
        self._held_varies |= number != self._held[0]
        return self.flush() if self._given.complete or len(self._held) >= _WARM_UP else []

    def flush(self) -> list[BCPChangePoint]:
        """Stop holding values back, as when a short stream ends, and return their changes."""
        if not self._held_varies and not (self._held and self._given.complete):
            return []  # a constant stream says nothing about its noise
        held, self._held, self._held_varies = np.array(self._held), array("d"), False
        self._stream = self._filter(held, _STREAM_REACH)
        return self._stream.advance(held)

    def reset(self) -> None:
        """Forget the stream."""
        self._stream = None
        self._held = array("d")
        self._held_varies = False
        self._seen = 0

    def _filter(self, values: Floats, reach: float) -> _Filter:
        refuse_quadratic(
            min(len(values), self._settings.max_runs or len(values)),
            cause="keeping every run length",
            instead="set max_run_lengths to a few hundred",
        )
        return _Filter(self.calculator, self._settings, self._given.completed_from(values, reach))


def _positive_or_none(name: str, value: float | None) -> float | None:
    return None if value is None else real_number(name, value, above=0)
