"""A series with what a detector found in it."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from qhat._series import as_points, as_values
from qhat._types import Floats
from qhat.changes import Findings
from qhat.detectors import Located
from qhat.plot._figure import Axes, Figure, literal, new_figure

CHANGE, LEVEL, DRIFT = "C3", "C1", "C2"
_MOST_DOTS = 3000  # more are drawn as a line, which matplotlib thins out


def plot_segments(
    series: ArrayLike, change_points: Iterable[Located | int], *, title: str | None = None
) -> Figure:
    """The series, cut at the change points, with each segment's median."""
    figure, (panel,) = new_figure()
    draw_segments(panel, as_points(series), indexes_of(change_points), title)
    return finish(figure, panel)


def plot_outliers(
    series: ArrayLike, outliers: Iterable[Located | int], *, title: str | None = None
) -> Figure:
    """The series, with its outliers marked."""
    figure, (panel,) = new_figure()
    values = as_values(series)
    _draw_values(panel, values, title)
    _mark(panel, values, indexes_of(outliers))
    return finish(figure, panel)


def plot_findings(values: ArrayLike, findings: Findings, *, title: str | None = None) -> Figure:
    """A history with what `find_changes` found. Shading shows where each change may lie."""
    figure, (panel,) = new_figure()
    runs = as_values(values, "values", gaps=True)
    _draw_values(panel, runs, title)
    for part in findings.segments:
        levels = part.start_level, part.end_level
        panel.plot([part.start, part.end], levels, color=LEVEL, label="level")
    for change in findings.changes:
        first, last = change.index_range
        panel.axvspan(first - 1, last, color=CHANGE, alpha=0.12, linewidth=0)
        style = "-" if change.what == "level" else "--"
        panel.axvline(change.index - 0.5, color=CHANGE, ls=style, label=f"change of {change.what}")
    for drift in findings.drifts:
        panel.axvspan(drift.start, drift.end, color=DRIFT, alpha=0.12, linewidth=0, label="drift")
    if findings.unconfirmed:
        panel.axvline(findings.unconfirmed.index - 0.5, color=CHANGE, ls=":", label="unconfirmed")
    _mark(panel, runs, findings.outliers)
    return finish(figure, panel)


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


def indexes_of(findings: Iterable[Located | int]) -> list[int]:
    return sorted(int(getattr(finding, "index", finding)) for finding in findings)  # type: ignore[arg-type]


def draw_segments(panel: Axes, points: Floats, cuts: Sequence[int], title: str | None) -> None:
    _draw_values(panel, points, title)
    for start, stop in pairwise([0, *cuts, len(points)]):
        if start < stop:
            levels = np.median(points[start:stop], axis=0)
            panel.hlines(levels, start - 0.5, stop - 0.5, color=LEVEL, label="median", zorder=3)
    for cut in cuts:
        panel.axvline(cut - 0.5, color=CHANGE, linewidth=1, label="change point")


def finish(figure: Figure, panel: Axes) -> Figure:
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
