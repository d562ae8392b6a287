import pytest
from support.repositories import Project, isolate


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    isolate(monkeypatch, tmp_path)


@pytest.fixture
def project(_isolated, monkeypatch, tmp_path):
    project = Project(tmp_path)
    monkeypatch.chdir(project.work)
    return project
