"""One table, as people and programs save it."""

import gzip
from datetime import datetime, timezone

import pytest
from support.reading import notes, values

from qhat.tables._delimited import parse_table
from qhat.tables._errors import ReadError
from qhat.tables._source import Spelling

CLEAN = "date,café,rate\n2024-01-12,1200.5,15000\n2024-01-13,-3.25,980\n"
EXPECTED = {"café": [1200.5, -3.25], "rate": [15000, 980]}
HEADER, *ROWS = CLEAN.splitlines(keepends=True)

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "code fence": f"```csv\n{CLEAN}```\n",
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "spaces after quotes": CLEAN.replace("café", '"café" '),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "declared delimiter": "sep=^\n" + CLEAN.replace(",", "^"),
    "Markdown": "".join(
        f"| {line.strip().replace(',', ' | ')} |\n" for line in [HEADER, "---,---,--:", *ROWS]
    ),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "date;café;rate\n12.01.2024;1.200,5;15.000\n13.01.2024;-3,25;980\n",
    "thousands spaces": "date;café;rate\n2024-01-12;1\xa0200,5;15 000\n2024-01-13;-3,25;980\n",
    "thousands commas": CLEAN.replace("1200.5,15000", '"1,200.5","15,000"'),
    "typographic minus": CLEAN.replace("-3", "\u22123"),
    "accountant's minus": CLEAN.replace("-3.25", "(3.25)"),
    "title": "Nightly results, 2024\n\n" + CLEAN,
    "padded details": "From,2024-01-12,\nTo,2024-01-13,\n,,\n" + CLEAN,
    "comments": "# made by a script\n# " + HEADER + ROWS[0] + "# a pause\n" + ROWS[1],
    "group headings": ",Results,\n" + CLEAN,
    "units row": HEADER + ",ms,1/s\n" + "".join(ROWS),
    "units row of dashes": HEADER + ",-,-\n" + "".join(ROWS),
    "empty rows": "\n" * 100 + HEADER + ROWS[0] + "\n  \n,,\n" + ROWS[1],
    "repeated header": HEADER + ROWS[0] + HEADER + ROWS[1],
    "total": CLEAN + "Total,1197.25,15980\n",
    "newest first": HEADER + ROWS[1] + ROWS[0],
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_spelling_gives_the_clean_result(read, content):
    assert values(read(content)) == EXPECTED


def test_a_legacy_code_page_is_noted_and_can_be_named(read):
    content = "run,время\n1,5\n2,4\n".encode("cp1251")
    assert "line 1 is not UTF-8; read as Windows-1252 (--encoding" in notes(read(content))
    assert values(read(content, encoding="cp1251")) == {"время": [5, 4]}
    with pytest.raises(ReadError, match=r"line 1: is not valid utf-8 .*--encoding"):
        read(content, encoding="utf-8")


def test_a_fault_in_a_legacy_code_page_points_to_the_encoding(read):
    content = '[{"name": "表示", "value": 1}]'.encode("cp932")  # Its second byte is a backslash.
    with pytest.raises(ReadError, match=r"invalid JSON.*--encoding"):
        read(content)
    assert values(read(content, encoding="cp932")) == {"表示": [1]}


def test_skipped_rows_are_noted(read):
    noted = notes(read("Results\n" + CLEAN + "Total,1,2\n"))
    assert "skipped the text above the table (line 1)" in noted
    assert "skipped the summary row on line 5" in noted


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    text = "commit\ta\nc1\t1,234\nc2\t1,250\n"
    with pytest.raises(ReadError, match=r"line 2: .*'1,234' may have .*--decimal"):
        read(text)
    assert values(read(text, decimal=",")) == {"a": [1.234, 1.25]}
    assert values(read(text, decimal=".")) == {"a": [1234, 1250]}


def test_the_delimiter_suggests_the_decimal_mark(read):
    history = read("commit;a\nc1;1,234\nc2;1,250\n")
    assert values(history) == {"a": [1.234, 1.25]}
    assert "--decimal" in notes(history)


def test_points_that_may_group_thousands_are_not_guessed(read):
    with pytest.raises(ReadError, match=r"line 3: .*'1\.002' may have .*--decimal"):
        read("commit;a\nc1;998\nc2;1.002\n")


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-01-31T15:04:00Z",
        "2024-01-31 20:34:00+05:30",
        "2024-01-31T15:04:00.000000000Z",
        "2024.01.31 16:04:00 +0100",
        "2024-01-31 16:04:00 +0100 CET",
        "2024-01-31 10:04 EST",
        "2024/01/31 15:04",
        "31/01/2024 15:04",
        "1/31/24 3:04 PM",
        "31.01.2024 15:04:00",
        "31-Jan-24 15:04",
        "Wed, 31 Jan 2024 15:04:00 GMT",
        "Wed Jan 31 08:04:00 2024 -0700",
        "January 31st, 2024 3:04 pm",
        "20240131T150400Z",
        "20240131150400",
        "1706713440",
        "1706713440000",
        "1706713440000000000",
        "45322.627777778",
    ],
)
def test_times(read, stamp):
    (series,) = read(f"timestamp\ta\n{stamp}\t1\n").series
    assert series.runs[0].time == datetime(2024, 1, 31, 15, 4, tzinfo=timezone.utc)


def test_the_order_of_the_rows_tells_day_from_month(read):
    history = read("date,a\n11/01/2024,1\n12/01/2024,2\n01/02/2024,3\n")
    assert [run.time.month for run in history.series[0].runs] == [1, 1, 2]
    assert "with the day first (--date-order" in notes(history)


def test_dates_that_nothing_settles_need_the_date_order(read):
    text = "date,a\n02/03/2024,1\n01/01/2024,2\n03/02/2024,3\n"
    with pytest.raises(ReadError, match=r"line 2: .*'02/03/2024' may have .*--date-order"):
        read(text)
    assert values(read(text, date_order="dmy")) == {"a": [2, 3, 1]}
    assert values(read(text, date_order="mdy")) == {"a": [2, 1, 3]}


def test_a_heading_gives_the_unit_and_the_direction(read):
    (series,) = read("commit,read (MB/s)\nc1,1\n").series
    assert (series.name, series.unit, series.better) == ("read (MB/s)", "MB/s", "higher")


def test_older_units_are_converted_to_the_newest(read):
    history = read("commit,name,value,unit\nc1,a,3,MiB\nc2,a,1,KiB\n")
    assert (values(history), history.series[0].unit) == ({"a": [3072, 1]}, "KiB")


@pytest.mark.parametrize(
    "option", [{"encoding": "rot13"}, {"delimiter": "ab"}, {"decimal": ";"}, {"date_order": "d"}]
)
def test_bad_options_are_named(read, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} must"):
        read(CLEAN, **option)


def test_a_wider_table_above_the_header_is_a_preamble():
    text = "Meter;Kind;Unit\n1000;Curve;W\nWhen;Value\n;kWh\n" + "2025-01-14;4\n" * 4
    table = parse_table(text, Spelling())
    assert [(c.name, c.unit) for c in table.columns] == [("When", None), ("Value", "kWh")]
    assert table.lines.tolist() == [5, 6, 7, 8]
