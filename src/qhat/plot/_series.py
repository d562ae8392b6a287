"""A series with what a detector found in it, and the statistics that the detector went by."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from qhat._series import as_points, as_values
from qhat._types import Floats
from qhat.changes import Findings
from qhat.detectors import BCP, EDivisive, Located
from qhat.plot._figure import Axes, Figure, literal, new_figure

_CHANGE, _LEVEL, _DRIFT = "C3", "C1", "C2"
_MOST_DOTS = 3000  # more are drawn as a line, which matplotlib thins out

_MAP_COLUMNS, _MAP_ROWS = 900, 200
_FAINTEST = 1e-5
_MOST_POINTS_MAPPED = 100_000  # the map holds every run length of every point


def plot_segments(
    series: ArrayLike, change_points: Iterable[Located | int], *, title: str | None = None
) -> Figure:
    """The series, cut at the change points, with each segment's median."""
    figure, (panel,) = new_figure()
    _draw_segments(panel, as_points(series), _indexes_of(change_points), title)
    return _finish(figure, panel)


def plot_outliers(
    series: ArrayLike, outliers: Iterable[Located | int], *, title: str | None = None
) -> Figure:
    """The series, with its outliers marked."""
    figure, (panel,) = new_figure()
    values = as_values(series)
    _draw_values(panel, values, title)
    _mark(panel, values, _indexes_of(outliers))
    return _finish(figure, panel)


def plot_findings(values: ArrayLike, findings: Findings, *, title: str | None = None) -> Figure:
    """A history with what `find_changes` found. Shading shows where each change may lie."""
    figure, (panel,) = new_figure()
    runs = as_values(values, "values", gaps=True)
    _draw_values(panel, runs, title)
    for part in findings.segments:
        levels = part.start_level, part.end_level
        panel.plot([part.start, part.end], levels, color=_LEVEL, label="level")
    for change in findings.changes:
        first, last = change.index_range
        panel.axvspan(first - 1, last, color=_CHANGE, alpha=0.12, linewidth=0)
        style = "-" if change.what == "level" else "--"
        panel.axvline(change.index - 0.5, color=_CHANGE, ls=style, label=f"change of {change.what}")
    for drift in findings.drifts:
        panel.axvspan(drift.start, drift.end, color=_DRIFT, alpha=0.12, linewidth=0, label="drift")
    if findings.unconfirmed:
        panel.axvline(findings.unconfirmed.index - 0.5, color=_CHANGE, ls=":", label="unconfirmed")
    _mark(panel, runs, findings.outliers)
    return _finish(figure, panel)


def plot_samples(x: ArrayLike, y: ArrayLike, *, labels: tuple[str, str] = ("x", "y")) -> Figure:
    """The two distribution functions whose gap the energy test measures, for each dimension."""
    samples = as_points(x, "x"), as_points(y, "y")
    figure, panels = new_figure(samples[0].shape[1])
    for dim, panel in enumerate(panels):
        for sample in samples:
            shares = np.arange(len(sample) + 1) / len(sample)
            ascending = np.sort(sample[:, dim])
            panel.step(np.append(ascending[0], ascending), shares, where="post")
        panel.set_ylabel("share at or below")
    panels[0].legend(panels[0].lines, [literal(label) for label in labels], frameon=False)
    panels[-1].set_xlabel("value")
    return figure


def _indexes_of(findings: Iterable[Located | int]) -> list[int]:
    return sorted(int(getattr(finding, "index", finding)) for finding in findings)  # type: ignore[arg-type]


def _draw_segments(panel: Axes, points: Floats, cuts: Sequence[int], title: str | None) -> None:
    _draw_values(panel, points, title)
    for start, stop in pairwise([0, *cuts, len(points)]):
        if start < stop:
            levels = np.median(points[start:stop], axis=0)
            panel.hlines(levels, start - 0.5, stop - 0.5, color=_LEVEL, label="median", zorder=3)
    for cut in cuts:
        panel.axvline(cut - 0.5, color=_CHANGE, linewidth=1, label="change point")


def _finish(figure: Figure, panel: Axes) -> Figure:
    """Label the x axis, and name each kind of mark on `panel` once."""
    handles, labels = panel.get_legend_handles_labels()
    if kinds := dict(zip(labels, handles, strict=True)):
        legend = list(kinds.values()), list(kinds)
        figure.legend(*legend, loc="outside lower center", ncols=len(kinds), frameon=False)
    [panel for panel in figure.axes if panel.get_label() != "<colorbar>"][-1].set_xlabel("index")
    return figure


def _draw_values(panel: Axes, values: Floats, title: str | None) -> None:
    panel.plot(values, "." if len(values) <= _MOST_DOTS else "-", markersize=4, linewidth=0.5)
    panel.set_ylabel("value")
    panel.set_title(literal(title or ""), loc="left")


def _mark(panel: Axes, values: Floats, outliers: Sequence[int]) -> None:
    if outliers:
        style = {"facecolors": "none", "edgecolors": "black", "label": "outlier"}
        panel.scatter(outliers, values[list(outliers)], s=60, **style)  # type: ignore[arg-type]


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
    _draw_segments(top, points, _indexes_of(change_points), title)
    bottom.plot((detector or EDivisive()).statistics(points), linewidth=1)
    bottom.set_ylabel("q-hat")
    return _finish(figure, top)


def plot_bcp(series: ArrayLike, detector: BCP | None = None, *, title: str | None = None) -> Figure:
    """The segments, the probability of a change and, up to 100,000 points, the run-length map."""
    from matplotlib.colors import LogNorm

    values = as_values(series)
    mapped = 0 < len(values) <= _MOST_POINTS_MAPPED
    posterior = (detector or BCP()).posterior(values, run_lengths=mapped)
    figure, panels = new_figure(3, [3, 1, 3]) if mapped else new_figure(2, [3, 1])
    _draw_segments(panels[0], values[:, None], _indexes_of(posterior.change_points), title)
    panels[1].plot(posterior.change_probabilities, color=_CHANGE, linewidth=1)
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
    return _finish(figure, panels[0])
