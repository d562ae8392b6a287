"""Which benchmarks a command looks at, under which names, and with which settings each."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np

from qhat._patterns import matches
from qhat._units import Amount, as_fraction, converted, parse_unit
from qhat.cli.common._config import (
    Rule,
    Settings,
    amount,
    direction,
    least_change,
    load_settings,
    probability,
    run_count,
)
from qhat.gate import DEFAULT_FALSE_ALARM_RATE
from qhat.history import History, idle_renamings, rename

_NAMES_TO_SUGGEST = 3
_REPEATED: dict[str, Any] = {"action": "append", "default": []}
_RULE_FLAGS: dict[str, Callable[[str, str], object]] = {
    "better": direction,
    "min_change": least_change,
    "limit": amount,
    "accept": lambda _, commit: [commit],
}
_PLAIN_FLAGS: dict[str, Callable[[str, Any], object]] = {
    "pvalue": probability,
    "false_alarm_rate": probability,
    "last": run_count,
    **dict.fromkeys(("adjust", "strict", "allow_suite_changes"), lambda _, given: given),
}


def add_benchmark_flags(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group(
        "benchmarks", "A PATTERN is a whole name, with * and ? as wildcards. These may be repeated."
    )
    flags.add_argument("--include", metavar="PATTERN", help="report only these", **_REPEATED)
    flags.add_argument("--exclude", metavar="PATTERN", help="leave these out", **_REPEATED)
    flags.add_argument(
        "--better",
        metavar="[PATTERN=]lower|higher",
        help="which direction is better (default: from the unit)",
        **_REPEATED,
    )
    flags.add_argument(
        "--min-change",
        metavar="[PATTERN=]SIZE",
        help="ignore smaller changes, such as 5%%, 0.05 or 16kB",
        **_REPEATED,
    )
    flags.add_argument(
        "--watch", metavar="PATTERN", help="report these, and never fail on them", **_REPEATED
    )
    flags.add_argument(
        "--rename",
        nargs=2,
        metavar=("OLD", "NEW"),
        help="give NEW the history that it had as OLD",
        **_REPEATED,
    )
    flags = parser.add_argument_group("settings")
    flags.add_argument(
        "--adjust",
        action=BooleanOptionalAction,
        help="take out what the runner did to all benchmarks of a run (default: on)",
    )
    flags.add_argument(
        "--config", metavar="FILE", help="default: the nearest qhat.toml or pyproject.toml"
    )


def add_verdict_flags(parser: ArgumentParser) -> None:
    parser.epilog = "Exits with 1 for a regression, 0 for none, and 2 if it could not check."
    flags = parser.add_argument_group("what fails")
    flags.add_argument(
        "--false-alarm-rate",
        metavar="RATE",
        help=f"how often an unchanged suite may fail (default: {DEFAULT_FALSE_ALARM_RATE})",
    )
    flags.add_argument(
        "--limit",
        metavar="[PATTERN=]AMOUNT",
        help="fail if the newest result is worse than this, such as 25ms; may be repeated",
        **_REPEATED,
    )
    flags.add_argument(
        "--strict",
        action=BooleanOptionalAction,
        help="fail on an inconclusive result, and on benchmarks that fail or vanished",
    )
    flags.add_argument(
        "--allow-suite-changes",
        action=BooleanOptionalAction,
        help="pass a change in which all benchmarks moved together",
    )


def add_accept_flag(parser: ArgumentParser) -> None:
    """For the commands that judge a candidate. Those on a history accept commits instead."""
    parser.add_argument(
        "--accept",
        action="append",
        default=[],
        dest="accepted_patterns",
        metavar="PATTERN",
        help="let these benchmarks be worse; may be repeated",
    )


def settings_of(args: Namespace) -> Settings:
    """The file's settings, with the flags that the command has on top."""
    settings = load_settings(args.config)
    settings.include = args.include or settings.include
    settings.exclude += args.exclude
    settings.watch += [Rule(pattern, True) for pattern in args.watch]
    settings.former_names += [Rule(new, [old]) for old, new in args.rename]
    for key, convert in _RULE_FLAGS.items():
        # Those for all benchmarks come first, so that none undoes a pattern.
        given = [text.rpartition("=") for text in getattr(args, key, ())]
        given.sort(key=lambda parts: bool(parts[0]))
        getattr(settings, key).extend(
            Rule(pattern or "*", convert(_flag(key), value)) for pattern, _, value in given
        )
    for key, convert in _PLAIN_FLAGS.items():
        if (value := getattr(args, key, None)) is not None:
            setattr(settings, key, convert(_flag(key), value))
    return settings


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class Selection:
    """The settings, applied to some histories.

    Attributes:
        histories: Renamed, but whole: a benchmark that is left out still tells of the runner.
        names: Those that are to be reported, from all the histories.
    """

    settings: Settings
    histories: Sequence[History]
    names: Sequence[str]

    def by_name(self, rules: Iterable[Rule]) -> dict[str, Any]:
        return {name: r.value for r in rules for name in self.names if matches(r.pattern, name)}

    @cached_property
    def watched(self) -> set[str]:
        return {name for name, watch in self.by_name(self.settings.watch).items() if watch}

    def accepted(self) -> dict[str, list[str]]:
        """The commits whose regressions pass. For a watched benchmark that is all of them."""
        rules = self.settings.accept
        return {
            name: [commit for r in rules if matches(r.pattern, name) for commit in r.value]
            for name in self.names
        } | {name: ["*"] for name in self.watched}

    def accepted_names(self, patterns: Collection[str]) -> set[str]:
        """The benchmarks in which a candidate may be slower."""
        return self.watched.union(n for n in self.names if _any_matches(patterns, n))

    def min_changes(self) -> dict[str, float]:
        """Each a fraction, or an `Amount` in its series' unit."""
        if not any(unit for _, (_, unit) in self.settings.min_change):
            return {
                name: size for name, (size, _) in self.by_name(self.settings.min_change).items()
            }
        sizes = self._amounts("min-change", self.settings.min_change)
        return {name: Amount(size) if has_unit else size for name, size, has_unit in sizes}

    def min_fractions(self) -> dict[str, float]:
        """For comparing with a base: each amount as a fraction of the base's newest results."""
        sizes, newest = self.min_changes(), {s.name: s for s in self.histories[-1].series}
        base = {series.name: series for series in self.histories[0].series}
        for name, size in sizes.items():
            if isinstance(size, Amount):
                series = base.get(name, newest[name])
                results = series.values[~np.isnan(series.values)][-3:].tolist()
                level = converted(median(results), series.unit, newest[name].unit)
                sizes[name] = as_fraction(size, level)
        return sizes

    def limits(self) -> dict[str, float]:
        """Each in its series' unit."""
        limits = self._amounts("limit", self.settings.limit)
        return {name: limit for name, limit, _ in limits if name not in self.watched}

    def _amounts(self, key: str, rules: Iterable[Rule]) -> Iterator[tuple[str, float, bool]]:
        """Each series' name, its number, and whether that had a unit and was converted.

        An amount in ms passes over the sizes that its pattern matches.
        """
        wanted = set(self.names)
        all_series = [series for series in self.histories[-1].series if series.name in wanted]
        for pattern, (number, unit) in rules:
            named = [series for series in all_series if matches(pattern, series.name)]
            quantity = parse_unit(unit).quantity
            fitting = [s for s in named if not unit or parse_unit(s.unit).quantity == quantity]
            if named and not fitting:
                raise ValueError(
                    f"the {key} for {pattern!r} is in {unit}, but {named[0].name!r} is in "
                    f"{named[0].unit or 'no known unit: give a bare number'}"
                )
            for s in fitting:
                yield s.name, converted(number, unit, s.unit) if unit else number, bool(unit)


