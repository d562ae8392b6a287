"""`qhat check`: fail when a regression began in the last runs."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from qhat.cli import _analyze
from qhat.cli.common._input_flags import history_options
from qhat.cli.common._progress import progress_bar
from qhat.cli.common._publish import check_report_files, exit_status, publish
from qhat.cli.common._scheduler import executor_for
from qhat.cli.common._selection import add_verdict_flags, select, settings_of
from qhat.gate import DEFAULT_LAST, Verdict, check
from qhat.history import History
from qhat.readers import read_history


def configure(parser: ArgumentParser, paths: str = "+") -> None:
    flags = parser.add_argument_group("the checked runs")
    window = flags.add_mutually_exclusive_group()
    window.add_argument(
        "--last", type=int, metavar="N", help=f"check the newest N runs (default: {DEFAULT_LAST})"
    )
    window.add_argument("--since", metavar="COMMIT", help="check today's level against this one's")
    flags.add_argument(
        "--accept",
        action="append",
        default=[],
        metavar="[PATTERN=]COMMIT",
        help="let the regressions of this commit, or of a range A..B, pass; may be repeated",
    )
    add_verdict_flags(parser)
    _analyze.configure(parser, paths)


def run(args: Namespace) -> int:
    check_report_files(args)
    verdict = verdict_of(read_history(args.paths, **history_options(args)), args)
    publish(verdict, args)
    return exit_status(verdict)


def verdict_of(history: History, args: Namespace) -> Verdict:
    settings = settings_of(args)
    selection = select(settings, history)
    limits = selection.limits()
    with executor_for(args.scheduler) as executor:
        analysis = _analyze.analysis_of(selection, executor)
        with progress_bar("Confirming") as progress:
            verdict = check(
                analysis,
                executor,
                last=settings.last if args.since is None else None,
                since=args.since,
                accept=selection.accepted(),
                false_alarm_rate=settings.false_alarm_rate,
                limit=limits,
                strict=settings.strict,
                allow_suite_changes=settings.allow_suite_changes,
                progress=progress,
            )
    return replace(verdict, missing=tuple(n for n in verdict.missing if n not in selection.watched))
