"""The series in a table: one for each column of numbers and, where rows name it, each sensor."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qhat._text import quoted
from qhat._types import Floats, Ints
from qhat.loads.meters._labels import JUST_A_VALUE, Label, any_of, label_of, plain_words, unit_in
from qhat.loads.meters._units import SCALES
from qhat.tables import Codes, Column, Table, find_axes, looks_like_number, time_among

_ELAPSED = re.compile(r"(t|time|timestamp|elapsed)( (s|sec|seconds))?|seconds")
_TIME_WORD = any_of("time|timestamp|ts|unix|epoch|start")
_YEAR_2001 = 1e9
_LARGEST_READING = 1e50  # so that no sum overflows
_ON_CHANGE = any_of("last (changed|updated)")
_END = any_of("end(ing)?")
_UNIT = re.compile(r"(.+ )?(units?|uom|unit of measure(ment)?|unite|eenheid|einheit)")
_SENSOR = re.compile(
    r"(entity|sensor|statistic|metadata|feed|device|channel|circuit|meter)( (id|name|no|number))?"
    r"|field|topic|obis|(friendly )?name|metric|series"
)
_MAY_BE_A_SENSOR = re.compile("register|phase|(read )?type|measurement|variable|direction")
_NUMBERED = any_of("(id|no|number|serial|mpan|phase|channel|circuit)$")
_MOST_SENSORS = 100  # whose names are looked at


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


def find_clock(table: Table, readings: list[Column]) -> Clock | None:
    """The first times that vary. Some exports repeat the period asked for in every row."""
    others = [column for column in table.columns if column not in readings]
    while len(table.columns) > 1 and (columns := time_among(table, others) or _unix(table, others)):
        times = table.times(columns, alone=True)
        if np.ptp(times.seconds) or len(table) == 1:
            return Clock(times.seconds, times.zoned, columns)
        others.remove(columns[0])
    for column in others:
        if _ELAPSED.fullmatch(column.key) and column.is_numeric and len(table.columns) > 1:
            seconds = table.numbers(column)
            if not np.isfinite(seconds).all():
                raise table.fault(column, int(np.isfinite(seconds).argmin()), "the time is missing")
            table.notes.append(f"read {quoted(column.name)} as seconds")
            return Clock(seconds, False, [column]) if np.ptp(seconds) else None
    return None


def _unix(table: Table, columns: list[Column]) -> list[Column]:
    named = (each for each in columns if each.is_numeric and _TIME_WORD.search(each.key))
    return [each for each in named if np.all(table.numbers(each) > _YEAR_2001)][:1]


def find_channels(table: Table, clock: Clock | None, readings: list[Column]) -> list[Channel]:
    """Those of the columns `readings`, or else of all that hold numbers."""
    axes = [*find_axes(table).counters, *(clock.columns if clock else ()), *readings]
    others = [column for column in table.columns if column not in axes and not column.is_dated]
    texts = [column for column in others if not column.is_numeric]
    units = next((each for each in texts if _UNIT.fullmatch(plain_words(each.name))), None)
    naming = _naming_columns([each for each in others if each is not units], clock)
    numeric = [each for each in others if each not in naming and _holds_readings(each)]
    return [
        Channel(table, column, sensor, rows, units)
        for sensor, rows in _sensors(table, naming, units)
        for column in readings or numeric or (table.columns if len(table.columns) == 1 else ())
    ]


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
