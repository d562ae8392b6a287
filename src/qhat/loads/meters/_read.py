"""A meter's export, from the file to watts on an even grid."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from qhat._checks import one_of, real_number
from qhat._text import quoted
from qhat._types import Floats
from qhat.loads.meters._channels import (
    Channel,
    Clock,
    consumption,
    find_channels,
    find_clock,
    names_of,
    of_sensors,
)
from qhat.loads.meters._formats import export_table
from qhat.loads.meters._labels import Label
from qhat.loads.meters._resampling import (
    check_period,
    choose_period,
    on_grid,
    spans_of_energy,
    spans_of_power,
    spans_of_total,
)
from qhat.loads.meters._rows import (
    Rows,
    added_up,
    in_order,
    is_running_total,
    last_digit,
    repaired_total,
    spacing_of,
    without_repeats,
)
from qhat.loads.meters._units import SCALES, UNITS, check_size, guess_unit, without_garbled
from qhat.tables import Source, Spelling, Table, Unreadable, name_of, reading

Times: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.datetime64]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Meter:
    """What a house drew, ready for `disaggregate(meter.power, meter.period_seconds)`.

    Attributes:
        name: The column or the sensor that was read; several, if they were added up.
        power: The mean watts in each period, with NaN in gaps.
        period_seconds: The time from one reading to the next.
        times: When each period began, or None if the file has no times.
        zoned: Whether `times` is in UTC. Otherwise it is the file's own clock.
        notes: What was chosen, assumed or repaired.
    """

    name: str
    power: Floats = field(repr=False)
    period_seconds: float
    times: Times | None = field(repr=False)
    zoned: bool
    notes: tuple[str, ...]


def read_meter(
    path: Source,
    *,
    column: str | None = None,
    sensor: str | None = None,
    unit: Literal["W", "kW", "Wh", "kWh"] | None = None,
    running_total: bool | None = None,
    hold: bool | None = None,
    period_seconds: float | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Meter:
    """Read a meter's export as `qhat disaggregate` does. What is None is told from the file.

    Args:
        path: Delimited text, JSON, Green Button XML or P1 telegrams; "-" for standard input.
        column: The column of readings, by name or number. Those joined by "+" are added up.
        sensor: The same, where each row names its sensor.
        unit: Of the readings.
        running_total: Whether energy is a running total, rather than each interval's.
        hold: Whether a reading of power holds until the next row, however late that comes.
        period_seconds: The time between rows that have no times, or one to average over.
        encoding, delimiter, decimal, date_order: As for `qhat.read_history`.

    Raises:
        ReadError: The file is damaged or ambiguous, or no house could have such readings.
    """
    one_of("unit", unit, (*UNITS, None))
    one_of("running_total", running_total, (True, False, None))
    one_of("hold", hold, (True, False, None))
    if period_seconds is not None:
        period_seconds = real_number("period_seconds", period_seconds, at_least=0.001)
    spelling = Spelling(
        encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=date_order
    )

    with reading(name_of(path)):
        table = export_table(path, spelling)
        notes = table.notes
        clock, channels = _chosen(table, column, sensor)
        name = " + ".join(each.name for each in channels) if table.has_header else name_of(path)
        parts = [_rows(each, clock, period_seconds, notes) for each in channels]
        if all(np.isnan(part.values).all() for part in parts):
            raise Unreadable(f"{quoted(name)} has no readings")
        label = _label(channels, name, unit)
        if running_total is None:
            running_total = _is_total(parts, label, name)
        elif running_total and label.quantity == "power" and label.unit:
            raise Unreadable(f"a running total is in Wh or kWh, not {label.unit}; see --unit")
        if running_total:
            label = replace(label, quantity="energy")

        digit = min(last_digit(part.values) for part in parts)
        rows = _one_series(parts, channels[0].label, label, running_total, name, notes)
        read_as = label.unit or _guessed(rows, label, running_total, name)
        notes += _unit_notes(name, read_as, label, running_total, told=bool(unit))
        rows = rows._replace(values=rows.values * SCALES[read_as])

        zoned = clock is None or clock.zoned
        if running_total:
            spans = spans_of_total(rows, notes)
        elif read_as.endswith("h"):
            spans = spans_of_energy(rows, zoned, notes)
        else:
            on_change = True if hold is None and clock and clock.ticks_on_change else hold
            spans, digit = spans_of_power(rows, on_change, zoned, notes), 0
        period = period_seconds or choose_period(rows, spans, digit * SCALES[read_as], notes)
        check_period(rows, spans, period)
        power = without_garbled(on_grid(spans, period), notes)
        check_size(name, read_as, power, bool(unit), notes)

    starts = spans.starts[0] + period * np.arange(len(power))
    is_late = clock and clock.ticks_at_the_end and spans.is_even and not running_total

    return Meter(
        name=name,
        power=power,
        period_seconds=period,
        times=_times(rows, starts, spacing_of(rows.seconds) if is_late else 0) if clock else None,
        zoned=bool(clock and clock.zoned),
        notes=tuple(dict.fromkeys(notes)),
    )


def _chosen(
    table: Table, column: str | None, sensor: str | None
) -> tuple[Clock | None, list[Channel]]:
    columns = [table.column(name, "--column") for name in _terms(column, table.named)]
    clock = find_clock(table, columns)
    found = find_channels(table, clock, columns)
    sensors = _terms(sensor, lambda name: [each for each in found if name in each.sensor])
    asked = of_sensors(found, sensors)
    chosen = consumption(asked, by_column=bool(columns), by_sensor=bool(sensors))
    if len(asked) > len(chosen) or (len(chosen) > 1 and len(columns) < 2 and len(sensors) < 2):
        flag = "--sensor" if len({each.sensor for each in asked}) > 1 else "--column"
        verb = "added up" if len(chosen) > 1 else "read"
        table.notes.append(f"{verb} {names_of(chosen)} ({flag} names another)")
    for each in chosen:
        if what := each.label.aside or (each.label.is_apparent and "apparent power"):
            table.notes.append(f"by its name, {quoted(each.name)} is {what}, not the consumption")
    return clock, chosen


def _terms(choice: str | None, named: Callable[[str], object]) -> list[str]:
    if not choice:
        return []
    return [choice] if named(choice) else [term.strip() for term in choice.split("+")]


def _rows(channel: Channel, clock: Clock | None, period: float | None, notes: list[str]) -> Rows:
    values, lines = channel.values, channel.table.lines[channel.rows]
    if clock is None:
        if period is None and len(values) > 1:
            raise Unreadable("no times tell how far apart the readings are; give --period SECONDS")
        seconds = np.arange(len(values), dtype=float) * (period or 0)
        return Rows(seconds, seconds, values, lines)
    seconds = clock.seconds[channel.rows]
    return in_order(Rows(seconds, seconds, values, lines), clock.zoned, notes)


def _label(channels: list[Channel], name: str, unit: str | None) -> Label:
    label = channels[0].label
    if unit:
        return replace(label, unit=unit, quantity="energy" if unit.endswith("h") else "power")
    if label.quantity == "other":
        raise Unreadable(f"{quoted(name)} is neither power nor energy; if it is, give its --unit")
    if len({each.label.unit for each in channels}) > 1:
        raise Unreadable(f"cannot add up {names_of(channels)}, whose units differ")
    return label


def _is_total(parts: list[Rows], label: Label, name: str) -> bool:
    """One tariff's total may stand still all the while."""
    is_energy = label.quantity == "energy"
    grows = label.unit != "W" and any(
        is_running_total(p.values, is_energy=is_energy) for p in parts
    )
    if grows and label.unit == "kW":
        raise Unreadable(
            f"{quoted(name)} only grows, like a running total, but is said to be in kW; "
            "give --unit kWh, or --no-running-total"
        )
    return grows


