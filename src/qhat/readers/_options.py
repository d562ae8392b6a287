"""The caller's answers to what a file leaves open, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, TypeAlias

from qhat._checks import one_of
from qhat.history import Better
from qhat.tables import Spelling

Bound: TypeAlias = str | date

_ROLES = ("time", "commit", "name", "setting", "value", "unit", "ignore")


class ColumnRole(NamedTuple):
    """What the user says a table's column is for. Only a "value" has a unit and a direction."""

    role: str
    unit: str | None = None
    better: Better | None = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_history`, which describes them."""

    spelling: Spelling = field(default_factory=Spelling)
    columns: Mapping[str, ColumnRole] = field(default_factory=dict)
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
    describes_columns: bool = False  # For `qhat list`: fill in `Results.columns`.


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
    arguments["columns"] = _column_roles(arguments.get("columns") or {})
    return Options(spelling=spelling, **arguments)


def _names(argument: str, value: str | Iterable[str]) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    given = (value,) if isinstance(value, str) else tuple(value)
    if not all(isinstance(name, str) for name in given):
        raise TypeError(f"{argument} must hold names, not {value!r}")
    return given


def _column_roles(columns: object) -> dict[str, ColumnRole]:
    if not isinstance(columns, Mapping):
        raise TypeError(f"columns must map headings to their roles, not {columns!r}")
    roles = {}
    for heading, given in columns.items():
        place = f"columns.{heading!r}"
        if not isinstance(given, Mapping):
            one_of(place, given, _ROLES)
            roles[str(heading)] = ColumnRole(given)
            continue
        if unknown := given.keys() - {"unit", "better"}:
            raise ValueError(f"{place} takes unit and better, not {unknown.pop()!r}")
        if not isinstance(given.get("unit", ""), str):
            raise TypeError(f"the unit of {place} must be text, not {given['unit']!r}")
        if "better" in given:
            one_of(f"better of {place}", given["better"], ("lower", "higher"))
        roles[str(heading)] = ColumnRole("value", given.get("unit"), given.get("better"))
    return roles
