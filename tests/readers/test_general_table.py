"""What the columns and rows of a table mean."""

import json

import pytest
from support.reading import by_name, commits, notes, values

from qhat.tables._errors import ReadError

TABLES = {
    "wide": ("commit,a,b\nc1,1,2\nc2,3,4\n", {"a": [1, 3], "b": [2, 4]}),
    "long": ("commit,name,value\nc1,a,1\nc1,b,2\nc2,a,3\nc2,b,4\n", {"a": [1, 3], "b": [2, 4]}),
    "long, undated": ("name,value\na,1\nb,2\na,3\nb,4\n", {"a": [1, 3], "b": [2, 4]}),
    "long, no header": ("a,1\nb,2\na,3\nb,4\n", {"a": [1, 3], "b": [2, 4]}),
    "bare numbers": ("1\n2\n3\n", {"value": [1, 2, 3]}),
    "names and metrics": (
        "commit,benchmark,time_ms,rss\nc1,a,1,2\nc2,a,3,4\n",
        {"a time_ms": [1, 3], "a rss": [2, 4]},
    ),
    "two name columns": (
        "commit,test,metric,value\nc1,a,p50,1\nc1,a,p99,2\n",
        {"a/p50": [1], "a/p99": [2]},
    ),
    "numbers as headings": ("commit,10,100\nc1,1,2\nc2,3,4\n", {"10": [1, 3], "100": [2, 4]}),
    "Unix seconds, newest first": ("time,a\n1704074400,2\n1704074300,1\n", {"a": [1, 2]}),
    "one day's runs, newest first": (
        "date,a\n2024-01-02,3\n2024-01-01,2\n2024-01-01,1\n",
        {"a": [1, 2, 3]},
    ),
    "run numbers, newest first": ("run,a\n3,7\n2,6\n1,5\n", {"a": [5, 6, 7]}),
    "a data frame's index": (",commit,a\n0,c1,5\n1,c2,6\n", {"a": [5, 6]}),
    "time as a duration": (
        "commit,time,rss\nc1,2,7\nc2,1,7\nc3,2,8\n",
        {"time": [2, 1, 2], "rss": [7, 7, 8]},
    ),
    "nanoseconds that look like dates": (
        "date,time\n2024-01-01,1500000000\n2024-01-02,1400000000\n",
        {"time": [1.5e9, 1.4e9]},
    ),
    "a metric called hash": ("date,hash\n2024-01-01,15\n2024-01-02,14\n", {"hash": [15, 14]}),
    "a benchmark called total": (
        "name,value\ntotal,1\na,2\ntotal,3\n",
        {"total": [1, 3], "a": [2]},
    ),
    "branches": (
        "commit,branch,a\nc1,main,1\nc2,dev,2\nc3,main,3\n",
        {"a [branch=main]": [1, 3], "a [branch=dev]": [2]},
    ),
    "thread counts": (
        "commit,threads,a\nc1,1,8\nc1,2,4\nc2,1,9\nc2,2,5\n",
        {"a [threads=1]": [8, 9], "a [threads=2]": [4, 5]},
    ),
    "a parameter of any name": (
        "commit,name,db,value\nc1,q,x,1\nc1,q,y,2\nc2,q,x,3\nc2,q,y,4\n",
        {"q [db=x]": [1, 3], "q [db=y]": [2, 4]},
    ),
    "repetitions": (
        "commit,name,trial,value\nc1,q,1,1\nc1,q,2,3\nc2,q,1,5\nc2,q,2,7\n",
        {"q": [2, 6]},
    ),
    "failures": (
        "commit,a,status\nc1,1,ok\nc2,0,failed\nc3,n/a,ok\nc4,inf,ok\nc5,2,ok\n",
        {"a": [1, None, None, None, 2]},
    ),
    "a failure without its unit": (
        "commit,name,value,unit\nc1,q,1000,ns\nc2,q,2,us\nc3,q,,\n",
        {"q": [1, 2, None]},
    ),
    "units that do not convert": (
        "commit,name,value,unit\nc1,q,1,ms\nc1,q,5,MB\n",
        {"q [unit=ms]": [1], "q [unit=MB]": [5]},
    ),
    "units in the cells": ("commit,a\nc1,900 ns\nc2,1.2 µs\n", {"a": [0.9, 1.2]}),
}


@pytest.mark.parametrize(("text", "expected"), TABLES.values(), ids=TABLES)
def test_tables(read, text, expected):
    assert values(read(text)) == expected


