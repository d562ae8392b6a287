"""Running a user's shell command, with a time limit and no survivors."""

import os
import re
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from qhat._text import printable

_LINES_SHOWN = 20
_BYTES_SHOWN = 4000
_LONGEST_LINE = 200
# Colours, and the heading of a Python traceback, which would read as if qhat had crashed.
_LEFT_OUT = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|Traceback \(most recent call last\):")
_NOT_FOUND = (127, 9009)  # from sh, and from cmd.exe


class CannotMeasure(ValueError):
    """A commit did not build, or its benchmarks gave no result.

    Attributes:
        output: The last lines that the command printed, made safe for a terminal.
    """

    def __init__(self, reason: str, output: tuple[str, ...] = ()) -> None:
        super().__init__(reason)
        self.output = output

    @property
    def summary(self) -> str:
        """With the last line of the output, for a list of several commits."""
        return ": ".join([str(self), *(line.strip()[:_LONGEST_LINE] for line in self.output[-1:])])


def filled_in(command: str, values: Mapping[str, str]) -> str:
    """With each `{key}` replaced by its value, which reaches the program as one word.

    Other braces are the shell's or the program's, and stay.
    """

    def word(found: re.Match[str]) -> str:
        value, quote = values[found[1]], _open_quote(command[: found.start()])
        if sys.platform == "win32":
            return value if quote or re.fullmatch(r"[\w.:\\/~-]+", value) else f'"{value}"'
        safe = shlex.quote(value)
        return safe if safe == value else f"{quote}{safe}{quote}"

    return re.sub(rf"(?<!\$)\{{({'|'.join(values)})\}}", word, command)


def _open_quote(text: str) -> str:
    """The quotation mark that is still open at the end of the text, if any."""
    closed = r'"[^"]*"' if sys.platform == "win32" else r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\""""
    marks = '"' if sys.platform == "win32" else "\"'"
    rest = re.sub(rf"\A(?:{closed}|[^{marks}])*", "", text, flags=re.DOTALL)
    return rest[:1]


def execute(
    command: str, folder: Path, environment: Mapping[str, str], logs: Path, limit: float
) -> float:
    """Run the command, and give its seconds. It prints to `stdout` and `stderr` in `logs`.

    Files, unlike pipes, need no reader beside the benchmark, and no child can hold them open.

    Raises:
        CannotMeasure: It failed, or took more than `limit` seconds.
    """
    with open(logs / "stdout", "wb") as stdout, open(logs / "stderr", "wb") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            shell=True,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
        # `wait(timeout)` polls, which would round the time up by as much as 50 ms.
        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), _kill, [process])
        try:
            timer.start()
            status = _wait(process)
            seconds = time.perf_counter() - start
        finally:
            timer.cancel()
            _kill(process)
            process.wait()
    if not status:
        return seconds
    if seconds >= limit:
        reason = f"was stopped after {limit:.3g} s (--timeout sets this limit)"
    elif status < 0:
        reason = f"was killed by signal {-status}"
    else:
        reason = f"exited with {status}"
        if status in _NOT_FOUND:
            reason += " (it runs in a fresh copy, without the files that git ignores)"
    raise CannotMeasure(reason, end_of_output(logs))


def end_of_output(logs: Path) -> tuple[str, ...]:
    """The last lines of standard output, then those of standard error."""
    lines = []
    for name in ("stdout", "stderr"):
        with open(logs / name, "rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _BYTES_SHOWN, 0))
            text = _LEFT_OUT.sub("", file.read().decode(errors="replace")).expandtabs()
        lines += [printable(line) for line in text.splitlines() if line.strip()][-_LINES_SHOWN:]
    return tuple(lines)


def _wait(process: "subprocess.Popen[bytes]") -> int:
    if sys.platform == "win32":
        # There a wait ends as soon as the process does, but is deaf to Ctrl-C while it lasts.
        while process.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    return process.wait()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """End the command and all that it started, which would disturb the next run."""
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
