"""Whether a metric is noise-free, as a binary's size or a count of allocations is.

Such a series is piecewise constant: it keeps each value for several runs, and seldom returns to an
old one. A few blips are allowed. A blip is one or two runs that differ, between two equal values.
"""

import numpy as np

from qhat._types import Floats

# With more steps or blips allowed, a coarse timer's noise passes; with fewer, a busy counter fails.
SHORTEST_MEAN_STAY = 5  # runs for each step
BLIPS_PER_RUN = 0.02

_LONGEST_BLIP = 2


def is_noise_free(values: Floats, *, rounded: bool = False) -> bool:
    """Whether every step in the series is real. NaN is skipped.

    Values that may be `rounded`, as a coarse timer's are, repeat themselves in spite of their
    noise. They count as noise-free only if they are all equal.
    """
    values = np.asarray(values, float)
    if rounded:
        return not np.fmin.reduce(values, initial=np.inf) < np.fmax.reduce(values, initial=-np.inf)
    return noise_free_levels(values[~np.isnan(values)]) is not None


def noise_free_levels(values: Floats) -> Floats | None:
    """The level at each run, which is its value unless it is a blip. None if the series has noise.

    The values hold no NaN.
    """
    most_steps = max(0, len(values) - 1) // SHORTEST_MEAN_STAY
    most_blips = min(most_steps, max(2, BLIPS_PER_RUN * len(values)))
    if np.count_nonzero(values[1:] != values[:-1]) > most_steps + 2 * most_blips:
        return None

    levels, blips = values.copy(), 0
    for start in _moves(values):
        level, following = levels[start - 1], levels[start : start + _LONGEST_BLIP + 1].tolist()
        if level in following[1:] and level != following[0]:
            levels[start : start + following.index(level)] = level
            blips += 1
    steps = _moves(levels)
    # Returning to old values again and again is how a coarse timer's noise looks.
    returns = len(steps) + 1 - len({*levels[:1], *levels[steps]})
    if blips > most_blips or len(steps) > most_steps or returns > 3 + (len(steps) + 1) / 10:
        return None
    return levels


def _moves(values: Floats) -> list[int]:
    moves: list[int] = ((values[1:] != values[:-1]).nonzero()[0] + 1).tolist()
    return moves
