import json
import re
from pathlib import Path

import pytest
from support.analyses import (
    HOSTILE,
    REPOSITORY,
    analysis,
    case,
    change,
    commit,
    hostile,
    one_of_everything,
)

from qhat.gate._check import check
from qhat.reports import render_json


def parsed(result):
    return json.loads(render_json(result), parse_constant=pytest.fail)


def test_a_series_in_full():
    assert parsed(analysis(case("parse", change(20, index_range=(19, 22))))) == {
        "schema_version": 1,
        "runs_needed": 11,
        "series": [
            {
                "name": "parse",
                "unit": "ms",
                "better": "lower",
                "points": 40,
                "enough_data": True,
                "runs_since": 0,
                "failed_runs": 0,
                "successor": None,
                "judged": True,
                "adjusted": False,
                "error": None,
                "changes": [
                    {
                        "index": 20,
                        "index_range": [19, 22],
                        "commit": commit(20),
                        "time": "2025-03-21T00:00:00+00:00",
                        "source": None,
                        "what": "level",
                        "spread_before": 1,
                        "spread_after": 1,
                        "kind": "regression",
                        "scope": "benchmark",
                        "before": 100,
                        "after": 125,
                        "measured": [100, 125],
                        "relative_change": 0.25,
                        "relative_change_interval": [0.23, 0.27],
                        "pvalue": 1e-9,
                        "commit_range": [commit(18), commit(22)],
                        "unmeasured_commits": None,
                        "url": f"{REPOSITORY}/compare/{commit(18)}...{commit(22)}",
                    }
                ],
                "drifts": [],
                "unconfirmed": None,
                "outliers": [],
                "modes": [],
            }
        ],
        "lost_runs": [],
        "failed": [],
        "suite_changes": [],
        "notes": [],
    }


def test_findings_other_than_changes():
    report = parsed(one_of_everything())
    series = {one["name"]: one for one in report["series"]}
    assert series["index"]["drifts"][0]["commit_range"] == [commit(5), commit(35)]
    assert series["fresh"]["unconfirmed"]["index"] == 38
    assert series["parse"]["outliers"] == [7]
    assert series["shared"]["modes"] == [100, 140]
    assert series["new"]["enough_data"] is False
    assert series["broken"]["error"] == "values[3] is inf"
    assert report["notes"] == ["Skipped notes.txt."]


def test_a_step_away_from_zero_is_still_strict_json():
    (step,) = parsed(analysis(case("a", change(20, 0.0, 3.0))))["series"][0]["changes"]
    assert (step["relative_change"], step["relative_change_interval"]) == (None, [None, None])


def test_names_are_exact_and_the_text_is_safe_to_print():
    assert parsed(hostile())["series"][0]["name"] == HOSTILE
    assert render_json(hostile()).replace("\n", "").isprintable()


def test_the_gate_adds_its_rulings():
    gate = parsed(check(analysis(case("a", change(35)), case("b", change(10)))))["gate"]
    (ruling,) = gate.pop("rulings")
    assert [gate.pop(field) for field in ("breaches", "missing", "incomplete")] == [[], [], []]
    assert (gate.pop("status"), gate.pop("doubts")) == ("failed", [])
    assert gate == {"passed": False, "last": 10, "since": None, "series_checked": 2}
    assert (ruling["name"], ruling["status"], ruling["change"]["index"]) == ("a", "failed", 35)


def test_every_field_is_documented():
    manual = (Path(__file__).parents[2] / "docs/reports.md").read_text(encoding="utf-8")
    fields = set(re.findall(r'"(\w+)":', render_json(check(one_of_everything(), last=40))))
    assert {"gate", "start", "index"} <= fields
    assert [field for field in fields if f"`{field}`" not in manual] == []
