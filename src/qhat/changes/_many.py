"""`find_changes` over many series: in blocks, on threads or on the caller's executor."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, suppress
from typing import TYPE_CHECKING, TypeAlias

from qhat._checks import function_or_none, one_of, real_number, setting_for
from qhat._cores import available_cores
from qhat._series import as_values
from qhat._types import Progress
from qhat.calculators import choose
from qhat.changes._find import DEFAULT_PVALUE, SMALLEST_PVALUE, Job, find_in_block
from qhat.changes._findings import Findings
from qhat.history import Better

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

# Work is counted in points.
_COST_OF_A_SERIES = 100
_WORTH_THREADS = 100_000  # with less, importing and starting the pool takes longer than it saves
# Blocks are large enough to hide the cost of sending, and small enough for Ctrl-C and an even end.
_LARGEST_BLOCK = 100_000
_SMALLEST_BLOCK = 2_000
_FEWEST_BLOCKS = 32

_Block: TypeAlias = dict[str, Job]
_Outcomes: TypeAlias = dict[str, Findings | str]  # the text of an error, for a series that failed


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

    def __contains__(self, name: object) -> bool:
        return name in self._findings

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
        executor: Where to send the work, in blocks. By default it runs on every core here.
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

    outcomes: _Outcomes = {}
    jobs = {}
    for name, values in series_by_name.items():
        if name in outcomes:
            raise ValueError(f"two series are named {name!r}")
        direction = one_of("better", setting_for(name, better, None), ("lower", "higher", None))
        least = real_number("min_change", setting_for(name, min_change, 0.0), at_least=0)
        try:
            # Converted here, because what is no series may well not survive being sent.
            jobs[name] = Job(as_values(values, "values", gaps=True), direction, least)
            outcomes[name] = ""
        except (TypeError, ValueError) as error:
            outcomes[name] = str(error)

    done = len(outcomes) - len(jobs)
    with closing(_run(jobs, pvalue, executor)) as finished_blocks:
        for finished in finished_blocks:
            outcomes.update(finished)
            done += len(finished)
            if progress is not None:
                progress(done, len(outcomes))
    return BatchFindings(
        {name: found for name, found in outcomes.items() if not isinstance(found, str)},
        {name: error for name, error in outcomes.items() if isinstance(error, str)},
    )


def _run(jobs: _Block, pvalue: float, executor: Executor | None) -> Generator[_Outcomes]:
    """The outcomes of each block, as it is finished."""
    work = sum(map(_work, jobs.values()))
    blocks = list(_blocks(jobs, min(max(work // _FEWEST_BLOCKS, _SMALLEST_BLOCK), _LARGEST_BLOCK)))
    if executor is not None:
        yield from _run_on(executor, blocks, pvalue)
        return

    cores, done = available_cores(), set[str]()
    if min(cores, len(blocks)) > 1 and work >= _WORTH_THREADS:
        # Threads may fail to start, as they do once the main thread has ended.
        with suppress(RuntimeError):
            from concurrent.futures import ThreadPoolExecutor

            with (
                ThreadPoolExecutor(cores, thread_name_prefix="qhat") as pool,
                closing(_run_on(pool, blocks, pvalue)) as finished_blocks,
            ):
                for finished in finished_blocks:
                    done.update(finished)
                    yield finished
    # With the cores to itself, a permutation test is free to use them.
    yield from (_find_in(block, pvalue, cores) for block in blocks if done.isdisjoint(block))


def _work(job: Job) -> int:
    return len(job.values) + _COST_OF_A_SERIES


def _blocks(jobs: _Block, size: int) -> Iterator[_Block]:
    """Longest series first, so that no worker is left with one at the end."""
    block: _Block = {}
    work = 0
    for name in sorted(jobs, key=lambda name: -len(jobs[name].values)):
        block[name] = jobs[name]
        work += _work(jobs[name])
        if work >= size:
            yield block
            block, work = {}, 0
    if block:
        yield block


def _run_on(executor: Executor, blocks: list[_Block], pvalue: float) -> Generator[_Outcomes]:
    from concurrent.futures import as_completed

    futures = []
    try:
        for block in blocks:
            futures.append(executor.submit(_find_in, block, pvalue))
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _find_in(block: _Block, pvalue: float, threads: int = 1) -> _Outcomes:
    try:
        found = find_in_block(list(block.values()), pvalue, choose(None), threads)
    except Exception as error:  # Whatever befalls one series must not cost the others.
        if len(block) == 1:
            return dict.fromkeys(block, str(error) or type(error).__name__)
        return {name: _find_in({name: job}, pvalue, threads)[name] for name, job in block.items()}
    return dict(zip(block, found, strict=True))
