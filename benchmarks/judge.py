"""`qhat.judge` on real commits beside the usual rules, on a shared machine, and in pairs."""

from collections import defaultdict

import numpy as np
from real_suites import FEWEST_BENCHMARKS, history, load, print_table, slower, well_measured
from scipy.stats import t as student
from scoring import data_folder

import qhat

SHORTEST_BASE, LONGEST_BASE, PLANTS = 30, 100, 4
SUITES_IN_PAIRS, PAIRS, BENCHMARKS = 1000, 6, 30


def verdict(table):
    return qhat.judge(history(table[:-1]), history(table[-1:]))


def columns_of(judgement):
    return {int(found.name) for found in judgement.regressions}


def above(ceiling):
    """The rule that fails a result over a ceiling, which it works out from the earlier ones."""

    def failing(table):
        ceilings = [ceiling(column[~np.isnan(column)]) for column in table[:-1].T]
        return set(np.flatnonzero(table[-1] > ceilings).tolist())

    return failing


RULES = {
    "qhat": lambda table: columns_of(verdict(table)),
    "Twice the last run": above(lambda old: 2 * old[-1]),
    "10% over the last run": above(lambda old: 1.1 * old[-1]),
    "t test at 1%": above(lambda old: student.ppf(0.99, len(old) - 1, old.mean(), old.std(ddof=1))),
    "Five deviations": above(lambda old: old.mean() + 5 * old.std(ddof=1)),
}


def inert_commits():
    """Tables that end in one."""
    for table, inert in load():
        for run in inert:
            part = well_measured(table[max(run - LONGEST_BASE, 0) : run + 1])
            part = part[:, ~np.isnan(part[-1])]
            if run >= SHORTEST_BASE and part.shape[1] >= FEWEST_BENCHMARKS:
                yield part


def against_history():
    results, random = {label: defaultdict(list) for label in RULES}, np.random.default_rng(0)
    for table in inert_commits():
        order = random.permutation(table.shape[1]).tolist()
        chosen = order[:PLANTS]
        for label, failing in RULES.items():
            own = results[label]
            own["Inert commits failed"].append(bool(failing(table)))
            for share in (0.1, 0.25, 0.5):
                own[f"Caught: {share:.0%}"] += [
                    column in failing(slower(table, column, 1, share)) for column in chosen
                ]
            everywhere = slower(table, slice(None), 1, 1.0)
            own["Caught: 100% in every benchmark"].append(bool(failing(everywhere)))
            most = order[: -(-2 * len(order) // 3)]
            caught = failing(slower(table, most, 1, 0.25)).intersection(most)
            own["Caught: 25% in two thirds"].append(bool(caught))
        inert = verdict(table)
        results["qhat"]["Inert commits inconclusive"].append(inert.status == "inconclusive")
        doubled = verdict(slower(table, chosen[0], 1, 1.0))
        results["qhat"]["A doubling plainly passed"].append(doubled.status == "passed")
        stated = inert.comparisons[chosen[0]].detectable
        caught = chosen[0] in RULES["qhat"](slower(table, chosen[0], 1, stated))
        results["qhat"]["Caught: the size it calls detectable"].append(caught)
    print_table(f"{len(own['Inert commits failed'])} inert commits", results)


def on_a_shared_machine():
    """The base is every fourth run of a trace, and the candidate some consecutive runs after it."""
    results = {"One run": defaultdict(list), "Four runs": defaultdict(list)}
    for path in sorted(data_folder().glob("traces/*.csv")):
        trace = np.loadtxt(path, delimiter=",", skiprows=1)
        for start in range(0, len(trace) - 300, 300):
            base = history(trace[start : start + 240 : 4])
            for number, at in enumerate(range(start + 240, start + 300, 4)):
                for own, runs in zip(results.values(), (1, 4), strict=True):
                    new, column = trace[at : at + runs], number % trace.shape[1]
                    own["Unchanged failed"].append(not qhat.judge(base, history(new)))
                    slowed = qhat.judge(base, history(slower(new, column, runs, 0.25)))
                    own["Caught: 25%"].append(column in columns_of(slowed))
    print_table(f"{len(own['Unchanged failed'])} candidates", results)


def in_pairs():
    results, random = defaultdict(list), np.random.default_rng(0)
    for _ in range(SUITES_IN_PAIRS):
        machine = random.normal(0, 0.15, (PAIRS, 1))
        old, new = np.exp(machine + 0.015 * random.standard_t(3, (2, PAIRS, BENCHMARKS)))
        for share in (0, 0.05, 0.1):
            candidate = history(slower(new, 0, PAIRS, share))
            failing = columns_of(qhat.judge(history(old), candidate, paired=True))
            figure = f"Caught: {share:.0%}" if share else "Unchanged suites failed"
            results[figure].append(0 in failing if share else bool(failing))
    print_table(f"{SUITES_IN_PAIRS:,} suites in pairs", {"qhat": results})


if __name__ == "__main__":
    against_history()
    on_a_shared_machine()
    in_pairs()
