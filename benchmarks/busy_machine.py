"""`qhat judge` on real runs of pytest-benchmark, while busy processes come and go beside them.

A small project has a base commit, one that changes only its README, and one that gives a single
benchmark more work. The three checkouts take turns, as in the recipe of docs/judge.md.
"""

import json
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from real_suites import print_table

RUNS, SHORTEST_HISTORY = 120, 30
ROUNDS_BY_COMMIT = {"base": 100, "inert": 100, "slower": 110}
PROJECT = """
import json, re, zlib
import pytest

ROUNDS = {rounds}
WORDS = [str(n * 7919 % 1009) for n in range(2000)]
TEXT = " ".join(WORDS)
WORK = dict(
    parse=lambda: [json.loads("[1, 2.5, null]") for _ in range(ROUNDS)],
    dump=lambda: json.dumps(WORDS),
    sort=lambda: sorted(WORDS),
    search=lambda: re.findall("1.", TEXT),
    compress=lambda: zlib.compress(TEXT.encode()),
    convert=lambda: sum(map(int, WORDS)),
    index=lambda: dict(enumerate(WORDS)),
    split=lambda: set(TEXT.split()),
)

@pytest.mark.parametrize("name", WORK)
def test_work(benchmark, name):
    benchmark(WORK[name])
"""


def come_and_go(seed):
    spells = random.Random(seed)
    while True:
        until = time.monotonic() + spells.uniform(0.5, 8)
        while time.monotonic() < until:
            bytearray(2**22).count(1)
        time.sleep(spells.uniform(0.5, 8))


def check_out_commits(folder):
    def git(*arguments):
        author = "-c", "user.name=qhat", "-c", "user.email=qhat@example.invalid"
        subprocess.run(["git", *author, *arguments], cwd=project, check=True, capture_output=True)

    (project := folder / "project").mkdir()
    git("init")
    for side, rounds in ROUNDS_BY_COMMIT.items():
        (project / "README").write_text(side)
        (project / "test_work.py").write_text(PROJECT.format(rounds=rounds))
        git("add", ".")
        git("commit", "--message", side)
        git("worktree", "add", "--detach", folder / side)


def measure(checkout, number):
    result = checkout.with_suffix(".runs") / f"{number}.json"
    result.parent.mkdir(exist_ok=True)
    options = "--benchmark-max-time=0.1", f"--benchmark-json={result}"
    command = [sys.executable, "-m", "pytest", *options]
    subprocess.run(command, cwd=checkout, check=True, capture_output=True)
    return result


def failing(base, candidate):
    qhat = Path(sys.executable).with_name("qhat")
    command = [qhat, "judge", *base, "--candidate", *candidate, "--format=json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    comparisons = json.loads(done.stdout)["judgement"]["comparisons"]
    return [each["name"] for each in comparisons if each["status"] == "regression"]


def trials():
    """A way to judge, the base's runs, and the candidate's."""
    for run in range(RUNS):
        one = slice(run, run + 1)
        if run >= SHORTEST_HISTORY:
            yield "One run against the history", slice(run), one
            yield "One file on each side", one, one


def compare(runs):
    results = defaultdict(lambda: defaultdict(list))
    for way, old, new in trials():
        inert, slower = (
            failing(runs["base"][old], runs[side][new]) for side in ("inert", "slower")
        )
        results[way]["Unchanged commit failed"].append(bool(inert))
        results[way]["Caught: 10% more work"].append(any("parse" in name for name in slower))
    print_table("A busy machine", results)


def main(folder):
    check_out_commits(folder)
    runs = {side: [] for side in ROUNDS_BY_COMMIT}
    with multiprocessing.Pool() as neighbours:
        neighbours.map_async(come_and_go, range(os.cpu_count()), chunksize=1)
        for number in range(RUNS):
            for side, files in runs.items():
                files.append(measure(folder / side, number))
    compare(runs)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
