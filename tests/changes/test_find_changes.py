"""Each complaint that people have about other tools, and what a `Change` says."""

import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from support.series import autoregressive, noise, steps

from qhat import find_changes
from qhat.calculators import numpy_calculator
from qhat.changes._propose import _rank_bound
from qhat.stats._student import student_quantile

TIME = np.arange(200)
SEEDS = range(40)


def indexes(values, **options):
    return [change.index for change in find_changes(values, **options)]


def share(predicate, make):
    return np.mean([bool(predicate(find_changes(make(seed)))) for seed in SEEDS])


def test_a_change_is_described():
    (change,) = find_changes(100 + steps([0, 10], [60, 40]), better="lower")
    assert (change.index, change.index_range) == (60, (60, 60))
    assert (change.before, change.after) == pytest.approx((100, 110), abs=0.5)
    low, high = change.relative_change_interval
    assert 0.09 < low < change.relative_change < high < 0.11
    assert 0 < change.pvalue <= 0.005
    assert (change.what, change.kind) == ("level", "regression")


@pytest.mark.parametrize(
    ("better", "step", "kind"),
    [("lower", -9, "improvement"), ("higher", -9, "regression"), (None, 9, "change")],
)
@pytest.mark.parametrize("base", [100, -100])
def test_the_better_direction_names_the_kind(better, step, kind, base):
    (change,) = find_changes(base + steps([0, step], [30, 30]), better=better)
    assert change.kind == kind
    assert change.relative_change == pytest.approx(step / 100, abs=0.01)


def test_min_change_hides_small_changes():
    values = 100 + steps([0, 5, 40], [50, 50, 50])
    assert (indexes(values), indexes(values, min_change=0.1)) == ([50, 100], [100])


def test_a_change_of_spread_alone_is_no_regression():
    (change,) = find_changes(100 + noise(200) * np.repeat([1, 5], 100), better="lower")
    assert change.index_range[0] <= 100 <= change.index_range[1]
    assert (change.what, change.kind) == ("spread", "change")
    assert change.spread_after / change.spread_before == pytest.approx(5, rel=0.3)


@pytest.mark.parametrize("spikes", [(70,), (70, 71), (70, 71, 72), (0,), (0, 1), (196, 197)])
def test_spikes_are_outliers(spikes):
    findings = find_changes(100 + noise(200) + 30 * np.isin(TIME, spikes))
    assert (findings.changes, findings.outliers, findings.unconfirmed) == ((), spikes, None)


@pytest.mark.parametrize("values", [[], [1], [1, 9], [1] * 5 + [9] * 5, [np.nan] * 50])
def test_too_little_data_is_said(values):
    findings = find_changes(values)
    assert (findings.enough_data, findings.changes) == (False, ())
    assert findings.points == np.isfinite(values).sum()


def test_a_regression_that_is_undone_ten_runs_later():
    assert indexes(100 + steps([0, 6, 0], [120, 10, 70])) == [120, 130]


def test_two_changes_close_together():
    assert indexes(100 + steps([0, 8, 16], [100, 6, 94])) == [100, 106]


@pytest.mark.parametrize("before", [10, 50, 2000])
def test_five_runs_of_a_clear_regression_are_enough(before):
    def found(findings):
        return before in [change.index for change in findings]

    assert share(found, lambda seed: 100 + steps([0, 8], [before, 5], seed)) >= 0.95


def test_a_slowdown_that_scales_the_noise_too():
    def found(findings):
        return 195 in [change.index for change in findings]

    assert (
        share(found, lambda seed: (100 + 9 * noise(200, seed)) * np.where(TIME < 195, 1, 50)) == 1
    )


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("jitter", [0, 1])
def test_a_short_suspicious_tail_is_unconfirmed(length, jitter):
    values = np.repeat([100, 120], [50, length]) + jitter * noise(50 + length)
    findings = find_changes(values, better="lower")
    assert (findings.changes, findings.outliers) == ((), ())
    assert (findings.unconfirmed.index, findings.unconfirmed.kind) == (50, "regression")


def shared_runner(levels, stay, seed):
    random = np.random.default_rng(seed)
    hops = (random.random(200) < 1 / stay) * random.integers(1, len(levels), 200)
    return np.array(levels)[hops.cumsum() % len(levels)] + random.normal(size=200)


@pytest.mark.parametrize("levels", [(100, 115), (100, 112, 130)])
@pytest.mark.parametrize("stay", [2, 4, 8])
def test_jumps_between_a_runners_levels_do_not_alert(levels, stay):
    assert share(len, lambda seed: shared_runner(levels, stay, seed)) <= 0.1


def test_a_level_that_was_visited_briefly_before_is_no_mode_where_most_runs_stay_put():
    values = 100 + steps([0, 6] * 4 + [0], [150, 8, 10, 8, 10, 8, 10, 37, 100])
    assert {204, 241} <= set(indexes(values))


