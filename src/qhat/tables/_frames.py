"""A pandas or Polars data frame as a table. Neither library is imported."""

from typing import Any

import numpy as np

from qhat.tables._errors import Unreadable
from qhat.tables._records import table_of_columns
from qhat.tables._source import Spelling
from qhat.tables._table import Table

_CLASSES = {"pandas": ("DataFrame", "Series"), "polars": ("DataFrame", "LazyFrame", "Series")}


def is_frame(source: object) -> bool:
    return _library(source) is not None


def frame_table(frame: Any, spelling: Spelling) -> Table:
    columns = _of_pandas(frame) if _library(frame) == "pandas" else _of_polars(frame)
    table = table_of_columns(columns, spelling)
    if not len(table):
        raise Unreadable("has no rows")
    return table


def _library(source: object) -> str | None:
    for kind in type(source).__mro__:
        library = kind.__module__.partition(".")[0]
        if kind.__name__ in _CLASSES.get(library, ()):
            return library
    return None


def _of_pandas(frame: Any) -> list[tuple[str, list[Any]]]:
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    # An index of numbers without a name is only what filtering or sorting left of the rows' places.
    columns = [
        (f"index {place}" if level.name is None else level.name, level)
        for place, level in enumerate(levels, 1)
        if level.name not in frame.columns.tolist() and (level.name or level.dtype.kind not in "iu")
    ]
    return [(_heading(name), _values(column)) for name, column in [*columns, *frame.items()]]


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(filter(None, map(str, parts)))


def _values(column: Any) -> list[Any]:
    values = map(_plain, column) if column.dtype == object else column.tolist()
    pairs = zip(values, column.isna().tolist(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _plain(value: Any) -> Any:
    """Python's own lists and numbers for numpy's, which frames read from Parquet hold."""
    if isinstance(value, np.ndarray | list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value.item() if isinstance(value, np.floating | np.integer) else value


def _of_polars(frame: Any) -> list[tuple[str, list[Any]]]:
    if hasattr(frame, "collect"):
        frame = frame.collect()
    columns = []
    for column in frame.get_columns() if hasattr(frame, "get_columns") else [frame]:
        if str(column.dtype).startswith("Duration"):  # Python's durations would lose nanoseconds.
            spans = column.dt.total_nanoseconds().to_list()
            values = [None if span is None else f"{span / 1e9} s" for span in spans]
        else:
            values = column.to_list()
        columns.append((column.name or "value", values))
    return columns
