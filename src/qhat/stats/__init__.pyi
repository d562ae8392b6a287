from ._fdr import benjamini_hochberg as benjamini_hochberg
from ._noise_free import is_noise_free as is_noise_free, noise_free_levels as noise_free_levels
from ._robust import (
    difference_scale as difference_scale,
    nan_median as nan_median,
    robust_scale as robust_scale,
    winsorized as winsorized,
)
from ._student import student_quantile as student_quantile, student_tail as student_tail
