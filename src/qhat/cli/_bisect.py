"""`qhat bisect`: find the commits that made benchmarks slower, by running them."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from qhat import measure
from qhat._text import listed, printable
from qhat.cli._alerts import alerts_of
from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._measuring import (
    INTERRUPTED,
    add_measuring_flags,
    criteria_of,
    selection_of,
    workbench_of,
)
from qhat.cli.common._publish import add_report_flags, check_report_files, exit_status, publish
from qhat.cli.common._selection import add_benchmark_flags, former_names_of, settings_of
from qhat.gate import DEFAULT_FALSE_ALARM_RATE
from qhat.history import History
from qhat.measure import GitBisection, Workbench, commit_of
from qhat.readers import read_history
from qhat.store import is_store


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Exits with 1 for a culprit, 0 if nothing reproduces, and 2 if it cannot tell."
    parser.add_argument(
        "good",
        metavar="GOOD",
        help="a commit before the slowdown; or a store, whose newest open regression is taken",
    )
    parser.add_argument("bad", nargs="?", metavar="BAD", help="a commit after it (default: HEAD)")
    parser.add_argument(
        "--false-alarm-rate",
        metavar="RATE",
        help=f"how often an innocent commit may be blamed (default: {DEFAULT_FALSE_ALARM_RATE})",
    )
    add_measuring_flags(parser, max_time="1h", max_runs=400)
    add_report_flags(parser)
    add_benchmark_flags(parser)
    add_history_flags(parser)
    parser.set_defaults(paths=[], scheduler=None)


def run(args: Namespace) -> int:
    check_report_files(args)
    only = None
    if args.bad is None and (is_store(args.good) or os.path.isfile(args.good)):
        good, bad, only = _open_regression(args)
    elif args.bad is None:
        good, _, bad = args.good.partition("..")
    else:
        good, bad = args.good, args.bad
    with workbench_of(args) as workbench:
        bisection = bisection_of(workbench, commit_of(good), commit_of(bad or "HEAD"), args, only)
    publish(bisection, args)
    return INTERRUPTED if workbench.interrupted else exit_status(bisection)


def bisection_of(
    workbench: Workbench, good: str, bad: str, args: Namespace, only: Collection[str] | None = None
) -> GitBisection:
    """`only` has the `name` or the `benchmark` of each series to look at."""
    settings = settings_of(args)

    def criteria(old: History, new: History) -> dict[str, Any]:
        selection = selection_of(settings, old, new)
        if only is not None:
            series = (*old.series, *new.series)
            named = {one.name for one in series if one.name in only or one.benchmark in only}
            if not (names := [name for name in selection.names if name in named]):
                raise ValueError(f"the run command gives none of these: {listed(sorted(only))}")
            selection = replace(selection, names=names)
        return criteria_of(selection)

    return measure.bisect(workbench, good, bad, criteria, former_names_of(settings))


def _open_regression(args: Namespace) -> tuple[str, str, set[str]]:
    """The newest that no bisection has confirmed yet; a step before a drift."""
    _, alerts = alerts_of(read_history(args.good, **history_options(args)), args)
    if not (waiting := [alert for alert in alerts if alert.status == "open"]):
        raise ValueError(f"{args.good} has no open regression; name a range, as GOOD BAD")
    alert = min(waiting, key=lambda alert: (alert.confirmed, alert.gradual))
    good, bad = alert.good.commit, alert.bad.commit
    if not (good and bad):
        raise ValueError(f"{args.good}: the runs of the open regression name no commits")
    series = [found.series for found in alert.regressions if found.status == "open"]
    names = listed((one.name for one in series), most=3)
    print(printable(f"Bisecting {good[:7]}..{bad[:7]} for {names}."), file=sys.stderr)
    return good, bad, {one.benchmark or one.name for one in series}
