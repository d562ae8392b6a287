"""The recipes of docs/measuring.md, with the real tools. Each has a trap that shares the code."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/measuring.md").read_text(encoding="utf-8")
# The candidate sleeps this many milliseconds in place of 1, which no busy machine can hide.
SLOW = 60


def needs(*programs):
    if absent := [name for name in programs if not (shutil.which(name) or os.path.exists(name))]:
        pytest.skip(f"{absent[0]} is not installed")


@pytest.fixture
def follow(lab, qhat):
    """Commits the files and the recipe, slows the code, and gives the benchmarks that show it."""

    def follow(tool, files, trap=""):
        recipe = re.search(rf"### {tool}\n\n```toml\n(.*?)```", PAGE, re.DOTALL)[1]
        for pause in (1, SLOW):
            lab.write(**{name: text.replace("PAUSE", str(pause)) for name, text in files.items()})
            lab.change(**{"qhat.toml": recipe})
        subprocess.run(trap, shell=True, check=True, capture_output=True)
        outcome = qhat("diff", "HEAD~1", "HEAD", "--max-runs", "6", "--format=json")
        assert outcome.code in (0, 1), outcome.err
        found = json.loads(outcome.out)["judgement"]["comparisons"]
        return [c["name"] for c in found if c["relative_change"] > 3]

    return follow


def test_pytest_benchmark(lab, follow, monkeypatch):
    (installed := lab.folder / "installed").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(installed))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTEST_PLUGINS", "pytest_benchmark.plugin")
    files = {
        "src/lib/__init__.py": "import time\ndef work(): time.sleep(PAUSE / 1000)\n",
        "test_lib.py": "import lib\ndef test_work(benchmark): benchmark(lib.work)\n",
        # The real one takes a second, to look at the processor.
        "conftest.py": "def pytest_benchmark_generate_machine_info(): return {}\n",
    }
    trap = f"cp -r src/lib {installed}"
    assert follow("pytest-benchmark", files, trap) == ["test_lib.py::test_work"]


def test_go(follow):
    needs("go")
    source = """package lib
import ("testing"; "time")
func BenchmarkWork(b *testing.B) { for i := 0; i < b.N; i++ { time.Sleep(PAUSE * 1e6) } }
"""
    files = {"go.mod": "module example.org/lib\ngo 1.18\n", "lib_test.go": source}
    (name,) = follow("Go", files, "go test -bench=. -benchtime=1x")
    assert name.startswith("BenchmarkWork")


def test_google_benchmark(follow):
    needs("cmake", "make", "g++", "/usr/include/benchmark/benchmark.h")
    source = """#include <benchmark/benchmark.h>
#include <unistd.h>
static void Work(benchmark::State& state) { for (auto _ : state) usleep(PAUSE * 1000); }
BENCHMARK(Work)->UseRealTime();
BENCHMARK_MAIN();
"""
    project = """cmake_minimum_required(VERSION 3.16)
project(bench CXX)
add_executable(bench bench.cc)
target_link_libraries(bench benchmark)
"""
    files = {"bench.cc": source, "CMakeLists.txt": project}
    assert "Work/real_time" in follow("Google Benchmark", files)


def test_cargo(lab, follow, monkeypatch):
    needs("cargo")
    monkeypatch.setenv("CARGO_BUILD_TARGET_DIR", str(lab.folder / "shared"))
    # Rust's own harness takes up to three seconds a run, and the others are crates.
    source = """use std::{thread::sleep, time::{Duration, Instant}};
fn main() {
    let start = Instant::now();
    sleep(Duration::from_millis(PAUSE));
    println!("test work ... bench: {} ns/iter (+/- 0)", start.elapsed().as_nanos());
}
"""
    manifest = """package = {name = "lib", version = "0.1.0", edition = "2021"}
bench = [{name = "suite", harness = false}]
"""
    assert follow("Cargo", {"Cargo.toml": manifest, "benches/suite.rs": source}) == ["work"]
    assert not (lab.folder / "shared").exists()


def test_hyperfine(lab, follow, monkeypatch):
    needs("hyperfine", "make")
    monkeypatch.setenv("PATH", f"{lab.folder}{os.pathsep}{os.environ['PATH']}")
    files = {"tool.sh": "#!/bin/sh\nsleep PAUSEe-3\n", "Makefile": "tool: tool.sh\n"}
    assert follow("hyperfine", files, f"install tool.sh {lab.folder}/tool") == ["./tool input.txt"]
