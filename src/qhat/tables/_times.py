"""Dates and times in their many spellings, as Unix seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat._text import quoted
from qhat._types import Floats
from qhat.tables._errors import Unreadable

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DAY = 86_400
_SPREADSHEET_EPOCH = 25_569  # 1 January 1970, as spreadsheets count days.
_YEARS = range(1000, 9000)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONE_HOURS = {
    **dict.fromkeys(("z", "ut", "utc", "gmt", "wet"), 0),
    **{"bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_ISO = regex(
    r"^([12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)(Z| ?[-+]\d\d:?\d\d)?$",
    re.ASCII | re.MULTILINE,
)
# A stamp that is fit for a file's name: 20240131T1504, 2024-01-31_15-04-05 and the like.
_COLONLESS = regex(
    r"^(\d{4})[-_]?(\d\d)[-_]?(\d\d)"
    r"(?:[T_ -]{0,2}(\d\d)[-_.]?(\d\d)(?:[-_.]?(\d\d)(?:[-_.](\d{3,9}))?)?)?(?!\d)"
)
_CLOCK = regex(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?", re.IGNORECASE)
_OFFSET = regex(r"([-+])(\d\d?):?(\d\d)?\b.*")
_LONGEST_STAMP = 80


class Times(NamedTuple):
    """`zoned` tells whether the stamps name instants; the others are read as UTC."""

    seconds: Floats
    zoned: bool
    assumption: str | None = None


class BadTime(Exception):
    """The stamp at `position` cannot be read."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


def to_datetime(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def unix_seconds(numbers: Floats) -> Floats:
    """From 1973 to 5138, the size of a Unix time tells seconds from ms, us and ns."""
    return numbers / 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], numbers, side="right")


def parse_time(stamp: object, date_order: str | None = None) -> datetime | None:
    """A single date as a tool wrote it: text, or Unix time in any usual unit."""
    if stamp is None or stamp == "":
        return None
    if isinstance(stamp, str) and _ISO.fullmatch(stamp):
        with suppress(ValueError):  # For one stamp, this is far quicker than arrays.
            time = datetime.fromisoformat(stamp)
            return time.replace(tzinfo=time.tzinfo or timezone.utc).astimezone(timezone.utc)
    try:
        return to_datetime(parse_times([str(stamp)], date_order).seconds[0])
    except BadTime as fault:
        raise Unreadable(str(fault)) from None


def parse_times(stamps: Sequence[str], date_order: str | None, *, alone: bool = False) -> Times:
    """Read a column of stamps. `alone` says that they are never compared with another file's."""
    with suppress(ValueError):
        return _iso(stamps)
    with suppress(ValueError):
        numbers = np.array([float(stamp.replace(",", ".").replace("_", " ")) for stamp in stamps])
        if not all(re.fullmatch(r"(19|20)\d{6}(\d{6})?", stamp) for stamp in stamps):
            return _counted(numbers, stamps)
    return _spelled(stamps, date_order, alone)


def _iso(stamps: Sequence[str]) -> Times:
    """The commonest spelling, all at once. Raises ValueError for any other."""
    text = "\n".join(stamps)
    parts = _ISO.findall(text) if _ISO.match(text) else []
    if len(parts) != len(stamps) or text.count("\n") >= len(stamps):
        raise ValueError("not ISO 8601 throughout")
    local = np.array([time for time, _ in parts], "datetime64[us]").astype(np.int64) / 1e6
    zones = [zone for _, zone in parts]
    offsets = {zone: _offset(zone) or 0 for zone in set(zones)}
    return Times(local - np.array([offsets[zone] for zone in zones]), zoned="" not in offsets)


def _counted(numbers: Floats, stamps: Sequence[str]) -> Times:
    if np.all((numbers > 20_000) & (numbers < 80_000)):
        seconds = np.round((numbers - _SPREADSHEET_EPOCH) * _DAY)
        return Times(seconds, False, "read the dates as a spreadsheet's day numbers")
    seconds = unix_seconds(numbers)
    implausible = ~((seconds >= 0) & (seconds < 1e11))
    if implausible.any():
        raise _not_a_time(stamps, int(implausible.argmax()))
    return Times(seconds, zoned=True)


def _spelled(stamps: Sequence[str], date_order: str | None, alone: bool) -> Times:
    # Many stamps share a day and a zone, which are the slow part, so each is read once.
    days: dict[tuple[str, str], int] = {}
    clocks, day_numbers = [], []
    for position, stamp in enumerate(stamps):
        try:
            before, clock, after = _split_at_clock(stamp)
        except ValueError:
            raise _not_a_time(stamps, position) from None
        clocks.append(clock)
        day_numbers.append(days.setdefault((before, after), len(days)))

    readings: dict[str, Times] = {}
    failures = []
    for order in [date_order] if date_order else _likely_orders(stamps[0]):
        midnights = [_midnight(before, after, order) for before, after in days]
        if None in midnights:
            failures.append(day_numbers.index(midnights.index(None)))
            continue
        starts, zoned = np.array(midnights, dtype=float).T
        readings[order] = Times(starts[day_numbers] + clocks, bool(zoned.all()))
    if not readings:
        raise _not_a_time(stamps, max(failures))
    return _likeliest(readings, stamps, may_guess=alone or len({day for day, _ in days}) > 1)


