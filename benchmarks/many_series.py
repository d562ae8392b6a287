"""`find_changes_many` by executor.

    python benchmarks/many_series.py [--series 10000] [--turns 5]

The executors take turns, each in a fresh process, and the medians of wall time are reported. Memory
is the proportional set size of a process and its workers, input included, so that shared pages
count once. Linux only.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from statistics import median

import numpy as np
import psutil

from qhat import find_changes_many

WAYS = ("one core", "all cores", "Dask")
SECONDS_BETWEEN_SAMPLES = 0.1


def make_series(count, points):
    """Noise of 2%, with a step of 10% in every fifth series."""
    random = np.random.default_rng(0)
    table = random.normal(100, 2, (count, points))
    for values in table[::5]:
        values[random.integers(points // 10, points - points // 10) :] += 10
    return {f"series {i}": values for i, values in enumerate(table)}


def write_table(path, layout, series):
    runs = np.transpose(list(series.values())).tolist()
    with path.open("w") as file:
        file.write(f"time,commit,{','.join(series) if layout == 'wide' else 'name,seconds'}\n")
        for run, values in enumerate(runs):
            stamp = f"{1_700_000_000 + 3600 * run},{hashlib.sha256(bytes(run)).hexdigest()[:12]}"
            cells = [f"{value:.3f}" for value in values]
            if layout == "wide":
                file.write(f"{stamp},{','.join(cells)}\n")
            else:
                file.writelines(f"{stamp},{n},{c}\n" for n, c in zip(series, cells, strict=True))


@contextmanager
def executor_for(way):
    cores = len(os.sched_getaffinity(0))
    os.environ["QHAT_THREADS"] = "1" if way == "one core" else str(cores)
    if way == "Dask":
        from distributed import Client

        layout = {"n_workers": cores, "threads_per_worker": 1, "dashboard_address": None}
        with Client(host="127.0.0.1", **layout) as client:
            yield client.get_executor()
    else:
        yield None


def work(args):
    series = make_series(args.series, args.points)
    with executor_for(args.way) as executor:
        start = time.perf_counter()
        found = find_changes_many(series, executor)
        seconds = time.perf_counter() - start
    if found.errors:
        sys.exit(f"some series failed: {found.errors}")
    print(seconds, hashlib.sha256(repr(list(found.items())).encode()).hexdigest())


def measure(way):
    """Seconds, peak bytes, and a digest of the answers."""
    command = [sys.executable, __file__, *sys.argv[1:], "--way", way]
    peak = 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_full_info().pss for process in family))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
        if child.returncode:
            sys.exit(f"the run on {way} failed")
        seconds, digest = child.stdout.read().split()
    return float(seconds), peak, digest


def compare_executors(args):
    turns = [{way: measure(way) for way in WAYS} for _ in range(args.turns)]
    if len({digest for turn in turns for _, _, digest in turn.values()}) > 1:
        sys.exit("the answers differ between executors")
    print(f"| {args.series:,} series of {args.points} points | Time | Speed-up | Peak memory |")
    print("| --- | --- | --- | --- |")
    seconds = {way: median(turn[way][0] for turn in turns) for way in WAYS}
    for way in WAYS:
        speedup, peak = seconds["one core"] / seconds[way], median(turn[way][1] for turn in turns)
        print(f"| {way} | {seconds[way]:.2f} s | {speedup:.2f}x | {peak / 2**20:.0f} MiB |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--points", type=int, default=500)
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--way", choices=WAYS, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.way:
        work(args)
    else:
        compare_executors(args)


if __name__ == "__main__":
    main()
