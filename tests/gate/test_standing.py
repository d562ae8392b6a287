"""What stands and what does not, from the values to the verdict, with the real detector."""

import numpy as np
import pytest
from support.analyses import commit
from support.suites import history_of, levels

from qhat import analyze, check

SEEDS = range(5)


def verdict_on(values, better="lower", min_change=0.0, **options):
    return check(analyze(history_of({"a": values}, better), min_change=min_change), **options)


def failed_at(verdict):
    return [ruling.finding.index for ruling in verdict.failures]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("between", [1, 2, 3])
@pytest.mark.parametrize("better", ["lower", "higher"])
def test_an_accepted_commit_does_not_cover_its_neighbour(seed, between, better):
    values = levels((10, 30), (20, between), (30, 6), seed=seed) ** (1 if better == "lower" else -1)
    first, second = 30, 30 + between
    for accepted, expected in ([first], [second]), ([second], [first]), ([first, second], []):
        verdict = verdict_on(values, better, accept=[commit(index) for index in accepted])
        assert failed_at(verdict) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_nor_a_small_step_three_runs_after_a_rate_has_halved(seed):
    values = levels((100, 30), (50, 3), (42, 6), seed=seed)
    assert failed_at(verdict_on(values, "higher", accept=[commit(30)])) == [33]


@pytest.mark.parametrize("innocent", [28, 29, 31])
def test_an_accepted_commit_that_plainly_changed_nothing_covers_nothing(innocent):
    assert failed_at(verdict_on(levels((10, 30), (20, 8)), accept=[commit(innocent)])) == [30]


@pytest.mark.parametrize("level", [10.4, 10.6, 10.8, 11, 12, 20])
def test_accepting_the_true_culprit_always_passes(level):
    for seed in range(20):
        assert verdict_on(levels((10, 32), (level, 8), seed=seed), accept=[commit(32)])


def creep(seed, flat_from=None):
    run = np.minimum(np.arange(100), flat_from or 100)
    return levels((100, 100), seed=seed) * 1.005 ** np.maximum(run - 20, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_creep_counts_from_the_commit_on(seed):
    (ruling,) = verdict_on(creep(seed), since=commit(60)).failures
    assert ruling.finding.relative_change == pytest.approx(1.005**39 - 1, abs=0.04)
    assert verdict_on(creep(seed), since=commit(60), min_change=0.3)
    assert verdict_on(creep(seed, flat_from=58), since=commit(60))
    assert verdict_on(1 / creep(seed), since=commit(60))


def test_creep_that_flattens_out_still_counts():
    for seed in range(20):
        values = levels((100, 100), seed=seed) / 1.005 ** np.arange(100)
        assert not verdict_on(values, "higher", since=commit(80))


@pytest.mark.parametrize("earlier", [150, 200])
@pytest.mark.parametrize("since", [30, 31])
def test_since_a_level_of_two_runs_fails(earlier, since):
    values = levels((earlier, 30), (100, 2), (150, 20))
    (ruling,) = verdict_on(values, since=commit(since)).failures
    assert (ruling.finding.index, round(ruling.finding.relative_change, 1)) == (32, 0.5)
    assert verdict_on(values, since=commit(since), accept=[commit(32)]).status == "passed"
    assert verdict_on(values, since=commit(29)).status == "passed"


def test_since_a_level_of_one_run_fails_only_without_noise():
    noisy = levels((150, 30), (100, 1), (150, 20))
    assert verdict_on(noisy, since=commit(30)).status == "inconclusive"
    assert failed_at(verdict_on(noisy.round(-1), since=commit(30))) == [31]


def test_since_a_short_level_passes_once_it_is_regained_or_if_it_was_worse():
    regained = levels((150, 30), (100, 2), (150, 10), (100, 10))
    assert verdict_on(regained, since=commit(31)).status == "passed"
    assert verdict_on(levels((100, 30), (150, 2), (100, 20)), since=commit(31)).status == "passed"


def test_a_drift_is_accepted_by_its_range_and_not_by_one_commit_in_it():
    assert not verdict_on(creep(0), since=commit(10), accept=[commit(50)])
    assert not verdict_on(creep(0), since=commit(10), accept=[f"{commit(10)}..{commit(50)}"])
    assert verdict_on(creep(0), since=commit(10), accept=[f"{commit(10)[:7]}..{commit(99)[:7]}"])


STAIRS = levels((100, 20), (104, 8), (108.2, 8), (112.5, 8), (117, 8), noise=0.002)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"since": commit(10)}, [20, 28, 36, 44]),
        ({"last": 20}, [36, 44]),
        ({"last": 10}, []),
        ({"last": 20, "accept": [commit(36)]}, []),
    ],
)
@pytest.mark.parametrize("better", ["lower", None])
def test_steps_under_the_threshold_add_up(options, expected, better):
    verdict = verdict_on(STAIRS, better, min_change=0.05, **options)
    assert failed_at(verdict) == expected
    assert len(verdict.rulings) == len(expected)
    for ruling in verdict.failures:
        assert ruling.total == pytest.approx(1.04 ** len(expected) - 1, abs=0.005)


@pytest.mark.parametrize(
    ("path", "passes"),
    [
        ((100, 104, 100, 104), True),
        ((100, 108, 104), True),
        ((100, 112, 108, 104), True),
        ((100, 107, 104, 108), False),
    ],
)
def test_the_threshold_is_for_todays_level(path, passes):
    values = levels(*((level, 12) for level in path), noise=0.002)
    assert verdict_on(values, min_change=0.05, since=commit(5)).passed == passes


def test_giving_back_a_gain_passes_only_against_a_commit():
    values = levels((100, 20), (80, 15), (99, 8))
    assert [ruling.status for ruling in verdict_on(values, since=commit(5)).rulings] == ["offset"]
    assert failed_at(verdict_on(values, since=commit(25))) == [35]
    assert failed_at(verdict_on(values, last=40)) == [35]


def test_the_revert_of_an_accepted_commit_pays_for_nothing_else():
    values = levels((100, 20), (200, 10), (100, 10), (130, 10))
    assert failed_at(verdict_on(values, since=commit(5), accept=[commit(20)])) == [40]


@pytest.mark.parametrize(
    ("noise", "back", "passes"), [(0, 1, True), (0, 3, True), (0.01, 1, False), (0.01, 2, True)]
)
def test_a_revert_stops_the_failure_as_soon_as_it_is_more_than_luck(noise, back, passes):
    assert verdict_on(levels((100, 30), (150, 6), (100, back), noise=noise)).passed == passes


@pytest.mark.parametrize("back", [2, 3])
def test_the_noise_of_a_few_runs_does_not_hide_a_revert_nor_fake_one(back):
    for seed in range(20):
        assert verdict_on(levels((100, 30), (150, 6), (100, back), seed=seed))
        assert not verdict_on(levels((100, 30), (150, 6), (110, back), seed=seed))


def test_a_change_of_unknown_direction_that_came_again_fails():
    values = levels((100, 20), (150, 10), (100, 10), (150, 10))
    assert failed_at(verdict_on(values, None, last=40)) == [40]


def test_failed_runs_do_not_age_a_regression_out_before_it_is_confirmed():
    values = levels((100, 60), (150, 19))
    values[np.arange(79) % 3 > 0] = np.nan
    assert failed_at(verdict_on(values)) == [60]
