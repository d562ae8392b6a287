"""What the detector needs of a calculator and of a tester."""

from qhat import SignificanceTester
from qhat.calculators import EDivisiveCalculator

__all__ = ["EDivisiveCalculator", "SignificanceTester"]
