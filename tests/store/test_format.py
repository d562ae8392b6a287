"""The format is a promise: old stores are read, newer ones refused, and damage is named."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.repositories import git, hyperfine

from qhat import ReadError, read_history, record

FIXTURES = Path(__file__).with_name("fixtures")
SMALL, LARGE = "runs/*/18/*-3a9df4db-*.json", "runs/*/17/*-9c1a479b-*.json"


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(FIXTURES / "version-1", tmp_path / "store")


def by_name(store):
    return {series.name.partition(" [")[0]: series for series in read_history(store).series}


def edit(store, pattern, old, new):
    (path,) = store.glob(pattern)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    return path


def assert_is_version_1(store):
    series = by_name(store)
    expected = {f"size/{n}": [n / 4] for n in range(101) if n != 50}
    expected |= {"parse": [10.5, 11, 12, 13], "serve": [np.nan, 4]}
    expected |= {"BenchmarkSum-2": [7], "BenchmarkSum-2 B/op": [8]}
    np.testing.assert_equal({name: s.values.tolist() for name, s in series.items()}, expected)
    parse = series["parse"]
    assert (parse.unit, parse.better) == ("ms", "lower")
    assert parse.repository == "https://example.org/shop"
    assert [run.commit[:7] for run in parse.runs] == ["1111111", "2222222", "61f6255", "b41769d"]
    run = parse.runs[2]
    assert (run.message, run.branch) == ("Check “bounds”", "main")
    assert run.time.isoformat() == "2024-05-17T07:30:00+00:00"
    assert dict(run.environment) == {"host": "box"}
    (lost,) = read_history(store).lost_runs
    assert re.search("b41769d.*is empty", lost)


def test_a_store_of_version_1_is_read(store):
    assert_is_version_1(store)


def test_it_knows_its_results_again_and_takes_more(store, write):
    before = {path: path.read_bytes() for path in store.rglob("*.json")}
    assert record(FIXTURES / "history.csv", store).added == 0
    assert record(write("name,ms\nparse,14\n"), store, commit="3333333c").added == 1
    assert by_name(store)["parse"].values.tolist() == [10.5, 11, 12, 13, 14]
    assert {path: path.read_bytes() for path in before} == before


def test_a_folder_that_is_pushed_as_a_branch_is_the_same_store(store, project):
    git(store, "init")
    git(store, "add", ".")
    git(store, "commit", "-m", "Move")
    git(store, "push", project.remote, "HEAD:refs/heads/results")
    assert_is_version_1("git:results")


@pytest.mark.parametrize(
    "respell",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: json.dumps(json.loads(data) | {"unknown": [1]}, sort_keys=True).encode(),
    ],
)
def test_any_spelling_of_the_json_will_do(store, respell):
    for path in store.rglob("*.json"):
        path.write_bytes(respell(path.read_bytes()))
    (store / "README.md").write_text("Our results")
    assert_is_version_1(store)


def test_the_manuals_example_is_a_run(write):
    manual = (Path(__file__).parents[2] / "docs/store.md").read_text(encoding="utf-8")
    write(re.search("```json\n(.*?)```", manual, re.DOTALL)[1], "mine/runs/any.json")
    marker = write(re.search(r"qhat-store.json +(\{.*)", manual)[1], "mine/qhat-store.json")
    assert by_name(marker.parent)["parse/small"].values.tolist() == [0.00121]


def test_a_newer_version_is_neither_read_nor_written(store, write, qhat):
    edit(store, "qhat-store.json", b"1", b"2")
    before = sorted(store.rglob("*"))
    for command in (["check"], ["record", write(hyperfine(a=1), "run.json"), "--into"]):
        outcome = qhat(*command, store)
        assert outcome.code == 2
        assert re.search("has version 2.*upgrade qhat", outcome.err)
    assert sorted(store.rglob("*")) == before


@pytest.mark.parametrize(
    ("pattern", "old", "new", "message"),
    [
        ("qhat-store.json", b"1", b"true", "'version' must be"),
        (SMALL, b"\n]\n}\n", b"", "is damaged"),
        (SMALL, b"13.0", b'"13"', "neither a number nor null"),
        (SMALL, b'"value": 13.0, ', b"", "neither a number nor null"),
        (SMALL, b'"lower"', b'"less"', "'better' must be"),
        (SMALL, b"07:30:00+00:00", b"07:30:00", "'committed' must be like"),
        (SMALL, b'"recorded"', b'"added"', "when it was recorded"),
        (LARGE, b"\n0.25,", b"", "100 values for 101 benchmarks"),
        (LARGE, b"\n0.25,", b"\n,", "is damaged"),
        (LARGE, b"\n0.25,", b"\n1\n2,", "is damaged"),
        (LARGE, b"\n0.25,", b"\n1null2,", "is damaged"),
        (LARGE, b"benchmarks/", b"../", "which is missing"),
    ],
)
def test_damage_is_named(store, pattern, old, new, message):
    path = edit(store, pattern, old, new)
    with pytest.raises(ReadError, match=f"{path.name}.*{message}"):
        read_history(store)


@given(
    st.sampled_from([SMALL, LARGE]),
    st.sampled_from(["commit", "time", "suite", "environment", "benchmarks", "values", "results"]),
    st.recursive(
        st.none() | st.integers() | st.floats() | st.text(max_size=3),
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["name", "value"]), inner),
        max_leaves=4,
    ),
)
def test_any_value_under_any_key_is_read_or_refused(store, pattern, key, value):
    (path,) = store.glob(pattern)
    sound = path.read_bytes()
    path.write_text(json.dumps(json.loads(sound) | {key: value}))
    try:
        outcome = read_history(store).series[0].name
    except ReadError as error:
        outcome = str(error)
    finally:
        path.write_bytes(sound)
    assert outcome.startswith(("parse", str(store)))


def test_every_command_reads_a_branch(project, qhat, write):
    example = Path(__file__).parents[2] / "examples/history.csv"
    record(example, "git:results")
    candidate = write(example.read_text().partition("\n")[0] + "\n" + last_run_of(example))
    for command, *flags in (["list"], ["analyze"], ["check"], ["judge", "--candidate", candidate]):
        stored, direct = (qhat(command, path, *flags) for path in ("git:results", example))
        assert stored.code == direct.code < 2, stored.err
        # Only a table has columns to describe.
        report = direct.out.partition("\n# How the columns were read")[0]
        assert stored.out.splitlines()[1:] == report.splitlines()[1:]


def last_run_of(table):
    rows = table.read_text().splitlines(keepends=True)
    return "".join(row for row in rows if row.split(",")[0] == rows[-1].split(",")[0])
