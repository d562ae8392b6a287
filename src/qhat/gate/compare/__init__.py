"""A verdict on a candidate, such as a pull request, against its base.

Its stages:

    _matching     pairs each benchmark of the candidate with its series in the base: a `Match`
    _method       the interface of the three ways to compare, which give an `Estimate` each:
                  `_history` (with `_departures` and `_runner`), `_pairs` and `_repetitions`
    _environment  allows for a CPU or a host that the base never had
    _judge        corrects for the number of benchmarks, and gives each a status: a `Comparison`
    _judgement    the records that `judge` returns
"""
