"""An export as a table: delimited text, an API's JSON, Green Button XML or P1 telegrams."""

import csv
import io
import re

from qhat.loads.meters._labels import label_of
from qhat.tables import (
    TIME,
    Source,
    Spelling,
    Table,
    Unreadable,
    documents,
    find_layout,
    numbered_rows,
    read_text,
    starts_like_json,
    table_of_columns,
    table_of_text,
    tabulate,
)

_HEADINGS = re.compile(f"{TIME.pattern}|horodate|value|valeur|state|usage|power|energy")
_LINES_WITHOUT_DIGITS = re.compile(r"(?:[^\d\n]+\n){2,4}")
_LISTED_RECORDS = re.compile(r"\[\s*\{")
_TELEGRAM_TIME = re.compile(r"^0-0:1\.0\.0\((\d{6})(\d{6})([SW])\)", re.MULTILINE)
_TELEGRAM_POWER = re.compile(r"^1-0:1\.7\.0\(([\d.]+)\*kW\)", re.MULTILINE)
_TELEGRAM_ZONES = {"W": "+01:00", "S": "+02:00"}
_ESPI_UNITS = {"38": "W", "72": "Wh"}
_ESPI_FORWARD = "1"


def export_table(source: Source, spelling: Spelling) -> Table:
    notes: list[str] = []
    text = read_text(source, spelling.encoding, notes)
    if re.match(r"\s*<(\?xml|(\w+:)?feed)", text):
        table = _green_button(text, spelling)
    elif _TELEGRAM_TIME.search(text, 0, 4000):
        table = _telegrams(text, spelling)
    elif starts_like_json(text) and _LISTED_RECORDS.search(text):
        # APIs wrap their list of readings in objects, or in a list for each sensor.
        records = [(line, each) for line, found in documents(text) for each in _unlisted(found)]
        table = tabulate(records, spelling)
    else:
        table = table_of_text(_with_one_header(text, spelling), spelling, _HEADINGS)
    if not len(table):
        raise Unreadable("has no readings")
    table.notes[:0] = notes
    return table


def _with_one_header(text: str, spelling: Spelling) -> str:
    """Join a row of quantities with the rows under it, as in NILMTK's "power" over "active"."""
    if not (top := _LINES_WITHOUT_DIGITS.match(text)):
        return text
    layout = find_layout(text, spelling, _HEADINGS)
    try:
        rows = [cells for _, cells in numbered_rows(top[0], layout.delimiter, 0)]
    except Unreadable:  # A quoted cell goes on below these lines.
        return text
    if layout.units or layout.width < 2 or any(len(row) != layout.width for row in rows):
        return text
    is_nested = all(label_of(cell).quantity for cell in rows[0][1:])
    if not is_nested or any(_HEADINGS.fullmatch(cell.strip().lower()) for cell in rows[1]):
        return text
    header = io.StringIO()
    # Blank lines take the place of the other rows, so that messages give the right line.
    writer = csv.writer(header, delimiter=layout.delimiter, lineterminator="\n")
    writer.writerow(" ".join(filter(None, cells)) for cells in zip(*rows, strict=True))
    return header.getvalue() + "\n" * (len(rows) - 1) + text[top.end() :]


def _unlisted(value: object) -> list[object]:
    if not isinstance(value, list):
        return [value]
    items = [each for item in value for each in _unlisted(item)]
    if items and isinstance(items[0], dict) and "entity_id" in items[0]:
        # Home Assistant may name a sensor and its unit only with its first state.
        named = {key: items[0][key] for key in ("entity_id", "attributes") if key in items[0]}
        return [
            named | each if isinstance(each, dict) and "entity_id" not in each else each
            for each in items
        ]
    return items


def _telegrams(text: str, spelling: Spelling) -> Table:
    """The time and the power drawn of each telegram from a DSMR meter's P1 port."""
    parts = _TELEGRAM_TIME.split(text)[1:]
    times, powers = [], []
    for day, time, season, body in zip(*(parts[at::4] for at in range(4)), strict=True):
        times.append(
            f"20{day[:2]}-{day[2:4]}-{day[4:]}T{time[:2]}:{time[2:4]}:{time[4:]}"
            f"{_TELEGRAM_ZONES[season]}"
        )
        powers.append(found[1] if (found := _TELEGRAM_POWER.search(body)) else None)
    return table_of_columns([("timestamp", times), ("power delivered (kW)", powers)], spelling)


def _green_button(text: str, spelling: Spelling) -> Table:
    from defusedxml.ElementTree import ParseError, fromstring

    try:
        feed = fromstring(text.strip(), forbid_dtd=True)
    except (ParseError, ValueError) as error:
        raise Unreadable(f"invalid XML: {error}") from None
    readings, kinds = feed.findall(".//{*}IntervalReading"), feed.findall(".//{*}ReadingType")
    if not readings or len(kinds) != 1:
        raise Unreadable(
            f"has {len(kinds)} kinds of Green Button readings, not one; download the electricity "
            "drawn alone, or as CSV"
        )
    code, exponent, flow = (
        kinds[0].findtext(f"{{*}}{field}", default).strip()
        for field, default in (("uom", ""), ("powerOfTenMultiplier", "0"), ("flowDirection", "1"))
    )
    if code not in _ESPI_UNITS or flow not in (_ESPI_FORWARD, "4"):  # or net
        raise Unreadable(f"holds no electricity drawn (uom {code!r}, flowDirection {flow!r})")
    starts = [each.findtext("{*}timePeriod/{*}start", "") for each in readings]
    values = [each.findtext("{*}value", "").strip() for each in readings]
    scaled = [value and f"{value}e{exponent}" for value in values]
    return table_of_columns(
        [("timestamp", starts), (f"usage ({_ESPI_UNITS[code]})", scaled)], spelling
    )
