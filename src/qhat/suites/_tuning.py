"""The thresholds that were tuned rather than derived, and how each was chosen.

The figures are from `benchmarks/ablation.py suites`, in percentage points.
"""

# With fewer benchmarks, one's own change cannot be outvoted. In fewer runs, no change is found.
FEWEST_SIBLINGS, FEWEST_RUNS = 4, 11
# The benchmarks that are fitted together, at a cubic cost. This holds the widest real suite; half
# of it catches about 4 points less.
PANEL = 40
# The runs that the one-factor model is worth, for each benchmark. Without it, 7 to 18 points fewer
# of the recent slowdowns are caught.
SHRINKAGE = 1.0
# The squared z score beyond which a result misleads its siblings less. Without it, 7 points fewer
# are caught after five runs.
SPIKE = 4
# The squared z score that keeps a move in the levels. Half of it blames twice the bystanders, and
# twice it catches 5 to 10 points less.
EVIDENCE = 20
# How many times that a move of the whole suite needs. At 1, twice the bystanders are blamed.
SUITE_EVIDENCE = 3
# The same, where most got slower and the rest stayed. At 3, 16 points fewer of those are caught.
MAJORITY_EVIDENCE = 0.5
# A benchmark is adjusted if that leaves less than this share of its noise. It changes no score: it
# is there so that results on a quiet machine are shown as measured, and need no fit.
QUIETER = 0.9
# The robust standard deviations by which a benchmark must differ from the suite's change to keep
# its own. It changes no score, but without it a regression could hide in a change of machine.
STRAY = 4
# A faint step that cannot be placed within this many runs is a trace of the runner. It blames a
# tenth fewer runs, and catches about 4 points fewer of the 5% slowdowns.
TRACE_RANGE = 8
