"""Numbers that someone chose, told from measured ones by their steps."""

from itertools import pairwise

import numpy as np

from qhat._units import parse_unit
from qhat.readers.general_table import _headings
from qhat.tables import Column, Table, parse_quantity


def is_part_of_a_sweep(counter: Column, table: Table) -> bool:
    """Whether numbers that keep to one direction are sizes, or the times that sizes took."""
    if not counter.key.endswith("time"):
        return doubles(counter)
    before = table.columns[: table.columns.index(counter)]
    sizes = [c for c in before if c.is_numeric and _headings.PARAMETER.fullmatch(c.leaf)]
    return any(is_ladder(column, is_named=True) for column in sizes)


def is_whole(column: Column) -> bool:
    return all(cell.isdecimal() for cell in column.sample)


def has_few_values(column: Column) -> bool:
    texts, codes = column.labels
    return len(texts) <= len(codes) / 2


def _values(column: Column) -> list[float]:
    """The distinct values, in order of appearance."""
    quantities = (parse_quantity(text, ".") or (np.nan, None) for text in column.labels.texts)
    return [value * parse_unit(unit).size for value, unit in quantities]


def numbers_repetitions(column: Column) -> bool:
    values = _values(column)
    return values[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(values))


def doubles(column: Column) -> bool:
    """Whether the values grow or shrink by one whole factor, which no measurement does."""
    start = [float(cell) for cell in column.sample if cell.isdecimal()]
    if not start or min(start) <= 0 or any(value % min(start) for value in start):
        return False
    values = sorted(_values(column))
    is_evenly_used = not np.ptp(np.bincount(column.labels.codes))
    if len(values) < 5 or not (is_evenly_used and all(value > 0 for value in values)):
        return False
    return {larger / smaller for smaller, larger in pairwise(values)} in ({2}, {4}, {8}, {10})


def is_ladder(column: Column, *, is_named: bool = False) -> bool:
    """Whether the values rise in steps that someone chose: round, doubling or even."""
    if doubles(column):
        return True
    values = np.array(_values(column))
    if not (len(values) > 1 and np.isfinite(values).all() and values[0] > 0):
        return False
    steps = np.diff(values)
    is_evenly_used = is_named or not np.ptp(np.bincount(column.labels.codes))
    if len(values) < (3 if is_named else 4) or not is_evenly_used or np.any(steps <= 0):
        return False
    is_round = all(float(f"{v:.2g}") == v or v % 64 == 0 for v in values.tolist())
    is_regular = not np.ptp(steps) or not np.ptp(values[1:] / values[:-1])
    is_wide = bool(values[-1] >= 4 * values[0])
    return is_wide or is_regular if is_named else is_wide and is_round
