"""The `qhat` command.

    arguments -> `configure(parser)` and `run(args)` of one module -> the library -> exit status

Each subcommand is a module that parses, calls and prints, and only the chosen one is imported.
`common` has what several share: flags, settings, choosing benchmarks, and publishing a report.
`main` turns any error into one line and exit status 2, since 1 means a regression.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from typing import NoReturn

import qhat
from qhat._passwords import without_passwords_of
from qhat._text import printable
from qhat.cli.common._streams import standard_streams

__all__ = ["main"]

_COMMANDS = {
    "diff": "run the benchmarks on your changes and on their base, and fail if they are slower",
    "bisect": "run the benchmarks on a range of commits, and find those that made them slower",
    "backfill": "run the benchmarks on past commits, and add the results to a store",
    "analyze": "report which commits changed which benchmarks",
    "check": "fail when a regression began in the last runs",
    "judge": "fail when a candidate, such as a pull request, is slower than its base",
    "alerts": "list every regression in the history as open, fixed or accepted",
    "site": "write a static dashboard of the history and its alerts",
    "between": "set two commits or tags of the history side by side",
    "record": "add results to a store: a folder or a git branch",
    "ci": "record and check on the main branch, and judge on a pull request",
    "list": "show what was understood of the result files",
    "detect": "find change points or outliers in a column of numbers",
    "compare": "test whether two samples differ",
    "disaggregate": "split whole-house power readings into appliances",
    "bench": "time the calculators against each other",
    "info": "show the calculator, instruction set and threads in use",
}
_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_BLAS_THREADS = "OPENBLAS_NUM_THREADS"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = sys.argv[1:] if argv is None else list(argv)
    if argv is None:
        _collect_less_garbage()
    with standard_streams():
        try:
            with _one_blas_thread() if argv is None else nullcontext():
                args = _parser(arguments).parse_args(arguments)
            status: int = args.run(args)
            sys.stdout.flush()
        except KeyboardInterrupt:
            return _INTERRUPTED
        except BrokenPipeError:
            return _PIPE_CLOSED
        except (ValueError, OSError, ImportError, MemoryError) as error:
            with suppress(OSError):
                print(f"qhat: error: {printable(_describe(error))}", file=sys.stderr)
            return _BAD_INPUT
        except Exception:
            # A fault of ours. Python would exit with 1, which from `check` means a regression.
            sys.excepthook(*sys.exc_info())
            return _BAD_INPUT
    return status


def _collect_less_garbage() -> None:
    """The process is ours, and its many objects live to its end. Scanning them took a fifth of
    the time, on the way and at exit."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """For while numpy loads. Our matrices are small, and OpenBLAS's idle threads spin on the cores
    that the kernels need. The benchmarks that we start must not inherit the setting."""
    if _BLAS_THREADS in os.environ:
        yield
        return
    os.environ[_BLAS_THREADS] = "1"
    try:
        yield
    finally:
        del os.environ[_BLAS_THREADS]


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            for argument in arguments:
                message = without_passwords_of(argument, message)
            super().error(message)

    parser = Parser(prog="qhat", description="Find where a series of measurements changed.")
    parser.add_argument("--version", action="version", version=f"qhat {qhat.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        # No abbreviations: a flag added later must not break a script that shortened another.
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        # Only the chosen command is imported, to start quickly.
        if name in arguments[:1]:
            module = import_module(f"qhat.cli._{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__
