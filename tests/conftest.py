import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support.github import serving
from support.repositories import Project, isolate

from qhat.calculators import cext_calculator, numpy_calculator, python_calculator
from qhat.calculators._binding import available_isas
from qhat.cli import main
from qhat.readers import read_history

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = os.environ.get("QHAT_DATA")
    if not folder:
        pytest.skip("QHAT_DATA does not name the folder of public data sets")
    if not Path(folder).is_dir():
        pytest.fail(f"QHAT_DATA is {folder}, which is no folder")
    return Path(folder).resolve()


ISAS = available_isas() if cext_calculator.C_EXTENSION_LOADED else ()


@pytest.fixture(params=ISAS)
def isa(request, monkeypatch):
    """Each instruction set that this machine has."""
    monkeypatch.setenv("QHAT_ISA", request.param)
    return request.param


@pytest.fixture(params=["python", "numpy", *ISAS])
def calculator(request, monkeypatch):
    """Each calculator, and the C one on each instruction set."""
    if request.param in ISAS:
        monkeypatch.setenv("QHAT_ISA", request.param)
        return cext_calculator
    return {"python": python_calculator, "numpy": numpy_calculator}[request.param]


@pytest.fixture(scope="session")
def answers(data):
    """What signal-processing-algorithms answered."""
    return json.loads((data / "mongodb" / "answers.json").read_text())


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def qhat(capsys):
    """Runs the command in this process."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Saves text, bytes or a JSON value under a name in a temporary folder."""

    def save(content, name="results.csv"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(write):
    """Reads a file with this content as a history."""
    return lambda content, name="results.csv", **options: read_history(
        write(content, name), **options
    )


@pytest.fixture
def isolated(monkeypatch, tmp_path):
    """An empty current folder, and an environment that tells of no repository and no CI."""
    isolate(monkeypatch, tmp_path)


@pytest.fixture
def project(isolated, monkeypatch, tmp_path):
    project = Project(tmp_path)
    monkeypatch.chdir(project.work)
    return project


@pytest.fixture
def github(isolated, monkeypatch, write):
    with serving(monkeypatch, write) as hub:
        yield hub
