"""From entries to series, against a naive count."""

import math
import shutil
import statistics
from collections import defaultdict
from pathlib import PurePath

import numpy as np
from hypothesis import given, settings, strategies as st
from support.reading import FIXTURES, values

from qhat.history._model import Run
from qhat.history._results import Measure, Results
from qhat.readers import read_history
from qhat.readers._options import Options
from qhat.readers._results import File
from qhat.readers.assembly._assemble import assemble

_VALUES = st.sampled_from([1.0, 2.0, 4.0, 8.0, math.nan, math.inf])
_RUNS = st.lists(st.tuples(st.sampled_from("xy"), st.integers(1, 6)), min_size=1, max_size=8)


def begun(runs):
    results = Results(is_history=True)
    for branch, commit in runs:
        results.begin(Run(commit=f"c{commit}", branch=branch))
    return results


def assembled(results):
    return assemble([File(PurePath("file"), results)], Options(), [])


def found(results):
    history = assembled(results)
    rows = zip(history.series, values(history).values(), strict=True)
    return {(series.benchmark, series.runs[0].branch): row for series, row in rows}


def expected(runs, entries):
    """The median for each commit. A branch of one commit keeps its runs."""
    measured = sorted({run for run, _, _ in entries})
    cells = defaultdict(lambda: defaultdict(list))
    for run, name, value in entries:
        branch, commit = runs[run]
        own = [n for n in measured if runs[n][0] == branch]
        has_commits = len({runs[n][1] for n in own}) > 1
        point = min(n for n in own if runs[n][1] == commit) if has_commits else run
        cells[name, branch][point] += [value] if math.isfinite(value) else []
    rows = {
        key: [statistics.median(row[point]) if row[point] else None for point in sorted(row)]
        for key, row in cells.items()
    }
    return {key: row for key, row in rows.items() if any(row)}


@settings(derandomize=True, max_examples=150, deadline=None)
@given(_RUNS, st.data())
def test_scattered_entries(runs, data):
    entry = st.tuples(st.integers(0, len(runs) - 1), st.sampled_from("abc"), _VALUES)
    entries = data.draw(st.lists(entry, min_size=1, max_size=30))
    results = begun(runs)
    places, names, numbers = zip(*entries, strict=True)
    measures = [results.number(Measure(name, "s", "lower")) for name in names]
    results.add_many(np.array(places), np.array(measures), np.array(numbers))
    assert found(results) == expected(runs, entries)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(_RUNS, st.lists(st.sampled_from("abc"), min_size=1, max_size=3), st.data())
def test_a_grid(runs, names, data):
    grid = [[data.draw(_VALUES) for _ in runs] for _ in names]
    results = begun(runs)
    measures = [results.number(Measure(name, "s", "lower")) for name in names]
    results.add_grid(np.array(measures), np.array(grid))
    entries = [
        (n, name, v) for name, row in zip(names, grid, strict=True) for n, v in enumerate(row)
    ]
    assert found(results) == expected(runs, entries)


def test_a_clean_grid_is_not_copied():
    results, grid = begun([("x", 1), ("x", 2)]), np.array([[1.0, 2.0], [3.0, 4.0]])
    results.add_grid(np.array([results.number(Measure(name, "s", None)) for name in "ab"]), grid)
    assert all(np.shares_memory(series.values, grid) for series in assembled(results).series)


def test_repetitions_are_those_of_the_newest_point_in_its_unit():
    results = Results(is_history=True)
    for commit, unit, value in [("a", "s", 9), ("b", "ms", 2000), ("b", "s", 4)]:
        results.begin(Run(commit=commit))
        results.add(Measure("x", unit, "lower"), value, [value / 2, value, value * 2])
        results.add(Measure("once", unit, "lower"), value if commit == "a" else math.nan)
    x, once = assembled(results).series
    assert (x.values.tolist(), x.repetitions.tolist()) == ([9, 3], [1, 2, 4, 2, 4, 8])
    assert once.repetitions is None


def test_an_allocation_rate_is_not_judged_whatever_carried_it(read):
    names = ["a gc.alloc.rate", "a gc.alloc.rate.norm", "b allocs_per_second", "allocator"]
    history = read("commit,benchmark,value\n" + "".join(f"c1,{name},1\n" for name in names))
    assert [series.judged for series in history.series] == [False, True, False, True]


def test_an_asv_file_away_from_its_folder_holds_the_same_benchmarks(tmp_path):
    path = min((FIXTURES / "asv-0.6" / "box").glob("*-*.json"))
    at_home, away = (
        [series for series in read_history(place).series if series.unit == "s"]
        for place in (path, shutil.copy(path, tmp_path))
    )
    assert [series.name for series in at_home] != [series.name for series in away]
    assert [series.benchmark for series in at_home] == [series.benchmark for series in away]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(digits=st.integers(0, 10**9), exponent=st.integers(-3, 3))
def test_one_value_in_any_unit_is_exactly_one_value(digits, exponent):
    results = Results(is_history=True)
    for unit, shift in [("ns", 0), ("ms", -6), ("us", -3), ("s", -9)]:
        results.begin(Run())
        results.add(Measure("a", unit, "lower"), float(f"{digits}e{exponent + shift}"))
    (series,) = assemble([File(PurePath("f"), results)], Options(), []).series
    assert len(set(series.values)) == 1
