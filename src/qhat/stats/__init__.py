"""Textbook statistics, once each. These functions know nothing of benchmarks.

`_robust` has scale estimates and winsorizing, `_fdr` the correction for many tests, and `_student`
Student's t distribution. `_noise_free` tells whether a series has any noise. None imports scipy,
which takes longer to load than most analyses.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
