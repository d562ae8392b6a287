"""The results of Go in the data.js of github-action-benchmark."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from qhat.history import Fields, Measure, direction, fields
from qhat.readers._results import occurrence
from qhat.tables import Object, objects, optional, required


class _GoResult(NamedTuple):
    """`benchmark` is `name` without a unit, and `namesake` numbers the run's namesakes."""

    name: str
    benchmark: str
    procs: str | None
    namesake: int
    unit: str
    value: object


class GoSuite:
    """Go's results under names that outlast the versions of the action.

    It first packed further metrics into the unit, then listed them apart as "Name - unit", then
    did both, and then added the package, as in "Name (package) - unit". Stems are spelt as in Go's
    own output, which can then continue the history.
    """

    def __init__(self, runs: list[Object]) -> None:
        self._runs = [
            list(_go_results(objects(run, "benches"))) if run.get("tool") == "go" else []
            for run in runs
        ]
        self._with_cpu_list: set[str] = set()
        packages = defaultdict(set)
        namesakes = set()
        for run in self._runs:
            procs = defaultdict(set)
            for name, own, count in {(r.benchmark, r.procs, r.namesake) for r in run}:
                procs[name].add(own)
                if name != _bare(name):
                    packages[_bare(name)].add(name)
                elif count > 1:
                    namesakes.add(name)
            self._with_cpu_list.update(_bare(name) for name in procs if len(procs[name]) > 1)
        self._ambiguous = namesakes | {name for name in packages if len(packages[name]) > 1}

    def environment(self, place: int) -> Fields:
        procs = {result.procs or "1" for result in self._runs[place]}
        return fields(procs=min(procs)) if len(procs) == 1 else ()

    def values(self, place: int) -> Iterator[tuple[Measure, object]]:
        for name, benchmark, procs, count, unit, value in self._runs[place]:
            bare = _bare(benchmark)
            stem = benchmark if bare in self._ambiguous else bare
            stem += "" if unit == "ns/op" else f" {unit}"
            variant = fields(procs=procs if bare in self._with_cpu_list else None)
            yield (
                Measure(name, unit, direction(unit), variant + occurrence(count), stem=stem),
                value,
            )


def _bare(benchmark: str) -> str:
    return benchmark.partition(" (")[0]


def _go_results(benches: list[Object]) -> Iterator[_GoResult]:
    seen: Counter[tuple[str, str | None]] = Counter()
    # Neighbours of one name come from -count, and distant ones from different packages.
    for key, neighbours in groupby(benches, _go_benchmark):
        seen[key] += 1
        benchmark, procs = key
        is_unpacked = False
        for bench in neighbours:
            unit, *packed = (bench.get("unit") or "").split() or [""]
            if is_unpacked and bench["name"] != benchmark:
                continue
            metrics = [(bench["name"], unit, bench.get("value"))]
            for value, unit in zip(packed[::2], packed[1::2], strict=False):
                is_unpacked = True
                metrics.append((f"{benchmark} - {unit}", unit, value))
            has_run = not str(bench.get("extra")).startswith("0 times")
            for name, unit, value in metrics:
                yield _GoResult(name, benchmark, procs, seen[key], unit, value if has_run else None)


def _go_benchmark(bench: Object) -> tuple[str, str | None]:
    unit, *_ = (optional(bench, "unit", str) or "").split() or [""]
    procs = re.search(r"\b(\d+) procs", optional(bench, "extra", str) or "")
    return required(bench, "name", str).removesuffix(f" - {unit}"), procs[1] if procs else None
