"""`qhat disaggregate`: which appliances a meter's readings are made of."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from qhat._checks import real_number, whole_number
from qhat._text import printable
from qhat.cli._load_tables import summary, write_csv
from qhat.cli.common._destinations import check_destinations
from qhat.cli.common._input_flags import add_table_flags, table_options
from qhat.loads import UNITS, DisaggregationOptions, disaggregate, read_meter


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
        write_csv(args.csv, result, meter.times, utc=meter.zoned)
    if args.plot is not None:
        from qhat.plot import plot_loads, save

        save(plot_loads(result, times=meter.times, title=meter.name), args.plot)
    print(summary(meter.name, result))
    for note in (*meter.notes, *result.notes):
        print(f"Note: {printable(note)}")
    return 0
