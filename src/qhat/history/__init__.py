"""The data model: runs, series and histories, with their units and directions.

Readers and the store hand on `Results`: values in long format, each with its `Run` and `Measure`.
Assembly lays them out as run tables, one for each branch, machine and configuration, with a row
for each run and a column for each benchmark. A `Series` is one column, and its `runs` know their
rows. A `History` is the series of all tables, and `run_tables` gives the tables back. Series that
a caller built are `aligned` once, where they enter `analyze` or `judge`.

    _model      Run, Series, History
    _table      the run table, and aligning
    _results    Results and Measure
    _metadata   which fields of a run name its branch, machine or toolchain
    _commits    matching commit ids
    _units      a metric's unit and better direction, from its name
    _renaming   joining a benchmark to its former names

`Run`, `Series`, `History` and `rename` are public, as `qhat.Run` and so on. The rest is internal.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
