"""The settings of the commands, from qhat.toml or pyproject.toml."""

import os
import re
import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qhat._checks import one_of, real_number, whole_number
from qhat.changes import DEFAULT_PVALUE
from qhat.gate import DEFAULT_FALSE_ALARM_RATE
from qhat.readers import options_of

_FILE_NAMES = ("qhat.toml", "pyproject.toml")
_AMOUNT = re.compile(r"([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\s*([^\s\d.,_].*)?")
_SECONDS = {None: 1, "s": 1, "m": 60, "min": 60, "h": 3600}


class Rule(NamedTuple):
    """A value for the benchmarks whose names match a pattern."""

    pattern: str
    value: Any


@dataclass
class Settings:
    """Of several rules that match a name the last wins, except that `accept` and `former_names`
    add up."""

    include: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    better: list[Rule] = field(default_factory=list)
    min_change: list[Rule] = field(default_factory=list)
    accept: list[Rule] = field(default_factory=list)
    limit: list[Rule] = field(default_factory=list)
    former_names: list[Rule] = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)
    watch: list[Rule] = field(default_factory=list)
    pvalue: float = DEFAULT_PVALUE
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE
    last: int | None = None
    adjust: bool = True
    strict: bool = False
    allow_suite_changes: bool = False
    record_branches: list[str] = field(default_factory=list)
    run: str | None = None
    build: str | None = None
    time: bool = False
    bench_files: list[str] = field(default_factory=list)
    max_time: float | None = None
    timeout: float | None = None


def share(name: str, value: object) -> float:
    """A fraction, written as "5%" or as 0.05."""
    in_percent = isinstance(value, str) and value.endswith("%")
    try:
        number = float(value.removesuffix("%")) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"{name} must be like 5% or 0.05, not {value!r}") from None
    fraction = real_number(name, number, at_least=0)
    if not in_percent and fraction >= 1:
        raise ValueError(f"{name} is {value}: write {fraction:g}% or {100 * fraction:g}%")
    return fraction / 100 if in_percent else fraction


def probability(name: str, value: object) -> float:
    return real_number(name, share(name, value), above=0, below=1)


def direction(name: str, value: object) -> object:
    return one_of(name, value, ("lower", "higher"))


def run_count(name: str, value: object) -> int:
    return whole_number(name, value, at_least=1)


def amount(name: str, value: object) -> tuple[float, str]:
    """A number and its unit, written as "25 ms", or as 25 for the unit of the results."""
    if not isinstance(value, str):
        return real_number(name, value), ""
    if not (parts := _AMOUNT.fullmatch(value.strip())):
        raise ValueError(f"{name} must be like 25 ms or 25, not {value!r}")
    return real_number(name, float(parts[1])), parts[2] or ""


def duration(name: str, value: object) -> float:
    """Seconds, written as 90, "90s", "10m" or "2h"."""
    parts = _AMOUNT.fullmatch(str(value).strip())
    if not parts or parts[2] not in _SECONDS:
        raise ValueError(f"{name} must be like 90s, 10m or 2h, not {value!r}")
    return real_number(name, float(parts[1]) * _SECONDS[parts[2]], above=0)


def _command(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a shell command in quotes, not {value!r}")
    return value


def least_change(name: str, value: object) -> tuple[float, str]:
    """A fraction without a unit, or an amount such as "16 kB" with one."""
    if (
        isinstance(value, str)
        and (parts := _AMOUNT.fullmatch(value.strip()))
        and parts[2] not in (None, "%")
    ):
        return real_number(name, float(parts[1]), at_least=0), parts[2]
    return share(name, value), ""


def _switch(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be true or false, not {value!r}")
    return value


def _texts(name: str, value: object) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise TypeError(f"{name} must be a list of quoted strings, not {value!r}")
    return texts


def _columns(name: str, value: object) -> object:
    options_of(columns=value)  # So that a fault is reported with this file's name.
    return value


_BY_BENCHMARK = {
    "better": direction,
    "min-change": least_change,
    "accept": _texts,
    "limit": amount,
    "former-names": _texts,
    "watch": _switch,
}
_FOR_THE_SUITE = {
    "include": _texts,
    "exclude": _texts,
    "columns": _columns,
    "pvalue": probability,
    "false-alarm-rate": probability,
    "last": run_count,
    "adjust": _switch,
    "strict": _switch,
    "allow-suite-changes": _switch,
    "record-branches": _texts,
    "run": _command,
    "build": _command,
    "time": _switch,
    "bench-files": _texts,
    "max-time": duration,
    "timeout": duration,
}


def load_settings(path: str | None) -> Settings:
    """Read the given file, else the nearest one with settings, else give the defaults."""
    for candidate in _nearby_files() if path is None else [path]:
        try:
            if (table := _qhat_table(candidate)) is not None:
                return _settings_from(table)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{candidate}: {error}") from None
    if path is not None:
        raise ValueError(f"{path}: there is no [tool.qhat] table")
    return Settings()


def _nearby_files() -> Iterator[str]:
    """From the current folder upwards, as far as the root of its repository."""
    folder = os.getcwd()
    while True:
        yield from filter(os.path.isfile, (os.path.join(folder, name) for name in _FILE_NAMES))
        if os.path.exists(os.path.join(folder, ".git")) or folder == os.path.dirname(folder):
            return
        folder = os.path.dirname(folder)


def _qhat_table(path: str) -> object:
    with open(path, encoding="utf-8-sig") as file:
        text = file.read()
    shared_file = os.path.basename(path) == "pyproject.toml"
    if shared_file and "qhat" not in text:
        return None
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    document = tomllib.loads(text)
    if shared_file or list(document) == ["tool"]:
        return _table("tool", document.get("tool", {})).get("qhat")
    return document


def _settings_from(table: object) -> Settings:
    settings = Settings()
    keys = _table("tool.qhat", table, [*_FOR_THE_SUITE, *_BY_BENCHMARK, "benchmarks"])
    for key, convert in _FOR_THE_SUITE.items():
        if key in keys:
            setattr(settings, key.replace("-", "_"), convert(key, keys[key]))
    _add_rules(settings, "*", keys, "")
    for pattern, own in _table("benchmarks", keys.get("benchmarks", {})).items():
        place = f'benchmarks."{pattern}"'
        _add_rules(settings, pattern, _table(place, own, _BY_BENCHMARK), f" under {place}")
    return settings


def _add_rules(settings: Settings, pattern: str, keys: dict[str, object], place: str) -> None:
    for key, convert in _BY_BENCHMARK.items():
        if key in keys:
            rule = Rule(pattern, convert(key + place, keys[key]))
            getattr(settings, key.replace("-", "_")).append(rule)


def _table(name: str, value: object, known: Collection[str] | None = None) -> dict[str, object]:
    if not isinstance(value, dict):
        raise TypeError(f"{name} must be a table, not {value!r}")
    for key in value:
        if known is not None and key not in known:
            from difflib import get_close_matches

            close = get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(known)}"
            raise ValueError(f"unknown key {key!r} in {name}; {hint}")
    return value
