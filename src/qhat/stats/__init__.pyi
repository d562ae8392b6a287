from ._student import student_quantile as student_quantile, student_tail as student_tail