def test_a_regression_on_a_shared_runner_still_shows():
    findings = find_changes(shared_runner((100, 110), 8, 0) + 30 * (TIME >= 120))
    assert [change.index for change in findings] == [120]
    assert findings.modes == pytest.approx([100, 110, 130, 140], abs=1)


def test_a_shift_smaller_than_the_gap_between_a_runners_levels():
    def found(findings):
        return [change.index for change in findings] == [pytest.approx(120, abs=2)]

    assert share(found, lambda seed: shared_runner((100, 112), 2, seed) + 5 * (TIME >= 120)) >= 0.7


def test_three_runs_on_the_way_to_another_level_are_no_blip():
    assert indexes(100 + steps([0, 30, 15], [60, 3, 60])) == [60, 63]


@pytest.mark.parametrize("rise", [6, 20, 1000])
def test_a_slow_drift_is_one_drift(rise):
    def one_drift(findings):
        return len(findings.drifts) == 1 and not findings.changes

    assert share(one_drift, lambda seed: 100 + noise(200, seed) + rise * TIME / 200) >= 0.95


def test_a_drift_has_its_span_and_size():
    findings = find_changes(100 + noise(200) + np.interp(TIME, [50, 150], [0, 20]), better="lower")
    (drift,) = findings.drifts
    assert (drift.start, drift.end) == pytest.approx((50, 150), abs=4)
    assert drift.relative_change_interval[0] < 0.2 < drift.relative_change_interval[1]
    assert drift.kind == "regression"
    assert [s.start_level == s.end_level for s in findings.segments] == [True, False, True]


def test_a_bending_trend_without_noise_is_a_drift():
    findings = find_changes(5 - 3 / (1 + np.exp((100 - TIME) / 20)))
    assert (len(findings.drifts), findings.changes) == (1, ())


def test_a_step_within_a_drift_is_still_a_step():
    def found(findings):
        return [change.index for change in findings] == [120]

    assert share(found, lambda s: 100 + noise(200, s) + TIME / 20 + 10 * (TIME >= 120)) >= 0.75


def test_a_step_that_undoes_a_drift_need_not_be_sharp():
    def found(findings):
        return any(abs(change.index - 120) <= 3 for change in findings)

    def make(seed):
        return 100 + noise(200, seed) + np.interp(TIME, [90, 115, 119, 120], [0, -5, -5, -1])

    assert share(found, make) >= 0.95


def test_a_large_step_is_not_swallowed_by_small_ones_after_it():
    quieter = np.repeat([8, 0.3], [60, 140])
    values = np.repeat([140, 101, 100.5, 100, 99.5], [60, 35, 35, 35, 35]) + quieter * noise(200)
    assert 60 in indexes(values)


def test_a_move_to_a_quieter_runner_is_no_drift():
    def make(seed):
        return np.where(TIME < 60, shared_runner((104, 130), 2, seed), 100 + noise(200, seed))

    assert share(lambda findings: findings.drifts, make) == 0


def test_a_staircase_of_real_steps_is_no_drift():
    findings = find_changes(100 + steps([0, 5, 10, 15, 20], [40] * 5))
    assert ([change.index for change in findings], findings.drifts) == ([40, 80, 120, 160], ())


def test_correlated_noise_is_quiet_but_hides_no_step():
    assert (
        share(lambda f: f.changes or f.drifts, lambda s: 100 + autoregressive(200, 0.5, s)) <= 0.05
    )
    assert indexes(100 + autoregressive(200, 0.5) + 7 * (TIME >= 80)) == [80]


@pytest.mark.parametrize(
    "levels", [(10**12, 10**12 + 1, 10**12), (0, 1, 2), (-5, 0, -7), (3, 4e9, 1)]
)
def test_noise_free_steps_are_exact(levels):
    findings = find_changes(np.repeat(levels, [30, 3, 20]))
    assert [(c.index_range, c.before, c.after) for c in findings] == [
        ((30, 30), *levels[:2]),
        ((33, 33), *levels[1:]),
    ]
    assert all(0 < change.pvalue <= 0.005 for change in findings)


def test_a_step_away_from_zero_is_infinitely_large():
    (change,) = find_changes([0] * 20 + [2] * 20)
    assert change.relative_change == np.inf


def test_a_blip_in_a_noise_free_series_is_an_outlier():
    findings = find_changes([7] * 20 + [9, 9] + [7] * 20 + [8] * 20)
    assert ([change.index for change in findings], findings.outliers) == ([42], (20, 21))


def test_a_step_too_early_to_confirm_in_a_young_noise_free_series_is_unconfirmed():
    findings = find_changes([7] * 7 + [9] * 4)
    assert (findings.unconfirmed.index, findings.unconfirmed.after, findings.outliers) == (7, 9, ())


