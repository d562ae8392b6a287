"""The thresholds that were tuned rather than derived, and how each was chosen.

The figures are from `benchmarks/ablation.py suites`, and say what changes without the threshold.
"""

# With fewer benchmarks, one's own change cannot be outvoted. In fewer runs, no change is found.
FEWEST_SIBLINGS, FEWEST_RUNS = 4, 11
PANEL = 40
MEMORY = 160
SHRINKAGE = 1.0
SPIKE = 4
EVIDENCE = 20
QUIETER = 0.9
STRAY = 4
TRACE_RANGE = 8
MAJORITY_EVIDENCE = 0.5
SUITE_EVIDENCE = 3
