"""Checks of options. Each returns the plain value, or raises naming the argument."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import TypeVar

_Choice = TypeVar("_Choice")


def whole_number(name: str, value: object, *, at_least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if at_least is not None and int(value) < at_least:
        raise ValueError(f"{name} must be at least {at_least}, not {value}")
    return int(value)


def real_number(
    name: str,
    value: object,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> float:
    # A float is a Real too, but that check is slow.
    if isinstance(value, bool) or not isinstance(value, (float, Real)):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not (above < number < below and at_least <= number <= at_most):
        limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
        stated = [f"{word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit)]
        wanted = " and ".join(stated) if math.isfinite(number) else "finite"
        raise ValueError(f"{name} must be {wanted}, not {value}")
    return number


def one_of(name: str, value: _Choice, choices: Collection[object]) -> _Choice:
    for choice in choices:
        if isinstance(value, type(choice)) and value == choice:
            return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def function_or_none(name: str, value: _Choice) -> _Choice:
    if value is not None and not callable(value):
        raise TypeError(f"{name} must be a function or None, not {value!r}")
    return value


def setting_for(name: str, setting: _Choice | Mapping[str, _Choice], default: _Choice) -> _Choice:
    """One series' value of an option that is given for all series, or by name."""
    return setting.get(name, default) if isinstance(setting, Mapping) else setting
