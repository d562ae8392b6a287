"""What is newest: the order of runs, those that were lost, and tracks that were given up."""

import pytest
from support.reading import by_name, commits, notes, values
from support.runs import day, go_run, hyperfine_run, jmh_run, pytest_run, table

from qhat.readers import read_history
from qhat.tables._errors import ReadError


def go_result(time):
    return go_run(f"BenchmarkA-4\t9\t{time} ns/op")


def test_commits_measured_late_take_their_place(write, tmp_path):
    for measured, made in enumerate([5, 6, 7, 1, 2], 11):
        write(pytest_run(made, measured, time=day(made)), f"{measured}.json")
    (series,) = read_history(tmp_path).series
    assert series.values.tolist() == [1, 2, 5, 6, 7]
    assert [run.time.day for run in series.runs] == [1, 2, 11, 12, 13]


def test_runs_with_uncommitted_edits_are_no_reruns(write, tmp_path):
    runs = [("a", False), ("b", False), ("b", False), ("b", True), ("b", True)]
    for n, (commit, dirty) in enumerate(runs, 1):
        write(pytest_run(n, n, id=commit, dirty=dirty), f"{n}.json")
    assert values(read_history(tmp_path)) == {"test_it": [1, 2.5, 4, 5]}


LOST = {
    "empty": (go_result, "txt", "", "is empty"),
    "not built": (go_result, "txt", "FAIL\tp [build failed]\nFAIL\n", "p did not build"),
    "an error": (go_result, "txt", "go: cannot find main module\n", "no known format"),
    "a header": (go_result, "txt", "goos: linux\ngoarch: amd64\n", "holds no results"),
    "all failed": (go_result, "txt", "--- FAIL: BenchmarkA\nFAIL\tp\t0.1s\n", "every benchmark"),
    "one package": (go_result, "txt", go_result(1) + "FAIL\tq [build failed]\n", "q did not"),
    "a crash": (go_result, "txt", go_result(1) + "panic: oh\nFAIL\tq\t0.1s\n", "crashed"),
    "an empty list": (jmh_run, "json", "[]", "holds no results"),
    "no commands": (hyperfine_run, "json", {"results": []}, "no "),
}


@pytest.mark.parametrize(("sound", "suffix", "content", "cause"), LOST.values(), ids=LOST)
def test_a_lost_run_counts_while_it_is_the_newest(write, tmp_path, sound, suffix, content, cause):
    for n in (8, 9):
        write(sound(n), f"run-{n}.{suffix}")
    write(content, f"run-10.{suffix}")
    (lost,) = read_history(tmp_path).lost_runs
    assert "run-10" in lost
    assert cause in lost

    write(sound(11), f"run-11.{suffix}")
    history = read_history(tmp_path)
    assert history.lost_runs == ()
    assert history.series[0].runs_since == 0
    assert "run-10" in notes(history) or cause == "every benchmark"


def test_an_empty_file_of_json_is_an_error_only_while_it_is_the_newest(write, tmp_path):
    paths = [write(hyperfine_run(1), "1.json"), write("", "2.json")]
    with pytest.raises(ReadError, match=r"2\.json: is empty"):
        read_history(tmp_path)
    assert read_history(tmp_path, skip_unreadable=True).lost_runs
    paths.append(write(hyperfine_run(3), "3.json"))
    assert read_history(paths).lost_runs == read_history(tmp_path).lost_runs == ()


@pytest.mark.parametrize(
    ("sound", "lost"),
    [
        (["linux-1", "linux-2", "mac-1", "mac-2", "mac-3"], "linux-3"),
        (["linux/1", "linux/2", "mac/1", "mac/2", "mac/3"], "linux/3"),
        (["1/out", "2/out"], "3/out"),
        (["1-add-cache", "2-fix-typo"], "3-new-parser"),
    ],
)
def test_a_lost_run_is_known_in_any_layout(write, tmp_path, sound, lost):
    for name in sound:
        write(go_result(1), f"{name}.txt")
    write("", f"{lost}.txt")
    assert read_history(tmp_path).lost_runs == (f"{tmp_path / lost}.txt: is empty",)


@pytest.mark.parametrize("name", ["todo.txt", "run-2-stderr.txt", "logs/run-3.txt"])
def test_an_empty_file_beside_the_runs_is_no_lost_run(write, tmp_path, name):
    write(go_result(1), "run-1.txt")
    write(go_result(2), "run-2.txt")
    write("", name)
    assert read_history(tmp_path).lost_runs == ()


