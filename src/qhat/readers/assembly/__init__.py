"""From the runs of all sources to a History.

A track is a sequence of runs that may share a series: one suite on one branch and machine, with one
set of parameters. A series is one benchmark along one track. `_assemble` takes these steps:

    _files      what file names and folders say of commits, order and suites
    _pool       all values in one set of arrays, and which measures are one benchmark
    _tracks     the runs split into tracks; a machine splits them only if it runs beside another
    _order      each track oldest first: by git (`_ancestry`), by date, or as read
    _choice     the runs that --branch, --after and --until keep
    _values     one value for each commit, in one unit
    _lost       runs without a result, of which the newest stops the gate, and retired tracks
"""

from qhat.readers.assembly._assemble import assemble
from qhat.readers.assembly._files import assign_suites, named_like_runs

__all__ = ["assemble", "assign_suites", "named_like_runs"]
