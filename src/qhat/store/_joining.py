"""Letting builds continue an imported history, which often says less about its runs than they."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qhat._units import parse_unit
from qhat.history import Fields, Indexes, Measure, Results, Run, is_environment

_Key = tuple[tuple[str, ...], str]


def joined(results: Results) -> Results:
    """The same runs in the same order, with all that would split their series made alike."""
    results.runs = _at_newest_address(results.runs)
    if not any(run.imported for run in results.runs):
        return results
    measures, values_of = list(results.measures), results.by_run()
    numbers_of = [numbers for numbers, _ in values_of]
    runs = list(_in_imported_suites(results.runs, numbers_of, measures))

    builds, bare = defaultdict(list), defaultdict(list)
    for place, run in enumerate(runs):
        if not (run.imported or run.lost):
            builds[run.suite].append(place)
        elif run.imported and not run.settings:
            bare[run.suite].append(place)
    for suite in bare.keys() & builds.keys():
        new, old = (
            _unmistakable([numbers_of[place] for place in places], measures)
            for places in (builds[suite], bare[suite])
        )
        successors = {key: measure for key, measure in new.items() if key in old}
        renumbered = np.array([results.number(_renamed(m, successors)) for m in measures], np.intc)
        settings = _only_settings([runs[place] for place in builds[suite]])
        for place in bare[suite]:
            runs[place] = replace(runs[place], settings=settings)
            numbers_of[place] = renumbered[numbers_of[place]]

    whole = Results(is_history=True)
    whole.format, whole.measures, whole.notes = results.format, results.measures, results.notes
    whole.accepted, whole.culprits = results.accepted, results.culprits
    for run, numbers, (_, values) in zip(runs, numbers_of, values_of, strict=True):
        whole.add_run(run, numbers, values)
    return whole.take(range(len(runs)))  # which drops the former names


def _at_newest_address(runs: list[Run]) -> list[Run]:
    """A history outlives its repository's address."""
    addresses = [run.repository for run in runs if run.repository]
    projects = {run.repository for run in runs if run.imported} - {None}
    if not addresses or len(projects) > 1:
        return runs
    newest = addresses[-1]
    return [run if run.repository == newest else replace(run, repository=newest) for run in runs]


def _in_imported_suites(
    runs: Sequence[Run], numbers_of: Sequence[Indexes], measures: Sequence[Measure]
) -> Iterator[Run]:
    """A build that names no suite joins the one imported suite that has its benchmarks."""
    pairs = list(zip(runs, numbers_of, strict=True))
    newest = {run.suite: numbers for run, numbers in pairs if run.imported and len(numbers)}
    words = list(map(_words, measures)) if any(newest) else []
    has_measure = {}
    for suite, numbers in newest.items() if words else ():
        held = {words[number] for number in numbers.tolist()}
        has_measure[suite] = np.array([name in held for name in words])
    for run, numbers in pairs:
        if not (run.suite or run.imported):
            # A lost run has no benchmarks to tell by.
            alike = [s for s, has in has_measure.items() if not len(numbers) or has[numbers].any()]
            run = replace(run, suite=alike[0]) if len(alike) == 1 else run
        yield run


def _only_settings(builds: Sequence[Run]) -> Fields:
    """The settings of all builds, apart from their machines, or none if they differ."""
    kinds = {tuple(f for f in run.settings if not is_environment(f[0])) for run in builds}
    return kinds.pop() if len(kinds) == 1 else ()


def _renamed(measure: Measure, successors: Mapping[_Key, Measure]) -> Measure:
    if measure.variant or not (new := successors.get(_key(measure))):
        return measure
    return measure._replace(name=new.name, variant=new.variant, stem=new.stem)


def _unmistakable(
    numbers_of: Sequence[Indexes], measures: Sequence[Measure]
) -> dict[_Key, Measure]:
    """Among some runs' measures, one for each key that only one benchmark has."""
    found: dict[_Key, dict[tuple[str, Fields], Measure]] = defaultdict(dict)
    for number in np.bincount(np.concatenate(numbers_of)).nonzero()[0].tolist():
        measure = measures[number]
        found[_key(measure)][measure.stem or measure.name, measure.variant] = measure
    return {key: alike.popitem()[1] for key, alike in found.items() if len(alike) == 1}


def _key(measure: Measure) -> _Key:
    return _words(measure), parse_unit(measure.unit).quantity


def _words(measure: Measure) -> tuple[str, ...]:
    """Programs punctuate a name differently, as `sum(n=10)` or `sum ( {"n":"10"} )`."""
    return tuple(re.findall(r"-?\d+|[^\W\d]+|[+*<>&|^%!~]", measure.stem or measure.name))