def test_a_lost_run_among_files_named_by_commit_may_be_the_newest(write, tmp_path):
    for n, name in enumerate(["fa11b0a", "0ddba11", "c0ffee1", "ba5eba1"], 1):
        write(pytest_run(n, n), f"{name}.out")
    write("", "acc01ad.out")
    assert read_history(tmp_path).lost_runs


def test_the_last_run_of_a_history_can_be_lost(read):
    log = go_result(1) + go_result(2)
    assert read(log, "log.txt").lost_runs == ()
    assert read(log + "FAIL\tp [build failed]\n", "log.txt").lost_runs
    assert read(log + "goos: linux\ngoarch: amd64\npkg: p\n", "log.txt").lost_runs
    (lost,) = read("commit,a,b\nc1,1,2\nc2,1,2\nc3,NaN,NaN\n").lost_runs
    assert lost.endswith("the run of c3: every benchmark failed")


def test_a_machine_that_fails_loses_its_run_but_a_size_that_fails_does_not(read):
    def rows(key):
        failing = {(6, 2): "NaN"}
        cells = [(f"c{n}", "a", k, failing.get((n, k), n)) for n in range(1, 7) for k in (1, 2)]
        return table(f"commit,benchmark,{key},value", cells)

    assert read(rows("threads")).lost_runs == ()
    assert read(rows("os")).lost_runs


def test_a_benchmark_that_never_had_a_value_is_named(read):
    history = read("commit,benchmark,value\nc1,a,1\nc1,b,NaN\n")
    assert (list(values(history)), history.failed) == (["a"], ("b",))


def runs_since(read, key, *tracks, heading="date"):
    """Each track is its name and its days."""
    runs = sorted((n, name) for name, days in tracks for n in days)
    rows = [(day(n) if heading == "date" else f"{name}{n}", name, 1.5) for n, name in runs]
    history = read(table(f"{heading},{key},ms", rows))
    return [by_name(history)[f"ms [{key}={name}]"].runs_since for name, _ in tracks]


@pytest.mark.parametrize("heading", ["date", "commit"])
def test_an_abandoned_branch_ages(read, heading):
    tracks = ("main", range(1, 61)), ("old", range(5, 21))
    main, old = runs_since(read, "branch", *tracks, heading=heading)
    assert main == 0
    assert 20 <= old <= 40


def test_a_retired_platform_ages(read):
    assert runs_since(read, "os", ("linux", range(1, 61)), ("mac", range(1, 21))) == [0, 40]


@pytest.mark.parametrize(
    "days", [range(1, 47, 7), [n for n in range(1, 56) if n % 7 < 5]], ids=["weekly", "workdays"]
)
def test_a_slower_pace_is_no_sign_of_age(read, days):
    assert runs_since(read, "branch", ("main", range(1, 61)), ("stable", days)) == [0, 0]


def test_a_busy_branch_does_not_age_the_main_line(read):
    assert runs_since(read, "branch", ("main", range(1, 11)), ("busy", range(5, 61))) == [0, 0]


def test_a_table_that_lists_one_branch_after_another_ages_neither(read):
    rows = [(f"{branch}{n}", branch, n + 0.5) for branch in ("old", "main") for n in range(20)]
    assert [series.runs_since for series in read(table("commit,branch,ms", rows)).series] == [0, 0]


def test_a_suite_ages_by_the_dates_in_its_files_names(write, tmp_path):
    for name, last in [("linux", 30), ("mac", 10)]:
        for n in range(1, last + 1):
            write(hyperfine_run(n), f"{name}/2024-01-{n:02}.json")
    assert [series.runs_since for series in read_history(tmp_path).series] == [0, 20]


def test_the_lost_run_of_an_abandoned_branch_ages_with_it(read):
    def lost_runs(last_day):
        rows = [(day(n), "old", 1.5 if n < 10 else "NaN") for n in range(1, 11)]
        rows += [(day(n), "main", 1.5) for n in range(1, last_day + 1)]
        return read(table("date,branch,ms", rows)).lost_runs

    assert lost_runs(11)
    assert not lost_runs(40)


def test_numbered_logs_of_several_calls_each_are_one_history(write, tmp_path):
    for n in (1, 2):
        write(go_result(n) + go_result(n + 0.5), f"run-{n}.txt")
    history = read_history(tmp_path)
    assert values(history) == {"BenchmarkA-4": [1, 1.5, 2, 2.5]}
    assert commits(history.series[0]) == [None] * 4


def test_a_benchmark_that_always_failed_is_forgotten_once_it_is_deleted(read):
    failing = go_run("BenchmarkA-4\t9\t1 ns/op", "--- FAIL: BenchmarkOld")
    assert len(read(3 * failing, "out.txt").failed) == 1
    assert read(3 * failing + go_result(1), "out.txt").failed == ()
