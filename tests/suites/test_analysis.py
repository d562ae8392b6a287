import importlib
from dataclasses import replace

import numpy as np
import pytest
from support.analyses import commit
from support.suites import history_of, noisy

from qhat import History, check
from qhat.suites._analysis import analyze

HISTORY = history_of({"a": noisy(0, 30), "b": noisy(1, 30)})


@pytest.mark.parametrize(
    ("better", "kinds", "directions"),
    [
        (None, ["regression", "regression"], ["lower", "lower"]),
        ("higher", ["improvement", "improvement"], ["higher", "higher"]),
        ({"b": "higher"}, ["regression", "improvement"], ["lower", "higher"]),
    ],
)
def test_better_overrides_the_series_own_direction(better, kinds, directions):
    analysis = analyze(HISTORY, better=better)
    assert [findings[0].kind for findings in analysis.findings.values()] == kinds
    assert [series.better for series in analysis.series] == directions


def test_thresholds_apply_by_name_and_notes_carry_over():
    analysis = analyze(replace(HISTORY, notes=("A note.",)), min_change={"a": 0.5})
    assert [len(findings) for findings in analysis.findings.values()] == [0, 1]
    assert (analysis.min_change, analysis.notes) == ({"a": 0.5, "b": 0.0}, ("A note.",))


@pytest.mark.parametrize(
    ("history", "error", "message"),
    [
        ("results.csv", TypeError, "what read_history returns, not str"),
        (History(series=HISTORY.series * 2), ValueError, "2 series are named 'a'"),
        (
            History(series=(replace(HISTORY.series[0], runs=()),)),
            ValueError,
            "60 values for 0 runs",
        ),
    ],
)
def test_a_malformed_history_is_refused(history, error, message):
    with pytest.raises(error, match=message):
        analyze(history)


def test_a_history_built_from_plain_lists_can_be_checked():
    assert check(analyze(history_of({"a": noisy(0, 54).tolist(), "b": [5] * 54 + [7] * 6}))).failed


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_the_records_make_a_data_frame(library):
    creeping = noisy(2) * np.linspace(1, 1.3, 60)
    history = history_of({"a": noisy(0, 30), "quiet": noisy(1), "creep": creeping})
    frame = importlib.import_module(library).DataFrame(analyze(history).records())
    assert list(frame["name"]) == ["a", "creep"]
    assert list(frame["what"]) == ["level", "drift"]
    assert (frame["index"][0], frame["commit"][0]) == (30, commit(30))
    assert frame["time"][0] == history.series[0].runs[30].time
    assert frame["low"][0] < 0.3 < frame["high"][0]
