"""The arithmetic of `find_changes`, against naive answers."""

import math

import numpy as np
import pytest
from scipy import stats
from support.series import noise

from qhat.calculators import numpy_calculator
from qhat.calculators._series import Grid

calculator = numpy_calculator
GRID = Grid(4.0, 250, 100, 1e-3)


@pytest.mark.parametrize(
    ("levels", "lengths", "expected"),
    [
        ([0, 20], [9, 9], [9]),
        ([0, 20, 40], [9, 2, 9], [9, 11]),
        ([0, 40, 20], [9, 2, 9], []),
        ([0, 20], [9, 2], [9]),
        ([0, 20], [4, 3], []),
        (np.arange(20) * 9, 1, []),
    ],
)
def test_leaps(levels, lengths, expected):
    values = np.repeat(levels, lengths).astype(float)
    values[::2] += 1
    assert calculator.leaps(values, 4, 4.0) == expected


@pytest.mark.parametrize(
    ("digits", "most", "expected"),
    [
        ("0101901010", 1, "0101101010"),
        ("9010101019", 1, "1010101019"),
        ("0191010910", 1, "0191010910"),
        ("0191010910", 2, "0111010110"),
        ("0101099898", 2, "0101099898"),
    ],
)
def test_spikes_are_set_aside_while_they_are_few(digits, most, expected):
    calmed = calculator.without_spikes(np.array(list(digits), float), 4.0, most)
    assert calmed.tolist() == list(map(float, expected))


def test_the_weight_of_leaps():
    values = np.array([99.0, 0, 2, 0, 2, 10, 12, 31, 29, 31, 29, 77])
    weights = list(calculator.weigh_leaps(values, [0, 5, 7, 12], 4, 4))
    # The short piece in the middle has both others heard, and each of those its nearest four.
    assert weights == [(10, 4 + 2 + 4, 7), (19, 2 + 4 + 4, 7)]


def test_the_grid():
    # The median difference is 2, so the cap is 8.
    values = np.array([10.0, 12, 10, 11, 90, 9, 7, 9])
    assert calculator.on_grid(values, GRID).tolist() == [0, 25, 0, 12, 250, -12, -38, -12]
    assert calculator.on_grid(np.array([5.0, 5, 5, 5, 6, 9]), GRID).tolist() == [
        0,
        0,
        0,
        0,
        100,
        250,
    ]
    assert calculator.on_grid(np.ones(9), GRID) is None


def test_the_extreme_stretch():
    grid = np.arange(40.0) % 7
    grid[20:25] = [9, 12, 9, 11, 10]  # ranks 5, 1, 5, 2 and 3 from the top
    assert calculator.extreme_stretch(grid, GRID, 20, 64) == [5, 16]
    assert calculator.extreme_stretch(-grid, GRID, 25, 64) == [5, 16]


def test_a_long_stretch_counts_whole():
    grid = np.concatenate([np.arange(50.0) * 7 % 50, 50 + np.arange(50.0) * 7 % 50])
    assert calculator.extreme_stretch(grid, GRID, 50, 64) == [50, sum(range(51))]


def test_a_summary():
    values = noise(30) + np.arange(30) / 20
    winsorized = np.clip(values, -0.5, 2)
    residuals = winsorized - winsorized.mean()
    slope, intercept = np.polyfit(np.arange(30), residuals, 1)
    off_line = residuals - slope * np.arange(30) - intercept
    found, numbers = calculator.summarize(values, -0.5, 2)
    assert found == pytest.approx(residuals)
    assert numbers[:2] == pytest.approx([winsorized.mean(), sum(values == winsorized)])
    assert numbers[2:] == pytest.approx(
        [
            *(residuals @ residuals, residuals[1:] @ residuals[:-1], sum(abs(residuals))),
            *(slope, off_line @ off_line, off_line[1:] @ off_line[:-1]),
        ]
    )


def test_log_odds():
    values = noise(20)
    expected = stats.t.logpdf(values, 3, 0, 1) - stats.t.logpdf(values, 3, 1, 2)
    assert calculator.log_odds(values, (0, 3), (1, 12), 3) == pytest.approx(expected)


def test_a_place():
    # The posterior of indexes 1 to 6 is as 1, 10, 100, 10, 1 and 0.1.
    log_odds = math.log(10) * np.array([1.0, 1, 1, -1, -1, -1, -1])
    assert calculator.place(log_odds, 1, 0.015) == [3, 2, 4]
    assert calculator.place(log_odds, 9, 0.015) == [3, 1, 6]


def test_visits():
    values = np.array([float(digit) for digit in "0009900099900900004440009"])
    assert calculator.visits(values, 0, 3, 5) == [0, 8, 14, 24]


def test_outliers_that_mask_each_other():
    values = noise(40)
    values[[5, 17, 30]] = 9, -8, 9
    assert calculator.outliers(values, np.sort(values), np.array([9, 9, 3.5, 3.5])) == [5, 17, 30]
    assert calculator.outliers(values, np.sort(values), np.full(4, 9.0)) == []
