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
