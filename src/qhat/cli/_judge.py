"""`qhat judge`: fail when a candidate, such as a pull request, is slower than its base."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._publish import add_report_flags, check_report_files, exit_status, publish
from qhat.cli.common._selection import (
    add_accept_flag,
    add_benchmark_flags,
    add_verdict_flags,
    select,
    settings_of,
)
from qhat.gate import Judgement, judge
from qhat.history import History
from qhat.readers import is_url, read_history

# These choose among the base's runs, and would leave none of the candidate's.
_ONLY_FOR_THE_BASE = ("branch", "after", "until")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="BASE", help="the base's results or history")
    flags = parser.add_argument_group("the candidate")
    flags.add_argument(
        "--candidate",
        nargs="+",
        action="extend",
        required=True,
        metavar="PATH",
        help="its results: one run, or a few",
    )
    flags.add_argument(
        "--paired",
        action="store_true",
        help="base and candidate took turns on one machine, run by run",
    )
    flags.add_argument(
        "--base-commit", metavar="COMMIT", help="end the base's history here, at the merge base"
    )
    add_accept_flag(parser)
    add_verdict_flags(parser)
    add_report_flags(parser)
    add_benchmark_flags(parser)
    add_history_flags(parser)


def run(args: Namespace) -> int:
    check_report_files(args, *args.candidate)
    options = history_options(args)
    base = _read(args.paths, args, {**options, "keep_reruns": args.keep_reruns or args.paired})
    options = {name: value for name, value in options.items() if name not in _ONLY_FOR_THE_BASE}
    candidate = _read(args.candidate, args, {**options, "keep_reruns": True})
    judgement = judgement_of(base, candidate, args, args.accepted_patterns)
    publish(judgement, args)
    return exit_status(judgement)


def _read(paths: Sequence[str], args: Namespace, options: dict[str, Any]) -> History:
    """One side may be a database, and the other files."""
    if not any(map(is_url, paths)) and any(map(is_url, [*args.paths, *args.candidate])):
        options.pop("query", None)
    return read_history(paths, **options)


def judgement_of(
    base: History, candidate: History, args: Namespace, accepted_patterns: Sequence[str] = ()
) -> Judgement:
    settings = settings_of(args)
    selection = select(settings, base, candidate)
    base, candidate = selection.histories
    return judge(
        base,
        candidate,
        paired=args.paired,
        base_commit=args.base_commit,
        better=selection.by_name(settings.better),
        min_change=selection.min_fractions(),
        false_alarm_rate=settings.false_alarm_rate,
        adjust=settings.adjust,
        only=selection.names,
        limit=selection.limits(),
        accept=selection.accepted_names(accepted_patterns),
        strict=settings.strict,
        allow_suite_changes=settings.allow_suite_changes,
    )