def test_otava_table(read):
    history = read(
        "time,commit,metric1\n"
        "2024.01.01 3:00:00 +0100,aaa0,154023\n"
        "2024.01.02 13:00:00 +0100,0012,138455\n"
    )
    (series,) = history.series
    assert [run.time.isoformat() for run in series.runs] == [
        "2024-01-01T02:00:00+00:00",
        "2024-01-02T12:00:00+00:00",
    ]
    assert (commits(series), series.better, history.notes) == (["aaa0", "0012"], None, ())


def test_a_benchmark_that_came_later_does_not_scramble_the_commits(read):
    history = read("name,commit,value\nnew,c3,9\nold,c1,1\nold,c2,2\nold,c3,3\n")
    assert commits(by_name(history)["old"]) == ["c1", "c2", "c3"]
    assert [series.runs_since for series in history.series] == [0, 0]


def test_benchmarks_that_appear_and_vanish(read):
    history = read("commit,old,new\nc1,1,\nc2,2,\nc3,,3\nc4,,4\n")
    found = {series.name: (commits(series), series.runs_since) for series in history.series}
    assert found == {"old": (["c1", "c2"], 2), "new": (["c3", "c4"], 0)}


def test_benchmarks_with_their_own_time_stamps_have_not_vanished(read):
    rows = (f"{1_700_000_000 + row},{'abc'[row % 3]},1\n" for row in range(12))
    assert [s.runs_since for s in read("time,name,value\n" + "".join(rows)).series] == [0, 0, 0]


def test_reruns_are_one_point_at_the_place_of_the_first(read):
    text = "commit,a\nc1,1\nc1,n/a\nc2,5\nc1,30\nc1,2\n"
    history = read(text)
    assert (values(history), commits(history.series[0])) == ({"a": [2, 5]}, ["c1", "c2"])
    assert "--keep-reruns" in notes(history)
    assert values(read(text, keep_reruns=True)) == {"a": [1, None, 5, 30, 2]}


@pytest.mark.parametrize(
    "ids", [["c1"] * 3, ["c1"] * 6 + ["c2"] * 6, ["c1", "c2-dirty"] + ["-"] * 2]
)
def test_runs_stay_apart_where_commits_do_not_tell_them_apart(read, ids):
    history = read("commit,a\n" + "".join(f"{id},{run}\n" for run, id in enumerate(ids)))
    assert values(history) == {"a": list(range(len(ids)))}


def test_reruns_in_a_long_table_can_be_kept(read):
    text = "commit,name,value\nc1,a,1\nc1,a,3\nc2,a,5\n"
    assert values(read(text)) == {"a": [2, 5]}
    assert values(read(text, keep_reruns=True)) == {"a": [1, 3, 5]}
    assert values(read(text.replace("c2", "c1"))) == {"a": [1, 3, 5]}


def test_a_column_of_unknown_meaning_is_named_and_can_be_grouped_by(read):
    text = "commit,region,a\nc1,eu,1\nc2,us,2\nc3,eu,3\n"
    assert "left out 'region' (--group-by" in notes(read(text))
    assert values(read(text, group_by="Region")) == {"a [region=eu]": [1, 3], "a [region=us]": [2]}
    assert read(text, ignore_fields="region").notes == ()


def test_columns_can_be_given_their_roles(read):
    history = read("p,q,a\n7,20,2\n8,10,1\n", time_column="q", commit_column="1")
    assert (values(history), commits(history.series[0])) == ({"a": [1, 2]}, ["8", "7"])


def test_a_direction_column_overrides_the_unit(read):
    assert read("name,value,unit,better\nuptime,1,s,higher\n").series[0].better == "higher"


def test_json_lines_with_nested_and_changing_keys(read):
    records = [
        {"commit": {"id": "c1"}, "metrics": {"parse_ms": 1.234}},
        {"commit": {"id": "c2"}, "metrics": {"parse_ms": None, "rss": 4}},
    ]
    history = read("\n\n".join(map(json.dumps, records)), "results.jsonl")
    assert values(history) == {"metrics.parse_ms": [1.234, None], "metrics.rss": [4]}
    assert (history.series[0].unit, commits(history.series[0])) == ("ms", ["c1", "c2"])


def test_json_lines_that_list_their_benchmarks(read):
    records = ({"sha": f"c{n}", "results": [{"name": "a", "value": n}]} for n in (1, 2))
    assert values(read("\n".join(map(json.dumps, records)), "results.jsonl")) == {"a": [1, 2]}


