"""The flags of the commands that run benchmarks themselves, and their line of progress."""

import shutil
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qhat._text import printable
from qhat.cli.common._config import Settings, duration, load_settings, run_count
from qhat.cli.common._input_flags import reading_options
from qhat.cli.common._selection import Selection, select
from qhat.history import History
from qhat.measure import Activity, CannotMeasure, Commands, Workbench, label_of
from qhat.readers import options_of

INTERRUPTED = 130


def add_measuring_flags(
    parser: ArgumentParser, *, max_time: str | None = None, max_runs: int | None = None
) -> None:
    """The arguments are this command's default budget."""
    flags = parser.add_argument_group(
        "measuring", "A COMMAND is run by the shell, at the root of a fresh copy of each commit."
    )
    flags.add_argument(
        "--run",
        dest="run_command",
        metavar="COMMAND",
        help="runs the benchmarks once, and writes their results to {results} or prints them",
    )
    flags.add_argument("--build", metavar="COMMAND", help="is run once for each commit, first")
    flags.add_argument(
        "--time", action=BooleanOptionalAction, help="the result is the run command's own duration"
    )
    flags.add_argument(
        "--bench-files",
        action="append",
        metavar="PATH",
        help="give every commit these files as they are now; may be repeated",
    )
    flags.add_argument(
        "--max-time",
        metavar="DURATION",
        help=f"start no run after this long, such as 90s or 2h (default: {max_time or 'no limit'})",
    )
    flags.add_argument(
        "--max-runs",
        type=int,
        default=max_runs,
        metavar="N",
        help=f"of all commits together (default: {max_runs or 'no limit'})",
    )
    flags.add_argument(
        "--timeout", metavar="DURATION", help="for one command (default: --max-time, at most 1h)"
    )
    flags.add_argument(
        "--allow-same-code",
        action="store_true",
        help="go on even if the commits seem to share an install, a build or a program",
    )
    parser.set_defaults(default_max_time=max_time)


def commands_of(args: Namespace) -> Commands | None:
    """None if neither the flags nor the settings have a run command."""
    settings = load_settings(args.config)
    # An empty text, as an action's unset input gives, asks for nothing.
    if not (run := (args.run_command or settings.run or "").strip()):
        return None
    return Commands(
        run=run,
        build=args.build or settings.build,
        time=settings.time if args.time is None else args.time,
        bench_files=list(filter(None, args.bench_files or settings.bench_files)),
        timeout=duration("--timeout", args.timeout) if args.timeout else settings.timeout,
        allow_same_code=args.allow_same_code,
    )


@contextmanager
def workbench_of(args: Namespace) -> Iterator[Workbench]:
    """It shows its progress, and the end of a failed command's output before the error."""
    if (commands := commands_of(args)) is None:
        raise ValueError(
            "say how to run the benchmarks, with --run COMMAND or with `run` in the settings"
        )
    max_time = args.max_time or load_settings(args.config).max_time or args.default_max_time
    is_terminal = sys.stderr.isatty()
    workbench = Workbench(
        commands,
        max_time=duration("--max-time", max_time) if max_time else None,
        max_runs=None if args.max_runs is None else run_count("--max-runs", args.max_runs),
        reading=options_of(**reading_options(args)),
        progress=_show if is_terminal else None,
    )
    try:
        try:
            with workbench:
                yield workbench
        finally:
            if is_terminal:
                _overwrite("")
    except CannotMeasure as error:
        _print_output_of(error)
        raise


def selection_of(settings: Settings, old: History, new: History) -> Selection:
    """Of the first runs of two commits, which have today's names already."""
    return select(replace(settings, former_names=[]), old, new)


def criteria_of(selection: Selection) -> dict[str, Any]:
    """The arguments that `qhat.diff` and `qhat.bisect` share."""
    settings = selection.settings
    return {
        "only": frozenset(selection.names).__contains__,
        "better": selection.by_name(settings.better).get,
        "min_change": selection.min_fractions().get,
        "false_alarm_rate": settings.false_alarm_rate,
        "adjust": settings.adjust,
        "notes": selection.histories[-1].notes,
    }


def _print_output_of(error: CannotMeasure) -> None:
    if error.output:
        lines = (f"  | {line}" for line in error.output)
        print("qhat: the command's output ends with:", *lines, sep="\n", file=sys.stderr)


def _show(activity: Activity) -> None:
    parts = [f"{activity.step.capitalize()} {label_of(activity.commit)}"]
    parts += [f"run {activity.runs + 1}"] if activity.step == "running" else []
    if activity.seconds_left is not None:
        parts.append("at most {}:{:02} left".format(*divmod(round(activity.seconds_left), 60)))
    _overwrite(printable(" | ".join(filter(None, [*parts, activity.remark]))))


def _overwrite(line: str) -> None:
    # Spaces, since not every Windows console knows the code that clears a line.
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]:{width}}\r", end="", file=sys.stderr, flush=True)
