"""How the C calculator behaves in a process: Ctrl-C, memory, forks, exit, and its absence."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from qhat import EDivisive
from qhat.calculators import Scan, cext_calculator

needs_c = pytest.mark.skipif(not cext_calculator.C_EXTENSION_LOADED, reason="C is not built")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and fork")


def run(program):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI demands a compiler")
def test_the_extension_is_built():
    assert EDivisive().calculator is cext_calculator


@needs_c
@pytest.mark.skipif(sys.platform == "win32", reason="os.kill ends the process there")
def test_ctrl_c_ends_a_call_that_would_take_hours():
    assert run("""
        import os, signal, threading, numpy as np, qhat
        signal.signal(signal.SIGINT, signal.default_int_handler)
        x = np.random.default_rng(0).normal(size=(20_000, 4))
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            qhat.energy_test(x, x, permutations=1_000_000)
        except KeyboardInterrupt:
            print("interrupted")
    """) == ["interrupted"]


@needs_c
@needs_linux
def test_running_out_of_memory_in_c_is_a_memory_error():
    assert run("""
        import resource, numpy as np
        from qhat.calculators import Scan, cext_calculator
        window = cext_calculator.window(np.arange(2e6)[:, None], Scan())
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**24, resource.RLIM_INFINITY))
        try:
            window.null_maxima(0, range(1), 1)
        except MemoryError as error:
            print("kernels" in str(error))
    """) == ["True"]


@needs_c
@needs_linux
def test_threads_work_after_a_fork():
    assert run("""
        import multiprocessing, numpy as np, qhat
        series = np.repeat([0, 9], 3000) + np.arange(6000) % 3
        detector = qhat.EDivisive(seed=1, threads=2)
        before = detector.fit_predict(series)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*before, *pool.apply(detector.fit_predict, (series,)))
    """) == ["3000", "3000"]


# Leaves a daemon thread in a call of hours, with its helper at work.
BUSY = """
        import os, threading, time, numpy as np, qhat
        def thread_count():
            return len(os.listdir("/proc/self/task"))
        x, test = np.random.default_rng(0).normal(size=(2000, 4)), qhat.energy_test
        idle = thread_count()
        work = lambda: test(x, x, permutations=10_000_000, threads=2)
        threading.Thread(target=work, daemon=True).start()
        while thread_count() < idle + 2:
            time.sleep(0.01)
"""


@needs_c
@needs_linux
def test_a_call_in_a_daemon_thread_does_not_hold_up_exit():
    assert run(BUSY + "        print('leaving')") == ["leaving"]


@needs_c
@needs_linux
def test_threads_work_after_a_fork_in_the_middle_of_a_call():
    child = """
        if os.fork() == 0:
            series = np.repeat([0, 9], 3000) + np.arange(6000) % 3
            print(*qhat.EDivisive(seed=1, threads=2).fit_predict(series))
        else:
            print(os.wait()[1])
    """
    assert run(BUSY + child) == ["3000", "0"]


@needs_c
@pytest.mark.parametrize("earlier_calls", [0, 1])
def test_a_long_call_works_while_python_exits(earlier_calls):
    assert run(f"""
        import atexit, threading, numpy as np, qhat
        series = np.repeat([0, 9], 15_000) + np.arange(30_000) % 3
        detector = qhat.EDivisive(seed=1, threads=2)
        for _ in range({earlier_calls}):
            detector.fit_predict(series)
        atexit.register(lambda: print(*detector.fit_predict(series)))
    """) == ["15000"]


def test_without_c_only_the_default_falls_back_and_warns_once():
    assert run("""
        import sys, warnings
        sys.modules["qhat._kernels"] = None
        import qhat
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            detectors = qhat.EDivisive(), qhat.BCP()
        found = detectors[0].fit_predict([0] * 20 + [1] * 20)
        print(len(caught), detectors[0].calculator.name, *found)
        try:
            qhat.ESD(calculator=qhat.calculators.cext_calculator)
        except ImportError:
            print("refused")
    """) == ["1", "numpy", "20", "refused"]


def test_the_library_loads_nothing_heavy():
    assert run("""
        import sys, qhat
        qhat.EDivisive, qhat.BCP, qhat.ESD, qhat.find_changes([1, 2, 3] * 9 + [50])
        print(*{"jinja2", "matplotlib", "pandas", "scipy", "tqdm", "qhat"} & set(sys.modules))
    """) == ["qhat"]


@needs_c
@pytest.mark.parametrize(("name", "value"), [("QHAT_ISA", "mmx"), ("QHAT_THREADS", "0")])
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(ValueError, match=name):
        EDivisive().detect([1, 2, 3, 4])


@needs_c
@pytest.mark.parametrize("points", [np.ones((8, 1), np.float32), np.ones((8, 2))[:, :1]])
def test_c_never_reads_an_array_of_the_wrong_layout(points):
    with pytest.raises(TypeError, match="contiguous float64"):
        cext_calculator.window(points, Scan())
