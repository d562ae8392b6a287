"""How the C kernels are compiled. csrc/build_ffi.py says what they are made of."""

import os
import shutil
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

# One wheel serves every Python from 3.10 on, but for the free-threaded, which has no stable ABI.
FREE_THREADED = sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildKernels(build_ext):
    def finalize_options(self):
        super().finalize_options()
        # The kernels use GCC's vector types and POSIX threads, and MSVC has neither.
        if sys.platform == "win32" and not self.compiler and shutil.which("gcc"):
            self.compiler = "mingw32"

    def get_libraries(self, extension):
        """On Windows the stable ABI is python3.dll. Only MSVC finds that out by itself."""
        if self.compiler.compiler_type == "mingw32":
            version = sysconfig.get_config_var("py_version_nodot")
            return [*extension.libraries, f"python{version}t" if FREE_THREADED else "python3"]
        return super().get_libraries(extension)

    def build_extensions(self):
        """On every core. The base class would compile an extension's files one by one."""
        compile_files = self.compiler.compile

        def compile_file(source, extra_postargs, **options):
            # These match their Python twins to the last bit, which fused multiply-adds would not.
            exact = ["-ffp-contract=off"] if Path(source).parent.name == "changes" else []
            return compile_files([source], extra_postargs=extra_postargs + exact, **options)

        def compile_in_parallel(sources, **options):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                objects = pool.map(lambda source: compile_file(source, **options), sources)
                return [path for paths in objects for path in paths]

        self.compiler.compile = compile_in_parallel
        super().build_extensions()


setup(
    cffi_modules=["csrc/build_ffi.py:ffi"],
    cmdclass={"build_ext": BuildKernels},
    options={} if FREE_THREADED else {"bdist_wheel": {"py_limited_api": "cp310"}},
)
