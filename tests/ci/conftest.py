import time
from types import SimpleNamespace

import pytest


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
