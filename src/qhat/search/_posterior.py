"""Which part of a range of commits holds a step in one benchmark, given the pairs so far.

Each commit that was built split a span in two, so the spans form a binary tree, and every pair
measures one of them. A span's change is the sum of its halves' changes. On a grid of sizes, the
exact posterior for any number of steps then takes one pass up the tree and one down (sum-product).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qhat._types import Floats
from qhat.search._experiment import Span

_SLOWDOWNS, _GAINS = 0.4, 0.1  # how many are expected in the whole range, before any run
_LAGS = (-2, -1, 0, 1, 2)
_FEWEST_SIZES, _MOST_SIZES = 30, 400  # on each side of 0
_TINY = 1e-60


@dataclass(eq=False)
class Node:
    """A span of commits.

    Attributes:
        halves: Empty for a leaf, inside which nothing was built.
        chance: The probability that the benchmark got slower across it, by a size that matters.
        variance: Of its change.
    """

    span: Span
    halves: Sequence["Node"] = ()
    chance: float = 0.0
    variance: float = 0.0
    # Over the sizes: the likelihood of its own pairs, and that times all that lies inside it.
    own: Floats = field(init=False)
    inside: Floats = field(init=False)

    def __iter__(self) -> Iterator["Node"]:
        yield self
        for half in self.halves:
            yield from half


def tree_of(span: Span, splits: Sequence[int]) -> Node:
    """The span, split at those places in turn."""
    first, last = span
    inner = [place for place in splits if first < place < last]
    if not inner:
        return Node(span)
    return Node(span, [tree_of(half, inner) for half in ((first, inner[0]), (inner[0], last))])


def infer(root: Node, runs: Mapping[Span, Floats], least: float, build_noise: float) -> None:
    """Set each node's `chance` and `variance`.

    Args:
        root: The whole range.
        runs: Each span's values, by side and pair. Up is worse.
        least: The smallest step that matters.
        build_noise: The standard deviation of the change across an innocent commit.
    """
    rises = {span: new - old for span, (old, new) in runs.items()}
    medians = {span: _median(own) for span, own in rises.items()}
    scale = _scale(rises, medians)
    reach = 1.5 * max(map(abs, medians.values())) + 3 * scale + 2 * least + 1e-12
    half = int(np.clip(3 * reach / max(scale, 1e-12), _FEWEST_SIZES, _MOST_SIZES))
    sizes = np.linspace(-reach, reach, 2 * half + 1)
    spacing = reach / half
    scale = max(scale, spacing)

    innocent = _normalised(np.exp(-0.5 * (sizes / max(build_noise, spacing / 10)) ** 2))
    # Sizes are about evenly likely on a logarithmic scale, from that of the noise up.
    slower = _normalised((sizes > 0) / (np.abs(sizes) + reach / 4))
    steps = _SLOWDOWNS * slower + _GAINS * slower[::-1]
    matters = sizes >= max(least, 3 * build_noise, spacing / 2)

    def up(node: Node) -> Floats:
        fit = _log_likelihood(runs[node.span], sizes, scale) if node.span in runs else 0 * sizes
        node.own = np.exp(fit - fit.max())
        if node.halves:
            prior = np.convolve(up(node.halves[0]), up(node.halves[1]), "same")
        else:
            prior = innocent + steps * (node.span[1] - node.span[0]) / (root.span[1] - root.span[0])
        node.inside = _normalised(node.own * prior)
        return node.inside

    def down(node: Node, outside: Floats) -> None:
        posterior = _normalised(node.inside * outside)
        node.chance = float(posterior @ matters)
        node.variance = float(posterior @ (sizes - posterior @ sizes) ** 2)
        for one, other in zip(node.halves, reversed(node.halves), strict=True):
            down(one, _normalised(np.convolve(outside * node.own, other.inside[::-1], "same")))

    up(root)
    down(root, np.ones(len(sizes)))


def _log_likelihood(runs: Floats, sizes: Floats, scale: float) -> Floats:
    """With Cauchy noise. Nearby pairs' runs count too, in case a run's partner was disturbed."""
    old, new = runs
    rises = new[np.add.outer(_LAGS, np.arange(len(new))) % len(new)] - old
    residuals = (rises.reshape(-1, 1) - sizes) / scale
    return np.asarray(-np.log1p(residuals * residuals).sum(axis=0) / len(_LAGS))


def _scale(rises: Mapping[Span, Floats], medians: Mapping[Span, float]) -> float:
    """Of an undisturbed pair's noise. Raised where there are few, as too little would mislead."""
    residuals = [np.sort(np.abs(own - medians[span]))[1:] for span, own in rises.items()]
    pooled = np.sort(np.concatenate(residuals))
    return 2 * float(pooled[len(pooled) // 4]) * (1 + 4 / len(pooled))


def _median(values: Floats) -> float:
    ordered = sorted(values.tolist())
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _normalised(masses: Floats) -> Floats:
    return np.asarray(masses / masses.sum() + _TINY)
