"""`qhat disaggregate`: which appliances a meter's readings are made of, as a table and as CSV."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import numpy as np

from qhat._checks import real_number, whole_number
from qhat._files import replacing
from qhat._text import printable
from qhat._types import Floats
from qhat.cli.common._destinations import check_destinations
from qhat.cli.common._input_flags import add_table_flags, table_options
from qhat.cli.common._output import aligned
from qhat.loads import (
    LIKENESSES,
    UNITS,
    Disaggregation,
    DisaggregationOptions,
    Times,
    disaggregate,
    kilowatt_hours,
    read_meter,
)

_HEADINGS = ("", "Watts", "Runs", "Typical run", "kWh", "Share")
_TIME_UNITS = (("days", 86_400), ("h", 3600), ("min", 60))


def configure(parser: ArgumentParser) -> None:
    defaults = DisaggregationOptions()
    parser.add_argument("file", metavar="FILE", help="a meter's export, or - for standard input")
    parser.add_argument("--column", metavar="NAME", help="the house's readings; A+B adds two up")
    parser.add_argument("--sensor", metavar="NAME", help="the same, where rows name their sensor")
    parser.add_argument("--unit", choices=UNITS, help="default: from the file, or by their size")
    parser.add_argument(
        "--running-total",
        action=BooleanOptionalAction,
        help="whether energy is a running total, rather than each interval's",
    )
    parser.add_argument(
        "--hold",
        action=BooleanOptionalAction,
        help="whether power holds until the next row, however late that comes",
    )
    parser.add_argument(
        "--period",
        type=float,
        metavar="SECONDS",
        help="the time between rows that have no times, or a longer one to average rows over",
    )
    parser.add_argument(
        "--max-loads",
        type=int,
        default=defaults.max_loads,
        metavar="N",
        help="keep those that use most energy (default: %(default)s)",
    )
    parser.add_argument(
        "--min-watts",
        type=float,
        default=defaults.min_watts,
        metavar="W",
        help="ignore smaller steps (default: %(default)g)",
    )
    parser.add_argument("--csv", metavar="FILE", help="save each load's watts at each reading")
    parser.add_argument("--plot", metavar="FILE", help="save a stacked plot (.png, .svg or .pdf)")
    add_table_flags(parser)


def run(args: Namespace) -> int:
    options = DisaggregationOptions(
        max_loads=whole_number("--max-loads", args.max_loads, at_least=1),
        min_watts=real_number("--min-watts", args.min_watts, above=0),
    )
    if args.period is not None:
        real_number("--period", args.period, at_least=0.001)
    check_destinations([args.file], {"--csv": args.csv, "--plot": args.plot})

    meter = read_meter(
        args.file,
        column=args.column,
        sensor=args.sensor,
        unit=args.unit,
        running_total=args.running_total,
        hold=args.hold,
        period_seconds=args.period,
        **table_options(args),
    )
    result = disaggregate(meter.power, meter.period_seconds, options=options)

    if args.csv is not None:
        _write_csv(args.csv, result, meter.times, utc=meter.zoned)
    if args.plot is not None:
        from qhat.plot import plot_loads, save

        save(plot_loads(result, times=meter.times, title=meter.name), args.plot)
    print(_summary(meter.name, result))
    for note in (*meter.notes, *result.notes):
        print(f"Note: {printable(note)}")
    return 0


def _summary(name: str, result: Disaggregation) -> str:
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


def _write_csv(path: str, result: Disaggregation, times: Times | None, *, utc: bool) -> None:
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
