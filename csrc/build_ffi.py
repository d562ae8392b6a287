"""Tells cffi how to build `qhat._kernels`. setup.py runs this from the project's root."""

import os
import sys
from glob import glob
from pathlib import Path

from cffi import FFI

headers = sorted(Path("csrc").glob("qhat*.h"))
lines = [line for header in headers for line in header.read_text(encoding="utf-8").splitlines()]

# -g0 overrules Python's own -g, which would add a third to the time of the build.
compile_flags = ["-std=c11", "-O3", "-g0", "-ffp-contract=fast", "-fno-math-errno", "-pthread"]
link_flags = ["-pthread"]
if sys.platform == "win32":
    # GCC does not align Windows' stack for AVX (its bug 54412).
    compile_flags.append("-Wa,-muse-unaligned-vector-move")
    link_flags.append("-static")  # so that no DLL of MinGW's is needed

ffi = FFI()
ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
ffi.set_source(
    "qhat._kernels",
    "\n".join(f'#include "{header.name}"' for header in headers),
    # The instruction sets take longest to compile, so they start first.
    sources=sorted(
        glob("csrc/**/*.c", recursive=True), key=lambda path: ("isa_" not in path, path)
    ),
    depends=sorted(glob("csrc/**/*.h", recursive=True)),
    include_dirs=["csrc"],
    extra_compile_args=compile_flags,
    extra_link_args=link_flags,
    libraries=["m"],
    # Without a compiler the install goes on, and qhat runs on numpy.
    optional=not os.environ.get("QHAT_REQUIRE_C"),
)
