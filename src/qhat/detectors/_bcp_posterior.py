"""BCP with hindsight: the probability of a change at each point, given the whole series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qhat._types import Floats
from qhat.calculators import Beliefs
from qhat.detectors._bcp_filter import BCPChangePoint, Filter

_RECORDED_AT_ONCE = 2**18  # beliefs; more would leave the cache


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


def look_back(forward: Filter, values: Floats, run_lengths: bool) -> BCPPosterior:
    """Filter the values, then replay them last block first, so that memory stays linear."""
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
