"""Data frames give what the same table in a file gives."""

import io
import subprocess
import sys
from datetime import datetime, timezone

import numpy as np
import pytest
from support.reading import commits, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")

CSV = """\
date,commit,message,threads,parse_ms,rss
2024-01-02T10:00:00+01:00,0b12cd3,,2,0.375,
2024-01-01T10:00:00+01:00,aa12cd3,Start,2,1e-7,512
2024-01-03T10:00:00+01:00,cc12cd3,Fix,2,3,640
"""


def of_pandas():
    return pd.read_csv(io.StringIO(CSV), parse_dates=["date"])


def of_polars():
    return pl.read_csv(io.StringIO(CSV), try_parse_dates=True)


FRAMES = {
    "pandas": of_pandas,
    "nullable types": lambda: of_pandas().convert_dtypes(),
    "categories": lambda: of_pandas().astype({"commit": "category", "message": "category"}),
    "an index of times": lambda: of_pandas().set_index("date").rename_axis(None),
    "an index of two levels": lambda: of_pandas().set_index(["date", "commit"]),
    "an index that is a column too": lambda: of_pandas().set_index("commit", drop=False),
    "what sorting left of the index": lambda: of_pandas().sort_values("parse_ms"),
    "another zone": lambda: of_pandas().assign(date=lambda f: f.date.dt.tz_convert("Asia/Tokyo")),
    "Polars": of_polars,
    "Polars, lazy": lambda: of_polars().lazy(),
    "Polars, categories": lambda: of_polars().cast({"commit": pl.Categorical}),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    history = read_history(frame())
    assert values(history) == {"parse_ms": [1e-7, 0.375, 3], "rss": [512, 640]}
    runs = history.series[0].runs
    assert commits(history.series[0]) == ["aa12cd3", "0b12cd3", "cc12cd3"]
    assert [run.message for run in runs] == ["Start", None, "Fix"]
    assert runs[0].time == datetime(2024, 1, 1, 9, tzinfo=timezone.utc)


@pytest.mark.parametrize(
    "frame",
    [
        lambda: pd.DataFrame({"parse": pd.to_timedelta([1500, None, 2], "ns")}),
        lambda: pl.DataFrame({"parse": [1500, None, 2]}).cast(pl.Duration("ns")),
    ],
)
def test_durations_are_seconds(frame):
    history = read_history(frame())
    assert (values(history), history.series[0].unit) == ({"parse": [1.5e-6, 2e-9]}, "s")


def test_nan_is_a_failure_where_it_differs_from_null():
    frame = pl.DataFrame({"commit": ["c1", "c2", "c3"], "a": [1.0, float("nan"), None], "b": 1})
    assert values(read_history(frame))["a"] == [1, None]


def test_a_pivot_table():
    long = pd.DataFrame({"commit": ["c1", "c1", "c2", "c2"], "name": [*"abab"], "ms": range(4)})
    assert values(read_history(long)) == {"a": [0, 2], "b": [1, 3]}
    wide = long.pivot(index="commit", columns="name")
    assert values(read_history(wide)) == {"ms a": [0, 2], "ms b": [1, 3]}


def test_structs_are_nested_fields():
    frame = pl.DataFrame({"git": [{"sha": "c1"}, {"sha": "c2"}], "a": [1, 2]})
    assert commits(read_history(frame).series[0]) == ["c1", "c2"]


@pytest.mark.parametrize("library", [pd, pl])
def test_faults_name_the_row(library):
    with pytest.raises(ReadError, match="data frame: row 3: in column 'a', 'x' is not a number"):
        read_history(library.DataFrame({"commit": ["c1", "c2", "c3"], "a": ["1", "2", "x"]}))
    with pytest.raises(ReadError, match="data frame: has no rows"):
        read_history(library.DataFrame())


def test_reading_imports_none_of_these_libraries():
    code = "import sys, qhat; qhat.read_history; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pandas", "polars", "sqlalchemy"}.isdisjoint(loaded)


@pytest.mark.parametrize("container", [np.array, lambda own: list(np.array(own))])
def test_numpys_arrays_and_numbers_in_cells(container):
    samples = [container([1.0, 9.0, 2.0]), container([4.0])]
    frame = pd.DataFrame({"id": [1, 2], "name": "q", "samples_ms": samples})
    assert values(read_history(frame)) == {"q": [2, 4]}