def test_a_table_of_many_blocks_keeps_every_value_and_line(read):
    rows = [f"c{row // 2},{'ab'[row % 2]},{row}" for row in range(40_000)]
    rows[25_000:25_000] = ["", "# restarted", "commit,name,value"]
    text = "\n".join(["commit,name,value", *rows])
    assert values(read(text)) == {"a": [*range(0, 40_000, 2)], "b": [*range(1, 40_000, 2)]}
    with pytest.raises(ReadError, match="line 35005: in column 'value', 'x' is not a number"):
        read(text.replace(",35000\n", ",x\n"))
    with pytest.raises(ReadError, match="line 35005: expected 3 cells, found 4"):
        read(text.replace(",35000\nc17500,", ",35000,c17500\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": is empty"),
        ("commit,a\n", ": .*without rows"),
        ("commit,a\nc1,x\nc2,y\n", ": .*no numbers under 'commit', 'a'"),
        ("commit,a,a\nc1,1,2\n", ": two columns are named 'a'"),
        ("commit,a,b\nc1,1,2\nc2,3", ", line 3: expected 3 cells, found 2; is the file truncated"),
        ("commit,a\nc1,1\nc2,3,5\nc3,4\n", ", line 3: expected 2 cells, found 3; see --delimiter"),
        ('commit,a\nc1,1\n"c2,3\nc3,4\n', ", line 3: a quote is never closed"),
        ("name,value\na,oops\nb,1\nc,2\n", ", line 2: in column 'value', 'oops' is not a number"),
        ("commit,a\nc1,1 ms\nc2,1 MB\n", ", line 2: .*'1 ms' cannot be converted to MB"),
        ("date,a\n2024-01-01,1\n2024-02-30,2\n", ", line 3: .*'2024-02-30' is not a date"),
        ("date,a\n2024-01-01,1\n,2\n", ", line 3: .*the time is missing"),
        ('{"a": 1}\n{"a":\n{"a": 3}\n', ", line 2: the JSON on this line is truncated or invalid"),
        ('{"a": 1}\n[2]\n', ", line 2: expected a JSON object"),
    ],
)
def test_faults_are_named_with_their_place(read, text, message):
    with pytest.raises(ReadError, match=rf"results\.csv{message}"):
        read(text)


def test_a_column_that_is_not_there_is_named(read):
    with pytest.raises(
        ReadError, match="no column 'os' for --group-by; its columns are 'run', 'a'"
    ):
        read("run,a\n1,5\n", group_by=["os"])


@pytest.mark.parametrize("name", TABLES)
def test_the_roles_that_are_listed_read_the_table_as_before(qhat, write, tmp_path, name):
    path = write(TABLES[name][0], "results.csv")
    config = write(qhat("list", path, "--format", "toml").out, "roles.toml")
    guessed, stated = (
        json.loads(qhat("list", path, "--format", "json", *flags).out)
        for flags in ((), ("--config", config))
    )
    assert (stated["series"], stated["columns"]) == (guessed["series"], guessed["columns"])


def test_stated_roles_come_before_any_guess(read):
    table = (
        "seq,rev no,what,n,date,run,x.p99,junk\n2,b,f,1,5,1,7,1\n1,a,f,1,6,2,8,1\n2,b,f,2,9,3,9,1\n"
    )
    columns = {
        **{"seq": "time", "rev no": "commit", "what": "name", "n": "setting", "junk": "ignore"},
        **{"date": {"unit": "MB/s"}, "run": {"better": "higher"}, "*.p99": {"unit": "ms"}},
        "absent": "value",
    }
    history = read(table, columns=columns)
    assert {s.name: (s.values.tolist(), s.unit, s.better) for s in history.series[::2]} == {
        "f date [n=1]": ([6, 5], "MB/s", "higher"),
        "f run [n=1]": ([2, 1], None, "higher"),
        "f x.p99 [n=1]": ([8, 7], "ms", "lower"),
    }
    assert commits(history.series[0]) == ["a", "b"]
    assert "has no column 'absent'" in notes(history)


@pytest.mark.parametrize("role", ["metric", {"units": "ms"}, {"better": "up"}, {"unit": 1}, 3])
def test_a_role_that_makes_no_sense_is_refused(read, role):
    with pytest.raises((TypeError, ValueError), match=r"columns\.'a'"):
        read("commit,a\nc1,1\n", columns={"a": role})
