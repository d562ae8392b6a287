"""The thresholds of the comparison against a history that were tuned rather than derived.

Each comment ends with what disabling it costs in `benchmarks/ablation.py compare`. All were
first chosen by trial on the suites that it scores.
"""

# The share of the false-alarm rate for the suite as one. At 0.02, a slowdown of 50% in all
# benchmarks is caught 64% of the time instead of 80%.
SUITE_SHARE = 0.1
# The prior mean of a tail's shape. With exponential tails (0), twice as many inert commits fail.
SHAPE = 0.1
# Standard deviations beyond which the base's newest runs may be a new level, and beyond which they
# surely are. Without either, undoing a gain of three runs ago is caught a tenth as often.
STREAK, PLAIN_STREAK = 2.5, 5
# Runs over which the noise estimate fades. Without fading, up to 4 points fewer are caught.
NOISE_MEMORY = 40
# The exponent of a run's scale factor. At 0, about 5 points fewer are caught.
RUN_SCALE = 0.8
# The penalty for leaving a benchmark out of the runner's estimate. If none is left out, making a
# third of the suite faster fails the others in 11% of the commits instead of 1%.
CHANGED = 8
# The share of the variance that a candidate's runs have in common, as one build on one machine.
# The suites have no reruns, so it was chosen on the traces of `benchmarks/judge.py`: at 0, nearly
# three times as many unchanged candidates of four runs fail.
BUILD_SHARE = 0.4
