"""`qhat alerts`: every regression in the history, and what has become of it."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from qhat import reports
from qhat.cli import _analyze
from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._progress import progress_bar
from qhat.cli.common._publish import exit_status, print_report
from qhat.cli.common._scheduler import executor_for
from qhat.cli.common._selection import add_benchmark_flags, select, settings_of
from qhat.gate import Alert, find_alerts
from qhat.history import History
from qhat.readers import read_history
from qhat.suites import Analysis

_STATUSES = ("open", "accepted", "fixed")
_FORMATS = {
    "text": reports.alerts_text,
    "markdown": reports.alerts_markdown,
    "json": reports.alerts_json,
}


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Exits with 0 whatever is open, and with 2 if a series could not be analysed."
    flags = parser.add_argument_group("the list")
    flags.add_argument("--format", choices=_FORMATS, default="text", help="default: text")
    flags.add_argument(
        "--status",
        choices=_STATUSES,
        action="append",
        help="list only these alerts; may be repeated",
    )
    flags.add_argument("--site-url", default="", metavar="URL", help="link to the site there")
    add_alert_flags(parser)


def add_alert_flags(parser: ArgumentParser) -> None:
    """The history, and what decides its alerts."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="result files, folders or a store")
    flags = parser.add_argument_group("what is an alert")
    flags.add_argument(
        "--accept",
        action="append",
        default=[],
        metavar="[PATTERN=]COMMIT",
        help="accept the regressions of this commit, or of a range A..B; may be repeated",
    )
    flags.add_argument("--false-alarm-rate", metavar="RATE", help="as for qhat check")
    flags.add_argument(
        "--allow-suite-changes",
        action=BooleanOptionalAction,
        help="accept a change in which all benchmarks moved together",
    )
    flags.add_argument("--pvalue", metavar="P", help="the significance level within one series")
    flags.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_benchmark_flags(parser)
    add_history_flags(parser)


def run(args: Namespace) -> int:
    analysis, alerts = alerts_of(read_history(args.paths, **history_options(args)), args)
    listing = reports.Listing(alerts, analysis, args.site_url, args.status or _STATUSES)
    print_report(_FORMATS[args.format](listing))
    return exit_status(analysis)


def alerts_of(history: History, args: Namespace) -> tuple[Analysis, tuple[Alert, ...]]:
    settings = settings_of(args)
    selection = select(settings, history)
    with executor_for(args.scheduler) as executor:
        analysis = _analyze.analysis_of(selection, executor)
        with progress_bar("Confirming") as progress:
            return analysis, find_alerts(
                analysis,
                executor,
                accept=selection.accepted(),
                false_alarm_rate=settings.false_alarm_rate,
                allow_suite_changes=settings.allow_suite_changes,
                progress=progress,
            )
