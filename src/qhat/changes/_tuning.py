"""The thresholds of `find_changes` that were tuned rather than derived.

`python benchmarks/ablation.py changes` switches each off in turn, or halves and doubles it, and
scores the result. The comments say how each value was chosen, or what is lost without it, on the
real suites and simulated series of that script and on the data of benchmarks/accuracy.py.
Statistics and their costs are squared z scores; sigma is the noise's standard deviation.
"""

# Piece lengths, in runs

# By definition: one or two odd runs are outliers.
MIN_SEGMENT = 3
# The most that still confirms a regression five runs before the end, with one run to spare.
RUNS_TO_CONFIRM = 4
# The weight of the pooled variance in a piece's own. Without it, 8% of AR(1) series alarm, not 1%.
PRIOR_RUNS = 6
# To estimate a piece's spread or density. 5 gives false alarms, and 30 finds fewer small steps.
FEWEST_FOR_SHAPE = 15

# Obvious steps

# In sigmas. By definition: what anyone would see in a plot.
OBVIOUS_STEP = 10
# Standard errors of sigma's estimate that count in a step's favour. It misses 1 in 2,000 obvious
# steps, and without it 1 in 10.
SIGMA_MARGIN = 2.9
# In sigmas of the nearest runs, to be tested at all. With 5, obvious steps are missed; with 0,
# spikes pass as steps.
JUMP = 4
# The runs on each side that give sigma. With no limit, a trend's bends pass as obvious steps.
FLANK = 30
# In median differences between runs. Without it, a spike in a short piece hides the steps by it.
SPIKE = 4
# Times the root of the runs. More spikes are a second mode, and removing them adds false alarms.
RARE_SPIKES = 0.25

# E-Divisive

# In sigmas: distances are capped here, so that spikes weigh little. With 2, 5% fewer recent
# regressions are caught; with 6, fewer small ones.
CAP = 4
# In caps: values are clipped this far from the median. Half and twice that both catch fewer.
REACH = 2.5
# The longest seeded interval, in runs. Its sums of distances must fit 16 bits, which allows 326.
MAX_INTERVAL = 300
# In caps, and in caps for each e-fold of a window's runs: lower scores are not tested. For speed:
# as high as leaves the findings on real suites as they are without them.
HOPELESS = 1.3
HOPELESS_GROWTH = 0.45
# The permutations that may reach the score before a test gives up. With none, 2% fewer fresh
# regressions are caught.
CLOSE_CALL = 3

# Modes. Without this filter, half of the series from simulated runner pools alarm, and not 3%.

# To both levels together. With 9, false changes on real runners' noise double.
VISITS = 6
# The same, at an obvious step. With 6, 1% fewer regressions are caught in real suites.
VISITS_IF_OBVIOUS = 9
# The longest mean visit, in runs. With 15, pools that keep a host for 15 runs alarm. With no limit,
# a regression that has come and gone three times is hidden.
MEAN_VISIT = 30
# The runs to each side in which visits are counted. It keeps time linear. With 100, pools alarm.
NEIGHBOURHOOD = 200
# In median differences between runs. Without it, noise passes as visits and hides small steps.
MODE_GAP = 4

# Steps

# A step's statistic must reach 2 ln(runs) + PENALTY. Each point less adds a third to the alarms on
# AR(1) series, and each point more loses small steps in real suites.
PENALTY = 12.5
# A gap of this share of the central range makes a piece multimodal. Without it, 1 in 8 shifts that
# are smaller than the gap is found, not 7 in 10.
MIXTURE_GAP = 0.35
# Of the posterior at each end of `index_range`. Under 0.025, as real noise is not Student's t.
LEFT_OUT = 0.015

# Drifts

# What a drift's first cut costs beyond its abruptness, and what each further cut earns. Without
# the first, 1% of real suites' steps pass as drifts; without the second, half the trends as steps.
FIRST_CUT = 8
FURTHER_CUT = 22
# By which a ramp must fit better than one step. With 0, a fifth of AR(1) series have a drift.
RAMP_ADVANTAGE = 4
# A jump between two runs that is abrupt whatever the lines say. It finds steps in a random walk.
CLEAR_JUMP = 30

# Outliers. These are conventions, and change no step or drift.

# The significance level of the ESD test, and of an unconfirmed tail.
OUTLIER_LEVEL = 0.01
# The largest share of a piece that can be outliers. More are a second mode.
OUTLIER_SHARE = 0.1
# In runs: twice what confirms a change.
LONGEST_TAIL = 8
