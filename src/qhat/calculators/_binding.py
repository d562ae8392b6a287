"""Calling the C kernels: loading them, the instruction set, status codes and Ctrl-C."""

import functools
import os
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    from qhat._kernels import ffi, lib
except ImportError as error:
    ffi = lib = None
    _load_error: ImportError | None = error
else:
    _load_error = None

__all__ = [
    "available_isas",
    "call",
    "check",
    "chosen_isa",
    "ffi",
    "lib",
    "pointer",
    "require_kernels",
]

_ISAS = ("portable", "avx2", "avx512")  # in the order of `enum qhat_isa`
_LONG_CALL = 2e8  # steps of a nanosecond or so
_C_TYPES = {
    "double[]": np.dtype(np.float64),
    "int64_t[]": np.dtype(np.int64),
    "int32_t[]": np.dtype(np.int32),
    "bool[]": np.dtype(bool),
}


def require_kernels() -> None:
    if _load_error is not None:
        raise ImportError(
            "qhat's C extension is not built. Install a C compiler and reinstall qhat, "
            "or use the numpy calculator."
        ) from _load_error


@functools.cache
def available_isas() -> tuple[str, ...]:
    """The instruction sets that this processor can run, fastest last."""
    require_kernels()
    return tuple(name for number, name in enumerate(_ISAS) if lib.qhat_supports(number))


def chosen_isa() -> str:
    available = available_isas()
    wanted = os.environ.get("QHAT_ISA", "").strip().lower()
    if not wanted:
        return available[-1] if _is_trusted(available[-1]) else available[-2]
    if wanted not in available:
        raise ValueError(f"QHAT_ISA is {wanted!r}, but this processor runs {', '.join(available)}")
    if not _is_trusted(wanted):
        raise ValueError(f"QHAT_ISA is {wanted!r}, but those kernels are wrong on this processor")
    return wanted


@functools.cache
def _is_trusted(isa: str) -> bool:
    """Not every machine that tests qhat has AVX-512, so each process tries it before use."""
    if isa != "avx512" or lib.qhat_agrees_with_portable(_ISAS.index(isa)):
        return True
    warnings.warn(
        "qhat's AVX-512 kernels disagree with the portable ones on this processor, and are not "
        "used. Please report this, with the output of `qhat info`. QHAT_ISA=avx2 skips the check.",
        RuntimeWarning,
        stacklevel=2,
    )
    return False


def call(kernel: Callable[[Any], int], isa: str, steps: float, threads: int = 1) -> None:
    """Run `kernel(control)`, which takes roughly `steps`."""
    control = ffi.new("qhat_control *", (_ISAS.index(isa), min(threads, 2**16), 0))
    # Only the main thread gets Ctrl-C, and a daemon thread's call must not hold up the exit.
    if steps >= _LONG_CALL and threading.current_thread() is threading.main_thread():
        check(_call_interruptibly(kernel, control))
    else:
        check(kernel(control))


def pointer(array: NDArray[Any], c_type: str = "double[]") -> Any:
    # from_buffer would take any bytes, in any layout.
    if array.dtype != _C_TYPES[c_type] or not array.flags.c_contiguous:
        raise TypeError(f"the C calculator needs contiguous {_C_TYPES[c_type]} arrays")
    return ffi.from_buffer(c_type, array)


def check(status: int) -> None:
    if status == lib.QHAT_NO_MEMORY:
        raise MemoryError("qhat's C kernels ran out of memory")


def _call_interruptibly(kernel: Callable[[Any], int], control: Any) -> int:
    """Python handles Ctrl-C only between calls, so another thread makes this one."""
    with ExitStack() as stack:
        try:
            from concurrent.futures import ThreadPoolExecutor, wait

            pool = stack.enter_context(ThreadPoolExecutor(1))
            stack.callback(lib.qhat_cancel, control)
            future = pool.submit(kernel, control)
        except RuntimeError:  # no thread to be had, or the interpreter is shutting down
            return kernel(control)
        while not future.done():
            wait([future], timeout=0.1)
        return future.result()
