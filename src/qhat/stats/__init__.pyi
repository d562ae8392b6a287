from ._fdr import benjamini_hochberg as benjamini_hochberg
from ._noise_free import is_noise_free as is_noise_free, noise_free_levels as noise_free_levels
from ._student import student_quantile as student_quantile, student_tail as student_tail
