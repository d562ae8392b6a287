from ._bisect import Bisection as Bisection, Culprit as Culprit, bisect as bisect
from ._diff import diff as diff
from ._experiment import Measurement as Measurement, SearchProgress as SearchProgress