def former_names_of(settings: Settings) -> dict[str, list[str]]:
    former_names: dict[str, list[str]] = {}
    for name, formers in settings.former_names:
        former_names.setdefault(name, []).extend(formers)
    return former_names


def select(settings: Settings, *histories: History) -> Selection:
    """The last history is the newest, and takes the notes."""
    former_names = former_names_of(settings)
    *older, newest = renamed = [rename(history, former_names) for history in histories]

    measured = (series.name for history in renamed for series in history.series)
    names = list(dict.fromkeys([*measured, *newest.failed]))
    kept = [
        name
        for name in names
        if (not settings.include or _any_matches(settings.include, name))
        and not (settings.exclude and _any_matches(settings.exclude, name))
    ]
    if not kept:
        some = ", ".join(map(repr, names[:_NAMES_TO_SUGGEST]))
        raise ValueError(
            f"the include and exclude patterns leave none of the {len(names)} series; "
            f"a pattern must match a whole name, such as {some}"
        )
    rules = [
        *settings.better,
        *settings.min_change,
        *settings.accept,
        *settings.limit,
        *settings.watch,
    ]
    patterns = [*settings.include, *settings.exclude, *(rule.pattern for rule in rules)]
    idle = [p for p in dict.fromkeys(patterns) if not any(matches(p, name) for name in names)]
    notes = [f"The pattern {pattern!r} matches no benchmark." for pattern in idle]
    if former_names:
        given = {series.name for history in histories for series in history.series}
        unknown = idle_renamings(former_names, given)
        notes += [f"The former name {former!r} matches no benchmark." for former in unknown]
    return Selection(settings, [*older, replace(newest, notes=(*newest.notes, *notes))], kept)


def _any_matches(patterns: Iterable[str], name: str) -> bool:
    return any(matches(pattern, name) for pattern in patterns)
