"""What to measure next, and when to stop. Nothing here knows of git or of processes.

The caller's `measure(commit)` gives one run. Two commits are always measured as a pair, in random
order, and `_experiment` keeps the runs, the budget and the options.

`_diff` measures one such pair again and again. After each, `_stopping` applies the gate's paired
test, until every benchmark is settled. The verdict is then that of `judge`.

`_bisect` does the same with the two ends of a range. For each benchmark that looks slower,
`_posterior` says which part of the range holds the step, and which pair would tell most. A commit
is blamed once the paired test has confirmed it against its parent.

`diff`, `bisect` and their results are public API, through `qhat`. docs/search.md has the method.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
