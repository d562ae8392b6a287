"""The commands that people run every day, timed as whole processes against a yardstick each.

    python benchmarks/commands.py [--turns 5] [WORD...]

The two sides of a row take turns. Each time is the median, and words choose among the rows. The
series have 2% noise, and every fifth has a step. With "shared noise", all series of a run also move
together by 5%, so that there is a runner effect to fit. qhat must find the regression in the first.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from many_series import make_series, write_table
from peers import python_of

QHAT = Path(sys.executable).with_name("qhat")
# An installed package has its byte code, and no CI's variables may pass for the build's.
ENVIRONMENT = {key: os.environ[key] for key in ("PATH", "HOME") if key in os.environ}
START = 1_700_000_000


def command(*arguments, status=0, says="", folder=".", **variables):
    def seconds():
        start = time.perf_counter()
        done = subprocess.run(
            arguments, cwd=folder, env=ENVIRONMENT | variables, capture_output=True, text=True
        )
        taken = time.perf_counter() - start
        if done.returncode != status or says not in done.stdout:
            sys.exit(f"{arguments}: exit {done.returncode}\n{done.stdout[:500]}{done.stderr}")
        return taken

    return seconds


def suite(count, runs, runner=0.0):
    """`runner` is the spread of a factor that all series of a run share, as on a hosted runner."""
    factors = np.exp(np.random.default_rng(1).normal(0, runner, runs))
    series = {name: values * factors for name, values in make_series(count, runs).items()}
    series["series 0"] += 50 * (np.arange(runs) >= runs - 6)
    return series


def check(count, runs, layout="wide", runner=0.0):
    write_table(Path("results.csv"), layout, suite(count, runs, runner))
    return command(QHAT, "check", "results.csv", "--better=lower", status=1, says="series 0 ")


def against_otava(count):
    ours = check(count, 500, runner=0.05)
    metrics = [f"series {number}" for number in range(count)]
    test = {"type": "csv", "file": "results.csv", "time_column": "time", "metrics": metrics}
    Path("otava.yaml").write_text(json.dumps({"tests": {"all": test | {"attributes": ["commit"]}}}))
    otava = python_of("otava").with_name("otava")
    flags = ("--config-file=otava.yaml", "--since=2000-01-01", "--output=regressions_only")
    return ours, command(otava, "analyze", "all", *flags, says="series ")


def against_pandas(layout, runner=0.0):
    reading = "import pandas; pandas.read_csv('results.csv')"
    return check(10_000, 500, layout, runner), command(sys.executable, "-c", reading)


def against_numpy(runner=0.0):
    return check(50, 500, runner=runner), command(sys.executable, "-c", "import numpy")


def judge_against_check():
    yardstick = check(1000, 200)
    candidate = {name: values[-2:-1].copy() for name, values in suite(1000, 200).items()}
    candidate["series 1"] *= 2
    write_table(Path("candidate.csv"), "wide", candidate)
    flags = ("--candidate=candidate.csv", "--better=lower")
    return command(QHAT, "judge", "results.csv", *flags, status=1, says="series 1 "), yardstick


def git(folder, *arguments, feed=""):
    author = ("-c", "user.name=qhat", "-c", "user.email=qhat@example.org")
    arguments = ["git", "-C", folder, *author, *arguments]
    return subprocess.run(arguments, input=feed, check=True, capture_output=True, text=True).stdout


def project(commits, runs, count=200):
    """A clone whose last commits are in its store, but for the newest, which has a result file."""
    remote, clone = Path(f"remote-{commits}").resolve(), Path(f"clone-{commits}")
    git(".", "init", "--bare", "--initial-branch=main", remote)
    dates = [START + 6 * 3600 * number for number in range(commits)]
    script = (f"commit refs/heads/main\ncommitter qhat <> {date} +0000\ndata 0\n" for date in dates)
    git(remote, "fast-import", feed="".join(script))
    git(".", "clone", remote, clone)
    ids = git(clone, "rev-list", "--reverse", "main").split()
    series = {name: values[-runs - 1 :] for name, values in suite(count, 2001).items()}
    table = np.transpose(list(series.values())).round(3)
    stored = zip(ids[-runs - 1 : -1], dates[-runs - 1 :], table, strict=False)
    rows = [f"{date},{commit},{','.join(map(str, row))}\n" for commit, date, row in stored]
    header = ",".join(f"{name} (ms)" for name in series)
    (clone / "old.csv").write_text(f"time,commit,{header}\n{''.join(rows)}")
    (clone / "run.csv").write_text(f"commit,{header}\n{ids[-1]},{','.join(map(str, table[-1]))}\n")
    command(QHAT, "record", "old.csv", "--into=git:qhat-results", "--branch=main", folder=clone)()
    return partial(command, QHAT, status=1, says="series 0 ", folder=clone, CI="true")


def ci_as_the_store_grows():
    return [project(runs + 1, runs)("ci", "run.csv") for runs in (2000, 200)]


def ancestry_in_a_large_repository():
    qhat = project(100_000, 500)
    return qhat("check", "git:qhat-results"), qhat("check", "git:qhat-results", "--no-git")


SMALL, LARGE = "`qhat check`, 50 series of 500 runs", "`qhat check`, 10,000 series of 500 runs"
NUMPY, PANDAS, OTAVA = "`import numpy`", "pandas, only reading it", "`otava analyze`"
ROWS = {
    (f"{SMALL}, shared noise", OTAVA): partial(against_otava, 50),
    ("`qhat check`, 500 series of 500 runs, shared noise", OTAVA): partial(against_otava, 500),
    (SMALL, NUMPY): against_numpy,
    (f"{SMALL}, shared noise", NUMPY): partial(against_numpy, 0.05),
    (f"{LARGE}, wide CSV", PANDAS): partial(against_pandas, "wide"),
    (f"{LARGE}, wide CSV, shared noise", PANDAS): partial(against_pandas, "wide", 0.05),
    (f"{LARGE}, long CSV", PANDAS): partial(against_pandas, "long"),
    ("`qhat judge`, 1,000 series of 200 runs", "`qhat check`"): judge_against_check,
    ("`qhat ci`, 200 benchmarks, 2,000 stored runs", "200 stored runs"): ci_as_the_store_grows,
    ("`qhat check`, 500 runs among 100,000 commits", "`--no-git`"): ancestry_in_a_large_repository,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*")
    parser.add_argument("--turns", type=int, default=5)
    args = parser.parse_args()
    print("| Command | Time | Against | Its time | Ratio | Turns |\n" + "| --- " * 6 + "|")
    for (work, yardstick), prepare in ROWS.items():
        if not all(word in f"{work} {yardstick}" for word in args.words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            sides = prepare()
            _warm_up, *turns = ([side() for side in sides] for _ in range(args.turns + 1))
            os.chdir(Path(folder).parent)
        ours, theirs = map(median, zip(*turns, strict=True))
        ratios = sorted(mine / other for mine, other in turns)
        times = f"{ours:.2f} s | {yardstick} | {theirs:.2f} s"
        spread = f"{ratios[0]:.3g} to {ratios[-1]:.3g}"
        print(f"| {work} | {times} | {ours / theirs:.3g} | {spread} |", flush=True)


if __name__ == "__main__":
    main()
