"""The labelled data sets, and how change points are scored against them."""

import json
import os
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

MARGIN = 5


class PlantedScore(NamedTuple):
    f1: float
    false_alarms: float
    found_by_kind: dict


def hits(truth, found):
    """How many true indexes have a found one within the margin, each used once."""
    unused = list(found)
    for index in sorted(truth):
        if near := [other for other in unused if abs(other - index) <= MARGIN]:
            unused.remove(min(near, key=lambda other: abs(other - index)))
    return len(found) - len(unused)


def data_folder():
    if "QHAT_DATA" not in os.environ:
        raise SystemExit("QHAT_DATA must name the folder of public data sets")
    return Path(os.environ["QHAT_DATA"])


def load_planted(data):
    return json.loads(Path(data, "planted.json").read_text())


def score_planted(cases, answers):
    planted, found = Counter(), Counter()
    for case, answer in zip(cases, answers, strict=True):
        planted[case["kind"]] += len(case["changes"])
        found[case["kind"]] += hits(case["changes"], answer)
    return PlantedScore(
        f1=2 * found.total() / (planted.total() + sum(map(len, answers))),
        false_alarms=fmean(
            bool(a) for c, a in zip(cases, answers, strict=True) if not c["changes"]
        ),
        found_by_kind={kind: found[kind] / count for kind, count in planted.items() if count},
    )


def load_tcpd(data):
    """(values, the labels of each annotator) for each series of one dimension."""
    cases = []
    for name, labels in json.loads(Path(data, "tcpd", "annotations.json").read_text()).items():
        first, *others = json.loads(Path(data, "tcpd", f"{name}.json").read_text())["series"]
        if not others:
            cases.append((first["raw"], list(labels.values())))
    return cases


def score_tcpd(cases, answers):
    """F1 as van den Burg and Williams (2020) define it: index 0 is a change for everyone."""
    scores = []
    for (_, labels), answer in zip(cases, answers, strict=True):
        found = [0, *answer]
        precision = hits({0}.union(*labels), found) / len(found)
        recall = fmean(hits([0, *own], found) / (1 + len(own)) for own in labels)
        scores.append(2 * precision * recall / (precision + recall))
    return fmean(scores)


def planted_steps(cases, count, seed=0):
    """(values, index, relative change): a step of 1.5 to 5 sigmas in a shuffled quiet series."""
    random = np.random.default_rng(seed)
    quiet = [case["values"] for case in cases if case["kind"] == "quiet"]
    for number in range(count):
        values = random.permutation(quiet[number % len(quiet)])
        noise = np.median(np.abs(np.diff(np.log(values)))) / 0.954
        factor = np.exp(random.choice([-1, 1]) * random.uniform(1.5, 5) * noise)
        index = int(random.integers(10, len(values) - 10))
        values[index:] *= factor
        yield values, index, factor - 1


def coverage(steps, find_changes):
    """The shares of found steps whose stated intervals hold the true size, and the true place."""
    sizes, places = [], []
    for values, index, relative_change in steps:
        if changes := find_changes(values).changes:
            change = min(changes, key=lambda change: abs(change.index - index))
            low, high = change.relative_change_interval
            sizes.append(low <= relative_change <= high)
            places.append(change.index_range[0] <= index <= change.index_range[1])
    return fmean(sizes), fmean(places)


def autoregressive_noise(count, coefficient=0.5, points=200, seed=0):
    table = np.random.default_rng(seed).normal(size=(count, points + 100))
    for column in range(1, table.shape[1]):
        table[:, column] += coefficient * table[:, column - 1]
    return 100 + table[:, 100:]


def replay(histories, detect, age=20, stride=1):
    """The share of changes at least `age` runs old that one more run moves past the margin."""
    old_count = lost = 0
    for values in histories:
        for length in range(age, len(values), stride):
            old = [index for index in detect(values[:length]) if length - index >= age]
            old_count += len(old)
            lost += len(old) - hits(old, detect(values[: length + 1]))
    return lost / old_count