def _one_series(
    parts: list[Rows], named: Label, label: Label, is_total: bool, name: str, notes: list[str]
) -> Rows:
    add_up = label.quantity == "energy" and not is_total
    parts = [without_repeats(part, notes, add_up=add_up) for part in parts]
    if not is_total:
        return added_up(parts, held=label.quantity == "power", all_needed=named.is_phase)
    parts = [
        part for part in (repaired_total(each, notes) for each in parts) if len(part.values) > 1
    ]
    if not parts:
        raise Unreadable(f"{quoted(name)} is a running total, which takes two readings at least")
    return added_up(parts, running=True)


def _guessed(rows: Rows, label: Label, is_total: bool, name: str) -> str:
    if is_total:
        return guess_unit(name, label, rows.values[-1:], float(np.ptp(rows.seconds)))
    return guess_unit(name, label, rows.values, spacing_of(rows.seconds))


def _unit_notes(name: str, unit: str, label: Label, is_total: bool, *, told: bool) -> list[str]:
    meaning = f"{unit} for each reading" if unit.endswith("h") else unit
    if is_total:
        meaning = f"a running total of {unit}, and took its differences"
    if (unit == "W" and label.quantity) or (told and not is_total):
        return []
    if not label.unit:
        return [f"took the readings for {meaning}, judging by their size (see --unit)"]
    return [f"read {quoted(name)} as {meaning}"]


def _times(rows: Rows, starts: Floats, late_by: float) -> Times:
    latest = np.maximum(np.searchsorted(rows.seconds, starts, side="right") - 1, 0)
    clock = starts - late_by - (rows.seconds - rows.clock)[latest]
    return np.round(1000 * clock).astype(np.int64).astype("datetime64[ms]")
