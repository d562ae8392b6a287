"""What `qhat.diff` and `qhat.bisect` take between two pairs, as a share of `import numpy`."""

import subprocess
import sys
import time
from statistics import median

import numpy as np
from replay import COMMITS, Lab

import qhat

BENCHMARKS, TURNS = 200, 5
IMPORT = (
    "import time; start = time.perf_counter(); import numpy; print(time.perf_counter() - start)"
)
NOISE = np.exp(0.03 * np.random.default_rng(0).standard_t(3, (500, BENCHMARKS)))
SEARCHES = {
    "diff, no change": (qhat.diff, ("0", "1"), []),
    "bisect, one benchmark slower": (qhat.bisect, [COMMITS], [(11, 0, 1.1)]),
    "bisect, all slower": (qhat.bisect, [COMMITS], [(11, slice(None), 1.1)]),
}


def steps_of(search, commits, slowdowns):
    """The seconds from each pair's end to the next one's."""
    ends = []
    lab = Lab(NOISE, 0, slowdowns)
    search(
        *commits, lab, better="lower", seed=0, progress=lambda _: ends.append(time.perf_counter())
    )
    return np.diff(ends)


def import_seconds():
    return float(subprocess.check_output([sys.executable, "-c", IMPORT]))


if __name__ == "__main__":
    yardstick = median(import_seconds() for _ in range(TURNS))
    print(f"| {BENCHMARKS} benchmarks; numpy takes {yardstick * 1000:.0f} ms | Mean | Slowest |")
    print("| --- | --- | --- |")
    for name, arguments in SEARCHES.items():
        steps = np.median([steps_of(*arguments) for _ in range(TURNS)], axis=0) / yardstick
        print(f"| {name} | {steps.mean():.2f} | {steps.max():.2f} |")
