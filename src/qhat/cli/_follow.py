"""`qhat detect --method bcp --follow`: a line for each change, as it becomes certain."""

from argparse import Namespace
from collections import deque

import numpy as np

import qhat
from qhat.cli.common._input_flags import table_options
from qhat.cli.common._output import as_json, number
from qhat.readers import follow_numbers

_REMEMBERED = 10_000  # values, for the levels on both sides


def follow(detector: "qhat.BCP", args: Namespace) -> None:
    recent: deque[float] = deque(maxlen=_REMEMBERED)
    seen = previous = 0

    def level(start: int, stop: int) -> float:
        first = seen - len(recent)
        values = list(recent)[max(0, start - first) : max(1, stop - first)]
        return float(np.median(values))

    def report(changes: "list[qhat.BCPChangePoint]") -> None:
        nonlocal previous
        for change, stop in zip(changes, [*(c.index for c in changes[1:]), seen], strict=False):
            before, after = level(previous, change.index), level(change.index, stop)
            previous = change.index
            if args.format == "json":
                line = as_json({**vars(change), "before": before, "after": after}, indent=None)
            else:
                line = (
                    f"change at index {change.index}: {number(before)} -> {number(after)} "
                    f"(probability {number(change.probability, 3)})"
                )
            print(line, flush=True)

    column = args.column[0] if args.column else None
    for value in follow_numbers(args.file, column=column, **table_options(args)):
        recent.append(value)
        seen += 1
        report(detector.update(value))
    report(detector.flush())
