"""A branch's history is the runs among its tip's ancestors, in ancestry order."""

import json
import random

import pytest
from support.repositories import git

from qhat import read_history


@pytest.fixture
def store(project, tmp_path):
    """A folder in the store's format. Calling it records each commit with the next number."""
    runs = tmp_path / "store" / "runs"
    runs.mkdir(parents=True)
    (runs.parent / "qhat-store.json").write_text('{"version": 1}')

    def add(*commits, branch="main", value=None, **details):
        for commit in commits:
            number = len(list(runs.iterdir()))
            run = {
                "commit": commit,
                "branch": branch,
                "committed": git(project.work, "log", "-1", "--format=%cI", commit),
                "recorded": f"2025-01-01T00:{number // 60:02}:{number % 60:02}Z",
                "results": [{"name": "parse", "unit": "s", "value": value or number}],
            }
            (runs / f"{number}.json").write_text(json.dumps(run | details))
        return commits

    add.path = runs.parent
    return add


def commits_of(history):
    return {series.name: [run.commit for run in series.runs] for series in history.series}


def several(project, count):
    return [project.commit() for _ in range(count)]


def test_ancestry_beats_dates_and_the_order_of_recording(project, store):
    commits = []
    for year in (2030, 2020, 2020, 2025):
        git(
            project.work,
            "commit",
            "--allow-empty",
            "-m.",
            GIT_COMMITTER_DATE=f"{year}-01-01T00:00Z",
        )
        commits.append(git(project.work, "rev-parse", "HEAD"))
    store(*reversed(commits))
    assert commits_of(read_history(store.path)) == {"parse": commits}
    assert commits_of(read_history(store.path, git=False)) != {"parse": commits}


def test_a_merged_branch_comes_just_before_its_merge(project, store):
    git(project.work, "checkout", "-b", "side")
    side = several(project, 2)
    git(project.work, "checkout", "main")
    main = several(project, 2)
    git(project.work, "merge", "--no-ff", "--no-edit", "side")
    merge = git(project.work, "rev-parse", "HEAD")
    store(*side, *main, merge)
    assert commits_of(read_history(store.path)) == {"parse": [*main, *side, merge]}


@pytest.mark.parametrize("clone", [None, [], ["--depth=1"], ["--filter=blob:none"]])
def test_dropped_commits_are_left_out_whatever_is_checked_out(project, store, monkeypatch, clone):
    kept = store(*several(project, 3))
    dropped = store(*several(project, 2))
    git(project.work, "reset", "--hard", kept[-1])
    kept += store(*several(project, 2))
    project.push()
    git(project.work, "checkout", "--detach", dropped[-1])
    if clone is not None:
        monkeypatch.chdir(project.clone(*clone))
    history = read_history(store.path)
    assert commits_of(history) == {"parse": list(kept)}
    assert any("left out 2 run" in note and dropped[0][:7] in note for note in history.notes)


@pytest.mark.parametrize("is_online", [True, False])
def test_a_clone_that_is_behind_loses_no_new_run(project, store, monkeypatch, is_online):
    commits = store(*several(project, 3))
    project.push()
    stale = project.clone()
    commits += store(*several(project, 2))
    project.push()
    monkeypatch.chdir(stale)
    if not is_online:
        git(stale, "remote", "set-url", "origin", stale / "nowhere")
    before = git(stale, "for-each-ref")
    assert commits_of(read_history(store.path)) == {"parse": list(commits)}
    assert git(stale, "for-each-ref") == before


def test_unpushed_commits_are_checked(project, store):
    commits = store(*several(project, 2))
    project.push()
    commits += store(*several(project, 2))
    assert commits_of(read_history(store.path)) == {"parse": list(commits)}


def test_a_renamed_main_branch_keeps_its_history(project, store):
    commits = store(*several(project, 3), branch="master") + store(*several(project, 2))
    assert commits_of(read_history(store.path)) == {"parse": list(commits)}


def test_a_branch_has_the_runs_from_before_it_forked(project, store):
    main = store(*several(project, 4))
    git(project.work, "checkout", "-b", "stable", main[1])
    stable = store(*several(project, 2), branch="stable")
    assert commits_of(read_history(store.path)) == {
        "parse [branch=main]": list(main),
        "parse [branch=stable]": [*main[:2], *stable],
    }


