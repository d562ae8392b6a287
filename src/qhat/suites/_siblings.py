"""Which series were measured together, laid out as one table of runs by benchmarks."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat._units import parse_unit
from qhat.history import Run, Series, run_tables

_NOT_THE_RUNNERS = ("bytes", "allocations", "instructions")
_SHARE_THAT_DIFFER = 0.5  # of neighbouring runs, in a series with noise


@dataclass(frozen=True, eq=False)
class Suite:
    """Benchmarks that the runner can move.

    Attributes:
        runs: Every run of any of them, oldest first.
        rows: For each series, where its runs stand among those.
        logs: The values' logarithms, a row for each run and a column for each series. NaN in gaps.
    """

    series: Sequence[Series]
    runs: Sequence[Run]
    rows: Sequence[Ints]
    logs: Floats

    @cached_property
    def signs(self) -> Floats:
        """For each series, the way that a slower runner moves it."""
        return np.array([-1.0 if series.better == "higher" else 1.0 for series in self.series])


def suites_in(all_series: Iterable[Series]) -> Iterator[Suite]:
    for whole in run_tables(filter(feels_the_runner, all_series)):
        for table in whole.split():
            values = table.values()
            yield Suite(table.series, table.runs, table.rows, np.log(values, out=values))


def feels_the_runner(series: Series) -> bool:
    """Sizes and counts do not. Nor is there a factor to find in what can be 0 or less."""
    quantity = parse_unit(series.unit).quantity
    if quantity in _NOT_THE_RUNNERS:
        return False
    with suppress(TypeError, ValueError):  # which the analysis reports for that series
        values = as_values(series.values, gaps=True)
        values = values[~np.isnan(values)]
        moves = np.count_nonzero(values[1:] != values[:-1])
        is_timed = "seconds" in quantity  # a coarse timer repeats itself, yet has noise
        has_noise = moves > _SHARE_THAT_DIFFER * len(values) or (is_timed and moves > 0)
        return bool(has_noise and values.min() > 0)
    return False