def test_a_coarse_timer():
    assert share(len, lambda seed: np.round(15.2 + 0.3 * noise(200, seed))) <= 0.05
    assert indexes(np.round(15 + 0.3 * noise(200) + (TIME >= 90))) == [pytest.approx(90, abs=1)]


def test_gaps_keep_the_inputs_indexes():
    values = (100 + steps([0, 10], [60, 60])).tolist()
    values[:3], values[58:62], values[90] = [None] * 3, [np.nan] * 4, 150
    findings = find_changes(values)
    assert [(change.index, change.index_range) for change in findings] == [(62, (58, 62))]
    assert (findings.outliers, findings.points) == ((90,), 113)


def test_a_small_step_shows_in_a_long_history():
    (index,) = indexes(100 + steps([0, 0.3], [3000, 3000]))
    assert index == pytest.approx(3000, abs=150)


def test_a_smaller_pvalue_gives_finer_ones():
    (change,) = find_changes(100 + steps([0, 4], [40, 8]), pvalue=1e-4)
    assert 0 < change.pvalue <= 1e-4


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e12), (1e-300, 0), (1e150, 0), (1e305, 0)])
def test_offset_and_scale_move_nothing(scale, offset):
    counts = np.round(100 + 3 * steps([0, 5, 0], [40, 12, 40]))
    findings = find_changes(counts * scale + offset)
    assert [change.index for change in findings] == [40, 52]
    assert (findings[0].after - offset) / scale == pytest.approx(115, abs=3)


def test_one_ordinary_value_does_not_hide_a_step_among_tiny_ones():
    assert indexes([1, *1e-200 * steps([10, 20], [50, 50])]) == [51]


def test_every_calculator_gives_the_same_findings(calculator):
    values = 100 + steps([0, 3, 30, 3], [20, 12, 1, 8])
    findings = find_changes(values, calculator=calculator)
    assert findings.changes
    assert findings == pickle.loads(pickle.dumps(find_changes(values, calculator=numpy_calculator)))


odd_values = st.floats(allow_infinity=False) | st.integers(-2, 2).map(float)
stretches = st.tuples(
    odd_values, st.sampled_from([0, 0.01, 1]), st.sampled_from([0, 0.3]), st.integers(1, 40)
)


def test_the_smallest_floats_do_not_upset_it():
    assert indexes([0, 1, 5e-324, 5e-324, 0, 0, 1, 0, 0, 0, 0, 0]) == []


@given(st.lists(stretches, min_size=1, max_size=6))
def test_any_history_gives_consistent_findings(parts):
    values = np.concatenate(
        [
            level + jitter * noise(size, size) + slope * np.arange(size)
            for level, jitter, slope, size in parts
        ]
    )
    findings = find_changes(values)
    found = [change.index for change in findings]
    assert found == sorted(set(found))
    assert np.isfinite(values[[*found, *findings.outliers]]).all()
    for change in findings:
        assert 0 < change.index_range[0] <= change.index <= change.index_range[1] < len(values)
        low, high = change.relative_change_interval
        assert low <= change.relative_change <= high
        assert 0 < change.pvalue <= 0.005


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, np.inf], {}, r"values\[1\] is infinite"),
        ([[1, 2]], {}, "one column"),
        ([1], {"better": "up"}, "better"),
        ([1], {"min_change": -1}, "min_change"),
        ([1], {"pvalue": 0}, "pvalue"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(ValueError, match=message):
        find_changes(values, **options)


@pytest.mark.parametrize(("tail", "freedom"), [(0.025, 5), (0.025, 900), (1e-4, 20), (1e-8, 1000)])
def test_the_student_are_near_scipys(tail, freedom):
    assert student_quantile(tail, freedom) == pytest.approx(stats.t.isf(tail, freedom), rel=0.02)


@pytest.mark.parametrize(("size", "length"), [(20, 3), (30, 15), (60, 8)])
def test_the_rank_bound_holds_and_is_near_the_exact_tail(size, length):
    subsets = np.zeros((length + 1, size * length + 1))  # by their size and their sum of ranks
    subsets[0, 0] = 1
    for rank in range(1, size + 1):
        subsets[1:, rank:] += subsets[:-1, :-rank].copy()
    exact = subsets[length].cumsum() / subsets[length].sum()
    for ranks in np.flatnonzero((exact > 0) & (exact < 0.01)).tolist():
        bound = _rank_bound(size, length, ranks) / (10 * size * length)
        assert exact[ranks] * (1 - 1e-9) <= bound <= exact[ranks] * 30


@pytest.mark.parametrize("size", [40, 100])
def test_a_pvalue_from_ranks_is_no_smaller_than_the_exact_one(size):
    values = 100 + steps([0, 3], [size, size])
    (change,) = find_changes(values)
    sides = values[: change.index], values[change.index :]
    assert stats.mannwhitneyu(*sides, method="exact").pvalue < change.pvalue < 1e-4
