"""Tables and records that invite a misreading."""

import json

import pytest
from support.reading import by_name, commits, notes, values

from qhat.readers import read_history
from qhat.readers._options import Options
from qhat.readers.general_table import read_table
from qhat.tables._errors import ReadError
from qhat.tables._records import tabulate
from qhat.tables._source import Spelling

OLD = "commit,a,b\nc1,1.5,40.5\nc2,1.6,41.5\n"
GROWN = {"a": [1.5, 1.6, 1.7, 1.8], "b": [40.5, 41.5, 42.5, 43.5]}


def lines(*records):
    return "\n".join(map(json.dumps, records))


def results_of(*records):
    return read_table(tabulate(enumerate(records, 1), Spelling()), Options())


def test_cells_that_the_header_lacks_are_left_out_with_a_note(read):
    history = read(OLD + "c3,1.7,42.5,900\nc4,1.8,43.5,901,x\n")
    assert values(history) == GROWN
    assert "no heading, from line 4 on" in notes(history)


@pytest.mark.parametrize(
    "text",
    [
        OLD.replace("b\n", "b,c\n") + "c3,1.7,42.5,900\nc4,1.8,43.5,901\n",
        OLD + "commit,c,a,b\nc3,900,1.7,42.5\nc4,901,1.8,43.5\n",
    ],
    ids=["the header was mended", "a second header"],
)
def test_a_new_column_with_a_heading_is_a_series(read, text):
    assert values(read(text)) == {**GROWN, "c": [900, 901]}


@pytest.mark.parametrize(
    "rows",
    ["c3,900,1.7,42.5\nc4,901,1.8,43.5\n", "77123,c3,1.7,42.5\n", "c3,1.7,42,5\nc4,1.8,43,5\n"],
)
def test_cells_that_shift_the_others_are_refused(read, rows):
    with pytest.raises(ReadError, match="line 4: rows have 4 cells from here on"):
        read(OLD + rows)


def test_rows_that_are_all_wider_than_the_header_are_refused(read):
    with pytest.raises(ReadError, match="line 2: expected 2 cells, found 3"):
        read("commit,a\nc1,1,5\nc2,1,6\n")


SWEEPS = {
    "one commit": "commit,n_points,ms\nc1,1000,1.1\nc1,2000,2.3\nc1,3500,3.9\n",
    "doubling": "queue,ms\n16,1.1\n32,2.3\n64,3.9\n128,8.1\n",
    "round": "commit,load,ms\nc1,10,1.1\nc1,50,2.3\nc1,100,3.9\nc1,500,8.1\n",
    "threads": "threads,ops_per_sec\n1,10.1\n2,19.3\n4,35.9\n",
    "sizes with units": "size,ms\n4 KiB,1.1\n64 KiB,2.3\n1 MiB,3.9\n",
    "crossed": "impl,ratio,ms\nx,0.7,1.1\nx,0.15,2.3\ny,0.7,3.9\ny,0.15,8.1\n",
    "each dated": "time,size,ms\n" + "".join(f"170000000{n},{10**n},{n}.1\n" for n in range(4)),
    "words": "allocator,ms\nglibc,1.1\njemalloc,2.3\nmimalloc,3.9\n",
    "halving": "block,ms\n" + "".join(f"{512 >> n},{n}.1\n" for n in range(5)),
    "numbered": "id,grid,ms\n" + "".join(f"{n},{32 << n},{n}.1\n" for n in range(5)),
    "an axis": "x,y\n" + "".join(f"{10**n},{n}.1\n" for n in range(5)),
    "bytes": "bytes,us\n64,1.1\n256,2.3\n1024,3.9\n4096,8.1\n",
    "rising times": "N,time\n" + "".join(f"{n},{n}.1\n" for n in (11, 53, 101, 503, 1009)),
    "shapes": "shape,ms\n16x16,1.1\n32x32,2.3\n",
    "matrices": "M,N,ms\n128,128,1.1\n64,128,2.3\n64,512,3.9\n32,1024,8.1\n",
    "percentiles": "percentile,ms\n50,1.1\n99,2.3\n99.9,3.9\n",
    "variants": "version,ms\nbaseline,1.1\noptimised,2.3\n",
}


