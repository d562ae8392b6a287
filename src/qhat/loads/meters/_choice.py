"""Which of an export's channels is the house's consumption, or which add up to it."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qhat._text import listed, quoted
from qhat.loads.meters._channels import Channel
from qhat.loads.meters._labels import JUST_A_VALUE, USAGE, Label, any_of, plain_words
from qhat.loads.meters._totals import is_running_total
from qhat.tables import Unreadable

_Sum: TypeAlias = list[Channel]  # one channel, or the phases or tariffs of one whole

_MAINS = any_of("aggregate|mains")
_HOUSE = {"house", "household", "home", "site", "main"}
_FURTHER_SIGNS = [  # from the surest to the weakest
    any_of("total|global|sum"),
    any_of("consum(ed|ption)|verbrauch|verbruik"),  # which, with solar panels, is not the import
    USAGE,
    any_of("active|act|real"),
]


def of_sensors(channels: list[Channel], names: list[str]) -> list[Channel]:
    """The channels of the sensors that were asked for."""
    known = list(dict.fromkeys(name for each in channels for name in each.sensor))
    wanted = set()
    for name in names:
        exact = [each for each in known if each == name]
        words = f" {plain_words(name)}"
        found = exact or [each for each in known if f" {plain_words(each)}".endswith(words)]
        if len(found) != 1:
            choices = f"its sensors are {listed(map(quoted, known))}" if known else "see --column"
            raise Unreadable(f"has no one sensor {quoted(name)} for --sensor; {choices}")
        wanted.add(found[0])
    return [each for each in channels if not names or wanted.intersection(each.sensor)]


def consumption(channels: list[Channel], *, by_column: bool, by_sensor: bool) -> _Sum:
    """What the user named is added up. The rest of the choice goes by the names."""
    if not channels:
        raise Unreadable("has no column of numbers; see --column and --delimiter")
    asked: dict[object, list[Channel]] = defaultdict(list)
    for each in channels:
        asked[by_column and each.column, by_sensor and each.sensor].append(each)
    is_named = by_column or by_sensor
    chosen = [each for own in asked.values() for each in _best(own, is_named)]
    if len({each.label.quantity for each in chosen} - {None}) > 1:
        raise Unreadable(f"cannot add up {names_of(chosen)}, which are different quantities")
    return chosen


def names_of(channels: list[Channel]) -> str:
    return listed(quoted(each.name) for each in channels)


def _best(channels: list[Channel], is_named: bool) -> _Sum:
    if is_named and len(channels) == 1:
        return channels
    drawn = [each for each in channels if each.label.quantity != "other" and not each.label.aside]
    if not drawn:
        raise Unreadable(
            f"has no consumption among {names_of(channels)}; to read one of them all the same, "
            f"name it with {_flags(channels)}"
        )
    sums = _sums([each for each in drawn if each.holds_numbers] or drawn)
    sums = _prefer(sums, lambda label: not label.is_apparent)
    if len(sums) > 1:
        sums = [own for own in sums if any(np.nansum(np.abs(each.values)) for each in own)] or sums
    sums = _most_telling(_of_the_house(sums))
    if len(sums) > 1:
        rivals = [each for own in sums for each in own]
        raise Unreadable(
            f"has several series that may be the house's; choose among {names_of(rivals)} with "
            f"{_flags(rivals)}, or join several with + to add them up"
        )
    return sums[0]


def _of_the_house(sums: list[_Sum]) -> list[_Sum]:
    """A name that says only what is measured, as "Power" beside "Fridge power", is the house's."""
    sums = _prefer(sums, lambda label: bool(_MAINS.search(label.words)))
    sums = _prefer(sums, lambda label: bool(label.subject) and label.subject <= _HOUSE)
    plain = [own for own in sums if own[0].label.words and own[0].label.subject <= {"grid"}]
    return plain or _prefer(sums, lambda label: bool(label.subject & {*_HOUSE, "grid"}))


def _most_telling(sums: list[_Sum]) -> list[_Sum]:
    # Power shows more than energy does, but a plug's power is not a meter's energy.
    others = [own[0].label.subject for own in sums if own[0].label.quantity != "power"]
    sums = _prefer(
        sums, lambda label: label.quantity == "power" and all(label.subject <= s for s in others)
    )
    if len(sums) > 1 and sums[0][0].label.quantity == "power":  # Some totals are called power.
        sums = [own for own in sums if not is_running_total(own[0].values, is_energy=False)] or sums
    if len({own[0].sensor for own in sums}) == 1 or not _are_apart(sums):
        for sign in _FURTHER_SIGNS:
            sums = [own for own in sums if sign.search(own[0].label.words)] or sums
        sums = _prefer(sums, lambda label: label.quantity is not None)
    if not _are_apart(sums):
        shortest = min(len(own[0].label.words.split()) for own in sums)
        sums = _prefer(sums, lambda label: len(label.words.split()) == shortest)
    return [own for own in sums if JUST_A_VALUE.search(own[0].column.key)] or sums


def _are_apart(sums: list[_Sum]) -> bool:
    """Whether they measure different things, rather than one thing in several ways."""
    return any(own[0].label.subject != sums[0][0].label.subject for own in sums)


def _sums(channels: list[Channel]) -> list[_Sum]:
    wholes: dict[object, _Sum] = defaultdict(list)
    for each in channels:
        wholes[each.label.whole].append(each)
    sums = []
    for parts in wholes.values():
        sums += [[each] for each in parts if not each.label.is_part] or [parts]
    return sums


def _prefer(sums: list[_Sum], is_better: Callable[[Label], bool]) -> list[_Sum]:
    return [own for own in sums if is_better(own[0].label)] or sums


def _flags(channels: list[Channel]) -> str:
    if len({each.sensor for each in channels}) == 1:
        return "--column"
    return "--sensor" if len({each.column for each in channels}) == 1 else "--sensor and --column"
