"""What one cell of a table says, in the ways that people write numbers."""

import math
import re
import unicodedata

from qhat._patterns import regex
from qhat._units import is_known_unit

_NO_VALUE = regex(
    r"|[-\u2013\u2014?.]+|n/?a|<na>|nan|nat|null|nil|none|missing|unknown|unavailable"
    r"|#[a-z/]+0?[!?]?|fail(ed|ure)?|err(or)?|crash(ed)?|time[d ]*out|skip(ped)?|oom|dnf",
    re.IGNORECASE,
)
_DATE_LIKE = regex(
    # With dots, the year has four digits or every part has two. 1.2.10 is a release.
    r"(\d{1,4}([-/])\d\d?\2\d{1,4}|\d{4}([._])\d\d?\3\d\d?|\d\d?\.\d\d?\.\d{4}|(\d\d\.){2}\d\d)(?!\d)"
    r"|\d\d?\.\d\d?\.\d\d \d\d?:|\d{8}[T_-]\d{4}|\d\d?:\d\d|\d{4}[-年]\d\d?(月|$)"
    r"|(\w+,? )?(\d\d?[ -][a-z]{3,9}\.?,?[ -]\d\d|[a-z]{3,9}\.? +\d\d?(st|nd|rd|th)?,? \d\d)",
    re.IGNORECASE,
)
_UNIT_SUFFIX = regex(r"(.*\d(?:[kKMG](?= ))?) ?([^\W\d][^\d\s]{0,15}|%)")
# A small m may be minutes or thousandths.
_POWERS = {"k": 3, "K": 3, "M": 6, "G": 9}
_ABBREVIATED = regex(r"([-+]?[\d.,]*\d)([kKMG])")
_GROUPED = {
    mark: regex(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+|(?=[{mark}]\d))"
        rf"([{mark}]\d+)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_WITH_SPREAD = regex(r"(\d[^±]*?) *(?:±|\+/-) *[\d.,]+ *(.*)")
_HOURS_MINUTES_SECONDS = regex(r"(?:(\d+)h ?)?(\d+)m(?:in)? ?(\d+(?:\.\d+)?)s", re.ASCII)
_CLOCK = regex(r"(?:(\d+):(\d\d):(\d\d(?:\.\d+)?)|(\d+):(\d\d\.\d+))", re.ASCII)
_LONGEST_NUMBER = 400


def says_nothing(cell: str) -> bool:
    """Whether the cell is empty, or one of the usual marks of a missing or failed measurement."""
    return _NO_VALUE.fullmatch(cell.strip()) is not None


def looks_like_time(cell: str) -> bool:
    return _DATE_LIKE.match(cell.strip()) is not None


def looks_like_number(cell: str) -> bool:
    if cell.replace(".", "", 1).isdecimal():
        return True
    return any(parse_quantity(cell, mark) for mark in ".,") and not says_nothing(cell)


def spelled_with_units(duration: str) -> str:
    """1m30.5s for 1:30.5 or 0:01:30.5. A bare 1:30 may be in hours, and stays as it is."""
    clock = _CLOCK.fullmatch(duration.strip())
    return "{}h{}m{}s".format(*["0", *filter(None, clock.groups())][-3:]) if clock else duration


def parse_quantity(cell: str, decimal: str) -> tuple[float, str | None] | None:
    """The number in a cell and the unit after it, if any. NaN for no value; None for text."""
    if "_" not in cell and (decimal == "." or "." not in cell):
        try:
            return float(cell), None
        except ValueError:
            pass
    if says_nothing(cell):
        return math.nan, None
    text = unicodedata.normalize("NFKC", cell).strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > _LONGEST_NUMBER:
        return None
    if parts := _HOURS_MINUTES_SECONDS.fullmatch(text):
        hours, minutes, seconds = map(float, parts.groups("0"))
        return round(3600 * hours + 60 * minutes + seconds, 9), "s"
    if spread := _WITH_SPREAD.fullmatch(text):  # As in 12 ± 3 ms, 12 ms ± 30 µs or 12 ± 3%.
        text = spread[1] + spread[2] * (spread[1][-1].isdigit() and spread[2] != "%")
    unit = None
    suffixed = _UNIT_SUFFIX.fullmatch(text)
    if suffixed and (is_known_unit(suffixed[2]) or suffixed[2] in ("x", "\N{MULTIPLICATION SIGN}")):
        text, unit = suffixed[1], suffixed[2].replace("μ", "µ")
    if short := _ABBREVIATED.fullmatch(text):
        text = f"{short[1]}e{_POWERS[short[2]]}"
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    if not _GROUPED[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", ".")), unit
