"""`qhat.diff`, `qhat.bisect` and `judge --paired` on recorded machine noise.

usage: search.py [diff] [bisect] [paired]
"""

import sys
from collections import defaultdict

import numpy as np
from real_suites import print_table
from replay import COMMITS, Lab, judged_in_turns, load_traces
from scoring import data_folder

import qhat

TRIALS = 64
COUNTS = dict.fromkeys(["Runs at 10%", "Runs at 25%", "Commits built"], ".0f")


def diff_trial(trace, seed):
    def diff(lab):
        return qhat.diff("0", "1", lab, better="lower", seed=next(seeds))

    seeds, column = iter(range(10 * seed, 10 * seed + 10)), seed % trace.shape[1]
    for repeat in range(4):
        yield "Unchanged failed", not diff(Lab(trace, (seed, repeat)))
    for share in 0.05, 0.10, 0.25:
        lab = Lab(trace, seed, [(1, column, 1 + share)])
        found = diff(lab).comparisons[column]
        yield f"Caught: {share:.0%}", found.status == "regression"
        low, high = found.relative_change_interval
        yield "Interval holds the size", low <= share <= high
    yield "Runs at 25%", len(lab.asked)


def bisect_trial(trace, seed):
    column, random = seed % trace.shape[1], np.random.default_rng(seed)
    one, two, *rest = random.permutation(range(1, len(COMMITS) - 1)).tolist()
    cases = {
        "no change": ({}, ()),
        "10%": ({one: 1.1}, ()),
        "25%": ({one: 1.25}, ()),
        "two of 25%": ({one: 1.25, two: 1.25}, ()),
        "25%, with five broken commits": ({one: 1.25}, sorted(set(rest[:6]) - {one - 1})[:5]),
    }
    for case, (guilty, broken) in cases.items():
        lab = Lab(trace, seed, [(first, column, by) for first, by in guilty.items()], broken)
        found = qhat.bisect(COMMITS, lab, better="lower", only=[f"b{column}"], seed=seed)
        sets = [set(map(int, culprit.commits)) for culprit in found.culprits]
        yield "Innocent blamed", any(commits.isdisjoint(guilty) for commits in sets)
        if guilty:
            yield f"Named: {case}", all({commit} in sets for commit in guilty)
        if case in ("10%", "25%"):
            yield f"Runs at {case}", len(lab.asked)
            yield "Commits built", len(set(lab.asked))


def paired_trial(trace, seed):
    column = seed % trace.shape[1]
    for order, random in ("in turns", None), ("in random order", np.random.default_rng(seed)):
        for pairs, share in (6, 0.25), (20, 0.1), (60, 0.05):
            for repeat in range(4):
                unchanged = judged_in_turns(Lab(trace, (seed, repeat)), pairs, random)
                yield f"Unchanged failed, {order}", not unchanged
            slower = judged_in_turns(Lab(trace, seed, [(1, column, 1 + share)]), pairs, random)
            is_caught = slower.comparisons[column].status == "regression"
            yield f"Caught: {share:.0%} by {pairs} pairs {order}", is_caught


def report(title, trial):
    results = defaultdict(lambda: defaultdict(list))
    for number, (name, trace) in enumerate(load_traces(data_folder()).items()):
        for seed in range(number * TRIALS, (number + 1) * TRIALS):
            for figure, outcome in trial(trace, seed):
                results["All"][figure].append(outcome)
                results[name][figure].append(outcome)
    print_table(title, results, COUNTS)


if __name__ == "__main__":
    trials = {"diff": diff_trial, "bisect": bisect_trial, "paired": paired_trial}
    for part in sys.argv[1:] or trials:
        report(part, trials[part])
