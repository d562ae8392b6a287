"""BCP's priors: those given, and the rest from the data."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qhat._checks import real_number
from qhat._types import Floats
from qhat.calculators import IMPOSSIBLE, MEDIAN_DIFFERENCE

_SHORT_RUN_DISCOUNT = 100
_FAR = 1e50  # noises; anything beyond is just as impossible, and its square might overflow


@dataclass(frozen=True)
class Priors:
    mu: float
    sigma: float
    noise: float

    @property
    def kappa(self) -> float:
        """How many points the prior mean is worth."""
        return min(max(self.noise / self.sigma, 1 / _FAR), _FAR) ** 2

    def standardise(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip((values - self.mu) / self.noise, -_FAR, _FAR)


@dataclass(frozen=True)
class GivenPriors:
    mu: float | None
    sigma: float | None
    noise: float | None

    @property
    def complete(self) -> bool:
        return None not in (self.mu, self.sigma, self.noise)

    def completed_from(self, values: Floats, least_reach: float) -> Priors:
        """A mean may lie wherever the values do, and `least_reach` noises from `mu` in any case."""
        mu = float(np.median(values / 2)) * 2 if self.mu is None else self.mu
        noise = _noise(values) if self.noise is None else self.noise
        sigma = self.sigma or max(2 * _root_mean_square(values / 2 - mu / 2), least_reach * noise)
        return Priors(mu, sigma, noise)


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
class DiscountedHazard:
    """One change in `gap` points, but far fewer while a run is shorter than `min_length`."""

    gap: float
    min_length: int

    def __call__(self, length: int) -> float:
        return 1 / self.gap / (_SHORT_RUN_DISCOUNT if length < self.min_length else 1)


def hazard_rows(hazard: Callable[[int], float], lengths: range) -> Floats:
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
