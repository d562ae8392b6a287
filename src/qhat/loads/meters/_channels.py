"""The channels of an export, and which of them is the house's consumption or adds up to it.

A channel is a column of numbers or, where each row names its sensor, one sensor's part of it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from qhat._text import listed, quoted
from qhat._types import Floats, Ints
from qhat.loads.meters._labels import (
    JUST_A_VALUE,
    USAGE,
    Label,
    any_of,
    label_of,
    plain_words,
    unit_in,
)
from qhat.loads.meters._rows import HOUR, is_running_total
from qhat.loads.meters._units import SCALES
from qhat.tables import Codes, Column, Table, Unreadable, find_axes, looks_like_number, time_among

_ELAPSED = re.compile(r"(t|time|timestamp|elapsed)( (s|sec|seconds))?|seconds")
_TIME_WORD = any_of("time|timestamp|ts|unix|epoch|start")
_YEAR_2001 = 1e9
_LARGEST_READING = 1e50  # so that no sum overflows
_ON_CHANGE = any_of("last (changed|updated)")
_HOUR_OF_DAY = re.compile(r"(hour|hr|hora|heure|stunde|uur)( (ending|beginning|of day))?")
_END = any_of("end(ing)?")
_UNIT = re.compile(r"(.+ )?(units?|uom|unit of measure(ment)?|unite|eenheid|einheit)")
_SENSOR = re.compile(
    r"(entity|sensor|statistic|metadata|feed|device|channel|circuit|meter)( (id|name|no|number))?"
    r"|field|topic|obis|(friendly )?name|metric|series"
)
_MAY_BE_A_SENSOR = re.compile("register|phase|(read )?type|measurement|variable|direction")
_NUMBERED = any_of("(id|no|number|serial|mpan|phase|channel|circuit)$")
_MOST_SENSORS = 100  # whose names are looked at


_MAINS = any_of("aggregate|mains")
_HOUSE = {"house", "household", "home", "site", "main"}
_FURTHER_SIGNS = [  # from the surest to the weakest
    any_of("total|global|sum"),
    any_of("consum(ed|ption)|verbrauch|verbruik"),  # which, with solar panels, is not the import
    USAGE,
    any_of("active|act|real"),
]


class Clock(NamedTuple):
    """Each row's Unix time. Those without a zone are read as UTC."""

    seconds: Floats
    zoned: bool
    columns: list[Column]

    @property
    def ticks_on_change(self) -> bool:
        return bool(_ON_CHANGE.search(self.columns[0].key))

    @property
    def ticks_at_the_end(self) -> bool:
        """Whether a row's time is that at which its interval ends."""
        return bool(_END.search(self.columns[0].key))


@dataclass(eq=False)
class Channel:
    """The cells of one column in one sensor's rows. `sensor` has its names, if rows give any."""

    table: Table
    column: Column
    sensor: tuple[str, ...]
    rows: Ints
    units: Column | None

    @property
    def name(self) -> str:
        if self.sensor and JUST_A_VALUE.search(self.column.key):
            return self.sensor[0]
        return " ".join([*self.sensor[:1], self.column.name])

    @property
    def holds_numbers(self) -> bool:
        """Unlike a switch, whose states are "on" and "off"."""
        if not self.sensor:
            return True
        texts, codes = self.column.labels
        return any(looks_like_number(texts[code]) for code in np.unique(codes[self.rows]))

    @property
    def is_identifier(self) -> bool:
        """One number in every row, under a heading that does not speak of power or energy."""
        is_unlabelled = label_of(self.column.name, self.column.unit).quantity is None
        return is_unlabelled and len(self.column.labels.texts) == 1

    @cached_property
    def label(self) -> Label:
        name = " ".join([*self.sensor, self.column.name])
        own = label_of(name, self.column.unit)
        if self.units is None or own.unit or own.quantity == "other":
            return own
        return label_of(name, next(filter(None, map(self.units.text, self.rows.tolist())), None))

    @cached_property
    def values(self) -> Floats:
        """In the label's unit, with NaN where a reading is missing."""
        column = self.column
        if len(self.rows) < len(self.table):  # Other sensors' cells need not be numbers.
            texts, codes = column.labels
            own = np.full(len(self.table), "", object)
            own[self.rows] = np.array(texts, object)[codes[self.rows]]
            column = Column.of(column.name, own.tolist())
        values = self.table.numbers(column)
        if (endless := np.abs(values) > _LARGEST_READING).any():
            raise self.table.fault(column, int(endless.argmax()), "the reading is too large")
        if column.unit != self.column.unit or (column.unit and not self.label.unit):
            self.label = label_of(self.name, column.unit)  # The cells named it.
        return values[self.rows] * self._factors()

    def _factors(self) -> Floats | float:
        """From each row's unit to the label's, as when one says Wh and the next kWh."""
        if self.units is None or self.label.unit is None:
            return 1.0
        texts, codes = self.units.labels
        scales = np.array([SCALES[unit_in(text) or self.label.unit] for text in texts])
        own: Floats = scales[codes[self.rows]]
        return own / SCALES[self.label.unit] if np.ptp(own) else 1.0


_Sum: TypeAlias = list[Channel]  # one channel, or the phases or tariffs of one whole


