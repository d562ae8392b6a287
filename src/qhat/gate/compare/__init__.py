"""A verdict on a candidate, such as a pull request, against its base.

_matching   pairs each benchmark of the candidate with its series in the base: a `Match`
_method     the interface of `_history`, `_pairs` and `_repetitions`, which give an `Estimate` each
_judge      corrects for the number of benchmarks, and gives each a status: a `Comparison`
_judgement  the records that `judge` returns
"""
