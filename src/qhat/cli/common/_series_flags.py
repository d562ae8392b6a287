"""Flags that the commands on bare series share."""

from argparse import ArgumentParser, Namespace

from qhat.calculators import BY_NAME, Calculator, choose
from qhat.cli.common._input_flags import add_table_flags, table_options
from qhat.cli.common._output import print_notes
from qhat.readers import Numbers, read_numbers


def add_series_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="by heading or number from 1; repeat it for several dimensions",
    )
    parser.add_argument("--format", choices=["table", "json"], default="table")
    add_table_flags(parser)


def add_calculator_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--calculator",
        type=lambda name: {"c": "cext"}.get(name.lower(), name.lower()),
        choices=BY_NAME,
        help="default: the fastest",
    )


def add_plot_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="save a picture (.png, .svg or .pdf)")


def calculator_of(args: Namespace) -> Calculator:
    return choose(BY_NAME.get(args.calculator))


def read_series(source: str, args: Namespace) -> Numbers:
    numbers = read_numbers(source, columns=args.column, **table_options(args))
    print_notes(numbers.notes)
    return numbers
