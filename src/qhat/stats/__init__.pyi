from ._fdr import benjamini_hochberg as benjamini_hochberg
from ._student import student_quantile as student_quantile, student_tail as student_tail
