"""Checking out, building and running commits. The statistics are in `qhat.search`.

    revisions --_ranges--> commits --Workbench--> one run's results
                                        ^              |
                      `diff`, `bisect` (_searches): qhat.search says what to run next

A `Workbench` copies each commit to a temporary folder, builds it once, runs it as often as it is
asked to, and reads what the command wrote. All searches on one workbench share its builds and its
budget. `_process` runs one shell command, and `_isolation`, with `_probe`, checks that each commit
runs its own code. `_bisection` holds a bisection's result. The user's checkout is only ever read.

None of these names is public API: the commands `diff`, `bisect`, `backfill` and `ci` use them.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
