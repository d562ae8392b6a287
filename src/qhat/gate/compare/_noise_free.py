"""Sizes and counts, whose baseline is simply their last value."""

import numpy as np

from qhat.gate.compare._matching import Match


def tolerance_if_noise_free(match: Match) -> float | None:
    """The largest blip that the base made and took back, or None if it has noise."""
    values = match.scaled(match.base.values[~np.isnan(match.base.values)])
    rises = np.diff(values)
    blips = np.abs(rises[:-1][(rises[:-1] != 0) & (values[2:] == values[:-2])])
    # A time that keeps repeating itself is more likely rounded than free of noise.
    most_moves = 0 if match.is_timed else len(rises) / 5
    if np.count_nonzero(rises) > most_moves:
        return None
    return float(blips.max(initial=0))
