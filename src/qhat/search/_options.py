"""Options for each benchmark. A search learns the names as it goes, so patterns are allowed."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from qhat._checks import one_of, real_number
from qhat._patterns import matches
from qhat.history import Better, Series, direction, unit_in_name

_Value = TypeVar("_Value")
ByName: TypeAlias = _Value | Mapping[str, _Value | None] | Callable[[str], _Value | None] | None
Names: TypeAlias = Collection[str] | Callable[[str], bool] | None


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """One benchmark's options. One that is not `wanted` only tells of the machine's noise."""

    name: str
    unit: str | None
    better: Better | None
    min_change: float
    limit: float | None
    wanted: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments that `diff` and `bisect` share."""

    better: ByName[Better]
    only: Names
    units: ByName[str]
    min_change: ByName[float]
    limit: ByName[float] = None

    def __post_init__(self) -> None:
        if isinstance(self.only, str):
            raise TypeError(f"only must be a list of names, not the text {self.only!r}")

    def of(self, name: str, series: Series | None) -> Benchmark:
        """What the caller gave counts first, then what a reader found, then the name itself."""
        unit = (series.unit if series else None) or _value(self.units, name) or unit_in_name(name)
        better: Better | None = _value(self.better, name)
        one_of("better", better, ("lower", "higher", None))
        least, limit = _value(self.min_change, name), _value(self.limit, name)
        return Benchmark(
            name=name,
            unit=unit,
            better=better or (series.better if series else direction(unit, name)),
            min_change=0.0 if least is None else real_number("min_change", least, at_least=0),
            limit=None if limit is None else real_number("limit", limit),
            wanted=self._is_wanted(name) and (series is None or series.judged),
        )

    def _is_wanted(self, name: str) -> bool:
        if callable(self.only):
            return bool(self.only(name))
        return self.only is None or name in self.only or any(matches(p, name) for p in self.only)


def _value(option: ByName[_Value], name: str) -> _Value | None:
    """In a mapping, the name itself wins, and else the last pattern that matches."""
    if isinstance(option, Mapping):
        keys = [name] if name in option else [key for key in option if matches(key, name)]
        return option[keys[-1]] if keys else None
    return option(name) if callable(option) else option
