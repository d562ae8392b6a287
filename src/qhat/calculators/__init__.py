"""Calculators do the arithmetic for every detector. All three give the same answers."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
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
