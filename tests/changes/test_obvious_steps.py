"""What anyone would see in a plot is found, at the very run, and with levels that runs had."""

import numpy as np
import pytest
from support.series import noise

from qhat import find_changes


def staircase(seed):
    """(values, steps, levels, sigmas): steps of ten sigmas or more, five runs or more apart."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 7)
    lengths = random.integers(5, random.choice([6, 8, 15, 40, 200]), count + 1)
    lengths[0] += lengths.sum() < 11
    signs = random.choice([[1], [-1], [1, -1], [1, -1]][seed % 4], count)
    sizes = 10 * random.choice([1, 1.5, 3, 10, 100]) ** random.random(count)
    if random.random() < 0.5:
        levels = 1e4 + np.cumsum([0, *(signs * sizes)])
        sigmas = np.ones(count + 1)
    else:
        share = random.choice([0.002, 0.01, 0.03])
        levels = np.cumprod([10, *(1 / np.maximum(1 - sizes * share, 0.1)) ** signs])
        sigmas = share * levels
    values = random.normal(levels.repeat(lengths), sigmas.repeat(lengths))
    return values, lengths.cumsum()[:-1].tolist(), levels, sigmas


def test_fewer_than_one_obvious_step_in_2000_is_missed():
    planted = missed = extra = 0
    for seed in range(2000):
        values, steps, levels, sigmas = staircase(seed)
        found = {change.index: change for change in find_changes(values) if change.what == "level"}
        planted += len(steps)
        missed += len(set(steps) - set(found))
        extra += len(set(found) - set(steps))
        if set(steps) <= set(found):
            reported = [found[steps[0]].before, *(found[step].after for step in steps)]
            assert (abs(reported - levels) < 3 * sigmas).all(), seed
    assert missed < planted / 2000
    assert extra < planted / 100


@pytest.mark.parametrize("pvalue", [0.005, 1e-7])
@pytest.mark.parametrize(
    ("levels", "lengths", "jitter"),
    [
        ([10, 12, 24], [20, 4, 8], 0.01),
        ([10, 20, 13], [25, 5, 5], 0.01),
        ([10, 20, 30], [22, 2, 7], 0.01),
        ([10, 20, 30], [22, 1, 7], 0.01),
        ([10, 20], [6, 6], 0.01),
        ([10, 20], [6, 6], 0),
        ([10, 15, 10], [30, 3, 3], 0),
        ([10, 15, 10], [30, 6, 1], 0),
    ],
)
def test_short_pieces_keep_their_own_levels(levels, lengths, jitter, pvalue):
    values = np.repeat(levels, lengths) * (1 + jitter * noise(sum(lengths)))
    findings = find_changes(values, pvalue=pvalue)
    assert [change.index for change in findings] == np.cumsum(lengths)[:-1].tolist()
    assert [change.after for change in findings] == pytest.approx(levels[1:], rel=0.03)
    assert all(0 < change.pvalue <= pvalue for change in findings)


@pytest.mark.parametrize("jitter", [0, 0.01])
@pytest.mark.parametrize("last", [13, 40])
@pytest.mark.parametrize("fresh", [1, 2, 3])
def test_an_unconfirmed_tail_is_no_part_of_the_level_before_it(jitter, last, fresh):
    values = np.repeat([10, 20, last], [25, 5, fresh]) * (1 + jitter * noise(30 + fresh))
    findings = find_changes(values)
    assert [(c.index, c.after) for c in findings] == [(25, pytest.approx(20, rel=0.02))]
    tail = findings.unconfirmed
    assert (tail.index, tail.after) == (30, pytest.approx(last, rel=0.03))


def test_a_spike_seldom_hides_obvious_steps():
    planted = missed = 0
    for seed in range(300):
        random = np.random.default_rng(seed)
        lengths = random.integers(6, 12, 4)
        values = random.normal(np.repeat([100, 115, 140, 125], lengths))
        values[random.integers(len(values) - 1)] += random.choice([-40, 8, 300])
        ranges = [change.index_range for change in find_changes(values)]
        for step in lengths.cumsum()[:-1]:
            planted += 1
            missed += not any(first <= step <= last for first, last in ranges)
    assert missed < planted / 50


def test_a_spike_at_a_obvious_step_widens_its_range():
    values = np.repeat([100.0, 130], 10) + noise(20)
    values[10] = 400
    (change,) = find_changes(values)
    assert change.index_range[0] <= 10 < 11 <= change.index_range[1]


def test_the_outliers_of_a_short_piece_do_not_sway_its_level():
    values = np.repeat([100, 50, 43.5], [30, 3, 6]) * (1 + 0.01 * noise(39))
    assert find_changes(values)[-1].after == pytest.approx(43.5, rel=0.02)


def test_four_runs_on_the_way_to_another_level_are_no_brief_visit():
    values = np.repeat([700.0, 100, 250], [8, 4, 8]) + noise(20)
    assert [change.index for change in find_changes(values)] == [8, 12]
