"""The kernels for clean text give exactly what the careful path gives."""

import struct
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from qhat.tables import _compiled, _delimited
from qhat.tables._errors import Unreadable
from qhat.tables._source import Spelling

pytestmark = pytest.mark.skipif(_compiled.lib is None, reason="the C extension is not built")

NUMBERS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False).map(repr),
    st.builds(
        "{}{}{}{}{}".format,
        st.sampled_from(["", "-", "+", "00"]),
        st.integers(0, 10**19),
        st.sampled_from(["", ".", ".00"]),
        st.integers(0, 10**19) | st.just(""),
        st.just("") | st.integers(-330, 330).map("e{}".format),
    ),
    st.decimals(0, 10_000, places=2).map(str),
)
ODD = st.sampled_from(
    [
        *("", " ", " 7", "7 ", "nan", "n/a", "1_0", "1e", "-", ".", "0x1", "12 ms", "1,5", "٣"),
        *("#", "# x", "name", "Total", "é", "e\u0301", "!", "\n", "\n\n", ",", ";", "\t"),
        *('"', '""', '"a"', ' "a"', '"a" ', '" a"', 'a"b', '"a,b"', '"a\nb"', '"a""b"', '"5"'),
    ]
)
ROWS = st.lists(
    st.tuples(st.sampled_from(["p", "q", "ü"]), NUMBERS, NUMBERS).map(list), max_size=12
)


def everything_in(text):
    """All that a reader can learn of a table, with numbers as their bits."""

    def or_fault(work):
        try:
            return work()
        except Unreadable as fault:
            return fault.in_file("")

    def described():
        table = _delimited.parse_table(text, Spelling())
        columns = [
            (
                (column.name, list(column), column.labels.texts, column.labels.codes.tolist()),
                or_fault(lambda column=column: repr(table.numbers(column).tolist())),
            )
            for column in table.columns
        ]
        return columns, table.lines.tolist(), table.notes

    return or_fault(described)


@settings(max_examples=150)
@given(ROWS, st.lists(st.tuples(st.integers(0, 74), ODD), max_size=3), st.data())
def test_both_paths_read_alike(rows, edits, choices):
    for place, cell in edits if rows else ():
        rows[place // 3 % len(rows)][place % 3] = cell
    delimiter = choices.draw(st.sampled_from(",;\t|"))
    text = "\n".join(map(delimiter.join, [["name", "a", "b"], *rows]))
    text += choices.draw(st.sampled_from(["", "\n", "\n\n"]))
    with mock.patch.object(_compiled, "lib", None):
        careful = everything_in(text)
    with (
        mock.patch.object(_delimited, "_BLOCK", choices.draw(st.sampled_from([1, 60, 10_000]))),
        mock.patch.object(_compiled, "_WORTH_THREADS", choices.draw(st.sampled_from([0, 10**9]))),
    ):
        assert everything_in(text) == careful


@settings(max_examples=100)
@given(st.lists(NUMBERS, min_size=1, max_size=30))
def test_plain_numbers_are_rounded_as_python_does(cells):
    read = np.empty(len(cells))
    assert _compiled.read_plain_numbers(["\0".join(cells)], read)
    assert read.tobytes() == struct.pack(f"{len(cells)}d", *map(float, cells))


@pytest.mark.parametrize("nudge", [-1, 0, 1])
def test_numbers_at_and_beside_a_tie(nudge):
    ties = [(2**53 + odd) * 5**places + nudge for odd in (1, 3, 5) for places in range(5)]
    cells = [f"{tie}e-{place % 5}" for place, tie in enumerate(ties)]
    read = np.empty(len(cells))
    assert _compiled.read_plain_numbers(["\0".join(cells)], read)
    assert read.tolist() == list(map(float, cells))


def test_clean_rows_take_the_fast_path():
    split = _compiled.split_plain_rows('é,1\n"b,c", 2\n# note\nd,3\n', ",", 2, "name")
    assert split == (2, ["é\0b,c", "1\x002"], len('é,1\n"b,c", 2\n'))
