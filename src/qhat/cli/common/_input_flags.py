"""The flags that say how to read an input file, where its content is ambiguous."""

from argparse import ArgumentParser, Namespace
from typing import Any

_TABLE_OPTIONS = ("encoding", "delimiter", "decimal", "date_order")
_READING_OPTIONS = ("query", "time_column", "commit_column", "ignore_fields", "skip_unreadable")
_HISTORY_OPTIONS = ("branch", "after", "until", "group_by", "keep_reruns")


def add_table_flags(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("spelling of the input (detected unless given)")
    flags.add_argument("--encoding", metavar="NAME", help="such as cp1252 or shift_jis")
    flags.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    flags.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    flags.add_argument(
        "--date-order", choices=["dmy", "mdy", "ymd"], help="how to read a date like 01/02/2024"
    )


def add_reading_flags(parser: ArgumentParser) -> None:
    """The flags that matter before runs are put together into series."""
    add_table_flags(parser)
    flags = parser.add_argument_group("meaning of the input")
    flags.add_argument("--query", metavar="SQL", help="what to select from a database's URL")
    flags.add_argument("--time-column", metavar="NAME", help="the column that orders the runs")
    flags.add_argument("--commit-column", metavar="NAME", help="the column that holds the commit")
    flags.add_argument(
        "--ignore-field",
        action="append",
        dest="ignore_fields",
        metavar="NAME",
        help="a column to leave out, or a setting such as branch not to split by; may be repeated",
    )
    flags.add_argument(
        "--skip-unreadable",
        action="store_true",
        help="name a damaged file and go on without it, instead of stopping",
    )


def add_history_flags(parser: ArgumentParser) -> None:
    add_reading_flags(parser)
    flags = parser.add_argument_group("choice of runs")
    flags.add_argument("--branch", metavar="NAME", help="only the runs of this branch")
    flags.add_argument("--after", metavar="WHEN", help="only the runs after this date or commit")
    flags.add_argument(
        "--until", metavar="WHEN", help="only the runs up to and including this date or commit"
    )
    flags.add_argument(
        "--group-by",
        action="append",
        metavar="NAME",
        help="a column, or a field such as host, to split the series by; may be repeated",
    )
    flags.add_argument(
        "--keep-reruns",
        action="store_true",
        help="keep each run of a commit as its own point, instead of their median",
    )
    flags.add_argument(
        "--no-git",
        action="store_true",
        help="take every run, in order of date, instead of following this repository's branches",
    )


def table_options(args: Namespace) -> dict[str, Any]:
    return _given(args, _TABLE_OPTIONS)


def reading_options(args: Namespace) -> dict[str, Any]:
    from qhat.cli.common._config import load_settings  # Those who read a bare series need none.

    columns = load_settings(getattr(args, "config", None)).columns
    return _given(args, _TABLE_OPTIONS + _READING_OPTIONS) | {"columns": columns}


def history_options(args: Namespace) -> dict[str, Any]:
    options = reading_options(args) | _given(args, _HISTORY_OPTIONS)
    return options | ({"git": False} if args.no_git else {})


def _given(args: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    # An empty text, as an unset variable of the shell leaves, asks for nothing.
    return {name: getattr(args, name) for name in names if getattr(args, name)}
