"""A house's power, stacked by load."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qhat._types import Floats
from qhat.loads import LIKENESSES, Disaggregation, Load
from qhat.plot._figure import Figure, literal, new_figure

_MOST_READINGS = 1500  # about what a picture's width can show
_MOST_MEANS = 200  # means are noisier to look at, and need wider steps
_HOUR = 3600
_ROUND_MINUTES = (1, 5, 15, 30, 60, 180, 360, 720, 1440)
# matplotlib's ten colours but the grey, which is for what belongs to no load.
_COLORS = ("C0", "C1", "C2", "C3", "C4", "C5", "C6", "C8", "C9", "navy", "gold", "darkgreen")


def plot_loads(
    result: Disaggregation, *, times: ArrayLike | None = None, title: str | None = None
) -> Figure:
    """Stack the base load, the loads and the unexplained rest, under a line for the meter.

    Args:
        result: From `qhat.loads.disaggregate`. A long one is averaged to fit the width.
        times: Each reading's date and time. By default the axis counts hours.
        title: Shown as it is.
    """
    count = len(result.base)
    x = np.arange(count) * result.period_seconds / _HOUR if times is None else np.asarray(times)
    if x.shape != (count,):
        raise ValueError(f"times must hold one time for each of {count} readings, not {x.shape}")
    pooled = _readings_in_a_step(count, result.period_seconds)
    layers = [
        ("base load", "0.55", result.base),
        *(
            (_label(load), _COLORS[number % len(_COLORS)], load.power)
            for number, load in enumerate(result.loads)
        ),
        ("unexplained", "0.85", result.unexplained),
    ]

    figure, (panel,) = new_figure()
    present = ~np.isnan(result.unexplained)
    x = np.concatenate([x[::pooled], x[-1:]])
    top = np.zeros(len(x))
    for label, color, power in layers:
        means = _means(power, present, pooled)
        bottom, top = top, top + np.concatenate([means, means[-1:]])  # to close the last step
        # A negative rest would paint over the loads; the meter's line shows it instead.
        upper = np.maximum(bottom, top)
        panel.fill_between(x, bottom, upper, step="post", color=color, lw=0, label=label)
    panel.step(x, top, where="post", color="black", lw=0.3, label="meter")

    minutes = pooled * result.period_seconds / 60
    span = f"{minutes:.3g} min" if minutes < 60 else f"{minutes / 60:.3g} h"
    panel.set_ylabel("W" if pooled == 1 else f"W, mean over {span}")
    panel.set_title(literal(title or ""), loc="left")
    panel.margins(x=0)
    if times is None:
        panel.set_xlabel("hours")
    else:
        figure.autofmt_xdate()
    figure.legend(loc="outside right upper", frameon=False, fontsize="small", reverse=True)
    return figure


def _label(load: Load) -> str:
    label, programme = f"{load.name}: {load.watts:,.0f} W", load.signature.programme
    return f"{label},\n{LIKENESSES[programme]}" if programme else label


def _readings_in_a_step(count: int, period: float) -> int:
    if count <= _MOST_READINGS:
        return 1
    least = math.ceil(count / _MOST_MEANS)
    spans = (round(60 * minutes / period) for minutes in _ROUND_MINUTES)
    return next((readings for readings in spans if readings >= least), least)


def _means(power: Floats, present: ArrayLike, pooled: int) -> Floats:
    """The mean of each `pooled` readings, or NaN where all are missing."""
    starts = np.arange(0, len(power), pooled)
    sums = np.add.reduceat(np.nan_to_num(power), starts)
    counts = np.add.reduceat(present, starts, dtype=float)
    means: Floats = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)
    return means
