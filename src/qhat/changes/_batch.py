"""`find_changes` over many series at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import TYPE_CHECKING

from qhat._checks import function_or_none, one_of, real_number, setting_for
from qhat._series import as_values
from qhat._types import Progress
from qhat.changes._find import DEFAULT_PVALUE, SMALLEST_PVALUE
from qhat.changes._findings import Findings
from qhat.changes._workers import Job, Outcomes, run_jobs
from qhat.history import Better

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


class BatchFindings(Mapping[str, Findings]):
    """The findings of each series by name, in the order given.

    Attributes:
        errors: Why each of the other series could not be analysed, by name.
    """

    def __init__(self, findings: Mapping[str, Findings], errors: Mapping[str, str]) -> None:
        self._findings = dict(findings)
        self.errors: Mapping[str, str] = dict(errors)

    def __getitem__(self, name: str) -> Findings:
        if name in self.errors:
            raise KeyError(f"{name} could not be analysed: {self.errors[name]}")
        return self._findings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._findings)

    def __len__(self) -> int:
        return len(self._findings)

    def __repr__(self) -> str:
        return f"<BatchFindings of {len(self)} series, errors={self.errors!r}>"


def find_changes_many(
    series_by_name: Mapping[str, ArrayLike],
    executor: Executor | None = None,
    *,
    better: Better | Mapping[str, Better | None] | None = None,
    min_change: float | Mapping[str, float] = 0.0,
    pvalue: float = DEFAULT_PVALUE,
    progress: Progress | None = None,
) -> BatchFindings:
    """Run `find_changes` on every series. The answers do not depend on who does the work.

    Args:
        series_by_name: A mapping, or a data frame with one column per series.
        executor: Where to send the work, in chunks. By default it runs on every core here.
        better: As in `find_changes`: one for all series, or a mapping by name.
        min_change: The same.
        pvalue: As in `find_changes`.
        progress: Called in this thread with how many series are done, and their number.

    Returns:
        A mapping from name to `Findings`. A bad series is not in it, but in its `errors`.

    >>> found = find_changes_many({"parse": [5] * 20 + [7] * 20, "typo": [1, "x"]})
    >>> found["parse"][0].index, list(found.errors)
    (20, ['typo'])
    """
    if not hasattr(series_by_name, "items"):
        kind = type(series_by_name).__name__
        raise TypeError(f"series_by_name must map names to series, but it is a {kind}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    function_or_none("progress", progress)
    pvalue = real_number("pvalue", pvalue, at_least=SMALLEST_PVALUE, at_most=0.5)

    outcomes: Outcomes = {}
    jobs = []
    for name, values in series_by_name.items():
        if name in outcomes:
            raise ValueError(f"two series are named {name!r}")
        direction = one_of("better", setting_for(name, better, None), ("lower", "higher", None))
        least = real_number("min_change", setting_for(name, min_change, 0.0), at_least=0)
        try:
            # Converted here, because what is no series may well not survive being sent.
            jobs.append(Job(name, as_values(values, "values", gaps=True), direction, least, pvalue))
            outcomes[name] = ""
        except (TypeError, ValueError) as error:
            outcomes[name] = str(error)

    done = len(outcomes) - len(jobs)
    with closing(run_jobs(jobs, executor)) as finished_chunks:
        for finished in finished_chunks:
            outcomes.update(finished)
            done += len(finished)
            if progress is not None:
                progress(done, len(outcomes))
    return BatchFindings(
        {name: found for name, found in outcomes.items() if isinstance(found, Findings)},
        {name: error for name, error in outcomes.items() if isinstance(error, str)},
    )
