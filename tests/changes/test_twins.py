"""csrc/changes/ against the Python that it mirrors: the same findings, to the last bit."""

import numpy as np
import pytest
import scoring
from hypothesis import given, settings, strategies as st
from support.series import autoregressive, noise, steps

from qhat import find_changes
from qhat.calculators import CextCalculator, available_isas, cext_calculator, numpy_calculator
from qhat.changes import _tuning as tuning
from qhat.changes._estimate import _critical_value

pytestmark = pytest.mark.skipif(not cext_calculator.C_EXTENSION_LOADED, reason="no C extension")
TIME = np.arange(160)


class InPython(CextCalculator):
    """Any other class runs the stages in Python. Only its permutations are made in C."""


def agreed(values, **options):
    found = find_changes(values, **options)
    assert found == find_changes(values, calculator=InPython(), **options)
    return found


def pool(stay, seed):
    return 12.0 * (np.random.default_rng(seed).random(160) < 1 / stay).cumsum() % 24


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 2, 5, 12, 90]),
            st.sampled_from([0, 0, 0.2, -0.4]),
            st.sampled_from([1, 1, 4]),
            st.integers(1, 50),
        ),
        min_size=1,
        max_size=8,
    ),
    st.integers(0, 1000),
    st.sampled_from([0, 1, 9]),
    st.sampled_from([2, 50]),
    st.sampled_from([0.005, 0.005, 0.1, 1e-3]),
)
def test_steps_slopes_spreads_and_ties(pieces, seed, digits, freedom, pvalue):
    random = np.random.default_rng(seed)
    values = [
        100 + level + slope * np.arange(size) + spread * random.standard_t(freedom, size)
        for level, slope, spread, size in pieces
    ]
    agreed(np.concatenate(values).round(digits), pvalue=pvalue)


@pytest.mark.parametrize(
    ("make", "shows"),
    [
        (lambda seed: pool(8, seed), lambda found: found.modes),
        (lambda seed: pool(2, seed) + 5 * (TIME >= 90), len),
        (lambda _: np.interp(TIME, [10, 80, 150], [0, 20, 0]), lambda f: len(f.drifts) == 2),
        (lambda _: TIME / 10 + 12 * (TIME >= 80), lambda found: found.drifts and found),
        (lambda seed: autoregressive(160, 0.9, seed + 99) + 12 * (TIME >= 80), len),
        (lambda _: np.repeat([0, 30, 60], [150, 8, 2]), lambda found: found.unconfirmed),
        (lambda _: np.repeat([0, 0.45], 400), len),
    ],
    ids=["modes", "mixtures", "peak", "step in a drift", "wandering", "tail", "long"],
)
def test_every_part_of_the_model(make, shows):
    signals = [make(seed) for seed in range(12)]
    found = [agreed(100 + each + noise(len(each), seed)) for seed, each in enumerate(signals)]
    assert any(map(shows, found))


def test_real_series(data):
    for values, _ in scoring.load_tcpd(data):
        agreed(values)
    for case in scoring.load_planted(data)[::3]:
        agreed(case["values"])


def test_neither_threads_nor_the_instruction_set_matter(monkeypatch):
    values = 100 + steps([0, 0.8, 0, 3, 0], [200, 150, 200, 6, 50])
    expected = find_changes(values, calculator=numpy_calculator)
    assert len(expected) >= 2
    for isa in available_isas():
        monkeypatch.setenv("QHAT_ISA", isa)
        assert [find_changes(values, threads=threads) for threads in (1, 3)] == [expected] * 2


def test_both_read_the_thresholds_from_one_place(monkeypatch):
    values = 100 + steps([0, 3], [30, 30])
    assert agreed(values)
    monkeypatch.setattr(tuning, "PENALTY", 1000)
    assert not agreed(values)


def test_critical_values_grow_with_the_size_as_the_c_assumes():
    critical = [_critical_value(size, tuning.OUTLIER_LEVEL) for size in range(7, 3000)]
    assert critical == sorted(critical)


def test_a_calculator_with_the_protocol_alone_does_the_scanning():
    class Own:
        name, sizes = "own", []
        split_sums = advance_runs = trace_back = print
        peel = numpy_calculator.peel

        def window(self, points, scan):
            self.sizes.append(len(points))
            return numpy_calculator.window(points, scan)

    values = 100 + steps([0, 3], [30, 20])
    assert find_changes(values, calculator=Own()) == find_changes(values)
    assert Own.sizes[0] == 50
