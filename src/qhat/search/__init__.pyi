from ._bisect import bisect as bisect
from ._diff import diff as diff
from ._results import (
    Bisection as Bisection,
    Culprit as Culprit,
    Measurement as Measurement,
    SearchProgress as SearchProgress,
)
