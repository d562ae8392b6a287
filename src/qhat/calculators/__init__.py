"""Arithmetic over arrays. A calculator decides nothing, and one seed gives one answer on all three.

A detector checks its input, takes a calculator from `_choice`, and hands it finite float64 arrays:

    _protocol    what a calculator is asked, and what it answers
    _python      the methods in plain Python: the version to read first
    _numpy       the same, vectorised, for where there is no compiler
    _cext        the same in C; `_binding` loads the kernels of csrc/ and calls them
    _stream      the shuffles, which all three draw alike
    _matrix      the n x n interface of signal-processing-algorithms 1.x

Three other packages keep their arithmetic here too, each with a twin in C:

    _series      for `qhat.changes`
    _covariance  for `qhat.suites`
    _viterbi     for `qhat.loads`

The names in `__all__` are public API. docs/calculators.md and docs/extending.md describe them.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The other names in __init__.pyi are for qhat's own packages.
__all__ = [
    "Beliefs",
    "Calculator",
    "CextCalculator",
    "Distance",
    "NumpyCalculator",
    "PythonCalculator",
    "RunModel",
    "Runs",
    "Scan",
    "Window",
    "cext_calculator",
    "numpy_calculator",
    "python_calculator",
]
