"""Output that is closed or full, or that a runner reads for commands."""

import json
import subprocess
import sys

import pytest

NAMES = ["::error::a", "x ##[error]b", "##vso[task.complete]"]


@pytest.fixture
def results(write):
    return write([{"name": name, "unit": "ms", "value": 1} for name in NAMES], "run.json")


def test_no_name_is_a_workflow_command(qhat, results, monkeypatch):
    assert all(name in qhat("list", results).out for name in NAMES)
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    text, document = qhat("list", results).out, qhat("list", results, "--format=json").out
    assert not any(line.lstrip().startswith("::") for line in text.splitlines())
    assert not any(start in text + document for start in ("##[", "##vso["))
    assert [series["name"] for series in json.loads(document)["series"]] == NAMES


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
def test_an_output_that_takes_nothing_is_an_error(results, redirection):
    command = [
        "sh",
        "-c",
        f'"$@" {redirection}',
        "sh",
        sys.executable,
        "-m",
        "qhat",
        "check",
        results,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("qhat: error: standard output: ")
    assert done.stderr.count("\n") == 1
