"""Unique names for series, no longer than it takes to tell them apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from qhat.history import Fields, Measure, fields
from qhat.readers.assembly._pool import Identity
from qhat.readers.assembly._tracks import Track


def benchmark_name(identity: Identity, parameters: Fields) -> str:
    """A name that depends on no other series, and so is the same in every history."""
    name, variant, quantity = identity
    details = variant + parameters
    if quantity not in ("", "seconds"):
        details += (("in", quantity),)
    return _qualified(name, details, {key for key, _ in details}) if details else name


def unique_names(series: Sequence[tuple[Track, Measure]]) -> list[str]:
    """Settings show wherever the history has several; the rest only between namesakes."""
    shown_settings = _differing({track.settings for track, _ in series})
    names = [
        _qualified(measure.name, track.settings, shown_settings) if shown_settings else measure.name
        for track, measure in series
    ]
    if len(set(names)) == len(names):
        return names

    namesakes = defaultdict(list)
    for place, name in enumerate(names):
        namesakes[name].append(place)
    for places in namesakes.values():
        if len(places) == 1:
            continue
        details = [_details(*series[place]) for place in places]
        if len(set(details)) < len(details):
            units = (fields(unit=series[place][1].unit) for place in places)
            details = [detail + unit for detail, unit in zip(details, units, strict=True)]
        shown = _differing(details) | shown_settings
        for place, detail in zip(places, details, strict=True):
            track, measure = series[place]
            names[place] = _qualified(measure.name, detail + track.settings, shown)
    return _numbered(names)


def _details(track: Track, measure: Measure) -> Fields:
    return track.suite + measure.variant


def _differing(descriptions: Iterable[Fields]) -> set[str]:
    """The keys whose value is not the same in all."""
    distinct = set(descriptions)
    counts = Counter(field for description in distinct for field in set(description))
    return {key for (key, _), count in counts.items() if count < len(distinct)}


def _qualified(name: str, description: Fields, shown: set[str]) -> str:
    details = ", ".join(f"{key}={value}" for key, value in description if key in shown and value)
    return f"{name} [{details}]" if details else name


def _numbered(names: list[str]) -> list[str]:
    taken = set(names)
    last_number: dict[str, int] = {}
    unique = []
    for name in names:
        if name not in last_number:
            last_number[name] = 1
            unique.append(name)
            continue
        while (numbered := f"{name} #{last_number[name] + 1}") in taken:
            last_number[name] += 1
        taken.add(numbered)
        unique.append(numbered)
    return unique
