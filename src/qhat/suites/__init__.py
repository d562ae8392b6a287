"""From a history to an `Analysis`: what its benchmarks share, and what is their own.

On a shared runner, much of a result's noise is the machine that the run landed on, and the other
benchmarks of that run measured the same machine. `analyze` goes through these stages, whose
equations are in docs/suites.md:

    _suite      picks from each run table the benchmarks that a runner can move
    _machines   takes out CPU models and hosts that take turns
    _runner     estimates the rest of the runner effect, from
      _scatter    the benchmarks' covariance, and
      _levels     their levels, fitted together
    _analysis   subtracts it, and runs `find_changes` on every series
    _locations  moves steps that lie close together onto one run
    _scope      tells the suite's changes from each benchmark's own, and names their cause
    _results    holds the outcome, and applies `min_change`

`analyze`, `Analysis` and `SuiteChange` are public, as `qhat.analyze` and so on. The rest is
internal, and shared with `judge`.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
