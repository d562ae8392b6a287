"""Histories in other shapes than a row for each run or result."""

import pytest
from support.reading import commits, values

from qhat.tables._errors import ReadError

A, B = "a1b2c3d", "e4f5a6b"
RUNS = [{"commit": A, "date": "2024-01-01", "q": 1}, {"commit": B, "date": "2024-01-02", "q": 2}]
DOCUMENTS = {
    "under any key": {"schema": 1, "history": RUNS},
    "beside the latest": {"last_updated": "2024-03-01", "latest": RUNS[1], "entries": RUNS},
    "under a newer commit": {"sha": "0f0f0f0", "timestamp": "2024-03-01", "runs": RUNS[::-1]},
    "keyed by commit": {A: {"q": 1}, B: {"q": 2}},
    "keyed further down": {"by_commit": {A: {"q": 1}, B: {"q": 2}}},
    "keyed lists": {A: [{"name": "q", "ms": 1}], B: [{"name": "q", "ms": 2}]},
    "parallel lists": {"updated": "2024-03-01", "commits": [A, B], "q": [1, 2]},
    "columns and data": {"columns": ["commit", "q"], "data": [[A, 1], [B, 2]]},
    "rows under a header": [["commit", "q"], [A, 1], [B, 2]],
}


@pytest.mark.parametrize("document", DOCUMENTS.values(), ids=DOCUMENTS)
def test_a_history_in_one_document(read, document):
    history = read(document, "history.json")
    assert (values(history), commits(history.series[0])) == ({"q": [1, 2]}, [A, B])


def test_runs_keyed_by_date_are_put_in_order(read):
    assert values(read({"2024-01-02": {"q": 2}, "2024-01-01": {"q": 1}}, "h.json")) == {"q": [1, 2]}


def test_lists_of_runs_are_named_by_their_keys(read):
    document = {"parse": [{"commit": A, "ms": 1}], "render": [{"commit": B, "ms": 9}]}
    assert values(read(document, "h.json")) == {"parse": [1], "render": [9]}


def test_releases_within_a_commit_are_no_runs(read):
    document = {"commit": A, "results": {"v3.9": {"ms": 5}, "v3.10": {"ms": 4}}}
    assert list(values(read(document, "h.json")).values()) == [[5], [4]]


@pytest.mark.parametrize(
    "document",
    [{"timeout_ms": 500}, {"rules": [{"name": "q", "max_ms": 5}]}, {"commits": [A, B], "depth": 2}],
)
def test_other_documents_are_refused(read, document):
    with pytest.raises(ReadError, match="no known format"):
        read(document, "h.json")


@pytest.mark.parametrize(
    "runs", [f"{A},{B},0c0ffee", "v1.9,v1.10,v2.0", "2024-01-01,2024-01-02,2024-01-03"]
)
def test_a_column_for_each_run(read, runs):
    history = read(f"benchmark,unit,{runs}\np,ms,1,2,3\nq,MB,,5,n/a\n")
    assert values(history) == {"p": [1, 2, 3], "q": [5, None]}
    assert [series.unit for series in history.series] == ["ms", "MB"]


def test_dates_as_headings_below_a_title(read):
    history = read("Nightly\nwhat,2024-01-01,2024-01-02\np,1,2\nq,3,4\n")
    assert list(values(history).values()) == [[1, 2], [3, 4]]


def test_a_last_column_of_failures_is_a_lost_run(read):
    assert read(f"benchmark,{A},{B},0c0ffee\np,1,2,n/a\nq,3,4,n/a\n").lost_runs


def test_a_fault_in_such_a_table_keeps_its_line(read):
    with pytest.raises(ReadError, match=r"line 3: .*'oops' is not a number"):
        read(f"benchmark,{A},{B}\np,1,2\nq,3,oops\nr,5,6\n")


def test_sizes_as_headings_are_no_commits(read):
    assert len(read("benchmark,1000000,2000000\np,1,2\n").series) == 2
