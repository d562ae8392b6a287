"""`find_changes` over many series at once."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from qhat._checks import function_or_none, one_of, real_number, setting_for
from qhat._cores import available_cores
from qhat._series import as_values
from qhat._types import Floats, Progress
from qhat.calculators import choose, with_series_methods
from qhat.changes._find import DEFAULT_PVALUE, SMALLEST_PVALUE, findings_in
from qhat.changes._findings import Findings
from qhat.history import Better

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


# Work is counted in points. Each size is where starting such workers begins to pay.
_WORTH_THREADS = 20_000
_WORTH_PROCESSES = 50_000
# Large enough to hide the cost of sending, small enough for Ctrl-C and an even finish.
_LARGEST_CHUNK = 100_000
_FEWEST_CHUNKS = 32
_COST_OF_A_CALL = 100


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


class Job(NamedTuple):
    """A series and its options, all checked."""

    name: str
    values: Floats
    better: Better | None
    min_change: float
    pvalue: float

    @property
    def work(self) -> int:
        return len(self.values) + _COST_OF_A_CALL


Outcomes: TypeAlias = dict[str, Findings | str]  # the text of an error, for a series that failed
_Task = TypeVar("_Task")

_inherited: list[list[Job]] = []  # in a forked worker, the chunks of its batch


def run_jobs(jobs: Sequence[Job], executor: Executor | None) -> Generator[Outcomes]:
    """The outcomes of each chunk, as it is finished."""
    work = sum(job.work for job in jobs)
    chunks = list(_chunks(jobs, min(_LARGEST_CHUNK, work // _FEWEST_CHUNKS)))
    if executor is not None:
        yield from _run_on(executor, _find_in, chunks)
        return

    done: set[str] = set()
    if (workers := min(available_cores(), len(chunks))) > 1 and work >= _WORTH_THREADS:
        # Our workers may die, or fail to start, as they do once the main thread has ended.
        with suppress(RuntimeError, OSError):
            forking = work >= _WORTH_PROCESSES and _can_fork()
            with closing((_in_processes if forking else _in_threads)(workers, chunks)) as pool:
                for finished in pool:
                    done.update(finished)
                    yield finished
    # With the cores to itself, a long series is free to use them.
    yield from (_find_in(chunk, available_cores()) for chunk in chunks if chunk[0].name not in done)


def _chunks(jobs: Sequence[Job], size: int) -> Iterator[list[Job]]:
    """Longest series first, so that no worker is left with one at the end."""
    chunk: list[Job] = []
    work = 0
    for job in sorted(jobs, key=lambda job: -job.work):
        chunk.append(job)
        work += job.work
        if work >= size:
            yield chunk
            chunk, work = [], 0
    if chunk:
        yield chunk


def _find_in(chunk: Sequence[Job], threads: int = 1) -> Outcomes:
    calculator = with_series_methods(choose(None))
    outcomes: Outcomes = {}
    for name, values, better, min_change, pvalue in chunk:
        try:
            outcomes[name] = findings_in(values, better, min_change, pvalue, calculator, threads)
        except Exception as error:  # Whatever befalls one series must not cost the others.
            outcomes[name] = str(error) or type(error).__name__
    return outcomes


def _run_on(
    executor: Executor, function: Callable[[_Task], Outcomes], tasks: Iterable[_Task]
) -> Generator[Outcomes]:
    from concurrent.futures import as_completed

    futures = []
    try:
        for task in tasks:
            futures.append(executor.submit(function, task))
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _in_threads(workers: int, chunks: list[list[Job]]) -> Generator[Outcomes]:
    """They share the interpreter's lock, so they gain less than processes."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers, thread_name_prefix="qhat") as pool:
        yield from _run_on(pool, _find_in, chunks)


def _in_processes(workers: int, chunks: list[list[Job]]) -> Generator[Outcomes]:
    """Forked, so that no series is sent. Spawned ones would run the caller's script again."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    try:
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(workers, context, _start_worker, (chunks,))
    except (OSError, NotImplementedError):  # some sandboxes lack the semaphores
        yield from _in_threads(workers, chunks)
        return
    with pool:
        yield from _run_on(pool, _find_in_inherited, range(len(chunks)))


def _find_in_inherited(number: int) -> Outcomes:
    return _find_in(_inherited[number])


def _can_fork() -> bool:
    import multiprocessing

    # A lock that another thread holds during a fork stays locked in the child for ever.
    alone = threading.active_count() == 1
    return sys.platform == "linux" and alone and multiprocessing.parent_process() is None


def _start_worker(chunks: list[list[Job]]) -> None:
    """Leave Ctrl-C to the parent, and never outlive it, even if it is killed."""
    _inherited[:] = chunks
    gc.freeze()  # a collection would write to, and so copy, every object of the parent's
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
