"""A disaggregation as a table to read, and as CSV."""

import numpy as np

from qhat._files import replacing
from qhat._text import printable
from qhat._types import Floats
from qhat.cli.common._output import aligned
from qhat.loads import LIKENESSES, Disaggregation, Times, kilowatt_hours

_HEADINGS = ("", "Watts", "Runs", "Typical run", "kWh", "Share")
_TIME_UNITS = (("days", 86_400), ("h", 3600), ("min", 60))


def summary(name: str, result: Disaggregation) -> str:
    period, count = result.period_seconds, len(result.base)
    base, rest = (kilowatt_hours(power, period) for power in (result.base, result.unexplained))
    total = base + rest + sum(load.kwh for load in result.loads)
    exports = bool(np.any(_parts(result).sum(axis=1) < 0))

    def row(label: str, kwh: float, watts: str = "", runs: str = "", run: str = "") -> list[str]:
        share = "" if exports or total <= 0 else f"{round(100 * kwh / total)}%"
        return [label, watts, runs, run, f"{round(kwh, 2) + 0:,.2f}", share]

    rows = [
        list(_HEADINGS),
        *(
            row(e.name, e.kwh, f"{e.watts:,.0f}", f"{e.runs:,}", _span(e.signature.seconds))
            for e in result.loads
        ),
        row("base load", base, f"{result.base.max():,.0f}"),
        row("unexplained", rest),
        row("total", total),
    ]
    heading = f"{printable(name)}: {_span(count * period)}, a reading every {period:g} s"
    lines = aligned(rows, labelled=True)
    for number, load in enumerate(result.loads, 1):
        if load.signature.programme:
            lines[number] += f"  {LIKENESSES[load.signature.programme]}"
    return "\n".join([heading, "", *lines])


def write_csv(path: str, result: Disaggregation, times: Times | None, *, utc: bool) -> None:
    """A row for each period. In a gap every cell of watts is empty."""
    if times is None:
        stamps = [f"{row * result.period_seconds:.12g}" for row in range(len(result.base))]
    else:
        whole = result.period_seconds.is_integer()
        stamps = np.datetime_as_string(
            times, "s" if whole else "ms", "UTC" if utc else "naive"
        ).tolist()
    names = [*(load.name for load in result.loads), "base load", "unexplained"]
    headings = ["seconds" if times is None else "time", *(f"{name} (W)" for name in names)]
    parts = np.round(_parts(result), 3) + 0.0  # adding 0 turns -0 into 0
    with replacing(path) as file:
        file.write(f"{','.join(headings)}\n".encode())
        for stamp, row in zip(stamps, parts, strict=True):
            cells = [""] * len(row) if np.isnan(row[-1]) else [f"{w:.12g}" for w in row.tolist()]
            file.write(f"{stamp},{','.join(cells)}\n".encode())


def _parts(result: Disaggregation) -> Floats:
    powers = [load.power for load in result.loads]
    return np.column_stack([*powers, result.base, result.unexplained])


def _span(seconds: float) -> str:
    unit, size = next((each for each in _TIME_UNITS if seconds >= 1.5 * each[1]), ("s", 1))
    return f"{round(seconds / size, 1):g} {unit}"
