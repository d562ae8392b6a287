"""Bayesian online change point detection."""

from array import array
from collections.abc import Callable, MutableSequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qhat._checks import function_or_none, one_of, real_number, whole_number
from qhat._series import as_values
from qhat._types import Floats
from qhat.calculators import Calculator, choose
from qhat.detectors._base import Detector
from qhat.detectors._bcp_filter import BCPChangePoint, Filter, Settings
from qhat.detectors._bcp_posterior import BCPPosterior, look_back
from qhat.detectors._bcp_priors import DiscountedHazard, GivenPriors
from qhat.detectors._options import refuse_quadratic

_WARM_UP = 30
# How many noises from the prior mean a level may lie, at least. A stream has yet to show its range.
_SERIES_REACH, _STREAM_REACH = 3, 30


class BCP(Detector):
    """Keeps the posterior over how long the current run has lasted, point by point.

    Adams and MacKay (2007), "Bayesian online changepoint detection", arXiv:0710.3742.

    Priors that are not given come from the data.

    Args:
        model: "gaussian" for known noise, "normal-gamma" for unknown. By default it is known if
            `sigma_measurement` is given.
        sigma_measurement: The noise's standard deviation; for "normal-gamma", a guess at it.
        mu_prior: Where a run's mean is expected.
        sigma_prior: The standard deviation of that expectation.
        alpha_prior: For "normal-gamma", the guess at the noise is worth `2 * alpha_prior` points.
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

    _stream: Filter | None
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
        self._given = GivenPriors(
            None if mu_prior is None else real_number("mu_prior", mu_prior),
            _positive_or_none("sigma_prior", sigma_prior),
            _positive_or_none("sigma_measurement", sigma_measurement),
        )
        one_of("model", model, ("gaussian", "normal-gamma", None))
        known_noise = sigma_measurement is not None if model is None else model == "gaussian"
        alpha = real_number("alpha_prior", alpha_prior, at_least=1e-6, at_most=1e6)
        min_length = max(1, whole_number("min_length_prior", min_length_prior, at_least=0))
        usual_hazard = DiscountedHazard(real_number("gap_prior", gap_prior, at_least=1), min_length)
        if max_run_lengths is not None:
            max_run_lengths = whole_number("max_run_lengths", max_run_lengths, at_least=2)
        self._settings = Settings(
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
        return look_back(forward, values, run_lengths)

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

    def _filter(self, values: Floats, reach: float) -> Filter:
        refuse_quadratic(
            min(len(values), self._settings.max_runs or len(values)),
            cause="keeping every run length",
            instead="set max_run_lengths to a few hundred",
        )
        return Filter(self.calculator, self._settings, self._given.completed_from(values, reach))


def _positive_or_none(name: str, value: float | None) -> float | None:
    return None if value is None else real_number(name, value, above=0)
