"""`qhat diff` and `qhat bisect` beside asv and `git bisect run`, on a real library.

The library's released source becomes a repository of 30 commits. One of them makes a hot function
slower, and the others add a comment. All tools run the same three benchmarks. With `duet`, it
instead compares running two commits at once with running them in turn.

usage: real_search.py [duet]
"""

import json
import os
import random
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from peers import python_of
from real_suites import print_table
from replay import judged_in_turns

LIBRARY, COMMITS, CULPRITS = "tomli==2.2.1", 30, (4, 11, 19, 26)
PARSER = Path("src/tomli/_parser.py")
HOT = "def skip_chars(src: str, pos: Pos, chars: Iterable[str]) -> Pos:\n"
SLOWER = HOT + "    chars = set(chars)\n"
SUITE = """
import tomli

KEYS = "\\n".join(f"key{n} = {n}" for n in range(300))
ARRAY = "values = [" + ", ".join(["true"] * 900) + "]"
TEXT = 'text = "' + "lorem ipsum " * 900 + '"'

def time_keys():
    tomli.loads(KEYS)

def time_array():
    tomli.loads(ARRAY)

def time_text():
    tomli.loads(TEXT)
"""
RUNNER = """
import json, statistics, sys, timeit
sys.path[:0] = ["src", "asv_bench"]
import suite

works = {name: work for name, work in vars(suite).items() if name.startswith("time_")}
times = {n: statistics.median(timeit.repeat(w, number=1, repeat=5)) for n, w in works.items()}
if len(sys.argv) > 1:
    sys.exit(times["time_array"] > float(sys.argv[1]))
print(json.dumps([{"name": name, "unit": "s", "value": value} for name, value in times.items()]))
"""
RUN = [sys.executable, "-S", "run.py"]
SLOWED = "time_array"
RANDOM = np.random.default_rng()
# Installing is a copy, so that asv pays no more for a build than the others do.
COPY = "import shutil, site, sys; shutil.copytree(sys.argv[1], site.getsitepackages()[0], dirs_exist_ok=True)"  # noqa: E501
ASV = {
    "version": 1,
    "project": "tomli",
    "repo": ".",
    "branches": ["main"],
    "environment_type": "virtualenv",
    "benchmark_dir": "asv_bench",
    "build_command": [],
    "uninstall_command": [],
    "install_command": [f'python -c "{COPY}" {{build_dir}}/src'],
    "env_dir": "../asv",
    "results_dir": "../results",
}


def call(folder, *command, check=True):
    words = list(map(str, command))
    return subprocess.run(words, cwd=folder, check=check, capture_output=True, text=True)


def git(folder, *arguments):
    author = "-c", "user.name=qhat", "-c", "user.email=qhat@example.invalid"
    return call(folder, "git", *author, *arguments).stdout.strip()


def released_source(folder):
    pip = python_of("asv"), "-m", "pip"
    call(folder, *pip, "download", "--no-deps", "--no-binary", "tomli", LIBRARY)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    project = folder / LIBRARY.replace("==", "-")
    (project / "asv_bench").mkdir()
    (project / "asv_bench/__init__.py").touch()
    (project / "asv_bench/suite.py").write_text(SUITE)
    (project / "run.py").write_text(RUNNER)
    (project / "asv.conf.json").write_text(json.dumps(ASV))
    (project / ".gitignore").write_text("__pycache__\n")
    git(project, "init", "--initial-branch", "main")
    git(project, "add", "--all")
    git(project, "commit", "--message", "The release")
    return project


def history_with(project, release, culprit):
    """The commits' ids, from the release on."""
    git(project, "reset", "--hard", release)
    for number in range(1, COMMITS + 1):
        source = (project / PARSER).read_text() + f"# Note {number}\n"
        assert HOT in source
        (project / PARSER).write_text(source.replace(HOT, SLOWER) if number == culprit else source)
        git(project, "commit", "--all", "--message", f"Commit {number}")
    return git(project, "rev-list", "--reverse", "main").split()


def results_of(printed):
    return {result["name"]: result["value"] for result in json.loads(printed)}


def qhat_command(project, *arguments):
    command = sys.executable, "-m", "qhat", *arguments, "--run", " ".join(RUN), "--format", "json"
    done = call(project, *command, "--max-time", "20s", check=False)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    return done


def asv(project, *arguments):
    # asv writes a description of the machine into the home folder.
    program = python_of("asv").with_name("asv")
    return call(project, "env", f"HOME={project.parent}", program, *arguments, check=False)


