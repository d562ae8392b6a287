"""`qhat diff`: which commits it compares, and how it reaches their results."""

import json
import os
import sys

import pytest
from support.repositories import git


def compared(outcome):
    assert outcome.out, outcome.err
    found = json.loads(outcome.out)["judgement"]["comparisons"]
    return {c["name"]: (round(c["before"], 6), round(c["after"], 6)) for c in found}


def test_edits_and_new_files_are_judged_and_nothing_is_touched(lab, qhat):
    lab.write(cost=11)
    lab.git("stash")
    lab.write(cost=12)
    lab.git("add", "cost")
    lab.write(cost=13, extra=2)
    before = lab.snapshot()
    outcome = qhat("diff", *lab.RUN, "--build", "touch built && git add built", "--format=json")
    assert (outcome.code, compared(outcome)) == (1, {"parse": (10, 15), "render": (20, 20)})
    assert lab.snapshot() == before


def test_deleted_and_ignored_files_are_not_in_the_candidate(lab, qhat):
    lab.change(extra=5, **{".gitignore": "junk\n"})
    lab.write(junk="")
    (lab.work / "extra").unlink()
    outcome = qhat("diff", "HEAD", "--run", "test ! -e junk && sh bench.sh", "--format=json")
    assert (outcome.code, compared(outcome)["parse"]) == (0, (15, 10))


@pytest.mark.parametrize("has_remote", [True, False])
def test_the_base_is_where_the_branch_left_main(lab, qhat, has_remote):
    lab.change(cost=11)  # not pushed
    lab.git("branch", "feature")
    lab.change(cost=50)
    lab.git("checkout", "feature")
    lab.change(cost=12)
    if not has_remote:
        lab.git("remote", "remove", "origin")
    assert compared(qhat("diff", *lab.RUN, "--format=json"))["parse"] == (11, 12)


def test_a_shallow_checkout_is_deepened(lab, qhat, monkeypatch):
    lab.git("checkout", "-b", "feature")
    lab.line(11, 12)
    lab.push()
    monkeypatch.chdir(lab.check_out("feature"))
    assert compared(qhat("diff", *lab.RUN, "--format=json"))["parse"] == (10, 12)


def test_settings_serve_from_any_folder_and_each_commit_is_built_once(lab, qhat, monkeypatch):
    settings = 'run = "sh bench.sh > {results}"\nbuild = "echo build >> $LOG"\nmin-change = "30%"'
    lab.write(cost=12, **{"qhat.toml": settings, "inner/file": ""})
    monkeypatch.chdir("inner")
    assert qhat("diff").code == 0
    assert lab.logged().count("build") == 2
    assert lab.logged().count("run 10") == lab.logged().count("run 12") >= 3


def test_a_trailer_accepts_a_slowdown(lab, qhat):
    lab.change("Check the input\n\nQhat-Accept: render", cost=12)
    assert qhat("diff", lab.first, *lab.RUN).code == 1
    assert qhat("diff", lab.first, *lab.RUN, "--accept", "parse").code == 0
    lab.change("Say so\n\nQhat-Accept: par*")
    assert qhat("diff", lab.first, *lab.RUN).code == 0


def test_a_renamed_benchmark_is_compared_and_an_idle_pattern_is_named(lab, qhat):
    lab.write(cost=12, **{"bench.sh": (lab.work / "bench.sh").read_text().replace("parse", "read")})
    flags = ("--rename", "parse", "read", "--exclude", "raed", "--format=json")
    outcome = qhat("diff", *lab.RUN, *flags)
    assert compared(outcome)["read"] == (10, 12)
    assert "'raed' matches no benchmark" in outcome.out


def test_time_is_the_commands_own_duration(lab, qhat):
    lab.change(pause=0.001)
    lab.write(pause=0.1)
    run = ("--run", "sleep $(cat pause)", "--time", "--max-runs", "6")
    assert compared(qhat("diff", "HEAD", *run, "--format=json"))["time"][1] >= 0.09


def test_the_budget_ends_a_noisy_diff(lab, qhat):
    noisy = 'echo run >> $LOG; printf "name,time_ms\\na,%s\\n" $(($(wc -l < $LOG) * 37 % 11 + 9))'
    outcome = qhat("diff", "HEAD", "HEAD", "--run", noisy, "--max-runs", "8")
    assert len(lab.logged()) == 8
    assert "Both sides ran the same code" in outcome.out


def test_todays_benchmark_files_serve_old_commits(lab, qhat):
    lab.change(**{"suite/old.sh": "exit 1"})
    lab.git("rm", "suite/old.sh")
    lab.write(cost=12, **{"suite/new.sh": "sh bench.sh"})
    run = ("--run", "cat suite/* | sh")
    assert qhat("diff", "HEAD", *run).code == 2
    outcome = qhat("diff", "HEAD", *run, "--bench-files", "suite", "--format=json")
    assert compared(outcome)["parse"] == (10, 12)


