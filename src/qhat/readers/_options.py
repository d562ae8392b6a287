"""The caller's answers to what a file leaves open, checked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeAlias

from qhat.tables import Spelling

Bound: TypeAlias = str | date


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_history`, which describes them."""

    spelling: Spelling = field(default_factory=Spelling)
    time_column: str | None = None
    commit_column: str | None = None
    group_by: tuple[str, ...] = ()
    ignore_fields: tuple[str, ...] = ()
    keep_reruns: bool = False
    skip_unreadable: bool = False
    branch: str | None = None
    after: Bound | None = None
    until: Bound | None = None
    query: str | None = None
    git: bool = True


def options_of(**arguments: Any) -> Options:
    """From the keyword arguments of `read_history`."""
    spelled = ("encoding", "delimiter", "decimal", "date_order")
    spelling = Spelling(**{key: arguments.pop(key) for key in spelled if key in arguments})
    for key in ("group_by", "ignore_fields"):
        arguments[key] = _names(key, arguments.get(key, ()))
    for key in ("branch", "query"):
        if not isinstance(arguments.get(key), str | None):
            raise TypeError(f"{key} must be text, not {type(arguments[key]).__name__}")
    for key in ("after", "until"):
        if not isinstance(arguments.get(key), str | date | None):
            raise TypeError(f"{key} must be a date or a commit, not {arguments[key]!r}")
    return Options(spelling=spelling, **arguments)


def _names(argument: str, value: str | Iterable[str]) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    given = (value,) if isinstance(value, str) else tuple(value)
    if not all(isinstance(name, str) for name in given):
        raise TypeError(f"{argument} must hold names, not {value!r}")
    return given