@pytest.mark.parametrize("text", SWEEPS.values(), ids=SWEEPS)
def test_the_rows_of_a_sweep_are_not_runs(read, text):
    expected = [[float(line.rpartition(",")[2])] for line in text.splitlines()[1:]]
    assert list(values(read(text)).values()) == expected


HISTORIES = {
    "a count that grows": "date,n_tests,ms\n2024-01-01,100,1\n2024-01-02,100,2\n2024-01-03,120,3\n",
    "a size that is measured": "binary_size,ms\n1000,1\n2000,2\n8000,3\n",
    "whole measurements": "commit,hits,ms\nc1,5123,1\nc1,5124,2\nc1,5180,3\n",
    "numbered labels": "label,ms\nnight 1,1\nnight 2,2\nnight 3,3\n",
    "sentences": "change,ms\nuse a pool,1\ndrop the lock,2\ninline the hash,3\n",
    "a checksum": "date,checksum,ms\n"
    + "".join(f"2024-01-0{n},ab12c{n // 2}e,{n}\n" for n in (1, 2, 3)),
    "a model that was replaced": "commit,model,ms\nc1,old,1\nc2,old,2\nc3,new,3\n",
    "the base's hash": "base_sha,new_sha,ms\n"
    + "".join(f"aaaaaa0,bbbbbb{n},{n}\n" for n in (1, 2, 3)),
    "the output's hash": "hash,git_rev,ms\n"
    + "".join(f"aaaaaa0,bbbbbb{n},{n}\n" for n in (1, 2, 3)),
    "releases": "tag,ms\nv1.0,1\nv1.1,2\nv2.0,3\n",
}


@pytest.mark.parametrize("text", HISTORIES.values(), ids=HISTORIES)
def test_the_rows_of_a_history_are(read, text):
    assert values(read(text))["ms"] == [1, 2, 3]


def test_a_sweep_for_each_commit_gives_a_series_for_each_setting(read):
    text = "commit,grid,ms\nc1,30,1.1\nc1,75,2.1\nc2,30,1.2\nc2,75,2.2\n"
    assert values(read(text)) == {"ms [grid=30]": [1.1, 1.2], "ms [grid=75]": [2.1, 2.2]}


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("url", "/", "/faq"),
        ("description", "a b c", "d e f"),
        ("version", 3.9, 3.12),
        ("query", 1, 2),
    ],
)
def test_any_column_that_parts_each_runs_rows_is_a_setting(read, heading, one, other):
    rows = (f"c{n},{one},{n}.5\nc{n},{other},{n}0.5\n" for n in (1, 2))
    history = read(f"commit,{heading},ms\n" + "".join(rows))
    assert list(values(history).values()) == [[1.5, 2.5], [10.5, 20.5]]


def test_authors_are_not(read):
    rows = (f"2024-01-0{day},{who},1\n" for day in (1, 2, 3) for who in ("ann", "bo"))
    assert values(read("date,author,ms\n" + "".join(rows))) == {"ms": [1] * 6}


@pytest.mark.parametrize(("heading", "old", "new"), [("unit_under_test", "x", "y"), ("n", 10, 99)])
def test_a_setting_that_came_lately(read, heading, old, new):
    rows = (f"c{n},{old},1.5\n" + f"c{n},{new},9.5\n" * (n > 3) for n in range(6))
    history = read(f"commit,{heading},ms\n" + "".join(rows))
    assert list(values(history).values()) == [[1.5] * 6, [9.5] * 2]


def test_implementations_measured_now_and_then(read):
    rows = (f"c{n},{kind},{n}\n" for n, kind in enumerate("xxyxyy"))
    history = read("commit,impl,ms\n" + "".join(rows))
    assert values(history) == {"ms [impl=x]": [0, 1, 3], "ms [impl=y]": [2, 4, 5]}


