"""What the stages take and give: the options, an appliance's signature, and the result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

import numpy as np

from qhat._checks import one_of, real_number, whole_number
from qhat._types import Floats

Programme: TypeAlias = Literal["timer", "drum"]
LIKENESSES = {"timer": "like a dishwasher", "drum": "like a washing machine"}

# Two runs of one appliance differ by about this much, at least, in the logarithm.
SECONDS_RESOLUTION = 0.5
INRUSH_RESOLUTION = 0.25

_JOULES_IN_A_KWH = 3.6e6


@dataclass(frozen=True, kw_only=True)
class DisaggregationOptions:
    """The options of the three stages, checked. The defaults suit any period.

    Attributes:
        min_watts: A smaller step is not a switching event.
        settle_seconds: A level held for less on the way to another is part of the switch, as a
            motor's inrush is.
        tolerance: The share by which one appliance's power varies. Lower it to tell like
            appliances apart, and raise it if one comes out as two.
        min_runs: How often an appliance must run to be learned; each month, in a longer series.
        max_loads: How many signatures are learned at most. Those that use most energy are kept.
        beam_width: How many joint states the decoder keeps after each event.
    """

    min_watts: float = 40.0
    settle_seconds: float = 5.0
    tolerance: float = 0.05
    min_runs: int = 3
    max_loads: int = 12
    beam_width: int = 25

    def __post_init__(self) -> None:
        real_number("min_watts", self.min_watts, above=0)
        real_number("settle_seconds", self.settle_seconds, at_least=0)
        real_number("tolerance", self.tolerance, at_least=0.001, at_most=0.5)
        for name in ("min_runs", "max_loads", "beam_width"):
            whole_number(name, getattr(self, name), at_least=1)


def set_disaggregation_option(**options: float) -> DisaggregationOptions:
    """The default options with these changed. Nothing global is set: pass the result on.

    Example:
        >>> options = set_disaggregation_option(max_loads=5)
        >>> options.max_loads, options.min_watts
        (5, 40.0)
    """
    known = [field.name for field in fields(DisaggregationOptions)]
    for name in options:
        if name not in known:
            raise TypeError(f"there is no option {name!r}; the options are {', '.join(known)}")
    return DisaggregationOptions(**options)  # type: ignore[arg-type]


def or_defaults(options: DisaggregationOptions | None) -> DisaggregationOptions:
    if options is not None and not isinstance(options, DisaggregationOptions):
        raise TypeError(f"options must come from set_disaggregation_option, not be {options!r}")
    return options or DisaggregationOptions()


@dataclass(frozen=True, kw_only=True)
class Signature:
    """How one appliance looks on the meter. `dataclasses.asdict` of it is plain JSON.

    Attributes:
        watts: Its typical step.
        spread: The standard deviation of that step, in watts.
        shape: The mean of its switching-on events' shapes, in watts.
        period_seconds: The time between the values of `shape`.
        seconds: How long a typical run lasts.
        seconds_spread: The standard deviation of the logarithm of that.
        runs_per_day: How often it ran while it was learned.
        programme: What surrounds its runs, if that tells it from others. "timer": it heats again
            after a set pause, as a dishwasher does. "drum": a motor turns in bursts after the
            heating, as in a washing machine.
        pauses: For "timer", the seconds from the end of one heating to the start of the next.
    """

    watts: float
    spread: float
    shape: tuple[float, ...]
    period_seconds: float
    seconds: float
    seconds_spread: float
    runs_per_day: float
    programme: Programme | None = None
    pauses: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "programme":
                one_of(name, value, ("timer", "drum", None))
            elif name in ("shape", "pauses"):
                numbers = (real_number(f"{name}[{at}]", each) for at, each in enumerate(value))
                object.__setattr__(self, name, tuple(numbers))
            else:
                real_number(name, value, above=0)


def inrush(shape: Sequence[float], step: float) -> float:
    """The logarithm of how far a switching-on overshoots its step. A heater's is 0."""
    return math.log(max([step, *shape]) / step)


@dataclass(frozen=True, kw_only=True, eq=False)
class Load:
    """One appliance, or several that look alike.

    Attributes:
        name: "load 1" for the first, and so on.
        power: Its watts at each reading; 0 while it is off, and in gaps.
        watts: Its typical power while on.
        runs: How many times it ran.
        kwh: The energy in `power`.
        signature: What it was recognised by.
    """

    name: str
    power: Floats = field(repr=False)
    watts: float
    runs: int
    kwh: float
    signature: Signature = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Disaggregation:
    """The loads' power, `base` and `unexplained` add up to the readings.

    Attributes:
        loads: Those learned, by falling energy; or one for each given signature, in order.
        base: The watts of what is always on, at each reading; 0 in gaps.
        unexplained: The rest. It is NaN in gaps, and negative while the house exports.
        period_seconds: The time from one reading to the next.
        notes: What to know when reading the result, such as why there are no loads.
    """

    loads: tuple[Load, ...]
    base: Floats = field(repr=False)
    unexplained: Floats = field(repr=False)
    period_seconds: float
    notes: tuple[str, ...]

    @property
    def signatures(self) -> tuple[Signature, ...]:
        """The loads' signatures, to apply to other readings of the same house."""
        return tuple(load.signature for load in self.loads)


def load_name(number: int) -> str:
    return f"load {number + 1}"


def kilowatt_hours(power: Floats, period_seconds: float) -> float:
    return float(np.nansum(power)) * period_seconds / _JOULES_IN_A_KWH
