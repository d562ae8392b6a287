"""The call to csrc/changes/, which is the twin of stages 1 to 3. It runs outside the GIL."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

from qhat._types import Floats
from qhat.calculators import MEDIAN_DIFFERENCE, call, chosen_isa, ffi, lib, window_key
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Fit, fewest_points

if ffi is not None:
    _DOUBLES, _FITS = ffi.typeof("double[]"), ffi.typeof("qhat_fit[]")
    _thresholds = attrgetter(*(name.upper() for name, _ in ffi.typeof("qhat_tuning").fields))


def fit_in_c(series: Sequence[Floats], pvalue: float, threads: int) -> list[Fit]:
    """The fit of each series. Its steps and ramps are C structs, with the same fields as ours."""
    if not series:
        return []
    buffers = [ffi.from_buffer(_DOUBLES, values) for values in series]
    sizes = [len(values) for values in series]
    options, fits = _options(_thresholds(tuning), pvalue), ffi.new(_FITS, len(series))
    try:
        call(
            lambda control: lib.qhat_fit_block(buffers, sizes, len(sizes), options, control, fits),
            chosen_isa(),
            steps=sum(sizes) * (200 + 1 / pvalue),
            threads=threads,
        )
        return [_copied(fit) for fit in fits]
    finally:
        lib.qhat_free_fits(fits, len(fits))


@lru_cache(maxsize=16)
def _options(thresholds: tuple[float, ...], pvalue: float) -> Any:
    fields = thresholds, pvalue, fewest_points(pvalue), MEDIAN_DIFFERENCE, window_key(0, 0)
    return ffi.new("qhat_fit_options *", fields)


def _copied(fit: Any) -> Fit:
    """Into memory that Python owns."""
    steps, ramps, outliers, jumps = (
        fit.step_count,
        fit.ramp_count,
        fit.outlier_count,
        fit.jump_count,
    )
    return Fit(
        fit.level,
        [ffi.new("qhat_step *", step) for step in fit.steps[0:steps]] if steps else (),
        [ffi.new("qhat_ramp *", ramp) for ramp in fit.ramps[0:ramps]] if ramps else (),
        ffi.new("qhat_step *", fit.tail) if fit.has_tail else None,
        ffi.unpack(fit.outliers, outliers) if outliers else (),
        ffi.unpack(fit.mode_jumps, 2 * jumps) if jumps else (),
    )