@pytest.mark.parametrize(("turns", "count"), [("xyxyxyzxyzxyz", 3), ("xyzyxzxywzwxwyw", 1)])
def test_turns_in_a_growing_suite_are_told_from_chance(read, turns, count):
    rows = (f"{1_700_000_000 + row},{word},1\n" for row, word in enumerate(turns))
    assert len(read("timestamp,plugin,ms\n" + "".join(rows)).series) == count


def test_settings_that_take_turns_with_a_time_each(read):
    rows = (f"{1_700_000_000 + row},{('x', 'y')[row % 2]},{row}\n" for row in range(6))
    history = read("timestamp,engine,ms\n" + "".join(rows))
    assert values(history) == {"ms [engine=x]": [0, 2, 4], "ms [engine=y]": [1, 3, 5]}


@pytest.mark.parametrize(("one", "other"), [("bind", "fetch"), ("p50", "p99")])
def test_a_tag_that_comes_again_names_a_benchmark(read, one, other):
    history = read(f"tag,value\n{one},1\n{other},5\n{one},2\n{other},6\n")
    assert values(history) == {one: [1, 2], other: [5, 6]}
    assert commits(history.series[0]) == [None, None]


@pytest.mark.parametrize("nothing", ["null", "NULL", "None", "\\N"])
def test_no_message_is_no_text(read, nothing):
    (series,) = read(f"commit,message,a\nc1,{nothing},1\nc2,Fix,2\n").series
    assert [run.message for run in series.runs] == [None, "Fix"]


def test_null_is_an_empty_cell_among_texts(read):
    records = ({"sha": f"c{n}", "message": None, "unit": None, "a": n} for n in (1, 2))
    (series,) = read(lines(*records), "results.jsonl").series
    assert (series.unit, [run.message for run in series.runs]) == (None, [None, None])


def test_nested_fields_keep_their_roles(read):
    def record(commit, branch, value):
        provenance = {"revision": commit, "branch": branch, "subject": "Fix"}
        return {"base": {"sha": "c0"}, "from": provenance, "machine": {"cores": 8}, "a": value}

    records = record("c1", "main", 1), record("c2", "dev", 5), record("c3", "main", 2)
    history = read(lines(*records), "results.jsonl")
    assert values(history) == {"a [branch=main]": [1, 2], "a [branch=dev]": [5]}
    assert [(run.commit, run.message) for run in history.series[1].runs] == [("c2", "Fix")]
    assert values(read(lines(*records), "results.jsonl", ignore_fields="branch")) == {
        "a": [1, 5, 2]
    }


@pytest.mark.parametrize(
    ("nest", "names"),
    [
        (lambda x, y: {"modules": [{"name": "x", "cases": x}, {"name": "y", "cases": y}]}, "{}/q"),
        (
            lambda x, y: {"all": [{"title": "x", "of": x}, {"title": "y", "of": y}]},
            "q [title={}]",
        ),
        (
            lambda x, y: {
                "of": [{"name": k, "of": [{"name": "s", "r": r}]} for k, r in (("x", x), ("y", y))]
            },
            "q [of name={}/s]",
        ),
        (lambda x, y: {"x": x, "y": y}, "q [list={}]"),
        (lambda x, y: {"suites": {"x": x, "y": y}}, "q [list=suites.{}]"),
    ],
)
def test_namesakes_in_nested_suites_stay_apart(read, nest, names):
    def record(n):
        suites = nest([{"name": "q", "value": n}], [{"name": "q", "value": 10 * n}])
        return {"commit": f"c{n}", "name": f"Nightly {n}", "workers_seen": 4, **suites}

    history = read(lines(record(1), record(2)), "results.jsonl")
    assert values(history) == {names.format("x"): [1, 2], names.format("y"): [10, 20]}


def test_a_formats_version_is_no_commit(read):
    results = [{"name": "q", "ms": 5}]
    runs = [{"name": f"run {n}", "date": f"2024-01-0{n}", "results": results} for n in (1, 2)]
    history = read({"version": 1, "runs": runs}, "results.json")
    assert (values(history), commits(history.series[0])) == ({"q": [5, 5]}, [None, None])


