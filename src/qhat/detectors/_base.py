"""What the detectors share: their base class, and the options that several take."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

from numpy.typing import ArrayLike

from qhat._checks import whole_number
from qhat._cores import available_cores

MAX_QUADRATIC_POINTS = 50_000


class Located(Protocol):
    @property
    def index(self) -> int: ...


class Detector(ABC):
    """A strategy for finding points of interest. `EDivisive`, `BCP` and `ESD` can be swapped."""

    @abstractmethod
    def detect(self, series: ArrayLike) -> Sequence[Located]:
        """The findings, in order of `index`. It keeps no state, so threads may share a detector."""

    def fit_predict(self, series: ArrayLike) -> list[int]:
        """The indexes of the findings, in order."""
        return [finding.index for finding in self.detect(series)]


def checked_seed(seed: int | None) -> int | None:
    return None if seed is None else whole_number("seed", seed)


def settle_seed(seed: int | None) -> int:
    """With no seed, follow Python's global generator, which is read but never advanced."""
    return hash(random.getstate()[1]) if seed is None else seed


def checked_threads(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, at_least=1)


def settle_threads(threads: int | None) -> int:
    return available_cores() if threads is None else threads


def refuse_quadratic(size: int, *, cause: str, instead: str) -> None:
    if size > MAX_QUADRATIC_POINTS:
        raise ValueError(
            f"{size:,} points are too many: {cause} takes quadratic time, and is limited to "
            f"{MAX_QUADRATIC_POINTS:,} points. Instead, {instead}."
        )
