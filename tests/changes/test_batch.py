import multiprocessing
import os
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor as Processes,
    ThreadPoolExecutor,
)

import numpy as np
import pandas as pd
import pytest
from support.suites import noisy, stepped_suite

from qhat import find_changes, find_changes_many
from qhat.changes._find import find_in_block

SUITE = stepped_suite(40)


class Manual(Executor):
    """Runs the first `working` blocks at once, breaks on the next, and leaves the rest pending."""

    def __init__(self, working=sys.maxsize):
        self.working, self.futures = working, []

    def submit(self, function, *arguments):
        future = Future()
        if len(self.futures) < self.working:
            future.set_result(function(*arguments))
        elif len(self.futures) == self.working:
            future.set_exception(BrokenExecutor("the workers are gone"))
        self.futures.append(future)
        return future


@pytest.fixture(scope="module")
def one_by_one():
    return {name: find_changes(values) for name, values in SUITE.items()}


def test_each_series_gets_its_own_step(one_by_one):
    found = find_changes_many(SUITE)
    assert all(20 + i % 20 in [c.index for c in found[f"s{i}"]] for i in range(40))
    assert found == one_by_one


@pytest.mark.parametrize(
    "make_executor",
    [
        Manual,
        lambda: ThreadPoolExecutor(3),
        lambda: Processes(2, multiprocessing.get_context("spawn")),
    ],
)
def test_answers_do_not_depend_on_the_executor_or_the_order(make_executor, one_by_one):
    backwards = dict(reversed(SUITE.items()))
    with make_executor() as executor:
        found = find_changes_many(backwards, executor)
        assert executor.submit(abs, -1).result() == 1
    assert found == one_by_one
    assert list(found) == list(backwards)


def test_work_is_sent_in_blocks():
    executor = Manual()
    assert len(find_changes_many({f"s{i}": [1.0] * 5 for i in range(1000)}, executor)) == 1000
    assert 10 < len(executor.futures) < 100


@pytest.mark.parametrize(
    "bad", [["a", "b"], [1.0, np.inf], [[1, 2], [3, 4]], None, threading.Lock()]
)
def test_a_bad_series_is_named_and_costs_no_other(bad):
    with pytest.raises((TypeError, ValueError)) as alone:
        find_changes(bad)
    found = find_changes_many({"first": noisy(0, 30), "bad": bad, "last": noisy(1, 40)})
    assert {name: findings[0].index for name, findings in found.items()} == {
        "first": 30,
        "last": 40,
    }
    assert found.errors == {"bad": str(alone.value)}
    assert "bad" not in found
    with pytest.raises(KeyError, match="bad could not be analysed"):
        found["bad"]


def test_options_can_differ_by_name():
    same = dict.fromkeys("abcd", noisy(0, 30))
    found = find_changes_many(same, better={"a": "lower", "b": "higher"}, min_change={"d": 0.5})
    kinds = [[change.kind for change in findings] for findings in found.values()]
    assert kinds == [["regression"], ["improvement"], ["change"], []]


def test_a_data_frame_is_a_series_per_column():
    frame = pd.DataFrame({"a": noisy(0, 30), "b": noisy(1, 40)})
    assert [findings[0].index for findings in find_changes_many(frame).values()] == [30, 40]
    with pytest.raises(ValueError, match="two series are named 'a'"):
        find_changes_many(frame.rename(columns={"b": "a"}))


def test_no_series_is_no_error():
    assert find_changes_many({}) == {}


def test_progress_rises_to_the_total_in_the_callers_thread():
    calls = []
    with ThreadPoolExecutor(2) as pool:
        find_changes_many(
            SUITE | {"bad": "x"},
            pool,
            progress=lambda *c: calls.append((*c, threading.get_ident())),
        )
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1][:2] == (41, 41)
    assert {thread for _, _, thread in calls} == {threading.get_ident()}


def test_a_broken_executor_raises_and_pending_work_is_cancelled():
    executor = Manual(working=2)
    with pytest.raises(BrokenExecutor):
        find_changes_many(SUITE, executor)
    assert {future.cancelled() for future in executor.futures[3:]} == {True}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"series_by_name": [[1.0, 2.0]]}, TypeError, "must map names to series"),
        ({"executor": 4}, TypeError, "executor must be"),
        ({"better": "less"}, ValueError, "better must be one of"),
        ({"min_change": {"s1": -1}}, ValueError, "min_change must be at least 0"),
        ({"pvalue": 0}, ValueError, "pvalue must be at least"),
        ({"progress": True}, TypeError, "progress must be a function"),
    ],
)
def test_a_bad_option_raises_instead_of_failing_every_series(options, error, message):
    with pytest.raises(error, match=message):
        find_changes_many(**{"series_by_name": SUITE} | options)


def test_a_series_that_fails_in_the_analysis_costs_no_other_of_its_block(monkeypatch):
    def fail_on_the_short_one(jobs, *options):
        if any(len(job.values) == 12 for job in jobs):
            raise MemoryError
        return find_in_block(jobs, *options)

    monkeypatch.setattr("qhat.changes._many.find_in_block", fail_on_the_short_one)
    found = find_changes_many({"first": noisy(0, 30), "short": [1.0] * 12, "last": noisy(1, 40)})
    assert (list(found), found.errors) == (["first", "last"], {"short": "MemoryError"})


@pytest.mark.parametrize(
    ("ending", "workers"),
    [
        ("batch(3)", "nobody"),
        ("batch()", "threads"),
        ("t = threading.Thread(target=batch); t.start(); t.join()", "threads"),
        (
            "threading.Thread(target=lambda: (threading.main_thread().join(), batch())).start()",
            "nobody",
        ),
    ],
)
def test_the_default_suits_its_caller_and_leaves_no_worker_behind(ending, workers):
    script = """
        import sys, threading
        from qhat import find_changes_many

        def workers():
            return [t for t in threading.enumerate() if t.name.startswith("qhat")]

        def batch(size=1000):
            seen = []
            series = {str(i): [1.0, 1.1] * 10 + [2.0, 2.1] * 10 for i in range(size)}
            found = find_changes_many(series, progress=lambda *_: seen.extend(workers()))
            assert [findings[0].index for findings in found.values()] == [20] * size
            assert not {"multiprocessing", "scipy"} & set(sys.modules)
            print("threads" if seen else "nobody", len(workers()))
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script) + ending],
        env=os.environ | {"QHAT_THREADS": "2"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.stdout, done.stderr) == (f"{workers} 0\n", "")
