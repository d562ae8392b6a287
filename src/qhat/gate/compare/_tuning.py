"""The thresholds that were tuned rather than derived, and what each trades."""

# How the rate of false failures is shared out. The rest goes to each benchmark's own change.
SUITE_SHARE, RAW_SHARE = 0.1, 0.1
# The share of that rate that pairs use. The rest allows for noise that their model does not fit.
PAIRS_SHARE = 0.4
# The prior mean of a tail's shape: 0 is exponential, and more is safer on short histories.
SHAPE = 0.1
# Noises beyond which the newest runs may be a new level, and beyond which they surely are.
STREAK, PLAIN_STREAK = 2.5, 5
# The share of the noise that all runs of one build have in common. More gains less from reruns.
BUILD_SHARE = 0.15
# Runs over which the noise fades. Shorter follows a new fleet sooner, and is noisier.
NOISE_MEMORY = 40
# How fully a run's unrest scales its noise. Lower lets one disturbed run fail a build.
RUN_SCALE = 0.8
# What it costs to doubt a benchmark as a witness to the runner. Higher blames more bystanders.
CHANGED = 8
