"""BCP's forward pass, and the rule that turns its beliefs into change points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from qhat._types import Floats, Ints
from qhat.calculators import Beliefs, Calculator, RunModel, Runs
from qhat.detectors._bcp_priors import DiscountedHazard, Priors, hazard_rows

_BLOCK = 1024  # steps that are passed over at once when nothing happens in them
_SPARE_COLUMNS = 8  # see `Runs`
# A long run has had many chances to look broken by luck, so ruling it out takes more evidence:
# in proportion to its length, from this many points on.
_HORIZON = 100


@dataclass(frozen=True)
class BCPChangePoint:
    """A change.

    Attributes:
        index: The likeliest first point of the new run.
        probability: That the run began exactly there, as believed when it was reported. That it
            began thereabouts is at least `certainty`.
    """

    index: int
    probability: float


@dataclass(frozen=True)
class Settings:
    alpha: float
    hazard: Callable[[int], float]
    min_length: int
    max_runs: int | None
    certainty: float


class Filter:
    """Takes a series in pieces of any size, with the same result."""

    def __init__(self, calculator: Calculator, settings: Settings, priors: Priors) -> None:
        self.calculator = calculator
        self.priors = priors
        self.model = RunModel(
            priors.kappa, settings.alpha, np.empty((0, 2)), 2, 1 - settings.certainty, _HORIZON
        )
        self.runs = Runs(np.zeros((5, self.model.max_runs + _SPARE_COLUMNS)))
        self._settings = settings
        self._unreported = 1  # the first index that could be a new change
        self._young: BCPChangePoint | None = None

    def advance(self, values: Floats) -> list[BCPChangePoint]:
        """The changes that these values make certain."""
        first = self.runs.seen
        self.make_room(first + len(values))
        standard = self.priors.standardise(values)
        return self._decide(
            self.calculator.advance_runs(self.runs, self.model, standard, False), first
        )

    def make_room(self, total: int) -> None:
        """Grow the model's tables to what `total` values can need. A stream's double."""
        settings, model = self._settings, self.model
        longest = total
        if isinstance(settings.hazard, DiscountedHazard):
            longest = min(total, settings.min_length + 1)  # it is constant from there on
        if len(model.hazards) < longest:
            lengths = range(len(model.hazards), max(longest, 2 * len(model.hazards)))
            more = hazard_rows(settings.hazard, lengths)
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
        for step, earliest in self._eventful(beliefs.earliest):
            if self._young is not None and earliest > self._young.index:
                found.append(self._young)
                self._unreported = self._young.index + 1
            start = max(earliest, int(beliefs.likeliest[step]))
            self._young = BCPChangePoint(start, min(1.0, float(beliefs.probability[step])))
            if first + step + 1 - start >= min_length:
                found.append(self._young)
                self._unreported, self._young = start + min_length, None
        return found

    def _eventful(self, earliest: Ints) -> Iterator[tuple[int, int]]:
        """The steps at which the run is certain to be new. Any other clears a young run."""
        step = 0
        while step < len(earliest):
            if (start := earliest.item(step)) >= self._unreported:
                yield step, start
                step += 1
            else:
                self._young = None
                eventful = earliest[step : step + _BLOCK] >= self._unreported
                step += int(eventful.argmax()) or _BLOCK
