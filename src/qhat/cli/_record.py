"""`qhat record`: add results to a store."""

import sys
from argparse import ArgumentParser, Namespace

from qhat._text import printable
from qhat.ci import record, recording_summary
from qhat.cli.common._input_flags import add_reading_flags, reading_options
from qhat.cli.common._output import print_notes
from qhat.tables import Unreadable, parse_time

_LOST_RUN = 2


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Exits with 2 for bad input, and after recording a run that gave no result."
    parser.add_argument("paths", nargs="+", metavar="PATH", help="result files, or folders of them")
    parser.add_argument(
        "--into",
        required=True,
        metavar="STORE",
        help="a folder, or git:BRANCH for a branch of the remote; made if it is missing",
    )
    flags = parser.add_argument_group("the run (from the files, git and the CI unless given)")
    flags.add_argument("--commit", help="the commit that was measured")
    flags.add_argument("--date", help="that commit's date")
    flags.add_argument("--message", metavar="TEXT", help="that commit's message")
    flags.add_argument("--branch", metavar="NAME", help="the branch that was measured")
    flags.add_argument("--machine", metavar="NAME", help="the machine, if it was not this one")
    flags.add_argument("--suite", metavar="NAME", help="keep these results apart from other jobs'")
    flags.add_argument(
        "--as-history",
        action="store_true",
        help="the files are of earlier builds: take nothing from the checkout",
    )
    add_reading_flags(parser)


def run(args: Namespace) -> int:
    try:
        date = parse_time(args.date, args.date_order)
    except Unreadable as fault:
        raise ValueError(f"--date: {fault}") from None
    recorded = record(
        args.paths,
        args.into,
        commit=args.commit,
        date=date,
        message=args.message,
        branch=args.branch,
        machine=args.machine,
        suite=args.suite,
        as_history=args.as_history,
        **reading_options(args),
    )
    print_notes(recorded.notes)
    print(recording_summary(recorded.added, recorded.known, args.into))
    for loss in recorded.lost_runs:
        print(f"qhat: error: {printable(loss)}; recorded as a lost run", file=sys.stderr)
    return _LOST_RUN if recorded.lost_runs else 0
