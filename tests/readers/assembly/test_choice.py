"""Choosing runs by branch, date and commit."""

from datetime import date, datetime

import pytest
from support.reading import values
from support.runs import day, go_run, table

from qhat.cli import main
from qhat.readers import read_history
from qhat.tables._errors import ReadError


def commit(number):
    return f"abc{number}def0123"


ROWS = [(day(n), commit(n), "dev" if n in (3, 6) else "main", n) for n in range(1, 9)]
HISTORY = table("date,commit,branch,ms", ROWS)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 2, 4, 5, 7, 8]),
        ({"after": commit(4)}, [5, 7, 8]),
        ({"until": "abc4"}, [1, 2, 4]),
        ({"until": commit(4) + "456789"}, [1, 2, 4]),
        ({"after": commit(3), "until": commit(6)}, [4, 5]),
        ({"after": "2024-01-04"}, [5, 7, 8]),
        ({"until": "2024-01-04"}, [1, 2, 4]),
        ({"until": "20240104"}, [1, 2, 4]),
        ({"until": date(2024, 1, 4)}, [1, 2, 4]),
        ({"until": datetime(2024, 1, 4, 8)}, [1, 2]),
        ({"after": "2024-01-04T09:30:00+01:00"}, [4, 5, 7, 8]),
    ],
)
def test_the_chosen_runs(read, options, expected):
    assert values(read(HISTORY, branch="main", **options)) == {"ms": expected}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"branch": "mian"}, "no run is on 'mian'; there are 'main', 'dev'"),
        ({"after": "1234567"}, "--after '1234567' is neither a commit of any run nor a date"),
        ({"until": "2024-13-45"}, "neither a commit"),
        ({"after": commit(8)}, "no run is left by --after abc8"),
        ({"branch": "dev", "until": "2024-01-02"}, "no run is left"),
    ],
)
def test_a_choice_that_finds_nothing_is_an_error(read, options, cause):
    with pytest.raises(ReadError, match=cause):
        read(HISTORY, **options)


def test_a_choice_that_the_files_cannot_settle_is_an_error(read):
    undated = "commit,ms\nabcd1234,1\nabcd5678,2\n"
    with pytest.raises(ReadError, match="could be abcd1234 or abcd5678"):
        read(undated, until="abcd")
    with pytest.raises(ReadError, match="--after is a date, but a run has none"):
        read(undated, after="2024-01-01")
    with pytest.raises(ReadError, match="the results name no branch"):
        read(undated, branch="main")
    with pytest.raises(TypeError, match="until must be a date or a commit"):
        read(undated, until=3)


def test_a_late_rerun_stands_where_its_commit_does(read):
    text = table("date,commit,ms", [(day(n), f"c{c}", n) for n, c in enumerate([1, 2, 3, 1], 1)])
    assert values(read(text, after="c1")) == {"ms": [2, 3]}
    assert values(read(text, until="c2")) == {"ms": [2.5, 2]}


@pytest.mark.parametrize("bound", ["2024-01-02", "fa11b02"])
def test_a_lost_run_counts_only_if_it_is_chosen(write, tmp_path, bound):
    for n in (1, 2, 3):
        write(go_run(f"BenchmarkA\t9\t{n} ns/op"), f"2024-01-0{n}-fa11b0{n}.txt")
    write("", "2024-01-04-fa11b04.txt")
    assert read_history(tmp_path, until=bound).lost_runs == ()
    assert read_history(tmp_path, until="fa11b03").lost_runs == ()
    assert read_history(tmp_path, after=bound).lost_runs


def test_the_flags_reach_the_reader(write, capsys):
    assert main(["analyze", str(write(HISTORY)), "--branch", "dev", "--after", commit(6)]) == 2
    assert "no run is left by --branch dev --after abc6" in capsys.readouterr().err


def test_a_query_needs_a_database(read):
    with pytest.raises(ReadError, match="--query needs a database URL"):
        read(HISTORY, query="SELECT 1")


@pytest.mark.parametrize("prefix", ["origin/", "refs/remotes/origin/", "refs/heads/"])
def test_a_branch_is_one_under_any_of_its_refs(read, prefix):
    rows = [(day(n), commit(n), prefix * (n % 2) + "main", n) for n in range(1, 5)]
    assert values(read(table("date,commit,branch,ms", rows))) == {"ms": [1, 2, 3, 4]}
