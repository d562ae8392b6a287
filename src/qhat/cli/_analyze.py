"""`qhat analyze`: which commits changed which benchmarks. `qhat check` builds on it."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._progress import progress_bar
from qhat.cli.common._publish import add_report_flags, check_report_files, exit_status, publish
from qhat.cli.common._scheduler import executor_for
from qhat.cli.common._selection import Selection, add_benchmark_flags, select, settings_of
from qhat.readers import read_history
from qhat.suites import Analysis, analyze

if TYPE_CHECKING:
    from concurrent.futures import Executor


def configure(parser: ArgumentParser, paths: str = "+") -> None:
    parser.add_argument(
        "paths", nargs=paths, metavar="PATH", help="result files, or folders of them"
    )
    add_report_flags(parser)
    add_benchmark_flags(parser)
    flags = parser.add_argument_group("analysis")
    flags.add_argument("--pvalue", metavar="P", help="the significance level within one series")
    flags.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_history_flags(parser)


def run(args: Namespace) -> int:
    settings = settings_of(args)
    check_report_files(args)
    selection = select(settings, read_history(args.paths, **history_options(args)))
    with executor_for(args.scheduler) as executor:
        analysis = analysis_of(selection, executor)
    publish(analysis, args)
    return exit_status(analysis)


def analysis_of(selection: Selection, executor: Executor | None) -> Analysis:
    settings, (history,) = selection.settings, selection.histories
    with progress_bar("Analysing") as progress:
        analysis = analyze(
            history,
            executor,
            better=selection.by_name(settings.better),
            min_change=selection.min_changes(),
            pvalue=settings.pvalue,
            adjust=settings.adjust,
            only=selection.names,
            progress=progress,
        )
    if not analysis.findings.errors and not any(f.points for f in analysis.findings.values()):
        raise ValueError("there is no data: every run failed or is empty")
    return analysis
