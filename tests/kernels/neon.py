"""Fails unless the aarch64 compiler made NEON of each portable kernel.

python tests/kernels/neon.py ASSEMBLY
"""

import re
import sys
from pathlib import Path

DRAWS = ["mla.4s", "umull2.2d"]
DISTANCES = ["fmla.2d", "fminnm.2d", "fsqrt.2d"]
# The vector instructions that each kernel's inner loops need.
WANTED = {
    "shuffle_abreast": DRAWS,
    "scan_sides": ["fmaxnm.2d", "fadd.2d"],
    "scan_ranks": [*DRAWS, "add.2d", "fmla.2d", "fmaxnm.2d"],
    "scan_buckets": [*DRAWS, "add.2d"],
    "bound_levels": ["uabd.16b", "uaddlp.2d", "fmla.2d"],
    "credit_pairs": [*DISTANCES, "fcmgt.2d"],
    "sum_moments": DISTANCES,
    "scan_means": [*DRAWS, "fmla.2d"],
    "scan_rows": [*DISTANCES, "smin.8h", "add.8h", "scvtf.2d"],
    "sum_sorted": [*DRAWS, "fmla.2d"],
    "advance_runs": ["fmla.2d", "fdiv.2d"],
}


def main(assembly):
    bodies = dict(re.findall(r"(?ms)^(\w[\w.]*):\n(.*?)\t\.size", assembly))

    def instructions(function):
        """Its own, and those of the functions that it calls."""
        body = bodies.get(function, "")
        own = {".".join(found) for found in re.findall(r"\t(\w+)\tv\d+\.(\w+)", body)}
        return own.union(*map(instructions, set(re.findall(r"\tbl\t(\S+)", body))))

    faults = []
    for kernel, wanted in WANTED.items():
        found = set().union(*(instructions(name) for name in bodies if name.startswith(kernel)))
        faults += [f"{kernel} has no {each}" for each in wanted if each not in found]
    print("\n".join(faults) or f"NEON: in all {len(WANTED)} kernels")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).read_text(encoding="utf-8")))
