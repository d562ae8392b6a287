"""The textbook methods. They check the input and decide; `qhat.calculators` does their arithmetic.

A series becomes a float64 array, the calculator turns that into statistics, and the detector
compares those with its threshold. `EDivisive`, `BCP` and `ESD` share the interface in `_base`.

    _e_divisive    changes in distribution: take the best split, test it, cut, and repeat
    _partition     its segments, each with its best split and its shuffles' best
    _significance  its permutation tests
    _bcp           Bayesian online change points, for a series or a stream
    _esd           outliers, by the generalized ESD test
    _energy        the two-sample energy test

Only the names that `qhat` itself exports are public API. Each method has a page in docs/.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
