"""Absolute limits: a budget that a benchmark must keep, whatever its history."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from qhat._checks import real_number
from qhat.history import Series


@dataclass(frozen=True, kw_only=True)
class Breach:
    """A result that is worse than its benchmark's limit. Both are in the series' unit."""

    name: str
    value: float
    limit: float


def breaches_of(
    results: Iterable[tuple[Series, float]], limit: Mapping[str, float] | None
) -> tuple[Breach, ...]:
    """A limit is a ceiling where lower is better, and a floor where higher is."""
    if limit is None:
        return ()
    if not isinstance(limit, Mapping):
        raise TypeError(f"limit must map names to numbers, not {limit!r}")
    breaches = []
    for series, value in results:
        if series.name not in limit:
            continue
        bound = real_number(f"the limit of {series.name!r}", limit[series.name])
        if series.better is None:
            raise ValueError(
                f"the limit of {series.name!r} could be a ceiling or a floor; set better to say "
                "whether lower or higher is better"
            )
        if value > bound if series.better == "lower" else value < bound:
            breaches.append(Breach(name=series.name, value=float(value), limit=bound))
    return tuple(breaches)
