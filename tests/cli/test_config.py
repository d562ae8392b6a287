import re
from pathlib import Path

import pytest
from support.analyses import commit
from support.suites import noisy, write_csv

CULPRIT = commit(53)[:7]


@pytest.fixture
def gate(qhat, tmp_path, monkeypatch):
    """Runs `qhat check` in a repository whose benchmark net/send became 30% slower at run 53."""
    project = tmp_path / "project"
    (project / ".git").mkdir(parents=True)
    monkeypatch.chdir(project)
    results = write_csv(project / "results.csv", {"io": noisy(0), "net/send": noisy(2, 53)})
    return lambda *flags: qhat("check", results, *flags)


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ("", 1),
        ("last = 5", 0),
        ('min-change = "40%"', 0),
        ("min-change = 0.2", 1),
        ('better = "higher"', 0),
        ('include = ["io"]', 0),
        ('exclude = "net/*"', 0),
        (f'accept = ["{CULPRIT}"]', 0),
        (f'benchmarks."net/*".accept = ["{CULPRIT}"]', 0),
        (f'benchmarks.io.accept = ["{CULPRIT}"]', 1),
        ('benchmarks."net/*".min-change = "10%"\nmin-change = "40%"', 1),
        ('benchmarks."*".better = "lower"\nbenchmarks."net/*".better = "higher"', 0),
    ],
)
@pytest.mark.parametrize(
    ("name", "header"),
    [("pyproject.toml", "[tool.qhat]"), ("qhat.toml", ""), ("qhat.toml", "\ufeff[tool.qhat]")],
)
def test_settings_take_effect_from_either_file(gate, name, header, settings, code):
    Path(name).write_text(f"{header}\n{settings}\n", encoding="utf-8")
    assert gate().code == code


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ("last = 5", ["--last", "10"]),
        ("last = 5", ["--since", commit(50)]),
        ('include = ["io"]', ["--include", "net/*"]),
        ('benchmarks."net/*".min-change = "40%"', ["--min-change", "5%"]),
        ("last = 5", ["--config", "other.toml"]),
    ],
)
def test_flags_win_over_the_file(gate, settings, flags):
    Path("qhat.toml").write_text(settings)
    Path("other.toml").write_text("last = 20")
    assert (gate().code, gate(*flags).code) == (0, 1)


def test_the_search_goes_up_to_the_repository_and_no_further(gate, monkeypatch):
    Path("../qhat.toml").write_text("last = 5")
    assert gate().code == 1
    Path("qhat.toml").write_text("last = 5")
    Path("inner").mkdir()
    Path("inner/pyproject.toml").write_text('[project]\ndependencies = ["qhat"]')
    monkeypatch.chdir("inner")
    assert gate().code == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("min_change = 0.1", "unknown key 'min_change' in tool.qhat; did you mean 'min-change'?"),
        ("benchmarks.io.last = 3", "unknown key 'last' in benchmarks.\"io\"; it takes better"),
        ("benchmarks.io = 0.1", 'benchmarks."io" must be a table'),
        ("benchmarks.io.better = 1", 'better under benchmarks."io" must be one of'),
        ("min-change = 5", "min-change is 5: write 5% or 500%"),
        ("last = true", "last must be a whole number"),
        ("accept = [1234567]", "accept must be a list of quoted strings"),
        ("pvalue = nan", "pvalue must be finite"),
        ("\nlast = = 3", "line 2"),
    ],
)
def test_a_mistake_is_named_with_its_file(gate, settings, message):
    Path("qhat.toml").write_text(settings)
    outcome = gate()
    assert outcome.code == 2
    assert "qhat.toml: " in outcome.err
    assert message in outcome.err


def test_a_named_file_must_hold_settings(gate):
    Path("pyproject.toml").write_text("[project]")
    assert "no [tool.qhat] table" in gate("--config", "pyproject.toml").err
    assert "absent.toml: No such file" in gate("--config", "absent.toml").err


def test_the_manuals_example_is_valid(gate):
    manual = (Path(__file__).parents[2] / "docs/settings.md").read_text(encoding="utf-8")
    Path("pyproject.toml").write_text(re.search("```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert gate().out.startswith("Failed: 1 regression in the last 15 runs")
