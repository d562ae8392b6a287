"""Standard output and error, which may be closed or full, or be read by a CI's runner."""

import errno
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

# GitHub and Azure obey these in a job's log, and a benchmark's name can be anything.
_WORKFLOW_COMMAND = re.compile(r"^\s*:(?=:)|#(?=#(?:vso)?\[)", re.MULTILINE)


class _Stream:
    """Names itself in an error, and spells a workflow command as JSON would escape it."""

    def __init__(self, stream: TextIO | None, name: str) -> None:
        self._stream, self._name = stream or io.StringIO(), name
        self._is_closed = stream is None
        self._is_obeyed = "GITHUB_ACTIONS" in os.environ or "TF_BUILD" in os.environ

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._is_obeyed:
            text = _WORKFLOW_COMMAND.sub(lambda m: f"{m[0][:-1]}\\u{ord(m[0][-1]):04x}", text)
        with self._naming_faults():
            if self._is_closed:
                raise OSError(errno.EBADF, "is closed")
            return self._stream.write(text)

    def flush(self) -> None:
        with self._naming_faults():
            self._stream.flush()

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not self._is_closed:
                # Python flushes once more on exit, and would fail again with status 120.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            raise OSError(error.errno, error.strerror, self._name) from None


@contextmanager
def standard_streams() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    output: Any = _Stream(sys.stdout, "standard output")
    # Without anywhere to put them, notes are dropped rather than mixed into the output.
    errors: Any = _Stream(sys.stderr or io.StringIO(), "standard error")
    with redirect_stdout(output), redirect_stderr(errors):
        yield