def qhat_bisect(project, good, bad):
    done = qhat_command(project, "bisect", good, bad, "--include", SLOWED)
    return [culprit["commits"] for culprit in json.loads(done.stdout)["culprits"]]


def asv_find(project, good, bad):
    printed = asv(project, "find", f"{good}..{bad}", f"suite.{SLOWED}").stdout
    found = re.findall(r"Greatest regression found: (\w+)", printed)
    return [[git(project, "rev-parse", commit)] for commit in found]


def git_bisect(project, good, bad):
    """One run of each commit, against the midpoint of the ends' medians of five."""
    ends = []
    for commit in good, bad:
        git(project, "checkout", commit)
        ends.append(np.median([results_of(call(project, *RUN).stdout)[SLOWED] for _ in range(5)]))
    git(project, "bisect", "start", bad, good)
    printed = git(project, "bisect", "run", *RUN, np.mean(ends))
    git(project, "bisect", "reset", "main")
    return [re.findall(r"(\w{40}) is the first bad commit", printed)]


def qhat_diff(project, base, candidate):
    return qhat_command(project, "diff", base, candidate).returncode == 1


def asv_continuous(project, base, candidate):
    done = asv(project, "continuous", base, candidate)
    if not re.search("PERFORMANCE|NOT SIGNIFICANTLY CHANGED|CHANGED SIGNIFICANTLY", done.stdout):
        raise SystemExit(done.stdout + done.stderr)
    return "PERFORMANCE DECREASED" in done.stdout


def timed(tool, *arguments):
    start = time.perf_counter()
    return tool(*arguments), time.perf_counter() - start


def compare(project):
    release = git(project, "rev-parse", "main")
    asv(project, "machine", "--yes")
    asv(project, "setup")
    searches, diffs = (defaultdict(lambda: defaultdict(list)) for _ in range(2))
    for culprit in CULPRITS:
        commits = history_with(project, release, culprit)
        for tool in qhat_bisect, asv_find, git_bisect:
            found, seconds = timed(tool, project, commits[0], commits[-1])
            own = searches[tool.__name__.replace("_", " ")]
            own["Named the culprit"].append([commits[culprit]] in found)
            own["Blamed an innocent"].append(any(commits[culprit] not in ids for ids in found))
            own["Seconds"].append(seconds)
        for tool in qhat_diff, asv_continuous:
            own = diffs[tool.__name__.replace("_", " ")]
            for figure, last in (
                ("Failed the culprit", culprit),
                ("Failed an innocent", culprit + 1),
            ):
                failed, seconds = timed(tool, project, commits[last - 1], commits[last])
                own[figure].append(failed)
                own["Seconds"].append(seconds)
    print_table(f"{len(CULPRITS)} searches", searches, {"Seconds": ".1f"})
    print_table(f"{len(CULPRITS)} pairs of commits", diffs, {"Seconds": ".1f"})


def pair(checkouts, at_once):
    """A run of each checkout. Which one starts first, and on which core, is random."""
    cores, started = random.sample(sorted(os.sched_getaffinity(0)), 2), {}
    for checkout, core in zip(random.sample(checkouts, 2), cores, strict=True):
        command = ["taskset", "--cpu-list", str(core), *RUN] if at_once else RUN
        started[checkout] = subprocess.Popen(command, cwd=checkout, stdout=subprocess.PIPE)
        if not at_once:
            started[checkout].wait()
    return [results_of(started[checkout].communicate()[0]) for checkout in checkouts]


def duet(project, blocks=8, pairs=20):
    commits = history_with(project, "main", 1)
    checkouts = [project.with_name(side) for side in ("base", "candidate")]
    for checkout, commit in zip(checkouts, commits, strict=False):
        git(project, "worktree", "add", checkout, commit)
    results = defaultdict(lambda: defaultdict(list))
    for _ in range(blocks):
        for way, at_once in ("In turn", False), ("At once", True):
            runs, seconds = timed(
                lambda both: [pair(checkouts, both) for _ in range(pairs)], at_once
            )
            sides = [iter(side) for side in zip(*runs, strict=True)]
            verdict = judged_in_turns(lambda side, of=sides: next(of[int(side)]), pairs, RANDOM)
            found = {comparison.name: comparison for comparison in verdict.comparisons}
            results[way]["Seconds"].append(seconds)
            results[way]["Size found"].append(found[SLOWED].relative_change)
            results[way]["Caught"].append(found[SLOWED].status == "regression")
            results[way]["Detectable size"].append(verdict.detectable)
    print_table(f"{blocks} times {pairs} pairs", results, {"Seconds": ".1f"})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        (duet if sys.argv[1:] == ["duet"] else compare)(released_source(Path(temporary)))
