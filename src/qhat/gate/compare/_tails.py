"""How often noise reaches far out, learnt from the history rather than assumed to be normal.

Beyond its top tenth, each side is a generalized Pareto distribution (Pickands, 1975), averaged
over the shapes and scales that the data allow.
"""

import numpy as np
from scipy.special import ndtri, stdtr

from qhat._types import Floats
from qhat.gate.compare import _tuning as tuning

_SHARE = 0.1
_SHAPES = np.linspace(0.01, 0.9, 18)[:, None, None]
_SCALES = np.geomspace(0.1, 3, 24)[None, :, None]
_EXCESSES = np.append(0, np.geomspace(0.05, 1e4, 80))
_MOST_POINTS = 500


class Tails:
    """Turns a deviation, in noises, into the normal score that is as rare, and back."""

    def __init__(self, deviations: Floats, freedom: float) -> None:
        """`freedom` says how well the noise was known."""
        seen = deviations[~np.isnan(deviations)]
        (low, low_scores), (high, high_scores) = _side(-seen, freedom), _side(seen, freedom)
        self._deviations = np.concatenate([-low[::-1], [0], high])
        self._scores = np.concatenate([-low_scores[::-1], [0], high_scores])

    def score(self, deviations: Floats) -> Floats:
        return np.asarray(np.interp(deviations, self._deviations, self._scores))

    def deviation(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, self._scores, self._deviations))


def _side(deviations: Floats, freedom: float) -> tuple[Floats, Floats]:
    start = max(float(np.quantile(deviations, 1 - _SHARE)), 0.5)
    excesses = np.sort(deviations[deviations > start]) - start
    stride = len(excesses) // _MOST_POINTS + 1
    logs = np.log1p(excesses[stride // 2 :: stride] * _SHAPES / _SCALES)
    fit = -((1 + 1 / _SHAPES) * logs + np.log(_SCALES)).sum(axis=2, keepdims=True)
    fit -= _SHAPES / tuning.SHAPE + np.log(_SCALES / 0.5) ** 2 / (2 * 0.4**2)
    weights = np.exp(fit - fit.max())
    beyond = (weights * (1 + _EXCESSES * _SHAPES / _SCALES) ** (-1 / _SHAPES)).sum(axis=(0, 1))
    reached = start + _EXCESSES
    chances = np.maximum(_SHARE * beyond / weights.sum(), stdtr(freedom, -reached))
    return reached, -ndtri(np.maximum(chances, 1e-300))
