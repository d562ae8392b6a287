import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qhat import Run, Series
from qhat.history import aligned, run_tables, sliced


def series(name, numbers, **fields):
    """Each value is the number of its run."""
    runs = [Run(commit=f"c{number}") for number in numbers]
    return Series(name=name, values=np.array(numbers, float), runs=runs, **fields)


def names(tables):
    return [[column.name for column in table.series] for table in tables]


@given(st.lists(st.sets(st.integers(0, 12)), min_size=1, max_size=6))
def test_every_value_stands_in_the_row_of_its_run(subsets):
    columns = [series(f"s{n}", sorted({6, *subset})) for n, subset in enumerate(subsets)]
    (table,) = run_tables(columns)
    assert len(table.runs) == len({6}.union(*subsets))
    for given_, column, rows in zip(columns, table.values().T, table.rows, strict=True):
        assert [table.runs[row] for row in rows] == given_.runs
        assert list(column[~np.isnan(column)]) == list(given_.values)


@pytest.mark.parametrize(
    "other",
    [
        series("b", [1, 2, 3], settings=(("os", "mac"),)),
        series("b", [1, 2, 3], repository="elsewhere"),
        series("b", [4, 5, 6]),
        series("b", [1, 3, 2]),
        series("b", []),
    ],
)
def test_what_was_not_measured_together_is_in_another_table(other):
    assert names(run_tables([series("a", [1, 2, 3]), other])) == [["a"], ["b"]]


def test_a_history_that_was_read_keeps_its_rows(read):
    history = read("commit,name,value\nc1,a,1\nc2,b,2\nc3,a,3\nc4,b,4\n")
    assert aligned(history.series) == history.series
    for same in (history, copy.deepcopy(history), pickle.loads(pickle.dumps(history))):
        (table,) = run_tables(same.series)
        assert [run.commit for run in table.runs] == ["c1", "c2", "c3", "c4"]
        assert [list(rows) for rows in table.rows] == [[0, 2], [1, 3]]
        assert [part.values().tolist() for part in table.split()] == [[[1], [3]], [[2], [4]]]


def test_a_slice_stays_in_its_table_although_its_runs_have_no_names():
    a, b = aligned(Series(name=n, values=np.arange(4.0), runs=[Run()] * 4) for n in "ab")
    (table,) = run_tables([sliced(a, 2), b])
    assert [list(rows) for rows in table.rows] == [[2, 3], [0, 1, 2, 3]]