def test_a_merged_branch_keeps_its_runs(project, store):
    main = store(*several(project, 2))
    git(project.work, "checkout", "-b", "side")
    side = store(*several(project, 2), branch="side")
    git(project.work, "checkout", "main")
    git(project.work, "merge", "--no-ff", "--no-edit", "side")
    history = read_history(store.path)
    assert commits_of(history)["parse [branch=side]"] == [*main, *side]
    assert not any("left out" in note for note in history.notes)


def test_edits_count_only_until_a_clean_run_follows(project, store):
    first, second, third = several(project, 3)
    store(first, second)
    store(second, dirty=True)
    store(third)
    store(third, dirty=True)
    assert read_history(store.path).series[0].values.tolist() == [0, 1, 3, 4]


def test_another_projects_runs_are_left_alone(project, store, monkeypatch, tmp_path):
    commits = store(*several(project, 3))
    git(tmp_path, "init", "other")
    monkeypatch.chdir(tmp_path / "other")
    history = read_history(store.path)
    assert (commits_of(history), history.notes) == ({"parse": list(commits)}, ())


@pytest.mark.parametrize("is_shallow", [False, True])
@pytest.mark.parametrize("revision", ["v1", "HEAD~2", "old", "v1^"])
def test_any_revision_cuts_a_history(project, store, monkeypatch, revision, is_shallow):
    commits = several(project, 5)
    store(*commits[:2], *commits[3:])
    git(project.work, "tag", "-am.", "v1", commits[2])
    git(project.work, "branch", "old", commits[2])
    for ref in ("main", "v1", "old"):
        project.push(ref)
    if is_shallow:
        monkeypatch.chdir(project.check_out("main"))
    assert commits_of(read_history(store.path, until=revision)) == {"parse": commits[:2]}
    assert commits_of(read_history(store.path, after=revision)) == {"parse": commits[3:]}


def measure(store, commits, level):
    noise = random.Random(commits[0])
    for commit in commits:
        store(commit, value=level * noise.gauss(1, 0.01))


@pytest.fixture
def nightly(project, store):
    """A doubling among commits that nobody measured."""

    def make(message="Change"):
        measure(store, several(project, 12), 1)
        unmeasured = [project.commit(), project.commit(message), *several(project, 9)]
        measure(store, several(project, 5), 2)
        return unmeasured

    return make


def test_a_range_counts_and_accepts_the_commits_that_were_never_measured(store, nightly, qhat):
    unmeasured = nightly()
    outcome = qhat("check", store.path)
    assert (outcome.code, "11 never measured" in outcome.out) == (1, True), outcome
    for accepted, code in [
        (unmeasured[1][:8], 0),
        ("HEAD~9..HEAD~7", 0),
        ("HEAD~9..", 0),
        (f"{unmeasured[0]}~3", 1),
    ]:
        assert qhat("check", store.path, "--accept", accepted).code == code


def test_since_takes_a_tag_that_was_never_measured(project, store, nightly, qhat):
    git(project.work, "tag", "v1", nightly()[0])
    measure(store, several(project, 10), 2)
    assert [qhat("check", store.path, *flags).code for flags in ([], ["--since=v1"])] == [0, 1]


def test_filling_in_old_commits_does_not_age_a_regression_out(store, nightly, qhat):
    before, guilty, *after = nightly()
    measure(store, [before], 1)
    measure(store, [guilty, *after], 2)
    outcome = qhat("check", store.path)
    assert (outcome.code, guilty[:7] in outcome.out) == (1, True), outcome


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("Check bounds\n\nQhat-Accept: pars*", 0),
        ("Squashed\n\n    Check bounds\n\n    qhat-accept: parse\n\n    Tidy up", 0),
        ("Check bounds\n\nQhat-Accept: serve", 1),
        ("Explain how Qhat-Accept: parse works", 1),
    ],
)
def test_a_trailer_accepts_its_own_commits_slowdown(store, nightly, qhat, message, code):
    nightly(message)
    assert qhat("check", store.path).code == code
