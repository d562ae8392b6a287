import json
import re

import cmarkgfm
import numpy as np
import pytest
from support.analyses import HOSTILE, analysis, case, change, commit, drift, hostile, runs
from support.repositories import Project, git, isolate
from support.suites import levels, write_csv

from qhat import read_history
from qhat.git import tags
from qhat.history import run_tables
from qhat.reports import Results, Side, between_markdown, between_text, side_by_side
from qhat.reports._between import Revisions


def table_of(found, first, second):
    results = Results(found, {})
    return side_by_side(results, *(Side(n, results.revisions.by_name[n]) for n in (first, second)))


def test_the_outcome_goes_by_the_level_and_not_by_two_noisy_runs(qhat, tmp_path):
    values = {"lex": levels((5, 60), seed=1), "parse": levels((10, 30), (20, 30))}
    values["lex"][50] = 9
    path = write_csv(tmp_path / "results.csv", values)
    outcome = qhat("between", commit(10)[:8], commit(50), path, "--format", "json")
    parse, lex = json.loads(outcome.out)["benchmarks"]
    assert parse["values"] == [values["parse"][10], values["parse"][50]]
    assert (parse["outcome"], parse["level_change"]) == ("worse", pytest.approx(1, abs=0.02))
    assert (lex["outcome"], lex["difference"]) == ("same", pytest.approx(9 / values["lex"][10] - 1))
    backwards = qhat("between", commit(50), commit(10), path).out.splitlines()
    assert backwards[0] == "1 better in 2 benchmarks"
    assert backwards[4].split()[:3] == ["Benchmark", "c000050", "c000010"]


def test_every_outcome():
    found = analysis(
        case("undone", change(10), change(20, 125.0, 100.0)),
        case("faster", change(20), better="higher"),
        case("score", change(20, kind="change"), better=None),
        case("creep", found={"drifts": (drift(0, 20),)}),
        case("young", found={"enough_data": False}),
        case("fresh", found={"unconfirmed": change(38)}),
        case("new", runs=runs(10, first=30)),
        case("between", runs=runs(10, first=10)),
    )
    lines = table_of(found, commit(5), commit(39)).lines
    assert [(line.series.name, line.outcome) for line in lines] == [
        ("creep", "worse"),
        ("score", "changed"),
        ("faster", "better"),
        ("undone", "same"),
        ("young", "unknown"),
        ("fresh", "unknown"),
        ("new", "missing"),
    ]
    assert lines[0].level_change == pytest.approx(120 / 105 - 1)


def test_the_runs_of_one_commit_give_their_median():
    repeated = runs(1) * 3 + runs(1, first=1)
    found = analysis(case("a", runs=repeated, values=np.array([1.0, 9.0, 2.0, 5.0])))
    assert table_of(found, commit(0), commit(1)).lines[0][1:3] == (2, 5)


def test_users_text_stays_text():
    table = table_of(hostile(), f"1{HOSTILE}", f"39{HOSTILE}")
    assert "\x1b" not in between_text(table)
    page = cmarkgfm.github_flavored_markdown_to_html(between_markdown(table))
    assert "onerror" in page
    assert not re.search("onerror|@all|<a ", re.sub("<code>.*?</code>", "", page))


@pytest.fixture
def nightly(monkeypatch, tmp_path):
    """Of six commits, the second and the fifth are measured."""
    isolate(monkeypatch, tmp_path)
    project = Project(tmp_path)
    commits = [project.commit(f"Change {number}") for number in range(6)]
    for name, number in {"v0": 0, "v1": 1, "v2": 5}.items():
        git(project.work, "tag", "-am", name, name, commits[number])
    monkeypatch.chdir(project.work)
    path = tmp_path / "results.csv"
    path.write_text(f"commit,name,value\n{commits[1]},a,10\n{commits[4]},a,12\n")
    return path, commits


def test_a_tag_without_a_run_stands_for_the_last_run_before_it(qhat, nightly):
    path, commits = nightly
    lines = qhat("between", "v1", "v2", path).out.splitlines()
    assert lines[0] == "Too few runs to find a change in 1 benchmark"
    assert lines[1].startswith(f"v1 is {commits[1][:7]}")
    assert lines[2].startswith(f"v2 was not measured; the last run before it is {commits[4][:7]}")
    assert lines[-1].split()[:4] == ["a", "10.0", "12.0", "+20.0%"]
    on_the_site = Revisions(run_tables(read_history(path).series), tags()).all
    assert [revision.tags for revision in on_the_site] == [{"v1": True}, {"v2": False}]


@pytest.mark.parametrize(("given", "error"), [("v0", "nor of an ancestor"), ("v9", "no such rev")])
def test_a_revision_that_cannot_be_placed_is_an_error(qhat, nightly, given, error):
    outcome = qhat("between", given, "v2", nightly[0])
    assert (outcome.code, error in outcome.err) == (2, True)