def _likely_orders(stamp: str) -> list[str]:
    # Nobody writes the month first with dots.
    return ["dmy"] if re.match(r"\d\d?\.\d", stamp) else ["dmy", "mdy"]


def _likeliest(readings: dict[str, Times], stamps: Sequence[str], may_guess: bool) -> Times:
    """Choose between day first and month first, where the rows' own order settles it."""
    first, *others = readings.values()
    if not others or np.array_equal(first.seconds, others[0].seconds):
        return first
    in_sequence = [order for order, times in readings.items() if _days_in_sequence(times.seconds)]
    if not (in_sequence and may_guess):
        position = int(np.argmax(first.seconds != others[0].seconds))
        raise BadTime(
            position,
            f"{quoted(stamps[position])} may have the day or the month first; "
            "say which with --date-order dmy or --date-order mdy",
        )
    order = min(in_sequence, key=lambda order: float(np.ptp(readings[order].seconds)))
    part = "day" if order == "dmy" else "month"
    return readings[order]._replace(
        assumption=f"read dates like {quoted(stamps[-1])} with the {part} first "
        "(--date-order says otherwise)"
    )


def _days_in_sequence(seconds: Floats) -> bool:
    steps = np.diff(seconds // _DAY)
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def _split_at_clock(stamp: str) -> tuple[str, float, str]:
    """The text before the time of day, that time in seconds, and the text after it."""
    if len(stamp) > _LONGEST_STAMP:
        raise ValueError(stamp)
    if ":" not in stamp[:16]:
        stamp = _COLONLESS.sub(lambda m: "{}-{}-{} {}:{}:{}.{}".format(*m.groups("00")), stamp)
    else:
        stamp = re.sub(r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", stamp)
    clock = _CLOCK.search(stamp)
    if clock is None:
        return stamp, 0.0, ""
    return stamp[: clock.start()], _seconds_into_day(*clock.groups("")), stamp[clock.end() :]


@lru_cache(maxsize=2048)
def _seconds_into_day(hour: str, minute: str, second: str, half: str) -> float:
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = float(second.replace(",", ".") or 0)
    if int(hour) > 24 or int(minute) > 59 or seconds >= 61:
        raise ValueError("no such time of day")
    return 3600 * hours + 60 * int(minute) + seconds


def _midnight(before: str, after: str, order: str) -> tuple[float, bool] | None:
    """When the day around a time of day began, and whether a zone was given."""
    try:
        offset = _offset(after)
        day = _calendar_day(f"{before} {_OFFSET.sub('', after)}".lower(), order)
    except (KeyError, ValueError, OverflowError):
        return None
    return (day - _EPOCH.date()).days * _DAY - (offset or 0), offset is not None


def _offset(zone: str) -> int | None:
    """Seconds east of UTC. Raises KeyError for an unknown abbreviation."""
    if numeric := _OFFSET.search(zone):
        sign, hours, minutes = numeric.groups("0")
        return int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes))
    name = re.search("[a-z]+", zone.lower())
    return 3600 * _ZONE_HOURS[name[0]] if name else None


def _calendar_day(text: str, order: str) -> date:
    numbers = re.findall(r"\d+", text)
    months = [word for word in re.findall(r"(?<![a-z])[a-z]{3}", text) if word in _MONTHS]
    year_first = order == "ymd" or len("".join(numbers[:1])) == 4
    if months:
        month = _MONTHS.index(months[0]) + 1
        year, day = map(int, numbers if year_first else reversed(numbers))
    elif year_first:
        year, month, day = map(int, [*numbers, "1"] if len(numbers) == 2 else numbers)
    elif order == "dmy":
        day, month, year = map(int, numbers)
    else:
        month, day, year = map(int, numbers)
    if year < 100:
        year += 2000 if year < 70 else 1900
    if year not in _YEARS:
        raise ValueError(text)
    return date(year, month, day)


def _not_a_time(stamps: Sequence[str], position: int) -> BadTime:
    if not stamps[position]:
        return BadTime(position, "the time is missing")
    return BadTime(
        position,
        f"{quoted(stamps[position])} is not a date; write it like 2024-01-31 15:00:00 +0100, "
        "or give the order of its parts with --date-order",
    )
