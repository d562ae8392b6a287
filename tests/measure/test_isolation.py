"""Two sides that would run the same code are kept apart, or refused."""

import os
import subprocess
import sys
import sysconfig

import pytest

BENCH = """\
import json, fastlib
print(json.dumps([{"name": "parse", "unit": "ms", "value": fastlib.COST}]))
"""
PROGRAM = '#!/bin/sh\nprintf "name,time_ms\\nparse,{}\\n"\n'


@pytest.fixture
def library(lab):
    """A Python package that an edit has slowed, and an environment in the checkout."""
    lab.change(**{"bench.py": BENCH, "src/fastlib/__init__.py": "COST = 10", ".gitignore": "env"})
    lab.write(**{"src/fastlib/__init__.py": "COST = 200"})
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    packages = lab.work / sysconfig.get_path("purelib", vars={"base": "env"})
    return f"{lab.work}/env/bin/python bench.py", packages


@pytest.fixture
def program(lab, monkeypatch):
    """A program `tool` that an edit has slowed, and a folder on the PATH."""
    lab.change(source=PROGRAM.format(10), **{".gitignore": "out"})
    lab.write(source=PROGRAM.format(20))
    (shared := lab.folder / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{shared}{os.pathsep}{os.environ['PATH']}")
    return shared


def is_refused(outcome, cause):
    return outcome.code == 2 and "the same code" in outcome.err and cause in outcome.err


def test_an_editable_install(lab, qhat, library):
    run, packages = library
    (packages / "fastlib.pth").write_text(str(lab.work / "src"))
    assert is_refused(qhat("diff", "HEAD", "--run", run), "imports fastlib")
    assert is_refused(qhat("diff", "HEAD", "--run", f"PYTHONPATH=. {run}"), "imports fastlib")
    assert qhat("diff", "HEAD", "--run", f"PYTHONPATH=src {run}").code == 1
    assert qhat("diff", "HEAD", "--run", run, "--allow-same-code").code == 0


@pytest.mark.parametrize("install", ["echo $PWD/src > {}/fastlib.pth", "cp -r src/fastlib {}"])
def test_a_build_that_installs_into_one_environment(qhat, library, install):
    run, packages = library
    outcome = qhat("diff", "HEAD", "--run", run, "--build", install.format(packages))
    assert is_refused(outcome, "fastlib")


def test_a_pythonpath_into_the_checkout_follows_each_copy(lab, qhat, library, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(lab.work / "src"))
    assert qhat("diff", "HEAD", "--run", library[0]).code == 1


def test_the_users_own_sitecustomize_still_runs(lab, qhat, library, monkeypatch):
    (own := lab.folder / "own").mkdir()
    (own / "sitecustomize.py").write_text("import sys; sys.path.insert(0, 'src')")
    monkeypatch.setenv("PYTHONPATH", str(own))
    assert qhat("diff", "HEAD", "--run", library[0]).code == 1


@pytest.mark.parametrize(
    ("build", "run"),
    [("sh build.sh", "cd $OUT && ./tool"), ("install -D source $OUT/tool", "sh run.sh")],
)
def test_a_shared_build_folder(lab, qhat, program, monkeypatch, build, run):
    lab.change(**{"build.sh": "install -D source $OUT/tool", "run.sh": "$OUT/tool"})
    lab.write(source=PROGRAM.format(30))
    monkeypatch.setenv("OUT", str(lab.folder / "out"))
    flags = ("--build", build, "--run", run)
    assert is_refused(qhat("diff", "HEAD", *flags), "each build replaces")


def test_a_log_that_builds_and_runs_share_is_no_program(lab, qhat, program):
    build, run = (f"echo {word} | tee -a {lab.log} >&2" for word in ("build", "run"))
    assert qhat("diff", "HEAD", "--build", build, "--run", f"{run}; sh source").code == 1


def test_a_build_that_installs_on_the_path(qhat, lab, program):
    lab.write(**{"script.sh": "tool"})
    flags = ("--build", f"install source {program}/tool", "--run", "sh script.sh")
    assert is_refused(qhat("diff", "HEAD", *flags), "each build replaces")


@pytest.mark.parametrize("run", ["tool", "A=1 nice tool", "sh -c 'tool --fast'"])
def test_an_installed_program_in_place_of_the_built_one(qhat, program, run):
    subprocess.run(["install", "source", program / "tool"], check=True)
    build = ("--build", "install -D source out/tool")
    assert is_refused(qhat("diff", "HEAD", *build, "--run", run), "./out/tool")
    assert qhat("diff", "HEAD", *build, "--run", f"export PATH=out:$PATH; {run}").code == 1


def test_a_program_in_the_users_checkout(lab, qhat, program, monkeypatch):
    subprocess.run(["install", "-D", "source", "out/tool"], check=True)
    (program / "linked").symlink_to(lab.work / "out/tool")
    for run in (f"{lab.work}/out/tool", f"cd {lab.work} && sh source", "linked"):
        assert is_refused(qhat("diff", "HEAD", "--run", run), "in your own checkout")
    monkeypatch.setenv("PATH", f"{lab.work / 'out'}{os.pathsep}{os.environ['PATH']}")
    assert qhat("diff", "HEAD", "--build", "install -D source out/tool", "--run", "tool").code == 1


def test_ignored_data_is_reached_through_the_placeholder(lab, qhat, program):
    lab.write(**{"out/data": ""})
    assert qhat("diff", "HEAD", "--run", "test -e {checkout}/out/data && sh source").code == 1
