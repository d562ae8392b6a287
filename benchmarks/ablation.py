"""What each tuned threshold earns: it is set aside, and the real suites are scored again.

    python benchmarks/ablation.py suites                       every threshold in its _tuning.py
    python benchmarks/ablation.py suites STRAY SPIKE=2,9       one set aside, and other values

A row gives the figures, and by how much their weighted loss exceeds that of today's values. Then
each suite is left out in turn, and the other seven choose between the two values. "Kept" counts the
choices for today's. "Held out" is the change of loss on the suites that were left out: under 0,
choosing gains on data that had no say. A threshold that is seldom kept earns nothing.
"""

import argparse
import importlib
from collections import defaultdict
from collections.abc import Callable
from math import inf
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import simulated
from real_suites import FEWEST_BENCHMARKS, history, load, slower, well_measured
from suites import SLACK, WINDOW, at, by_qhat, is_caught

import qhat


def windows(table, stride):
    for stop in range(len(table), WINDOW - 1, -stride):
        if (window := well_measured(table[stop - WINDOW : stop])).shape[1] >= FEWEST_BENCHMARKS:
            yield window


def history_trials(suite, random, stride):
    """The trials of suites.py, with several slowdowns in each analysis to make them cheap."""
    plants = (0.1, 5), (0.1, 20), (0.05, 35)
    for window in windows(suite.table, stride):
        untouched, width = by_qhat(window), window.shape[1]
        own = [change.index for found in untouched for change in found if change.is_own]
        yield "own changes", len(own) / window.size
        shared = {change.index // 5 for found in untouched for change in found if not change.is_own}
        yield "suite changes", len(shared) / WINDOW

        planted = list(zip(random.permutation(width), plants * -(-width // 10), strict=False))
        table = window
        for column, (share, runs) in planted:
            table = slower(table, column, runs, share)
        found = by_qhat(table)
        for column, (share, runs) in planted:
            gained = is_caught(found[column], runs) - is_caught(untouched[column], runs)
            yield f"{share:.0%} after {runs}", gained

        third, others = np.split(random.permutation(width), [width // 3])
        found = by_qhat(slower(slower(window, third, 20, 0.25), slice(None), 60, 0.25))
        yield "all", np.mean([any(change.is_slower for change in at(f, 60)) for f in found])
        blamed = [bool(at(found[c], 20)) and not at(untouched[c], 20) for c in others]
        yield "bystanders", np.mean(blamed)
        found = by_qhat(slower(window, others, 9, 0.25))
        yield "two thirds", np.mean([any(c.is_slower for c in at(found[o], 9)) for o in others])
        yield "shuffled", np.mean(list(map(bool, by_qhat(random.permutation(window)))))

    # Only a whole history is long enough for the fleet of runners to change.
    table, untouched = suite.table, by_qhat(suite.table)
    blamed = {change.index for found in untouched for change in found if change.is_own}
    yield from (("runs blamed", run in blamed) for run in range(len(table)))
    for _ in range(100 // stride + 1):
        starts = [random.choice(np.flatnonzero(~np.isnan(column))) for column in table.T]
        found = by_qhat(table * np.where(np.arange(len(table))[:, None] < starts, 1, 1.05))
        for changes, start in zip(found, starts, strict=True):
            yield "5% anywhere", any(c.is_slower and abs(c.index - start) <= SLACK for c in changes)


def series_trials(suite, random, stride):
    """Few real windows hold a drift or a pool of runners, so simulated ones are added."""
    yield from history_trials(suite, random, stride)
    yield from simulated.trials(random)


_ANALYSES = {}


def analyze_once(base, **options):
    """No threshold of judge's changes the analysis of the base, which takes most of the time."""
    key = b"".join(series.values.tobytes() for series in base.series)
    if key not in _ANALYSES:
        _ANALYSES[key] = qhat.analyze(base, **options)
    return _ANALYSES[key]


@patch("qhat.gate.compare._history.analyze", analyze_once)
def failing(table, runs=1):
    judgement = qhat.judge(history(table[:-runs]), history(table[-runs:]))
    return {int(found.name) for found in judgement.regressions}


def candidate_trials(suite, random, stride):
    """The trials of judge.py on some of the inert commits, and some after a change on main."""
    for run in [run for run in suite.inert if run >= 30][:: max(stride // 50, 1)]:
        table = well_measured(suite.table[max(run - WINDOW, 0) : run + 1])
        table = table[:, ~np.isnan(table[-1])]
        if table.shape[1] < FEWEST_BENCHMARKS:
            continue
        yield "inert failed", bool(failing(table))
        if run - 1 in suite.inert and not np.isnan(table[-2]).any():
            yield "two inert failed", bool(failing(table, 2))
        columns = random.permutation(table.shape[1])
        for column, share in zip(columns, (0.1, 0.25, 0.5), strict=False):
            yield f"{share:.0%}", column in failing(slower(table, column, 1, share))
        yield "all", bool(failing(slower(table, slice(None), 1, 0.5)))
        first, third = columns[0], columns[: len(columns) // 3]
        yield "gain undone", first in failing(slower(slower(table, first, 4, -0.2), first, 1, 0.25))
        yield "third faster", bool(failing(slower(table, third, 1, -0.2)))
        yield "main slower", bool(failing(slower(table, third, 2, 0.5)))


class Package(NamedTuple):
    """How to score the thresholds of one `_tuning.py`.

    Attributes:
        trials: Yields pairs of a figure and an outcome, for one suite.
        weights: Of each figure's mean in the loss. Catches count against it.
        aside: The value at which a threshold has no effect. Any other is halved and doubled.
    """

    module: str
    trials: Callable
    weights: dict
    aside: dict


# One more own change in 1,000 results costs as much as 1% of the catches.
HISTORY_WEIGHTS = {
    **dict.fromkeys(["10% after 5", "10% after 20", "5% after 35", "5% anywhere"], -0.2),
    **dict.fromkeys(["all", "two thirds"], -0.1),
    **{"own changes": 10, "suite changes": 2, "runs blamed": 1, "bystanders": 1, "shuffled": 2},
}
CANDIDATE_WEIGHTS = {
    **dict.fromkeys(["10%", "25%", "50%", "all", "gain undone"], -0.2),
    **{"inert failed": 5, "two inert failed": 1, "third faster": 1, "main slower": 0.2},
}

PACKAGES = {
    "suites": Package(
        "qhat.suites._tuning",
        history_trials,
        HISTORY_WEIGHTS,
        aside={
            "SHRINKAGE": 0.01,
            "SPIKE": 1e9,
            "SUITE_EVIDENCE": 1,
            "MAJORITY_EVIDENCE": 3,
            "QUIETER": inf,
            "STRAY": 1e9,
            "TRACE_RANGE": inf,
        },
    ),
    "changes": Package(
        "qhat.changes._tuning",
        series_trials,
        HISTORY_WEIGHTS | simulated.WEIGHTS,
        aside={
            **dict.fromkeys(["SIGMA_MARGIN", "JUMP", "HOPELESS", "HOPELESS_GROWTH"], 0),
            **dict.fromkeys(["CLOSE_CALL", "MODE_GAP", "FIRST_CUT", "RAMP_ADVANTAGE"], 0),
            **dict.fromkeys(["SPIKE", "RARE_SPIKES", "MEAN_VISIT", "MIXTURE_GAP"], 1e9),
            **dict.fromkeys(["FLANK", "NEIGHBOURHOOD"], 10**6),
            **{"PRIOR_RUNS": 1e-6, "OBVIOUS_STEP": 1e9, "CLEAR_JUMP": 1e9, "FURTHER_CUT": 0},
            **{"MAX_INTERVAL": 100, "VISITS_IF_OBVIOUS": 6, "MIN_SEGMENT": 4},
        },
    ),
    "compare": Package(
        "qhat.gate.compare._tuning",
        candidate_trials,
        CANDIDATE_WEIGHTS,
        aside={
            "SHAPE": 1e-4,
            "STREAK": 1e9,
            "PLAIN_STREAK": 1e9,
            "BUILD_SHARE": 0,
            "NOISE_MEMORY": 1e9,
            "RUN_SCALE": 0,
            "CHANGED": 1e9,
        },
    ),
}


def outcomes(package, suites, stride, **thresholds):
    """For each suite, the outcomes by figure."""
    results = []
    with patch.dict(vars(importlib.import_module(package.module)), thresholds):
        for suite in suites:
            results.append(defaultdict(list))
            for figure, outcome in package.trials(suite, np.random.default_rng(0), stride):
                results[-1][figure].append(outcome)
    return results


def means(results):
    figures = dict.fromkeys(figure for result in results for figure in result)
    return {f: np.mean([each for result in results for each in result.get(f, ())]) for f in figures}


def loss(package, results):
    return sum(package.weights[figure] * mean for figure, mean in means(results).items())


def cross_validated(package, today, other):
    """How often the other suites choose today's value, and each suite's results by their choice."""
    kept, chosen = 0, []
    for left_out in range(len(today)):
        ours, theirs = (loss(package, r[:left_out] + r[left_out + 1 :]) for r in (today, other))
        kept += ours < theirs
        chosen.append((today if ours < theirs else other)[left_out])
    return kept, chosen


def settings(package, given):
    tuning = vars(importlib.import_module(package.module))
    for text in given or filter(str.isupper, tuning):
        name, _, values = text.partition("=")
        if name not in tuning:
            raise SystemExit(f"{package.module} has no threshold {name}")
        if values:
            others = [float(v) if set(v) & set(".ef") else int(v) for v in values.split(",")]
        elif name in package.aside:
            others = [package.aside[name]]
        else:
            today = tuning[name]
            others = [today // 2 if isinstance(today, int) else today / 2, today * 2]
        yield from ((name, value) for value in others)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("package", choices=PACKAGES)
    parser.add_argument("thresholds", nargs="*", metavar="NAME[=VALUE,...]")
    parser.add_argument("--stride", type=int, default=50, help="runs between windows (50)")
    arguments = parser.parse_args()
    package, suites = PACKAGES[arguments.package], list(load())

    def show(label, results, *more):
        figures = means(results)
        cells = [f"{figures[f]:.2%}" if f in figures else "" for f in package.weights]
        print(f"| {' | '.join([label, *cells, *(more or [''] * 3)])} |", flush=True)

    print(f"| | {' | '.join(package.weights)} | Loss | Kept | Held out |")
    print("| --- " * (len(package.weights) + 4) + "|")
    today = outcomes(package, suites, arguments.stride)
    show("today's values", today)
    for name, value in settings(package, arguments.thresholds):
        other = outcomes(package, suites, arguments.stride, **{name: value})
        kept, chosen = cross_validated(package, today, other)
        worse, held_out = (loss(package, r) - loss(package, today) for r in (other, chosen))
        show(
            f"{name}={value:g}", other, f"{worse:+.1%}", f"{kept}/{len(suites)}", f"{held_out:+.1%}"
        )


if __name__ == "__main__":
    main()