@pytest.mark.parametrize("rest", [{"results": []}, {"ms": None}, {"error": "did not build"}])
def test_a_newest_run_without_results_is_lost(write, rest):
    write({"commit": "c1", "results": [{"name": "q", "ms": 5}]}, "runs/1.json")
    history = read_history(write({"commit": "c2", **rest}, "runs/2.json").parent)
    assert ["2.json: holds no results" in run for run in history.lost_runs] == [True]


def test_a_newest_row_of_empty_cells_is_a_lost_run(read):
    assert ["c2" in run for run in read("commit,a,b\nc1,1,2\nc2,,\n").lost_runs] == [True]


def test_a_runs_own_measurement_counts_once(read):
    def record(n):
        results = [{"name": "p", "ms": n}, {"name": "q", "ms": 2 * n}]
        return {"commit": f"c{n}", "total_s": 7 * n, "results": results}

    history = read(lines(record(1), record(2)), "results.jsonl")
    assert values(history) == {"total_s": [7, 14], "p": [1, 2], "q": [2, 4]}


def test_a_nested_value_has_the_unit_beside_it(read):
    def record(n, unit):
        return {
            "commit": f"c{n}",
            "p": {"value": n, "unit": unit},
            "q": {"value": 3, "unit": "B/s"},
        }

    history = read(lines(record(1, "s"), record(2, "ms")), "results.jsonl")
    assert values(history) == {"p.value": [1000, 2], "q.value": [3, 3]}
    assert [series.better for series in history.series] == ["lower", "higher"]


@pytest.mark.parametrize(
    ("extra", "value"), [({}, 2), ({"mean_ms": 4}, 4)], ids=["alone", "with a summary"]
)
def test_a_list_of_samples_holds_the_repetitions(extra, value):
    results = results_of({"name": "q", "samples_ms": [1, 9, 2], **extra})
    assert results.entries().values.tolist() == [value]
    assert [(measure.name, measure.unit) for measure in results.measures] == [("q", "ms")]
    assert results.repetitions == {0: [1, 9, 2]}


def test_numbered_trials_are_one_run(read):
    text = "commit,trial,a\nc1,1,1\nc1,2,3\nc2,1,5\nc2,2,7\nc2,1,9\nc2,2,11\n"
    assert values(read(text, keep_reruns=True)) == {"a": [2, 6, 10]}


def test_what_a_record_says_of_its_run():
    (run,) = results_of(
        {
            "commit": {"id": "c1", "date": "2024-01-01"},
            "measured_at": "2024-02-01",
            "git": {"dirty": True},
            "cpu": {"model": "M3"},
            "python_version": "3.12",
            "a": 1,
        }
    ).runs
    assert (run.time.month, run.committed.month, run.dirty) == (2, 1, True)
    assert run.environment == (("cpu", "M3"), ("python", "3.12"))


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("error", "", "out of memory"), ("error_occurred", "false", "true"), ("exit_code", 0, 139)],
)
def test_the_zero_of_a_failed_run_is_no_value(read, heading, good, bad):
    text = f"commit,a,{heading}\nc1,5,{good}\nc2,0,{bad}\nc3,,{bad}\n"
    assert values(read(text)) == {"a": [5, None, None]}


@pytest.mark.parametrize(
    ("headings", "good", "bad"),
    [("ms,iterations", "5,100", "0,0"), ("ms,success", "5,1", "3,0"), ("ms", "5", "-1")],
)
def test_nor_is_a_placeholder(read, headings, good, bad):
    assert values(read(f"commit,name,{headings}\nc1,q,{good}\nc2,q,{bad}\n")) == {"q": [5, None]}


def test_but_zero_and_minus_one_can_be_values(read):
    assert values(read("commit,delta_ms,a\nc1,2,2\nc2,-1,-1\n")) == {
        "delta_ms": [2, -1],
        "a": [2, -1],
    }
    assert values(read("commit,name,value,iters\nc1,leaks,0,0\nc1,q,5,9\n")) == {
        "leaks": [0],
        "q": [5],
    }


def test_a_nested_failure_is_that_of_its_own_benchmark(read):
    first = {"commit": "c1", "p": {"ms": 1}, "q": {"ms": 2}}
    second = {"commit": "c2", "p": {"ms": 0, "error": "boom"}, "q": {"ms": 3}}
    assert values(read(lines(first, second), "r.jsonl")) == {"p.ms": [1, None], "q.ms": [2, 3]}


