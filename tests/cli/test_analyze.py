import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.analyses import commit
from support.suites import noisy, write_csv

EXAMPLE = Path(__file__).parents[2] / "examples/history.csv"


@pytest.fixture(autouse=True)
def plain_surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def results(tmp_path):
    suite = {"sort[1000]": noisy(0, 30), "sort[10]": noisy(1, 40, factor=1.1), "io": noisy(2)}
    return write_csv(tmp_path / "results.csv", suite)


def kinds(outcome):
    assert (outcome.code, outcome.err) == (0, "")
    return {s["name"]: [c["kind"] for c in s["changes"]] for s in json.loads(outcome.out)["series"]}


def test_the_example_gives_what_its_script_planted(qhat):
    series = {
        s["name"]: s for s in json.loads(qhat("analyze", EXAMPLE, "--format=json").out)["series"]
    }
    assert {
        name: [(c["index"], c["kind"]) for c in s["changes"]] for name, s in series.items()
    } == {
        "parse/small": [(113, "regression")],
        "parse/large": [(113, "regression")],
        "serve/requests": [(113, "regression")],
        "render/page": [(45, "improvement")],
        "binary/size": [(84, "regression")],
        "index/build": [],
        "startup": [],
    }
    assert [name for name in series if series[name]["drifts"]] == ["index/build"]
    assert 70 in series["startup"]["outliers"]
    assert qhat("analyze", EXAMPLE).out.count("Validate UTF-8 in the tokenizer") == 1


@pytest.mark.parametrize("name", ["congee", "hyper", "vpype"])
def test_real_histories_give_every_report(qhat, data, name):
    path = data / f"histories/{name}.data.js"
    outcome = qhat("analyze", path, "--format=json", "--output=r.json", "--html=r.html")
    assert (outcome.code, outcome.err) == (0, "")
    series = json.loads(Path("r.json").read_text())["series"]
    moved = [s["name"] for s in series for c in s["changes"] if c["scope"] == "benchmark"]
    assert moved
    assert all(name in outcome.out for name in moved)
    assert Path("r.html").read_text(encoding="utf-8").count("<article id=") == len(series)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], {"sort[1000]": ["regression"], "sort[10]": ["regression"], "io": []}),
        (["--include", "sort[10]"], {"sort[10]": ["regression"]}),
        (["--include", "sort*", "--exclude", "*[??]"], {"sort[1000]": ["regression"]}),
        (["--min-change", "20%"], {"sort[1000]": ["regression"], "sort[10]": [], "io": []}),
        (
            ["--min-change", "sort[10]=0.05", "--min-change", "50%", "--better", "sort*=higher"],
            {"sort[1000]": [], "sort[10]": ["improvement"], "io": []},
        ),
    ],
)
def test_flags_choose_and_tune_benchmarks(qhat, results, flags, expected):
    assert kinds(qhat("analyze", results, "--format", "json", *flags)) == expected


def test_a_pattern_that_matches_nothing_is_noted(qhat, results):
    assert (
        "'srot*' matches no benchmark" in qhat("analyze", results, "--better", "srot*=higher").out
    )


@pytest.mark.parametrize(
    ("name", "start"),
    [("markdown", "## 2 regr"), ("json", "{"), ("junit", "<?xml"), ("text", "2 regr")],
)
def test_output_saves_the_format_and_prints_the_text(qhat, results, name, start):
    printed = qhat("analyze", results, "--format", name).out
    assert printed.startswith(start)
    outcome = qhat("analyze", results, "--format", name, "--output", "report")
    assert Path("report").read_text(encoding="utf-8") == printed
    assert f"in {commit(29)[:7]}..{commit(30)[:7]}" in outcome.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--include", "sort"], "leave none of the 3 series"),
        (["--min-change", "5"], "--min-change is 5: write 5% or 500%"),
        (["--min-change", "lots"], "--min-change must be like 5% or 0.05"),
        (["--better", "io=faster"], "--better must be one of"),
        (["--pvalue", "0"], "--pvalue must be above 0"),
        (["--html", "results.csv"], "would overwrite one of the inputs"),
        (["--html", "r", "--output", "r"], "would overwrite the file of --output"),
        (["--html", "absent/r.html"], "absent/r.html: its folder does not exist"),
    ],
)
def test_bad_flags_are_named_and_nothing_is_written(qhat, results, flags, message):
    content = results.read_bytes()
    outcome = qhat("analyze", results, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert (os.listdir(), results.read_bytes()) == (["results.csv"], content)


@pytest.mark.parametrize(
    ("terminal", "variables", "coloured"),
    [
        (True, {"TERM": "xterm"}, True),
        (True, {"TERM": "xterm", "NO_COLOR": "1"}, False),
        (True, {"TERM": "dumb"}, False),
        (False, {"TERM": "xterm"}, False),
        (False, {"FORCE_COLOR": "1"}, True),
    ],
)
def test_colour_is_for_terminals(qhat, results, monkeypatch, terminal, variables, coloured):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    for variable, value in variables.items():
        monkeypatch.setenv(variable, value)
    assert ("\x1b" in qhat("analyze", results).out) == coloured


def test_a_legacy_console_gets_plain_symbols(results):
    command = [sys.executable, "-m", "qhat", "analyze", results]
    report = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b" ms > " in report
    assert b"\\u" not in report


def test_the_terminal_report_loads_nothing_heavy(results):
    script = (
        "import sys, qhat.cli; qhat.cli.main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    )
    command = [sys.executable, "-c", script, "analyze", results]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "qhat.reports" in loaded
    assert not loaded & {"jinja2", "plotly", "tqdm", "scipy", "xml", "multiprocessing"}


@pytest.mark.parametrize("given", [{}, {"OPENBLAS_NUM_THREADS": "2"}])
def test_the_command_leaves_the_environment_as_it_was_for_the_benchmarks(results, given):
    script = "import os, qhat.cli; qhat.cli.main(); print(os.environ.get('OPENBLAS_NUM_THREADS'))"
    others = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    command = [sys.executable, "-c", script, "analyze", results]
    printed = subprocess.check_output(command, env=others | given, text=True)
    assert printed.split()[-1] == given.get("OPENBLAS_NUM_THREADS", "None")
