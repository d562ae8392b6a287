"""Text or records as typed columns. This package knows nothing of benchmarks or meters.

    _source      a path to text: size limits, gzip, encodings
    _layout      the delimiter, and where the titles, the header and the units are
    _delimited   CSV and aligned text to a `Table`; clean rows go through `_compiled`, in C
    _markdown    the tables in a report, each to a `Table`
    _records     JSON records (parsed by `_json`), query results and `_frames` to a `Table`
    _load        any of those, chosen by the file's content
    _table       `Table` and `Column`. Cells stay text until they are asked for as numbers
                 (`_cells`), times (`_times`) or labels, by which rows form `_groups`
    _axes        the columns that put the rows in order

Faults are raised as `Unreadable` (`_errors`). Nothing here is public API but `ReadError`.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
