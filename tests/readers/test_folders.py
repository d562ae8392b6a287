"""Many files as one history or several, and files that are damaged, foreign or too large."""

import gzip
import subprocess
import sys

import pytest
from support.reading import FIXTURES, commits, notes, values
from support.runs import hyperfine_run as run

from qhat.readers import read_history
from qhat.tables._errors import ReadError

LAYOUTS = {
    "numbered": (["run-2.json", "run-9.json", "run-10.json"], {"a": [0, 1, 2]}),
    "versions": (["v1.2.json", "v1.2.1.json", "v1.10.json"], {"a": [0, 1, 2]}),
    "a folder a run": (["alpha/out.json", "beta/out.json"], {"a": [0, 1]}),
    "a folder a month": (
        ["2024-01/01.json", "2024-01/02.json", "2024-02/01.json", "2024-02/02.json"],
        {"a": [0, 1, 2, 3]},
    ),
    "a folder a machine": (
        ["linux/1.json", "linux/2.json", "mac/1.json", "mac/2.json"],
        {"a [folder=linux]": [0, 1], "a [folder=mac]": [2, 3]},
    ),
    "machines inside runs": (
        ["1/linux/out.json", "2/linux/out.json", "1/mac/out.json", "2/mac/out.json"],
        {"a [folder=linux]": [0, 1], "a [folder=mac]": [2, 3]},
    ),
    "machines in names": (
        ["linux-1.json", "linux-2.json", "mac-1.json", "mac-2.json"],
        {"a [file=linux-*.json]": [0, 1], "a [file=mac-*.json]": [2, 3]},
    ),
    "a file a machine in each run": (
        ["1/py311.json", "2/py311.json", "1/py312.json", "2/py312.json"],
        {"a [file=py311.json]": [0, 1], "a [file=py312.json]": [2, 3]},
    ),
}


