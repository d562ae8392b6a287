"""The tools of `cargo bench`. The expected numbers are copied from their output."""

import json
import shutil

import pytest
from support.reading import FIXTURES, by_name, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError

CARGO = FIXTURES / "cargo"
PASSED = (CARGO / "passed.txt").read_text("utf-8")
LONG = "a group with a long name/copy/4096"


def test_libtest_and_criterion_share_a_log():
    history = read_history(CARGO / "passed.txt")
    assert {s.name: (s.values[0], s.unit, s.better, s.runs_since) for s in history.series} == {
        "tests::copy": (105.02, "ns/iter", "lower", 0),
        "tests::sum": (9154.81, "ns/iter", "lower", 0),
        "tests::talks": (5.89, "ns/iter", "lower", 0),
        "sum 100": (1.3486, "µs", "lower", 0),
        LONG: (267.71, "ns", "lower", 0),
        "last": (29.426, "ns", "lower", 0),
    }
    assert history.notes == history.lost_runs == ()


def test_a_benchmark_that_panics_has_failed(write, tmp_path):
    write(PASSED, "1.txt")
    write((CARGO / "failed.txt").read_bytes(), "2.txt")
    history = read_history(tmp_path)
    assert values(history) == {
        "tests::copy": [105.02, 191.66],
        "tests::sum": [9154.81, 9277.06],
        "tests::talks": [5.89, None],
        "sum 100": [1.3486, 1.3099],
        LONG: [267.71, 244.86],
        "last": [29.426, None],
    }
    assert "a bench target failed" in history.lost_runs[0]


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ((CARGO / "not-built.txt").read_text("utf-8"), "did not build"),
        ('{"reason":"build-finished","success":false}\n', "did not build"),
        (PASSED[: PASSED.index("test tests::sum")], "stopped early"),
        ('{ "type": "suite", "event": "started", "test_count": 4 }\n', "stopped early"),
    ],
)
def test_a_run_that_did_not_get_through_is_lost(write, tmp_path, log, cause):
    write(PASSED, "1.txt")
    write(log, "2.txt")
    (lost,) = read_history(tmp_path).lost_runs
    assert "2.txt" in lost
    assert cause in lost


def test_criterion_may_print_as_libtest_does():
    assert values(read_history(CARGO / "bencher-format.txt")) == {"sum 100": [1337], LONG: [252]}


def test_what_a_benchmark_prints_does_not_hide_its_result(read):
    log = "test a ... hello\n12 ns\nbench:  1,200 ns/iter (+/- 3)\ntest b ... hello\nok\n"
    history = read(log, "log.txt")
    assert (values(history), history.notes) == ({"a": [1200]}, ())


def test_libtest_json_amid_other_output(read):
    events = (CARGO / "libtest.jsonl").read_text("utf-8").replace("}\n", "}\nhello\n")
    history = read(events, "events.json")
    assert values(history) == {
        "tests::copy": [101.92177230046948],
        "tests::sum": [13434.239791666667],
    }
    assert "tests::talks" in notes(history) + "".join(history.lost_runs)


def test_cargo_criterion_gives_the_median_and_its_samples():
    (series,) = read_history(CARGO / "criterion.jsonl").series
    assert (series.name, series.values.tolist(), series.unit) == ("sum 100", [11], "ns")
    assert series.repetitions.tolist() == [10, 11, 15]


def test_progress_that_is_out_of_step_is_no_name_and_no_failure(read):
    log = f"{LONG}\nBenchmarking {LONG}: Warming up for 3 s\n    time:   [1.0 ms 2.0 ms 3.0 ms]\n"
    late = "b    time:   [4.0 s 5.0 s 6.0 s]\nBenchmarking b: Warming up for 3 s\n"
    assert values(read(log + late, "log.txt")) == {LONG: [2], "b": [5]}


@pytest.mark.parametrize(
    ("before", "name"),
    [
        ("Benchmarking a/b: Collecting 50 samples in esta/b    ", "a/b"),
        ("Benchmarking a/b: Warming up for 3.0 Benchmarking a/b: Colleca/b\n    ", "a/b"),
        ("Benchmarking is a part of this name\n    ", "Benchmarking is a part of this name"),
    ],
)
def test_progress_that_a_terminal_left_is_no_part_of_a_name(read, before, name):
    history = read(f"{before}time:   [1.0 ms 2.0 ms 3.0 ms]\n", "log.txt")
    assert (values(history), history.notes) == ({name: [2]}, ())


def test_quiet_libtest_puts_marks_in_front(read):
    assert values(read("i.test a ... bench:  7 ns/iter (+/- 3)\n", "log.txt")) == {"a": [7]}


@pytest.mark.parametrize("log", ["test a ... bench:   1,2", "a    time:   [1.0 ms 2.0 m"])
def test_a_result_that_is_cut_is_an_error(read, log):
    with pytest.raises(ReadError, match=rf"line {len(PASSED.splitlines()) + 1}: .*truncated"):
        read(PASSED + log, "log.txt")


