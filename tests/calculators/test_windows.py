import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from support import oracle
from support.series import noise

from qhat.calculators import Distance, Scan, cext_calculator, numpy_calculator
from qhat.calculators._stream import permutation, permutations

numbers = st.integers(-3, 3).map(float) | st.floats(-100, 100).map(lambda x: round(x, 6))
distances = st.builds(
    Distance, st.sampled_from([1.0, 1.0, 0.5, 1.7]), st.sampled_from([math.inf, 2.0])
)
scans = st.builds(
    Scan,
    distances,
    st.sampled_from(["qhat", "t"]),
    st.sampled_from(["binary", "seeded"]),
    st.integers(1, 3),
    st.none(),
)
point_lists = st.sampled_from([1, 1, 3]).flatmap(
    lambda dims: st.lists(st.lists(numbers, min_size=dims, max_size=dims), min_size=6, max_size=26)
)


def expected_scores(points, scan):
    options = {**scan._asdict(), **scan.distance._asdict()}
    del options["distance"]
    return oracle.scores(points, **options)


@given(points=point_lists, scan=scans, key=st.integers(0, 2**64 - 1))
def test_scores_and_shuffles_match_the_oracle(calculator, points, scan, key):
    window = calculator.window(np.array(points), scan)
    assert window.statistics() == pytest.approx(expected_scores(points, scan), abs=1e-8)
    maxima = [max(expected_scores(oracle.shuffled(points, key, z), scan)) for z in (4, 5, 6)]
    assert window.null_maxima(key, range(4, 7), 1) == pytest.approx(maxima, abs=1e-8)


@pytest.mark.parametrize("cap", [math.inf, 5.0, 5.5])
def test_long_seeded_intervals_are_skipped(calculator, cap):
    points = np.round(4 * noise((53, 1))).tolist()
    scan = Scan(Distance(1, cap), search="seeded", min_size=2, max_interval=14)
    scores = calculator.window(np.array(points), scan).statistics()
    assert scores == pytest.approx(expected_scores(points, scan), abs=1e-9)


@given(points=point_lists, distance=distances, split=st.integers(1, 5))
def test_split_sums_match_the_oracle(calculator, points, distance, split):
    def total(some, others):
        return sum(oracle.distance(a, b, *distance) for a in some for b in others)

    expected = []
    for order in [range(len(points)), *(oracle.shuffled(range(len(points)), 9, z) for z in (0, 1))]:
        left = [point for point, at in zip(points, order, strict=True) if at < split]
        right = [point for point, at in zip(points, order, strict=True) if at >= split]
        expected.append([total(left, left) / 2, total(right, right) / 2, total(left, right)])
    sums = calculator.split_sums(np.array(points), split, distance, 9, 2, 1)
    assert sums == pytest.approx(np.array(expected), rel=1e-9, abs=1e-7)


# Each depth of the prefix tree, and both sides of the switches to it and to buckets.
@pytest.mark.parametrize("size", [65, 192, 193, 257, 1025, 4097, 8191, 8192, 20_001, 70_000])
@pytest.mark.parametrize("shape", [np.exp, np.round])
def test_long_windows_agree_with_numpy(isa, size, shape):
    points = shape(2 * noise((size, 1), seed=size))
    ours, theirs = (c.window(points, Scan(min_size=2)) for c in (cext_calculator, numpy_calculator))
    np.testing.assert_allclose(ours.statistics(), theirs.statistics(), atol=1e-6)
    np.testing.assert_allclose(
        ours.null_maxima(3, range(3), 2), theirs.null_maxima(3, range(3), 1), rtol=1e-8
    )


@pytest.mark.parametrize(
    ("shape", "scan"), [((3000, 1), Scan()), ((500, 2), Scan()), ((400, 1), Scan(search="seeded"))]
)
def test_threads_change_no_bit(isa, shape, scan):
    window = cext_calculator.window(noise(shape), scan)
    alone, *shared = (window.null_maxima(1, range(101), threads).tolist() for threads in (1, 2, 7))
    assert shared == [alone, alone]


SHAPES = [np.positive, np.sign, np.round, np.exp, np.reciprocal, lambda x: 1.0 * (x > 1.5)]
keys = st.integers(0, 2**64 - 1)


