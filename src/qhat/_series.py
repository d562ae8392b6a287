"""The door through which every series passes: checked, and converted to float64 once."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeGuard

import numpy as np

from qhat._types import Floats

_TEXT = (str, bytes, bytearray)
_FLOAT = np.dtype(np.float64)


def as_points(series: object, name: str = "series", *, gaps: bool = False) -> Floats:
    """One contiguous row for each observation. It may share the caller's memory: never write to it.

    With `gaps`, NaN passes, and so do None and masked values, as NaN.
    """
    array = _as_array(series, name, gaps)
    if array.ndim > 2 or (array.ndim == 2 and len(array) and not array.shape[1]):
        raise ValueError(
            f"{name} must hold numbers or rows of numbers, but its shape is {array.shape}"
        )
    with np.errstate(over="ignore"):
        array = np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    if bad.any():
        position = tuple(np.argwhere(bad)[0])
        place = "".join(f"[{index}]" for index in position)
        what = "NaN" if math.isnan(array[position]) else "infinite"
        raise ValueError(f"{name}{place} is {what}; every value must be a finite number")
    return array.reshape(len(array), array.shape[1] if array.ndim == 2 and array.size else 1)


def as_values(series: object, name: str = "series", *, gaps: bool = False) -> Floats:
    """The same, for a method that takes one dimension only."""
    array = _as_array(series, name, gaps) if type(series) is list else series
    if _is_ready(array) and not np.count_nonzero(np.isinf(array) if gaps else ~np.isfinite(array)):
        return array
    points = as_points(array, name, gaps=gaps)
    if points.shape[1] > 1:
        raise ValueError(
            f"{name} must have one value per observation, not {points.shape[1]}; pass one column"
        )
    return points[:, 0]


def rescaled(points: Floats) -> tuple[Floats, int]:
    """Points whose squared distances neither overflow nor vanish, and the power of 2 taken out."""
    span = float((points.max(axis=0) / 2 - points.min(axis=0) / 2).max()) if points.size else 0
    if span == 0 or 1e-30 < span < 1e30:
        return points, 0
    exponent = math.frexp(span)[1]
    middle = np.sort(points, axis=0)[len(points) // 2]
    return np.ldexp(points / 2 - middle / 2, 1 - exponent), exponent


def _is_ready(series: object) -> TypeGuard[Floats]:
    """Whether it needs no converting, which for a short series costs as much as its analysis."""
    return (
        type(series) is np.ndarray
        and series.ndim == 1
        and series.dtype == _FLOAT
        and series.flags.c_contiguous
        and series.flags.aligned
    )


def _as_array(series: Any, name: str, gaps: bool) -> np.ndarray[Any, Any]:
    is_list = type(series) is list  # the usual case, and quicker to tell than the others
    if not is_list and (
        isinstance(series, (*_TEXT, Mapping, Set))
        or not (isinstance(series, Iterable) or hasattr(series, "__array__"))
    ):
        raise TypeError(f"{name} must be a sequence of numbers, not {reprlib.repr(series)}")
    if type(series) is not np.ndarray and hasattr(series, "mask") and hasattr(series, "filled"):
        masked: Any = series
        series = np.where(masked.mask, None, masked.data) if masked.mask.any() else masked.data
    if not isinstance(series, list | tuple) and not hasattr(series, "__array__"):
        series = list(series)
    try:
        array = np.asarray(series)
    except ValueError:  # ragged
        return _convert_slowly(series, name, gaps)
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of numbers, not {reprlib.repr(series)}")
    if array.dtype.kind in "biuf":
        return array
    # From a list, numpy turns every number into text when one item is text.
    return _convert_slowly(series if isinstance(series, list | tuple) else array, name, gaps)


def _convert_slowly(items: Iterable[Any], name: str, gaps: bool) -> Floats:
    """Item by item, so as to name the first one that is wrong."""
    rows: list[Any] = []
    for index, item in enumerate(items):
        place = f"{name}[{index}]"
        if isinstance(item, Iterable) and not isinstance(item, (*_TEXT, Mapping, Set)):
            rows.append([_number(cell, f"{place}[{at}]", gaps) for at, cell in enumerate(item)])
        else:
            rows.append(_number(item, place, gaps))
        if (size := _describe(rows[-1])) != (expected := _describe(rows[0])):
            raise ValueError(f"{place} is {size}, but {name}[0] is {expected}")
    return np.array(rows, np.float64)


def _describe(row: float | list[float]) -> str:
    return f"a row of {len(row)}" if isinstance(row, list) else "a single number"


def _number(item: Any, place: str, gaps: bool) -> float:
    if item is None or type(item).__name__ == "NAType":  # pandas' missing value
        if gaps:
            return math.nan
        raise ValueError(f"{place} is missing; every value must be a finite number")
    if not isinstance(item, (*_TEXT, complex, np.complexfloating, np.datetime64, np.timedelta64)):
        try:
            return float(item)
        except OverflowError:
            raise ValueError(f"{place} is too large for a float") from None
        except (TypeError, ValueError):
            pass
    shown = item.item() if isinstance(item, np.str_) else item
    raise TypeError(f"{place} must be a number, not {reprlib.repr(shown)}")