def test_criterions_folder_is_one_run(write, tmp_path):
    for run in "12":
        root = tmp_path / run / "criterion"
        shutil.copytree(FIXTURES / "criterion", root)
        shutil.copytree(root / "sum 100/new", root / "sum 100/base")
        write({"mean": {"point_estimate": 0.01}}, f"{run}/criterion/sum 100/change/estimates.json")
        write("<html>", f"{run}/criterion/sum 100/report/index.html")
    history = read_history(tmp_path)
    assert values(history) == {LONG: [327.2196550485088] * 2, "sum 100": [1319.9007876969242] * 2}
    assert [series.runs_since for series in history.series] == [0, 0]
    assert len(history.series[0].repetitions) == 10
    assert history.notes == ()


def test_saved_baselines_are_read_only_when_given(tmp_path):
    shutil.copytree(FIXTURES / "criterion/sum 100", folder := tmp_path / "sum 100")
    for name, median in (("v1", 1.0), ("v2", 2.0)):
        shutil.copytree(folder / "new", folder / name)
        estimates = {"Median": {"point_estimate": median}}  # As early versions spell it.
        (folder / name / "estimates.json").write_text(json.dumps(estimates))
    assert "'v1', 'v2'" in notes(read_history(tmp_path))
    assert values(read_history([folder / "v1", folder / "v2"])) == {"sum 100": [1, 2]}


def test_without_benchmark_json_the_folders_give_the_names(write, tmp_path):
    for median, name in enumerate(["sort/10", "join/10", "sum"]):
        write({"median": {"point_estimate": median}}, f"criterion/{name}/new/estimates.json")
    history = read_history(tmp_path)
    assert values(history) == {"sort/10": [0], "join/10": [1], "sum": [2]}
    assert [series.runs_since for series in history.series] == [0, 0, 0]


def test_a_damaged_estimate_is_named(tmp_path):
    shutil.copytree(FIXTURES / "criterion", tmp_path / "criterion")
    (tmp_path / "criterion/sum 100/new/estimates.json").write_text('{"mean": {')
    with pytest.raises(ReadError, match=r"sum 100.new.estimates.json.*truncated"):
        read_history(tmp_path)


def test_critcmp_export(read):
    estimates = {"criterion_estimates_v1": {"median": {"point_estimate": 7.5}}}
    export = {"name": "main", "benchmarks": {"parse/1": estimates}}
    assert values(read(export, "main.json")) == {"parse/1": [7.5]}


def test_divan_names_are_paths_in_the_tree():
    history = read_history(FIXTURES / "divan.txt")
    assert {s.name: (s.values[0], s.unit) for s in history.series} == {
        "text/join": (40.1, "ns"),
        "text/join max alloc": (16, "B"),
        "text/join alloc": (1.3, "KB"),
        "text/talks": (1.01, "µs"),
        "text/split/Vec<u8>/10": (2.2, "ms"),
        "text/split/1000": (1.2, "min"),
    } | {
        # The profiler is on, and prints nothing for these.
        f"text/{name} {kind}": (0, "B")
        for name in ("talks", "split/Vec<u8>/10", "split/1000")
        for kind in ("alloc", "max alloc")
    }
    assert history.notes == ()


@pytest.mark.parametrize("is_followed", [False, True])
def test_a_panic_leaves_divans_line_open(write, tmp_path, is_followed):
    tree = (FIXTURES / "divan.txt").read_text("utf-8")
    header = tree.split("\n")[1].replace("text", "more")
    write(tree, "1.txt")
    write(tree[: tree.index("hello")] + header * is_followed, "2.txt")
    found = values(read_history(tmp_path))
    assert (found["text/join"], found["text/talks"]) == ([40.1, 40.1], [1.01, None])


def test_gungraun_gives_this_runs_own_totals():
    history = read_history(FIXTURES / "gungraun.txt")
    short = "counts::sorting::bubble short:vec![2, 1]"
    assert values(history) == {
        f"{short} Instructions": [120],
        f"{short} LL Hits": [3],
        f"{short} Estimated Cycles": [410],
        f"{short} dhat Total bytes": [64],
        "counts::sorting::bubble long:Reversed { Instructions": [9000],
        "counts::sorting::parallel Instructions": [120],
    }
    assert {series.better for series in history.series} == {"lower"}
    assert not by_name(history)[f"{short} LL Hits"].judged


def test_gungrauns_json_continues_its_text(write, tmp_path):
    write((FIXTURES / "gungraun.txt").read_bytes(), "1.txt")
    write((FIXTURES / "gungraun.jsonl").read_bytes(), "2.txt")
    assert {name: found for name, found in values(read_history(tmp_path)).items() if found[1:]} == {
        "counts::sorting::bubble short:vec![2, 1] Instructions": [120, 120],
        "counts::sorting::parallel Instructions": [120, 120],
    }


def test_gungraun_without_callgrind(read):
    log = "a::b\n  ======= DRD =======\n  Errors:    1|N/A    (*********)\n"
    assert values(read(log, "log.txt")) == {"a::b drd Errors": [1]}


def test_iai(read):
    log = "".join(
        f"{name}\n  Instructions:   {count} (+1.1%)\n  L1 Accesses:   9 (No change)\n\n"
        for name, count in (("short", 12), ("bin long:cat file", 34))
    )
    found = values(read(log, "log.txt"))
    assert (found["short Instructions"], found["bin long:cat file Instructions"]) == ([12], [34])
