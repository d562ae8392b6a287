import time
from types import SimpleNamespace

import pytest
from support.github import serving
from support.repositories import Project, isolate


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    isolate(monkeypatch, tmp_path)


@pytest.fixture
def project(_isolated, monkeypatch, tmp_path):
    project = Project(tmp_path)
    monkeypatch.chdir(project.work)
    return project


@pytest.fixture
def github(_isolated, monkeypatch, write):
    with serving(monkeypatch, write) as hub:
        yield hub


@pytest.fixture
def ci(project, qhat, monkeypatch):
    """Runs `qhat ci` in a checkout, as a build of Jenkins or GitLab would."""

    def run(checkout, text, *flags, **variables):
        (checkout / "run.json").write_text(text)
        with monkeypatch.context() as build:
            build.chdir(checkout)
            for name, value in variables.items():
                build.setenv(name, value)
            return qhat("ci", "run.json", *flags)

    return run


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which are not really made."""
    made = []
    monkeypatch.setattr("qhat.ci._http.time", SimpleNamespace(sleep=made.append, time=time.time))
    return made
