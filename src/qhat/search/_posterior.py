"""Which part of a range of commits holds a step in one benchmark, given the pairs so far.

Each commit that was built split a span in two, so the spans form a binary tree, and every pair
measures one of them. A span's change is the sum of its halves' changes. On a grid of sizes, the
exact posterior for any number of steps then takes one pass up the tree and one down (sum-product).
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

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
        size: The mean of its change.
        variance: Of its change.
    """

    span: Span
    halves: Sequence["Node"] = ()
    chance: float = 0.0
    size: float = 0.0
    variance: float = 0.0

    def __iter__(self) -> Iterator["Node"]:
        """Itself and all inside it, each before its halves."""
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
    """Set each node's `chance`, `size` and `variance`.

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
    # Smaller steps are somewhat likelier.
    slower = _normalised((sizes > 0) / (np.abs(sizes) + reach / 4))
    steps = _SLOWDOWNS * slower + _GAINS * slower[::-1]
    matters = sizes >= max(least, 3 * build_noise, spacing / 2)

    def likelihood(span: Span) -> Floats:
        fit = _log_likelihood(runs[span], sizes, scale) if span in runs else np.zeros(len(sizes))
        return np.asarray(np.exp(fit - fit.max()))

    def prior(span: Span) -> Floats:
        return innocent + steps * (span[1] - span[0]) / (root.span[1] - root.span[0])

    for node, posterior in posteriors(root, likelihood, prior).items():
        node.chance = float(posterior @ matters)
        node.size = float(posterior @ sizes)
        node.variance = float(posterior @ (sizes - node.size) ** 2)


def posteriors(
    root: Node, likelihood: Callable[[Span], Floats], prior: Callable[[Span], Floats]
) -> dict[Node, Floats]:
    """Of each node's change, on a grid with 0 in the middle. `prior` is asked of the leaves."""
    own = {node: likelihood(node.span) for node in root}
    inside: dict[Node, Floats] = {}
    for node in reversed(own):
        halves = [inside[half] for half in node.halves]
        total = np.convolve(halves[0], halves[1], "same") if halves else prior(node.span)
        inside[node] = _normalised(own[node] * total)

    outside: dict[Node, Floats] = {root: np.ones(len(own[root]))}
    for node in own:
        for one, other in zip(node.halves, reversed(node.halves), strict=True):
            rest = np.convolve(outside[node] * own[node], inside[other][::-1], "same")
            outside[one] = _normalised(rest)
    return {node: _normalised(inside[node] * outside[node]) for node in own}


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
