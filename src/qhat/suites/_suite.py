"""Suites: the benchmarks of a run table that were measured together, and that a runner can move."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat._units import depends_on_speed, parse_unit
from qhat.history import Run, Series, run_tables
from qhat.stats import is_noise_free
from qhat.suites._machines import machine_effect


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

    @cached_property
    def machines(self) -> Floats:
        """The part of `logs` that the CPU models and hosts account for, where they take turns."""
        return machine_effect(self.logs, self.runs)

    @cached_property
    def on_one_machine(self) -> Floats:
        """`logs` without that part."""
        return self.logs - self.machines if self.machines.any() else self.logs


def suites_in(all_series: Iterable[Series]) -> Iterator[Suite]:
    for whole in run_tables(filter(feels_the_runner, all_series)):
        for table in whole.split():
            values = table.values()
            yield Suite(table.series, table.runs, table.rows, np.log(values, out=values))


def feels_the_runner(series: Series) -> bool:
    """Sizes and counts do not. Nor is there a factor to find in what can be 0 or less."""
    if not depends_on_speed(series.unit):
        return False
    quantity = parse_unit(series.unit).quantity
    with suppress(TypeError, ValueError):  # which the analysis reports for that series
        values = as_values(series.values, gaps=True)
        is_positive = np.fmin.reduce(values, initial=np.inf) > 0
        return bool(is_positive and not is_noise_free(values, rounded="seconds" in quantity))
    return False
