import re
from dataclasses import replace

import numpy as np
import pytest
from support.analyses import (
    HOSTILE_AS_TEXT,
    analysis,
    case,
    change,
    hostile,
    one_of_everything,
    runs,
)

from qhat.gate._check import check
from qhat.history._model import Run
from qhat.reports import render_text

EVERYTHING = """\
2 regressions, 1 change, 1 improvement, 1 drift, 1 unconfirmed change in 11 series

Regressions
  c000020  2025-03-21  Commit 20  in c000019..c000020
    lex    100 ms → 150 ms  +50.0%  +48.0% to +52.0%  ▁▁▁▁▁▁▁▁████████
    parse  100 ms → 125 ms  +25.0%  +23.0% to +27.0%  ▁▁▁▁▁▁▁▁████████

Changed  the unit does not tell which way is better; say so with --better
  c000010  2025-03-11  Commit 10  in c000009..c000010
    score  100 → 125  +25.0%  +23.0% to +27.0%  ▁▁▁▁▁▁▁▁████████

Improvements
  c000030  2025-03-31  Commit 30  in c000029..c000030
    render  2.00 s → 1.50 s  -25.0%  -27.0% to -23.0%  ████████▁▁▁▁▁▁▁▁

Drifts  gradual, with no one commit to blame
  c000005..c000035  over 31 runs
    index  100 ms → 120 ms  +20.0%  +15.0% to +25.0%  ▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁  regression

Unconfirmed  too few runs so far
  c000038  2025-04-08  Commit 38  in c000037..c000038
    fresh  100 ms → 125 ms  +25.0%  +23.0% to +27.0%  ▁▁▁▁▁▁▁▁▁▁        regression

Noise  the spread changed, and the level did not
  c000012  2025-03-13  Commit 12  in c000011..c000012
    jitter  ±1.00 ms → ±4.00 ms  noisier    ▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁

Could not be analysed
  broken  values[3] is inf

Too little data
  new  3 of the 11 runs needed

No longer measured
  old  for 15 runs

Jumping between levels
  shared  100 ms, 140 ms

Notes
  Skipped notes.txt.
"""


def headings(result):
    return [line.strip() for line in render_text(result).splitlines() if re.match(r"  \S", line)]


def test_every_kind_of_finding_has_its_place():
    assert render_text(one_of_everything()) == EVERYTHING


def test_colour_changes_nothing_but_the_colour():
    coloured = render_text(one_of_everything(), color=True)
    assert "\x1b[1;31mRegressions" in coloured
    assert re.sub("\x1b\\[[\\d;]+m", "", coloured) == EVERYTHING


def test_a_commit_that_moved_forty_benchmarks_is_one_entry_despite_noisy_estimates():
    cases = [case(f"b{i}", change(20)) for i in range(37)]
    cases += [case(f"vague{i}", change(i, index_range=(18, 23))) for i in (19, 21, 22)]
    report = render_text(analysis(*cases))
    assert headings(analysis(*cases)) == ["c000020  2025-03-21  Commit 20  in c000019..c000020"]
    assert report.count("→") == 40
    assert report.count("or c000017..c000023") == 3


def test_neighbouring_commits_stay_apart_and_the_newest_comes_first():
    found = headings(analysis(case("a", change(20)), case("b", change(21))))
    assert [heading[:7] for heading in found] == ["c000021", "c000020"]


def test_series_of_different_lengths_are_grouped_by_commit():
    young = case("young", change(10), runs=runs(30, first=10))
    assert len(headings(analysis(case("old", change(20)), young))) == 1


def test_the_commit_range_reaches_back_over_failed_runs():
    series, findings = case("a", change(20))
    series.values[17:20] = np.nan
    assert headings(analysis((series, findings)))[0].endswith("in c000016..c000020")


