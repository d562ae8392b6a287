"""How the action installs and calls qhat, tried on a stand-in that needs no registry or compiler.

`make check-package` installs the real one.
"""

import json
import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from support.actions import ROOT, run_action

WHEEL = "qhat-1.0-py3-none-any.whl"
PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["src"]
[project]
name = "qhat"
version = "1.0"
dependencies = ["pip; python_version < '3'"]
"""
BACKEND = f"""
import zipfile

def build_wheel(folder, *_, **__):
    with zipfile.ZipFile(folder + "/{WHEEL}", "w") as wheel:
        wheel.write("src/main.py", "qhat/__main__.py")
        about = "qhat-1.0.dist-info/"
        wheel.writestr(about + "METADATA", "Metadata-Version: 2.1\\nName: qhat\\nVersion: 1.0")
        wheel.writestr(about + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true")
        wheel.writestr(about + "RECORD", "")
    return "{WHEEL}"
"""
# It saves how it was called.
MAIN = """
import json, os, sys
if "--help" not in sys.argv:
    with open("call.json", "w") as file:
        json.dump([sys.argv[1:], dict(os.environ)], file)
    with open(os.environ["GITHUB_OUTPUT"], "a") as file:
        file.write("artifact=page")
    open(os.environ["RUNNER_TEMP"] + "/qhat.html", "w").close()
"""


@pytest.fixture
def source(write):
    write((ROOT / "action/install.py").read_bytes(), "source/action/install.py")
    for name, text in {"src/backend.py": BACKEND, "src/main.py": MAIN}.items():
        write(text, f"source/{name}")
    for name in ("README.md", "LICENSE"):
        write("", f"source/{name}")
    return write(PROJECT, "source/pyproject.toml").parent


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "workspace").mkdir()
    return tmp_path / "workspace"


@pytest.fixture
def bare_job(source, workspace):
    """Runs the action in a job that has no qhat."""
    folders = [each for each in os.get_exec_path() if not shutil.which("qhat", path=each)]

    def run(variables=None, **inputs):
        variables = {"PATH": os.pathsep.join(folders), **(variables or {})}
        return run_action(
            workspace, variables, source=source, **{"python": sys.executable} | inputs
        )

    run.path = os.pathsep.join(folders)
    return run


@pytest.fixture
def job_with_qhat(workspace, write):
    command = write(f"#!{sys.executable}{MAIN}", "bin/qhat")
    command.chmod(0o755)
    path = f"{command.parent}{os.pathsep}{os.environ['PATH']}"
    return partial(run_action, workspace, {"PATH": path})


def call_in(workspace):
    return json.loads((workspace / "call.json").read_text())


def test_it_is_built_once_and_touches_nothing_of_the_users(bare_job, source, workspace, write):
    theirs = write("raise SystemExit(9)", "theirs/qhat.py").parent
    before = sorted([*source.rglob("*"), *theirs.rglob("*")])
    variables = {"PYTHONPATH": str(theirs), "PIP_TARGET": str(theirs)}
    job = bare_job(variables)
    assert (job.code, "from source" in job.log) == (0, True), job.log
    assert sorted([*source.rglob("*"), *theirs.rglob("*")]) == before
    _, environment = call_in(workspace)
    assert (environment["PATH"], environment["PYTHONPATH"]) == (bare_job.path, str(theirs))
    assert bare_job(variables).log == "qhat is installed already\n"

    (source / "src/backend.py").write_text("raise SystemExit('no compiler')")
    job = bare_job()
    assert (job.code, job.summary) == (1, "## Incomplete: qhat could not be installed\n")
    assert "no compiler" in job.log


def test_a_released_wheel_serves_only_the_source_it_was_built_from(bare_job, source, tmp_path):
    release = tmp_path / "hub/owner/qhat/releases/download/v1.0"
    release.mkdir(parents=True)
    build = f"import sys; sys.path.append('src'); import backend; backend.build_wheel('{release}')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "hub")
    with HTTPServer(("127.0.0.1", 0), handler) as hub:
        threading.Thread(target=hub.serve_forever, args=[0.01], daemon=True).start()
        variables = {
            "no_proxy": "*",
            "GITHUB_SERVER_URL": f"http://127.0.0.1:{hub.server_port}",
            "GITHUB_REPOSITORY": "owner/qhat",
        }
        index = [sys.executable, source / "action/install.py", "index", release]
        subprocess.run(index, env=os.environ | variables, check=True)
        run = partial(
            bare_job, variables, github={"action_repository": "owner/qhat"}, cache="false"
        )
        released = run()
        (source / "src/main.py").write_text(f"{MAIN}print('changed')")
        changed = run()
        hub.shutdown()
    assert (released.code, released.log) == (0, f"Installed {WHEEL}\n")
    assert ("from source" in changed.log, "changed" in changed.log) == (True, True)
    assert not (tmp_path / "runner-cache").exists()


def test_a_missing_python_is_named_in_the_summary(bare_job):
    job = bare_job(python="no-such-python")
    assert (job.code, "`python` must name Python 3.10" in job.summary) == (2, True)


def test_inputs_become_flags_only_when_given(job_with_qhat, workspace):
    assert job_with_qhat().code == 0
    (command, store, suite, _), environment = call_in(workspace)
    assert (command, store, suite) == ("ci", "--store=git:qhat-results", "--suite=")
    assert "QHAT_SLACK_WEBHOOK" not in environment

    script = "make  bench *\n./bench > 'a b.json'\n"
    job_with_qhat(
        run=script,
        build="make",
        max_time="5m",
        issues="true",
        site_url="site",
        slack_webhook="hook",
    )
    arguments, environment = call_in(workspace)
    flags = [f"--run={script}", "--build=make", "--max-time=5m", "--issues", "--site-url=site"]
    assert arguments[4:] == flags
    assert [name for name in environment if environment[name] == "hook"] == ["QHAT_SLACK_WEBHOOK"]
    assert script not in environment.values()


@pytest.mark.parametrize(
    ("server", "upload", "attached"),
    [
        ("https://github.com", "true", True),
        ("https://github.com", "false", False),
        ("https://example.ghe.com", "true", True),
        ("https://github.example.org", "true", False),
    ],
)
def test_the_page_is_attached_where_that_is_wanted_and_works(
    job_with_qhat, server, upload, attached
):
    job = job_with_qhat(github={"server_url": server}, upload=upload)
    assert (job.code, bool(job.artifacts)) == (0, attached)