def test_each_nested_benchmark_may_have_samples():
    results = results_of({"p": {"samples": [1, 9, 2]}, "q": {"samples": [4, 6], "mean": 5.5}})
    assert results.entries().values.tolist() == [5.5, 2]
    assert results.repetitions == {0: [4, 6], 1: [1, 9, 2]}


@pytest.mark.parametrize(
    "cell",
    [
        "1m30.5s",
        "0h1m30.5s",
        "1:30.50",
        "00:01:30.5",
        "90.5 ± 2 s",
        "90.5 s ± 20 ms",
        {"secs": 90, "nanos": 500_000_000},
    ],
)
def test_durations(read, cell):
    (series,) = read(lines({"date": "2024-01-01", "elapsed": cell}), "r.jsonl").series
    assert (series.values.tolist(), series.unit, series.runs[0].time.minute) == ([90.5], "s", 0)


def test_a_shared_unit_is_not_that_of_counts_and_rates(read):
    history = read("name,mean,allocs,throughput,unit\nq,1,2,3,ms\n")
    found = [(series.unit, series.better) for series in history.series]
    assert found == [("ms", "lower"), (None, "lower"), (None, "higher")]


def test_joined_names_are_no_part_of_the_unit(read):
    assert read("suite,test,metric,value\ns,t,ops_per_sec,1\n").series[0].unit == "ops/sec"


def test_a_benchmark_that_only_failed_is_named(read):
    history = read("name,real_time,cpu_time,error\np,1,2,\nq,,,boom\n")
    assert history.failed == ("q real_time",)


def test_configured_times_are_no_results(read):
    record = {"name": "q", "ms": 5, "config": {"warmup_ms": 100}, "warmupIterations": 3}
    assert list(values(read(lines(record), "r.jsonl")).values()) == [[5]]


def test_hyperfines_csv_is_in_seconds(read):
    header = "command,mean,stddev,median,user,system,min,max,parameter_n"
    history = read(f"{header}\nls,2,0.1,2,1,1,1.5,3,10\n")
    assert {(series.unit, series.better) for series in history.series} == {("s", "lower")}


def test_a_skipped_benchmark_has_no_run(read):
    history = read("commit,name,value,status\nc1,q,5,ok\nc2,q,0,skipped\nc3,q,6,ok\n")
    assert commits(by_name(history)["q"]) == ["c1", "c3"]


def test_a_result_that_missed_its_target_is_kept(read):
    text = "commit,name,ms,target_ms,passed\nc1,q,5,6,true\nc2,q,9,6,false\n"
    assert values(read(text)) == {"q": [5, 9]}


def test_a_flag_may_give_the_direction(read):
    history = read("name,value,higher_is_better\np,1,true\nq,2,false\n")
    assert [series.better for series in history.series] == ["higher", "lower"]


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("case load => 12 ns\ncase save => 15 ns\ncase scan => 11 ns\n", "share the word"),
        ("load took 12\nsave took 15\nscan took 11\n", "mix words and numbers"),
        ("load 5000 12.5 ns\nsave 9000 15.5 ns\n", "mix words and numbers"),
        ("load   9,089,813 ops/sec (98 runs)\nsave   1,200,100 ops/sec (9 runs)\n", "group the"),
        (lines({"event": "start", "cases": 2}, {"event": "end", "took": 3}), "several kinds"),
        (lines({"results": [{"rule": "x", "line": 3}, {"rule": "y", "line": 9}]}), "nothing says"),
    ],
)
def test_some_tools_output_is_refused_with_a_remedy(read, text, sign):
    with pytest.raises(ReadError, match=f"{sign}.*commit,name,value,unit"):
        read(text, "output.txt")


def test_names_values_and_units_need_no_header(read):
    history = read("load 12 ms\nsave 15 ms\nload 0.013 s\nsave 16 ms\n", "output.txt")
    assert values(history) == {"load": [0.012, 0.013], "save": [15, 16]}
