import numpy as np
import pytest

from qhat.stats import is_noise_free, noise_free_levels


def digits(text):
    return np.array([np.nan if digit == "-" else float(digit) for digit in text])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", True),
        ("7", True),
        ("77-77", True),
        ("777888", True),
        ("777977", True),
        ("77777888889", True),
        ("78", False),
        ("797", False),
        ("77788899", False),
        ("77977787776777777777", False),
        ("7777788888" * 4, False),
    ],
)
def test_what_is_noise_free(text, expected):
    assert is_noise_free(digits(text)) is expected


def test_rounded_values_must_all_be_equal():
    assert is_noise_free(digits("777-777"), rounded=True)
    assert not is_noise_free(digits("777888"), rounded=True)


def test_levels_lose_their_blips_and_keep_their_steps():
    values = digits("7779777788866888")
    assert noise_free_levels(values).tolist() == [7] * 8 + [8] * 8
    assert values[3] == 9