@pytest.mark.parametrize(("names", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(write, tmp_path, names, expected):
    paths = [write(run(number), name) for number, name in enumerate(names)]
    assert values(read_history(tmp_path)) == expected
    assert values(read_history(reversed(paths))) == expected


def test_a_suite_spread_over_files_has_not_vanished(write, tmp_path):
    for number in range(6):
        for command in "ab":
            write(run(number, command), f"{command}-{number}.json")
    assert [series.runs_since for series in read_history(tmp_path).series] == [0, 0]


def test_dates_come_before_names(write, tmp_path):
    write("date,a\n2024-01-02,2\n", "a.csv")
    write("date,a\n2024-01-01,1\n", "b.csv")
    history = read_history(tmp_path)
    assert values(history) == {"a": [1, 2]}
    assert [run.source for run in history.series[0].runs] == ["b.csv", "a.csv"]


def test_a_commit_in_a_name_is_the_runs_commit(write, tmp_path):
    write(run(1), "1-fa11b0a.json")
    write(run(2), "2-0ddba11.json")
    history = read_history(tmp_path)
    assert (commits(history.series[0]), history.notes) == (["fa11b0a", "0ddba11"], ())


def test_files_named_only_by_commit_have_no_order(write):
    history = read_history([write(run(1), "fa11b0a.json"), write(run(2), "0ddba11.json")])
    assert "their order is arbitrary" in notes(history)


def test_histories_side_by_side_are_not_mixed(write, tmp_path):
    write("date,a\n2024-01-01,1\n2024-01-03,2\n", "read.csv")
    write("date,a\n2024-01-02,3\n2024-01-04,4\n", "write.csv")
    expected = {"a [file=read.csv]": [1, 2], "a [file=write.csv]": [3, 4]}
    assert values(read_history(tmp_path)) == expected


def test_histories_that_follow_one_another_are_joined(write, tmp_path):
    write("date,a\n2024-01-01,1\n2024-01-02,2\n", "january.csv")
    write("date,a\n2024-02-01,3\n2024-02-02,4\n", "february.csv")
    history = read_history(tmp_path)
    assert values(history) == {"a": [1, 2, 3, 4]}
    assert "as parts of one history" in notes(history)


def test_a_file_given_twice_is_read_once(write, tmp_path):
    assert values(read_history([write(run(1), "1.json"), tmp_path])) == {"a": [1]}


FOREIGN = {
    "README.md": "Results\n1\n2\n",
    "notes.txt": "Ran on Monday, twice.\nThe fan was loud.\n",
    "package.json": '{"name": "shop", "version": "1.0"}',
    "plot.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
    "results.xlsx": b"PK\x03\x04",
}


@pytest.mark.parametrize("name", [*FOREIGN, ".hidden"])
def test_a_foreign_file_in_a_folder_is_named_and_left_out(write, tmp_path, name):
    write(run(1), "1.json")
    write(FOREIGN.get(name, ""), name)
    history = read_history(tmp_path)
    assert values(history) == {"a": [1]}
    assert name in notes(history)


@pytest.mark.parametrize("name", list(FOREIGN)[1:])
def test_a_foreign_file_that_was_asked_for_is_an_error(read, name):
    with pytest.raises(ReadError, match=name):
        read(FOREIGN[name], name)


@pytest.mark.parametrize(
    "content", ["", bytes(99), '{"results": [{"comm', gzip.compress(b"{}")[:-4]]
)
def test_a_damaged_file_in_a_folder_stops_the_reading_unless_skipped(write, tmp_path, content):
    write(run(1), "1.json")
    write(content, "2.json")
    with pytest.raises(
        ReadError, match=r"2\.json.*(empty|not a text|truncated).*--skip-unreadable"
    ):
        read_history(tmp_path)
    history = read_history(tmp_path, skip_unreadable=True)
    assert values(history) == {"a": [1]}
    assert "2.json" in notes(history)


def test_no_results_at_all(tmp_path):
    with pytest.raises(ReadError, match="no benchmark results found"):
        read_history(tmp_path)
    with pytest.raises(ReadError, match=r"absent\.csv: No such file"):
        read_history(tmp_path / "absent.csv")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(ReadError, match="larger than the limit of 1,073,741,824 bytes"):
        read_history(tmp_path / "huge.csv")


@pytest.mark.parametrize("line", [b"0\n", b"\n"])
def test_a_decompression_bomb_is_refused(read, line):
    with pytest.raises(ReadError, match="unpacks to more than the limit"):
        read(gzip.compress(b"a,b\n" + line * 2**21), "bomb.csv.gz")


@pytest.mark.parametrize(("names", "missed"), [("Parse Sort", [0, 0]), ("run1 run2", [1, 0])])
def test_files_of_other_benchmarks_are_one_run_unless_numbered(write, tmp_path, names, missed):
    for name in names.split():
        write(run(1, name), f"{name}.json")
    assert [series.runs_since for series in read_history(tmp_path).series] == missed


def test_deep_nesting_is_refused_but_brackets_in_text_are_not(read):
    with pytest.raises(ReadError, match="nested deeper than the limit of 100"):
        read("[" * 100_000, "deep.json")
    name = '\\"[' * 500
    assert values(read(run(1, name), "1.json")) == {name: [1]}


def test_reading_imports_no_heavy_library():
    code = "import sys, qhat.readers as r; r.read_history(sys.argv[1]); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code, FIXTURES / "jmh"], text=True)
    assert "qhat.readers.tools._jmh" in output.split()
    assert not {"scipy", "pandas"} & set(output.split())


def test_a_csv_imports_only_the_readers_of_tools_that_write_one(write):
    code = "import sys, qhat.readers as r; r.read_history(sys.argv[1]); print(*sys.modules)"
    path = write("commit,a\nc1,1\n", "h.csv")
    modules = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert "qhat.readers.general_table" in modules
    assert "qhat.readers.tools._go" not in modules