SUITE = """\
import json, os, sys
with open(os.environ["LOG"], "a+") as log:
    log.seek(0)
    count = len(log.readlines())
    names = open(sys.argv[1]).read().splitlines()
    print(json.dumps([names, sys.argv[2]]), file=log)
values = {"quiet": 5, "it's $(touch${IFS}x) noisy": 9 + count * 37 % 11}
chosen = [name for name in values if not names or name in names and sys.argv[3] == "obeys"]
print(json.dumps([{"name": n, "unit": "ms", "value": values[n]} for n in chosen or ["quiet"]]))
"""


@pytest.mark.parametrize("tool", ["obeys", "misses"])
def test_later_runs_get_the_undecided_names_as_text(lab, qhat, tool):
    lab.change(**{"suite.py": SUITE})
    run = f"{sys.executable} -S suite.py {{names}} '{{filter}}' {tool}"
    outcome = qhat("diff", "HEAD", "HEAD", "--run", run, "--max-runs", "12", "--format=json")
    asked = list(map(json.loads, lab.logged()))
    whole, narrow = [[], "."], [["it's $(touch${IFS}x) noisy"], "it.s"]
    assert asked[0] == whole
    assert narrow in asked
    assert asked[-1] == (narrow if tool == "obeys" else whole)
    assert json.loads(outcome.out)["judgement"]["missing"] == []


def test_submodules_are_at_their_pinned_commits(lab, qhat, tmp_path, monkeypatch):
    library = tmp_path / "library"
    git(tmp_path, "init", library)
    pins = []
    for extra in "12":
        (library / "extra").write_text(extra)
        git(library, "add", "extra")
        git(library, "commit", "-m", "Change")
        pins.append(git(library, "rev-parse", "HEAD"))
    lab.git("submodule", "add", "../library", "the lib")
    for pin in pins:
        git(lab.work / "the lib", "checkout", pin)
        lab.change()
    lab.push()
    flags = (*lab.RUN, "--build", "cp 'the lib/extra' .", "--format=json")

    (lab.work / "the lib/extra").write_text("5")
    before = lab.snapshot()
    assert compared(qhat("diff", "HEAD~1", *flags))["parse"] == (11, 15)
    assert lab.snapshot() == before
    monkeypatch.chdir(lab.clone())  # which has no submodule yet
    assert compared(qhat("diff", "HEAD~1", *flags))["parse"] == (11, 12)


def test_a_sparse_partial_clone_gives_whole_copies_that_know_their_tags(lab, qhat, monkeypatch):
    lab.change(**{"deep/extra": 1})
    lab.git("tag", "-am", "One", "v1")
    lab.change(**{"deep/extra": 2})
    lab.git("push", "origin", "main", "v1")
    git(lab.remote, "config", "uploadpack.allowFilter", "true")
    monkeypatch.chdir(lab.clone("--filter=blob:none", "--sparse"))
    build = "cp deep/extra . && git describe >> $LOG"
    outcome = qhat("diff", "v1", "main", *lab.RUN, "--build", build, "--format=json")
    assert compared(outcome)["parse"] == (11, 12)
    assert "v1" in lab.logged()


def test_a_hooks_variables_do_not_lead_back_to_the_repository(lab, qhat, monkeypatch):
    lab.write(cost=12)
    before = lab.snapshot()
    monkeypatch.setenv("GIT_DIR", str(lab.work / ".git"))
    monkeypatch.setenv("GIT_INDEX_FILE", str(lab.work / ".git/index"))
    assert qhat("diff", *lab.RUN, "--build", "git add cost").code == 1
    assert lab.snapshot() == before


def test_a_scratch_folder_with_awkward_characters(lab, qhat, tmp_path, monkeypatch):
    (awkward := tmp_path / "it's a $HOME").mkdir()
    monkeypatch.setenv("TMPDIR", str(awkward))
    lab.write(cost=12)
    for spelling in ("{results}", '"{results}"', "'{results}.json'"):
        assert qhat("diff", "--run", f"sh bench.sh > {spelling}").code == 1
    assert os.listdir(awkward) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--run COMMAND"),
        (("--run", "true"), "nothing to compare"),
        (("nowhere", "--run", "true"), "'nowhere' is no commit"),
        (("HEAD~1..HEAD", "--run", "true"), "two arguments"),
        (("HEAD~1", "--run", "true", "--max-time", "soon"), "--max-time must be like"),
        (("HEAD~1", "--run", "true", "--max-runs", "2"), "raise --max-runs"),
        (("HEAD~1", "--run", "true", "--bench-files", "nope"), "'nope' matches no file"),
        (("HEAD~1", "--run", "true", "--bench-files", "."), "differ only in the bench-files"),
    ],
)
def test_refusals(lab, qhat, arguments, words):
    os.utime("cost", (0, 0))  # touched, and not edited
    outcome = qhat("diff", *arguments)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err
