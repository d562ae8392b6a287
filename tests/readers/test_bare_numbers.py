"""Bare series: read whole, or followed on a pipe."""

import io
import os

import pytest
from support.reading import notes

from qhat.readers._bare_numbers import follow_numbers, read_numbers
from qhat.tables._errors import ReadError


@pytest.mark.parametrize(
    "text",
    [
        "5\n1.5\n\n7\n",
        "# a comment\n# and another\nlatency\n5\n1.5\n7",
        "latency\n5\n1,5\n7\n",
        "5\n1,5\n7\n",
        "5 1.5 7",
        "5,1.5,7\n",
        "5; 1,5; 7",
        "5 ms\n1500 us\n7 ms\n",
        "0,5\n1,1.5\n2,7\n",
        "0 5\n1 1.5\n2 7\n",
        "run,time\n1,5\n2,1.5\n3,7\n",
        "run,value\n3,7\n2,1.5\n1,5\n",
        "time,commit,a\n1700000000,1234567,5\n1700000001,7654321,1.5\n1700000002,1111111,7\n",
        "2024-01-03,7\n2024-01-02,1.5\n2024-01-01,5\n",
        "[5, 1.5,\n 7]",
        "// exported\n[5, 1.5, 7]",
        '{"series": [5, 1.5, 7], "expected": [1]}',
        '[{"a": 5}, {"a": 1.5}, {"a": 7}]',
        '{"a": 5}\n{"a": 1.5}\n{"a": 7}\n',
    ],
)
def test_one_series(write, text):
    assert read_numbers(write(text)).values.tolist() == [5, 1.5, 7]


@pytest.mark.parametrize("text", ["", "\n \n", "[]", "latency\n"])
def test_no_values(write, text):
    assert read_numbers(write(text)).values.shape == (0,)


def test_columns_by_name_or_number(write):
    path = write("date,Parse Time,rss\n2024-01-02,3,4\n2024-01-01,1,2\n")
    numbers = read_numbers(path, columns=["3", "parse_time"])
    assert (numbers.name, numbers.values.tolist()) == ("rss, Parse Time", [[2, 1], [4, 3]])
    assert "put the rows in the order of 'date'" in notes(numbers)


def test_dates_that_cannot_be_read_leave_the_order_alone(write):
    numbers = read_numbers(write("date,a\nQ2,7\nQ1,5\n"))
    assert numbers.values.tolist() == [7, 5]
    assert "kept the rows in the file's order, since in column 'date', 'Q2'" in notes(numbers)


def test_json_rows_are_dimensions(write):
    path = write("[[0, 5], [1, 6]]")
    assert read_numbers(path).values.tolist() == [[0, 5], [1, 6]]
    assert read_numbers(path, columns=["2"]).values.tolist() == [5, 6]


def test_rows_of_several_benchmarks_are_noted(write):
    numbers = read_numbers(write("name,value\na,1\nb,5\na,2\nb,6\n"))
    assert "the rows differ in 'name'" in notes(numbers)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("1\n2\n".encode("utf-16"))))
    numbers = read_numbers("-")
    assert (numbers.name, numbers.values.tolist()) == ("standard input", [1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\nx\n4\n", "line 3: 'x' is not a number"),
        ("1..5\n2\n3\n", r"line 1: '1\.\.5' is not a number"),
        ("nan\n1\n2\n", "line 1: 'nan' is not a finite number"),
        ("1\n1e999\n", "line 2: '1e999' is not a finite number"),
        ('a\n1\n""\n2\n', "line 3: the value is missing"),
        ("run,a\n1,5\n2,\n3,6\n", "line 3: in column 'a', the value is missing"),
        ("a,b\n1,2\n", "choose among 'a', 'b' with --column"),
        ("1,5\n2,7\n9,1\n", "line 1: '1,5' may be one number or two"),
        ("1.5\n2,5\n3.5\n", "line 2: '2,5' is not a number if '.' is the decimal mark"),
        ("[1, null]", "item 2: 'null' is not a finite number"),
        ("[1, true]", "item 2: 'true' is not a number"),
        ("[[1, 2], [3]]", "item 2 should be a row of 2 numbers"),
        ("[1, 2", "line 1: .*truncated"),
    ],
)
def test_faults_are_named_with_their_place(write, text, message):
    with pytest.raises(ReadError, match=rf"results\.csv.*{message}"):
        read_numbers(write(text))


def test_following_yields_each_value_before_the_next_line_exists(monkeypatch):
    output, input_ = os.pipe()
    with open(output) as pipe, open(input_, "wb", buffering=0) as writer:
        monkeypatch.setattr("sys.stdin", pipe)
        followed = follow_numbers("-", column="b")
        writer.write(b"a;b\n1;5\n")
        assert next(followed) == 5
        writer.write(b"\n2;6,5\n")
        assert next(followed) == 6.5
        writer.close()
        assert list(followed) == []


@pytest.mark.parametrize(
    "content",
    [
        "5\n1.5\n",
        "latency\r\n5\r\n1.5".encode("utf-16"),
        "Run 7 of 9\ntime,latency\n2024-01-01 10:00:00,5\n2024-01-01 10:00:01,1.5\n",
        "date,a\n2024-01-01,5\n2024-01-02,1.5\nTotal,6.5\n",
        "[5]\n1.5\n",
        "p 99\n5\n1.5\n",
        "5 ms\n1500 us\n",
        '{"run": 1, "latency": 5}\n{"run": 2, "latency": 1.5}\n',
    ],
)
def test_following_a_file(write, content):
    assert list(follow_numbers(write(content))) == [5, 1.5]


@pytest.mark.parametrize(
    ("line", "cause"),
    [("x", "not a number"), ("nan", "not a finite"), ("1,234", "--decimal"), ("1 MB", "converted")],
)
def test_following_stops_at_a_bad_line(write, line, cause):
    followed = follow_numbers(write(f"5 ms\n{line}\n"))
    assert next(followed) == 5
    with pytest.raises(ReadError, match=f"line 2: .*{cause}"):
        next(followed)
