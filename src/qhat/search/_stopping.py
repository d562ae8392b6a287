"""When the pairs of two commits have settled a benchmark.

The test is repeated after every pair, so each look gets a small share of the false-alarm rate, and
the verdict at the end gets most of it (Haybittle, 1971; Peto and others, 1976).
"""

import numpy as np

from qhat._types import Flags, Floats
from qhat._units import depends_on_speed
from qhat.gate import FEWEST_PAIRS, PairedSamples
from qhat.search._experiment import Experiment, Span

LOOK_SHARE, VERDICT_SHARE = 0.08, 0.5
RESOLUTION = 0.02  # no runs are spent on ruling out a smaller slowdown
PAIRS_FOR_EACH = 12  # what the sign-flip test needs, so no benchmark is given up on sooner

_FEWEST_NOISY_PAIRS = 5
_MISSED = 0.005  # the level at which a slowdown is ruled out
_SUSPECT = 0.025


class Look:
    """One look at the pairs of two commits. Each array has an entry for each benchmark.

    Attributes:
        names: The benchmarks.
        comparable: Those that are to be judged, and that both commits have.
        pvalue: Of a change, in the direction in which it moved, of at least its `min_change`.
        is_worse: Whether that direction is the worse one. Both are, where none is known.
        is_clear: Whether a change that matters has been ruled out.
    """

    def __init__(self, experiment: Experiment, span: Span) -> None:
        benchmarks = list(experiment.benchmarks.values())
        runs = experiment.pairs(span)
        whole = np.sum(~np.isnan(runs[0] + runs[1]), axis=0)
        self.names = np.array([b.name for b in benchmarks], dtype=object)
        self.comparable: Flags = np.array([b.wanted for b in benchmarks])
        self.comparable &= ~np.isnan(runs).all(axis=1).any(axis=0)
        self.pvalue: Floats = np.ones(len(benchmarks))
        self.is_worse: Flags = np.zeros(len(benchmarks), bool)
        self.is_clear: Flags = np.zeros(len(benchmarks), bool)
        if not (ready := whole >= FEWEST_PAIRS).any():
            return

        benchmarks = [b for b, is_ready in zip(benchmarks, ready, strict=True) if is_ready]
        runs = runs[:, :, ready]
        in_logs = ~np.any(runs <= 0, axis=(0, 1))
        size = np.nanmean(np.abs(runs), axis=(0, 1))
        runs = np.log(runs, out=runs, where=in_logs)
        timed = in_logs & [depends_on_speed(b.unit) for b in benchmarks]
        samples = PairedSamples(runs[0], runs[1], timed, experiment.has_fixed_order(span))

        moved = np.where(samples.shift < 0, -1.0, 1.0)
        known = np.array([{"lower": 1, "higher": -1, None: 0}[b.better] for b in benchmarks])
        worse = np.where(known, known, moved)
        least = np.array([b.min_change for b in benchmarks])

        def scaled(share: Floats, sign: Floats) -> Floats:
            return np.where(
                in_logs, sign * np.log(np.maximum(1 + sign * share, 1e-9)), share * size
            )

        pvalue = samples.pvalue(moved, np.maximum(samples.floor, scaled(least, moved)))
        tolerance = scaled(np.maximum(least, RESOLUTION), worse)
        is_clear = samples.pvalue(-worse, -tolerance) <= _MISSED
        # What looks like a large gain is measured on, until it can be reported as one.
        is_clear &= np.abs(samples.shift) <= tolerance
        # A coarse timer can repeat itself three times by chance.
        enough = (samples.noise_free & ~timed) | (samples.count >= _FEWEST_NOISY_PAIRS)
        self.pvalue[ready] = np.where(enough, pvalue * np.where(known, 1, 2), 1)
        self.is_worse[ready] = moved == worse
        self.is_clear[ready] = (is_clear | samples.noise_free) & enough

    def changed(self, rate: float) -> Flags:
        """Bonferroni's rule: the benchmarks share the rate."""
        return self.comparable & (self.pvalue <= rate / max(1, self.comparable.sum()))

    def unsettled(self, rate: float) -> Flags:
        return self.comparable & ~self.changed(rate) & ~self.is_clear

    def suspects(self, rate: float) -> Flags:
        return self.unsettled(rate) & self.is_worse & (self.pvalue <= _SUSPECT)