def in_order_of_shuffle(points, key):
    """Points that the first shuffle of `key` puts into the order in which they are given."""
    arranged = np.empty_like(points)
    arranged[permutation(key, 0, len(points))] = points
    return arranged


@given(size=st.integers(64, 3000), shape=st.sampled_from(SHAPES), key=keys)
def test_a_ceiling_is_above_each_shuffle_and_meets_a_high_limit(isa, size, shape, key):
    points = shape(noise((size, 1), seed=size))
    window = cext_calculator.window(points, Scan(statistic="t"))
    maxima = window.null_maxima(key, range(11), 1)
    limit = maxima.max() + 12 * np.ptp(points)
    assert maxima.max() <= window.null_ceiling(key, 11, 2, limit) < limit
    assert window.null_ceiling(key, 11, 2, maxima.max()) == math.inf


# Random shuffles score far below what a bound allows for. These are as bad as it can get.
@given(
    size=st.integers(64, 1500),
    shape=st.sampled_from(SHAPES),
    dims=st.sampled_from([1, 1, 3]),
    run=st.integers(2, 200),
    cycles=st.sampled_from([1, 3, 10, 30, 255]),
    key=keys,
)
def test_a_ceiling_holds_for_a_shuffle_with_a_pattern(isa, size, shape, dims, run, cycles, key):
    points = shape(noise((size, dims), seed=size))
    # A run of points from every other stripe of values, which means over wide bins hardly show.
    stripes = np.sin(2 * np.pi * cycles * (points[:, 0] - points.min()) / np.ptp(points))
    order, start = np.argsort(stripes, kind="stable"), key % size
    rest = np.random.default_rng(key).permutation(order[run:])
    points = points[np.concatenate([rest[:start], order[:run], rest[start:]])]
    window = cext_calculator.window(in_order_of_shuffle(points, key), Scan(statistic="t"))
    (maximum,) = window.null_maxima(key, range(1), 1)
    for limit in (maximum, 1.3 * maximum, 3 * maximum, 1e99):
        assert maximum <= window.null_ceiling(key, 1, 1, limit)


@pytest.mark.parametrize("distance", [Distance(), Distance(0.5), Distance(1.9), Distance(1, 5.0)])
def test_the_ceiling_in_several_dimensions_follows_its_formula(isa, distance):
    points = noise((201, 5)) + 2 * (np.arange(201) >= 100)[:, None]
    squares = pdist(points, "sqeuclidean")
    distances = np.minimum(np.sqrt(squares), distance.cap) ** distance.alpha
    slope, intercept = np.polyfit(squares, distances, 1)
    frobenius = np.linalg.norm(squareform(distances - intercept - slope * squares))
    sums = (points - points.mean(axis=0))[permutations(7, range(20), 201)].cumsum(axis=1)[:, :-1]
    left = np.arange(1, 201)
    highest = (2 * 201 * (sums**2).sum(axis=2) / (left * (201 - left))).max()

    window = cext_calculator.window(1e6 + points, Scan(distance))
    ceiling = window.null_ceiling(7, 20, 2, window.statistics().max())
    assert ceiling == pytest.approx(intercept + slope * highest + frobenius, rel=0.01)
    assert window.null_maxima(7, range(20), 1).max() < ceiling


def test_qhat_values_match_the_recorded_ones(calculator, answers):
    (case,) = answers["qhat"]
    scores = calculator.window(np.array(case["series"])[:, None], Scan()).statistics()
    assert scores[1:] == pytest.approx(case["values"][1:], rel=1e-9)


@given(key=st.integers(0, 2**64 - 1), size=st.integers(1, 300))
def test_both_shuffles_are_fisher_and_yates(key, size):
    expected = [oracle.shuffled(range(size), key, z) for z in (2, 3)]
    assert [permutation(key, z, size) for z in (2, 3)] == expected
    assert permutations(key, range(2, 4), size).tolist() == expected


def test_every_order_is_equally_likely():
    counts = Counter(map(tuple, permutations(1, range(36_000), 6).tolist()))
    assert len(counts) == 720
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_long_shuffles_leave_no_trace_of_neighbours():
    orders = permutations(2, range(100), 4000) * 16 // 4000
    assert (
        stats.chisquare(np.bincount((16 * orders[:, 1:] + orders[:, :-1]).ravel())).pvalue > 0.001
    )
