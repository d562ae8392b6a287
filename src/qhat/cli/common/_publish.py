"""Printing and saving the reports of `analyze`, `check` and `judge`."""

import os
import shutil
import sys
from argparse import ArgumentParser, Namespace

from qhat import git, reports
from qhat._files import replacing
from qhat._text import printable
from qhat.cli.common._destinations import check_destinations
from qhat.gate import Outcome
from qhat.reports import Result
from qhat.suites import Analysis

_FORMATS = {
    "text": reports.render_text,
    "markdown": reports.render_markdown,
    "json": reports.render_json,
    "junit": reports.render_junit,
}
_SYMBOLS, _STAND_INS = "▁▂▃▄▅▆▇█→µ±…", "__..--^^>u~."
_LOG_WIDTH = 160
_REGRESSION, _NOT_CHECKED = 1, 2


def add_report_flags(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("reports")
    flags.add_argument("--format", choices=_FORMATS, default="text", help="default: text")
    flags.add_argument(
        "--output", metavar="FILE", help="save that format here, and print the text report"
    )
    flags.add_argument("--html", metavar="FILE", help="also save a page with a chart per series")


def check_report_files(args: Namespace, *more_inputs: str) -> None:
    check_destinations([*args.paths, *more_inputs], {"--output": args.output, "--html": args.html})


def publish(result: Result, args: Namespace) -> None:
    # Files first: a reader that closes the pipe early must not cost them.
    save(result, args)
    if args.output is None and args.format != "text":
        print_report(_FORMATS[args.format](result))
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _LOG_WIDTH
        print_report(reports.render_text(result, color=_wants_color(), width=width))
    if isinstance(result, Outcome):
        sys.stdout.flush()
        for reason in result.incomplete:
            print(f"qhat: error: {printable(reason)}", file=sys.stderr)


def save(result: Result, args: Namespace) -> None:
    if args.html is not None:
        _save(args.html, reports.render_html(result, tags=git.tags()))
    if args.output is not None:
        _save(args.output, _FORMATS[args.format](result))


def exit_status(result: Result) -> int:
    if isinstance(result, Analysis):
        return _NOT_CHECKED if result.findings.errors else 0
    if result.status == "incomplete":
        return _NOT_CHECKED
    return 0 if result.passed else _REGRESSION


def _save(path: str, report: str) -> None:
    with replacing(path) as file:
        file.write(report.encode())


def print_report(report: str) -> None:
    try:
        _SYMBOLS.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        report = report.translate(str.maketrans(_SYMBOLS, _STAND_INS))
    sys.stdout.write(report)


def _wants_color() -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    if os.environ.get("FORCE_COLOR", "0") not in ("", "0"):
        return True
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