def find_clock(table: Table, readings: list[Column]) -> Clock | None:
    """The first times that vary. Some exports repeat the period asked for in every row."""
    others = [column for column in table.columns if column not in readings]
    while len(table.columns) > 1 and (columns := time_among(table, others) or _unix(table, others)):
        times = table.times(columns, alone=True)
        if np.ptp(times.seconds) or len(table) == 1:
            return _with_hours(table, Clock(times.seconds, times.zoned, columns), others)
        others.remove(columns[0])
    for column in others:
        if _ELAPSED.fullmatch(column.key) and column.is_numeric and len(table.columns) > 1:
            seconds = table.numbers(column)
            if not np.isfinite(seconds).all():
                raise table.fault(column, int(np.isfinite(seconds).argmin()), "the time is missing")
            table.notes.append(f"read {quoted(column.name)} as seconds")
            return Clock(seconds, False, [column]) if np.ptp(seconds) else None
    return None


def _with_hours(table: Table, clock: Clock, columns: list[Column]) -> Clock:
    """Add a column of hours to bare dates. Utilities number the hours from 0, or from 1."""
    column = next((c for c in columns if c.is_numeric and _HOUR_OF_DAY.fullmatch(c.key)), None)
    if column is None or np.any(clock.seconds % (24 * HOUR)):
        return clock
    hours = table.numbers(column)
    if (wrong := ~((hours >= 0) & (hours <= 25))).any():  # The day when clocks go back has 25.
        raise table.fault(column, int(wrong.argmax()), "expected an hour of the day")
    first = int(hours.min() >= 1 and hours.max() >= 24)
    seconds = clock.seconds + HOUR * (hours - first)
    return Clock(seconds, clock.zoned, [*clock.columns, column])


def _unix(table: Table, columns: list[Column]) -> list[Column]:
    named = (each for each in columns if each.is_numeric and _TIME_WORD.search(each.key))
    return [each for each in named if np.all(table.numbers(each) > _YEAR_2001)][:1]


def find_channels(table: Table, clock: Clock | None, readings: list[Column]) -> list[Channel]:
    """Those of the columns `readings`, or else of all that hold numbers."""
    axes = [*find_axes(table).counters, *(clock.columns if clock else ()), *readings]
    others = [column for column in table.columns if column not in axes and not column.is_dated]
    texts = [column for column in others if not column.is_numeric]
    units = next(filter(_holds_units, texts), None)
    naming = _naming_columns([each for each in others if each is not units], clock)
    numeric = [each for each in others if each not in naming and _holds_readings(each)]
    return [
        Channel(table, column, sensor, rows, units)
        for sensor, rows in _sensors(table, naming, units)
        for column in readings or numeric or (table.columns if len(table.columns) == 1 else ())
    ]


def _holds_units(column: Column) -> bool:
    """Told by its heading or, in any language, by cells such as "kWh"."""
    cells = {cell.strip().lower() for cell in column.sample}
    are_units = bool(cells) and cells <= {unit.lower() for unit in SCALES}
    return are_units or bool(_UNIT.fullmatch(plain_words(column.name)))


def _holds_readings(column: Column) -> bool:
    # A sensor that is on or off may fill the first rows of a column of states.
    if column.is_numeric or column.key == "state":
        return True
    # Better an error about its cells than a phase or a tariff that is left out of the sum.
    is_electric = label_of(column.name).quantity in ("power", "energy")
    return is_electric and any(cell[:1].isdigit() for cell in column.sample)


def _naming_columns(columns: list[Column], clock: Clock | None) -> list[Column]:
    """Those that say which sensor a row is from, as opposed to a tariff or a quality flag."""
    moments = np.unique(clock.seconds, return_inverse=True)[1] if clock else None

    def repeats(by: list[Column]) -> float:
        if moments is None:
            return 0
        keys = _row_keys(moments, [column.labels.codes for column in by])
        return 1 - (int(keys.max()) + 1) / len(keys)

    def kinds(column: Column) -> set[str | None]:
        labels = map(label_of, () if column.is_numeric else column.labels.texts[:_MOST_SENSORS])
        return {each.aside or each.quantity for each in labels}

    def is_naming(column: Column) -> bool:
        if _SENSOR.fullmatch(column.key):  # "Meter" may also head the readings.
            return not column.is_numeric or bool(_NUMBERED.search(column.key))
        if _MAY_BE_A_SENSOR.fullmatch(column.key) and not column.is_numeric:
            return repeats([]) > 1 / 4 or any(kinds(column))
        return len(kinds(column) - {None}) > 1 and all(column.labels.texts)

    naming = list(filter(is_naming, columns))
    if repeats(naming) > 1 / 4:  # So some other column must tell the rows of one moment apart.
        others = (each for each in columns if not each.is_numeric or _NUMBERED.search(each.key))
        naming += [each for each in others if repeats([*naming, each]) < 1 / 100][:1]
    # The first is the one that a sensor is called by.
    return sorted(naming, key=lambda c: (-len(c.labels.texts), not _SENSOR.fullmatch(c.key)))


def _sensors(
    table: Table, naming: list[Column], units: Column | None
) -> Iterator[tuple[tuple[str, ...], Ints]]:
    """Each sensor's names and rows. Where units differ in kind, they part the rows too."""
    if units is not None:
        kinds = {label_of("", text).quantity for text in units.labels.texts if text}
        naming = [*naming, units] if len(kinds) > 1 and not naming else naming
    keys = _row_keys(np.zeros(len(table), np.int64), [column.labels.codes for column in naming])
    order = np.argsort(keys, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        names = [column.text(int(rows[0])) for column in naming]
        yield tuple(dict.fromkeys(filter(None, names))), rows


def _row_keys(keys: Ints, codes: list[Codes]) -> Ints:
    """Number the distinct combinations from 0."""
    for each in codes:
        keys = np.unique(keys * (int(each.max()) + 1) + each, return_inverse=True)[1]
    return keys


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
    sums = _of_the_house(sums)
    if len(sums) > 1:
        sums = [own for own in sums if not own[0].is_identifier] or sums
    sums = _most_telling(sums)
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
