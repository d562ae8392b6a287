"""Why a detector decided as it did: E-Divisive's q-hat curve and BCP's run-length map."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qhat._series import as_points, as_values
from qhat.detectors import BCP, EDivisive, Located
from qhat.plot._figure import Figure, new_figure
from qhat.plot._series import CHANGE, draw_segments, finish, indexes_of

_MAP_COLUMNS, _MAP_ROWS = 900, 200
_FAINTEST = 1e-5
_MOST_POINTS_MAPPED = 100_000  # the map holds every run length of every point


def plot_e_divisive(
    series: ArrayLike,
    change_points: Iterable[Located | int],
    detector: EDivisive | None = None,
    *,
    title: str | None = None,
) -> Figure:
    """The segments, above the statistic of each split of the whole series."""
    figure, (top, bottom) = new_figure(2, [3, 2])
    points = as_points(series)
    draw_segments(top, points, indexes_of(change_points), title)
    bottom.plot((detector or EDivisive()).statistics(points), linewidth=1)
    bottom.set_ylabel("q-hat")
    return finish(figure, top)


def plot_bcp(series: ArrayLike, detector: BCP | None = None, *, title: str | None = None) -> Figure:
    """The segments, the probability of a change and, up to 100,000 points, the run-length map."""
    from matplotlib.colors import LogNorm

    values = as_values(series)
    mapped = 0 < len(values) <= _MOST_POINTS_MAPPED
    posterior = (detector or BCP()).posterior(values, run_lengths=mapped)
    figure, panels = new_figure(3, [3, 1, 3]) if mapped else new_figure(2, [3, 1])
    draw_segments(panels[0], values[:, None], indexes_of(posterior.change_points), title)
    panels[1].plot(posterior.change_probabilities, color=CHANGE, linewidth=1)
    panels[1].set(ylabel="P(change)", ylim=(0, 1.05))
    if mapped:
        entries = posterior.run_lengths.tocoo()
        longest = int(entries.col[entries.data > _FAINTEST].max())
        # Whole numbers of points to a cell, or the map shows stripes.
        width, height = -(-len(values) // _MAP_COLUMNS), -(-longest // _MAP_ROWS)
        edges = [
            np.arange(0, len(values) + width, width) - 0.5,
            np.arange(0, longest + height, height) + 0.5,
        ]
        cells, _, _ = np.histogram2d(entries.row, entries.col, edges, weights=entries.data / width)
        shading = {"cmap": "Greys", "norm": LogNorm(_FAINTEST, 1), "rasterized": True}
        mesh = panels[2].pcolormesh(*edges, np.maximum(cells.T, _FAINTEST), **shading)  # type: ignore[arg-type]
        figure.colorbar(mesh, ax=panels[2], label="probability", pad=0.01)
        panels[2].set_ylabel("run length")
    return finish(figure, panels[0])
