"""Verdicts on results in hand: `check` for the main line, and `judge` for a candidate.

`check` takes the `Analysis` of a history, and goes through these stages:

    _runs        the checked runs (`last`, `since`), and the runs that a commit's name means
    _coverage    the series that can be checked, and those that fail or vanished
    _rules       in each series, which recent changes are open regressions: a `Ruling` for each
    _accepted    how much of a change an accepted commit covers
    _correction  the correction for the number of series
    _culprits    what a bisection has confirmed, which fails while the newest run shows it
    _doubts      where a large slowdown could have gone unseen, so that a pass is inconclusive

`judge` takes the `History` of a base and that of a candidate. Its stages are in `compare/`.
`find_alerts` (`_alerts`) applies the rules of `check` to the whole history, and groups by commit.

`check` returns a `Verdict`, and `judge` a `Judgement`. Both are an `Outcome`, which holds what
decides the exit status. The names that `qhat` itself exports are public; the others are internal.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
