"""A lasting doubling is never a plain pass, whatever the machines do meanwhile."""

import numpy as np
from hypothesis import given, settings, strategies as st
from support.hosted import hosted, slowed
from support.runs import table

from qhat import analyze, check


@st.composite
def machines(draw, count):
    """For each run, the number of one of up to four machines."""
    kinds = draw(st.integers(1, 4))
    runs, stay = np.arange(count), draw(st.sampled_from([1, 2, 3, 5, 10]))
    random = np.random.default_rng(draw(st.integers(0, 99)))
    patterns = [
        (runs + draw(st.integers(0, 9))) // stay % kinds,
        random.integers(kinds, size=count)[runs // stay],
        (runs >= count - draw(st.integers(1, 12))).astype(int),
    ]
    return draw(st.sampled_from(patterns))


@st.composite
def doubled_suites(draw):
    """The heading and the rows of a table."""
    count, width = draw(st.sampled_from([20, 40, 80])), draw(st.sampled_from([1, 2, 3, 5, 10]))
    seed, swing = draw(st.integers(0, 999)), draw(st.sampled_from([0, 0.03, 0.08]))
    times = hosted(seed, count, width, swing=swing)
    cpus, hosts = draw(machines(count)), draw(machines(count))
    # A new machine that is much faster would cancel a doubling, and nothing could tell.
    cpu_speeds, host_speeds = np.random.default_rng(seed).uniform(
        [[1], [1]], [[1.25], [1.1]], (2, 4)
    )
    times *= (cpu_speeds[cpus] * host_speeds[hosts])[:, None]

    subset = draw(st.sets(st.integers(0, width - 1), min_size=1))
    times = slowed(times, list(subset), count - draw(st.integers(5, 10)), 2)
    spiked = draw(st.sampled_from([slice(None), min(subset)]))
    times[-draw(st.integers(1, 14)), spiked] *= draw(st.sampled_from([1, 0.5, 2, 10]))
    heading = ",".join(["commit,cpu,host", *(f"b{n} (ms)" for n in range(width))])
    rows = [(f"c{n}", f"model {cpus[n]}", f"box{hosts[n]}", *times[n]) for n in range(count)]
    return heading, rows


@settings(max_examples=120)
@given(suite=doubled_suites())
def test_a_lasting_doubling_is_never_a_plain_pass(read, suite):
    assert check(analyze(read(table(*suite)))).status in ("failed", "inconclusive")
