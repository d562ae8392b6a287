"""Tables in Markdown, and those that programs draw."""

import pytest
from support.reading import commits, values

from qhat.readers import ReadError

TABLE = "| Test | Time |\n|:--|--:|\n| parse | {} ms |\n\n"


@pytest.mark.parametrize(
    "text",
    [
        "# Title\n\nOne | two.\n\n| Test | ms |\n|-|-|\n| a | 1,500 |\n\nDone, at last.\n",
        "Test | ms\n--- | ---\n[`a`](a.py) | **1500** (best of 3)\n",
        "Running\n+----+----+\n|Test|ms  |\n+====+====+\n|a   |1500|\n+----+----+\n",
        "┌──────┬──────┐\n│ Test │ ms   │\n├──────┼──────┤\n│ a    │ 1500 │\n└──────┴──────┘\n",
        "Words.\n\n```text\nTest  ms\n----  -------\na     1,500.0\n```\n\nMore words, here.\n",
    ],
)
def test_a_table_amid_other_text(read, text):
    assert values(read(text, "report.md")) == {"a": [1500]}


def test_headings_keep_the_benchmarks_of_several_tables_apart(read):
    text = f"## 1. Cold\n{TABLE.format(9)}## 2. Warm\n{TABLE.format(2)}"
    assert values(read(text, "report.md")) == {"Cold/parse": [9], "Warm/parse": [2]}


def test_dated_headings_are_runs(read):
    text = f"## 2024-02-01 (e4f5a6b)\n{TABLE.format(9)}## 2024-01-01 (a1b2c3d)\n{TABLE.format(2)}"
    (series,) = read(text, "report.md").series
    assert (series.values.tolist(), commits(series)) == ([2, 9], ["a1b2c3d", "e4f5a6b"])


def test_a_table_without_results_is_named_and_left_out(read):
    history = read(f"| CPU | OS |\n|--|--|\n| M2 | macOS |\n\n{TABLE.format(9)}", "report.md")
    assert values(history) == {"parse": [9]}
    assert "left out the table at line 3" in history.notes[0]


def test_each_value_may_have_its_own_unit(read):
    text = "| Metric | Value |\n|--|--|\n| start | 12 ms |\n| serve | 1,400 req/s |\n"
    found = [(s.unit, s.better, s.values[0]) for s in read(text, "report.md").series]
    assert found == [("ms", "lower", 12), ("req/s", "higher", 1400)]


def test_a_row_that_is_cut_short_is_an_error(read):
    with pytest.raises(ReadError, match=r"line 4.*truncated"):
        read(TABLE.format(9).rstrip() + "\n| sort ", "report.md")


def test_a_dash_is_no_failure_and_a_median_no_run(read):
    text = "| Run | a_ms | b_ms |\n|--|--|--|\n| 1 | 4 | - |\n| 2 | 6 | 7 |\n| Median | 5 | 7 |\n"
    assert values(read(text, "report.md")) == {"a_ms": [4, 6], "b_ms": [7]}