@pytest.mark.parametrize(
    ("run_at", "heading"),
    [
        (lambda i: Run(), "run 20  in run 19 to run 20"),
        (lambda i: Run(source=f"{i}.json"), "20.json  in 19.json to 20.json"),
        (lambda i: Run(time=runs()[i].time), "2025-03-21  in 2025-03-20 to 2025-03-21"),
    ],
)
def test_runs_without_commits_are_named_by_what_they_have(run_at, heading):
    nameless = case("a", change(20), runs=[run_at(i) for i in range(40)])
    assert headings(analysis(nameless)) == [heading]


@pytest.mark.parametrize(
    ("before", "after", "unit", "shown"),
    [
        (1_500_000, 2_000_000, "ns/iter", "1.50 ms/iter → 2.00 ms/iter"),
        (0.00075, 0.0015, "s", "750 µs → 1.50 ms"),
        (999.9, 1200, "us", "1.00 ms → 1.20 ms"),
        (2048, 3072, "B/op", "2.00 KiB/op → 3.00 KiB/op"),
        (52_000, 1_300_000, "ops/s", "52.0k ops/s → 1.30M ops/s"),
        (1_000_000, 1_000_020, "allocs", "1.00000M allocs → 1.00002M allocs  +0.002%"),
        (0, 3, "allocs/op", "0 allocs/op → 3.00 allocs/op  from 0"),
        (35, 42_000, "µs", "35.0 µs → 42.0 ms  1200x"),
        (-4, -2, None, "-4.00 → -2.00  +50.0%"),
        (1e-300, 1e300, None, "1e-300 → 1e+288T"),
    ],
)
def test_amounts_are_readable(before, after, unit, shown):
    assert shown in render_text(analysis(case("a", change(20, before, after), unit=unit)))


def test_a_long_name_gets_its_own_line_and_is_never_cut():
    name = "suite/" * 20
    report = render_text(analysis(case(name, change(20)), case("short", change(20))), width=80)
    assert f"\n    {name}\n" in report
    assert all(len(line) <= 80 for line in report.splitlines() if "→" in line)


@pytest.mark.parametrize("width", range(78, 84))
def test_no_row_is_wider_than_the_terminal(width):
    report = render_text(one_of_everything(), width=width)
    assert max(len(line) for line in report.splitlines() if "→" in line) <= width


def test_wide_characters_keep_the_columns_straight():
    report = render_text(analysis(case("解析", change(20)), case("lexer", change(20))))
    assert "    解析   100 ms" in report
    assert "    lexer  100 ms" in report


def test_users_text_cannot_drive_the_terminal():
    report = render_text(hostile())
    assert HOSTILE_AS_TEXT in report
    assert not set(report) & {"\x1b", "\u202e"}


def test_no_findings_is_not_confused_with_no_evidence():
    assert render_text(analysis(case("a"))) == "No change of level in 1 series\n"
    short = analysis(case("a", runs=runs(5), found={"enough_data": False}))
    assert render_text(short).startswith("Too little data to find changes in 1 series\n")
    assert render_text(check(short)).startswith("Inconclusive: too little data")


def test_the_verdict_shows_only_the_checked_runs():
    found = analysis(case("old", change(10)), case("new", change(35)))
    report = render_text(check(found))
    assert report.startswith("Failed: 1 regression in the last 10 runs (2 series checked)\n")
    assert "old" not in report
    assert render_text(check(found, since="c000036")).startswith(
        "Passed: no regression since c000036"
    )
    accepted = render_text(check(found, accept=["c000035"]))
    assert accepted.startswith("Passed: no regression to act on")
    assert "\nAccepted\n" in accepted


def test_the_gate_says_changed_where_the_direction_is_unknown():
    report = render_text(check(analysis(case("a", change(35, kind="change"), better=None))))
    assert report.startswith("Failed: 1 change in")
    assert "--better" in report
    assert "regression" not in report.lower()


def test_a_huge_commit_message_is_cut():
    wordy = [replace(run, message="x" * 5000) for run in runs()]
    assert len(headings(analysis(case("a", change(20), runs=wordy)))[0]) < 200


def test_something_other_than_a_result_is_refused():
    with pytest.raises(TypeError, match="what analyze, check or judge returns, not list"):
        render_text([])
