"""`qhat bench`: the calculators against each other, on the user's series and machine."""

import math
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import qhat
from qhat._checks import real_number
from qhat._text import printable
from qhat._types import Floats
from qhat.calculators import BY_NAME, Calculator, cext_calculator
from qhat.cli.common import _series_flags as flags
from qhat.cli.common._output import aligned, as_json
from qhat.cli.common._progress import progress_bar

_Answer = list[tuple[int, float]]
_Method = Callable[[Floats, Calculator], _Answer]

_SECONDS_OF_REPEATS = 0.2
_TRIAL_POINTS = 200


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="a series, as for detect; default: 400 made-up points",
    )
    parser.add_argument(
        "--budget",
        type=float,
        default=30,
        metavar="SECONDS",
        help="skip a slow calculator that would take longer than this; default: 30",
    )
    flags.add_series_flags(parser)


def run(args: Namespace) -> int:
    budget = real_number("--budget", args.budget, at_least=0)
    if args.file is None:
        name, values = "made-up series", _example()
    else:
        series = flags.read_series(args.file, args)
        name, values = series.name, series.values
    if len(values) < 2:
        raise ValueError(f"{name} has too few values to time")

    methods = _METHODS if values.ndim == 1 else {"edivisive": _e_divisive}
    results = []
    with progress_bar("Timing") as report:
        for done, (label, method) in enumerate(methods.items()):
            report(done, len(methods))
            results += [{"method": label, **row} for row in _race(method, values, budget)]
    agree = all(row["agrees"] is not False for row in results)
    if args.format == "json":
        print(as_json({"name": name, "points": len(values), "agree": agree, "results": results}))
    else:
        print(f"{printable(name)}: {len(values):,} points\n", *_table(results), sep="\n")
        print("\nThe calculators that ran agree." if agree else "\nThe calculators DISAGREE.")
    return 0 if agree else 1


def _example() -> Floats:
    return np.random.default_rng(0).normal(np.repeat([100, 106, 103, 110], 100))


def _e_divisive(values: Floats, calculator: Calculator) -> _Answer:
    return [(c.index, c.probability or 0) for c in qhat.EDivisive(0, calculator).detect(values)]


def _bcp(values: Floats, calculator: Calculator) -> _Answer:
    return [(c.index, c.probability) for c in qhat.BCP(calculator=calculator).detect(values)]


def _esd(values: Floats, calculator: Calculator) -> _Answer:
    result = qhat.ESD(calculator=calculator).test(values)
    return list(zip(result.suspicious_indexes, result.statistics, strict=True))


_METHODS: dict[str, _Method] = {"edivisive": _e_divisive, "bcp": _bcp, "esd": _esd}


def _race(method: _Method, values: Floats, budget: float) -> Iterator[dict[str, Any]]:
    usable = [
        c
        for c in BY_NAME.values()
        if c is not cext_calculator or cext_calculator.C_EXTENSION_LOADED
    ]
    fastest, *others = usable
    trial = values[:_TRIAL_POINTS]
    trial_seconds, _ = _time(method, trial, fastest)  # this also loads what the method imports
    best, expected = _time(method, values, fastest)
    yield {"calculator": fastest.name, "seconds": best, "slowdown": 1.0, "agrees": True}
    for calculator in others:
        row = {"calculator": calculator.name, "seconds": None, "slowdown": None, "agrees": None}
        if _time(method, trial, calculator)[0] * best / trial_seconds <= budget:
            seconds, answer = _time(method, values, calculator)
            agrees = len(answer) == len(expected) and all(
                got[0] == wanted[0] and math.isclose(got[1], wanted[1], rel_tol=1e-6)
                for got, wanted in zip(answer, expected, strict=True)
            )
            yield {**row, "seconds": seconds, "slowdown": seconds / best, "agrees": agrees}
        else:
            yield row


def _time(method: _Method, values: Floats, calculator: Calculator) -> tuple[float, _Answer]:
    """The best of as many runs as fit a moment, and of two at least if they are quick."""
    times: list[float] = []
    while sum(times[1:]) < _SECONDS_OF_REPEATS and sum(times) < 5 * _SECONDS_OF_REPEATS:
        start = time.perf_counter()
        answer = method(values, calculator)
        times.append(time.perf_counter() - start)
    return min(times), answer


def _table(results: list[dict[str, Any]]) -> list[str]:
    rows = [["method", "calculator", "time", "slowdown", "agrees"]]
    for result in results:
        cells = ["over --budget", "", ""]
        if result["seconds"] is not None:
            agrees = "yes" if result["agrees"] else "NO"
            cells = [f"{result['seconds'] * 1e3:,.2f} ms", f"{result['slowdown']:,.1f}x", agrees]
        rows.append([result["method"], result["calculator"], *cells])
    return aligned(rows, labelled=True)
