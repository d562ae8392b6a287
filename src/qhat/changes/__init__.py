"""What changed in one series, and in many.

    values -> _find       drops failed runs; a noise-free series goes straight to `_describe`
           -> _propose    candidate cuts: obvious steps, then E-Divisive with a permutation test
           -> _select     prunes them under AR(1) noise, with `_modes` and `_drifts`; locates steps
           -> _estimate   levels, outliers and an unconfirmed tail: a `Fit`
           -> _describe   `Findings`, in the caller's indexes and units

`_pieces` has the records and summaries that the stages share, and `_tuning` every tuned threshold.
`_many` sends blocks of series through the same path, on threads or on the caller's executor.
docs/find-changes.md states the model as equations.

The three middle stages exist twice. The Python here, with the array arithmetic of
calculators/_series.py, is the readable statement. csrc/changes/ has a file of the same name for
each, which `_compiled` calls once for a whole block. Change the Python first and try it with
`calculator=numpy_calculator`; tests/changes/test_twins.py fails until the C agrees.

Public, as names of `qhat`: `find_changes`, `find_changes_many` and the classes of their results.
The other names here are for qhat's own packages.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
