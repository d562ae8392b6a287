"""What each column of a table of benchmark results is for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from qhat._patterns import matches, regex
from qhat._text import listed, quoted
from qhat._units import is_known_unit, parse_unit
from qhat._words import words_of
from qhat.history import direction, unit_in_name
from qhat.readers._options import ColumnRole, Options
from qhat.readers.general_table import _headings
from qhat.readers.general_table._headings import is_elsewhere, topics_of
from qhat.readers.general_table._sweeps import Sweep, has_few_values, is_part_of_a_sweep, is_whole
from qhat.tables import LIST, Axes, Column, Table, find_axes, grouped, is_description, time_among

_HASH = regex(r"[0-9a-f]{7,64}(\+\w*|-dirty)?")


@dataclass(kw_only=True)
class Roles:
    """A series is one of `metrics`, for one combination of `names` and `settings`.

    Attributes:
        time: When the run was measured: one column, or one of days and one of times of day.
        committed: The commit's date, where the table has both.
        counters: Numbers that may put the runs in order.
        run_id: Text that tells runs apart.
        environment: The machine and the toolchain, by their keys in `Run.environment`.
        value: The metric that needs no name besides the benchmark's.
        samples: Lists of single measurements.
        iterations: How often a benchmark was run for its result.
        repetition: Numbers the rows that repeat a measurement within a run.
        outcomes: Columns that may say that a row is no measurement.
        stated: The units and directions that the user gave for some of the metrics.
        has_budget: A row may have failed merely by missing a target.
    """

    commit: Column | None
    time: list[Column]
    committed: list[Column]
    counters: list[Column]
    run_id: Column | None = None
    message: Column | None = None
    dirty: Column | None = None
    names: list[Column] = field(default_factory=list)
    settings: dict[Column, str] = field(default_factory=dict)
    environment: dict[Column, str] = field(default_factory=dict)
    metrics: list[Column] = field(default_factory=list)
    value: Column | None = None
    samples: list[Column] = field(default_factory=list)
    iterations: Column | None = None
    repetition: Column | None = None
    unit: Column | None = None
    direction: Column | None = None
    outcomes: dict[Column, str] = field(default_factory=dict)
    has_budget: bool = False
    stated: dict[Column, ColumnRole] = field(default_factory=dict)

    @property
    def identifying(self) -> list[Column]:
        """The columns that tell runs apart."""
        return [*self.time, *filter(None, [self.commit, self.run_id]), *self.counters[:1]]


class _Unclaimed:
    """The columns that have no role yet, each with the words to look up for it."""

    def __init__(self, topics: dict[Column, str]) -> None:
        self.topics = topics
        self.columns = dict.fromkeys(topics)
        self._meaningful = [c for c, topic in topics.items() if _headings.ANY.fullmatch(topic)]

    def take(self, columns: Iterable[Column]) -> list[Column]:
        taken = list(columns)
        for column in taken:
            self.columns.pop(column, None)
        return taken

    def headed(self, heading: re.Pattern[str], *, numeric: bool | None = None) -> list[Column]:
        matching = [
            c for c in self._meaningful if c in self.columns and heading.fullmatch(self.topics[c])
        ]
        return [column for column in matching if numeric in (None, column.is_numeric)]

    def texts(self) -> list[Column]:
        return [column for column in self.columns if not column.is_numeric]

    def take_first(
        self, heading: re.Pattern[str], *, numeric: bool | None = False
    ) -> Column | None:
        return next(iter(self.take(self.headed(heading, numeric=numeric)[:1])), None)

    def take_topics(self, columns: Iterable[Column]) -> dict[Column, str]:
        return {column: self.topics[column] or column.name for column in self.take(columns)}


def find_roles(table: Table, options: Options) -> Roles:
    """What the user stated holds. The headings and the cells tell the rest."""
    stated = _stated_roles(table, options.columns)

    def having(role: str) -> list[Column]:
        return [column for column in stated if stated[column].role == role]

    ignored = {column for name in options.ignore_fields for column in table.named(name)}
    ignored.update(having("ignore"))
    table.columns = [column for column in table.columns if column not in ignored]
    chosen = [table.column(name, "--group-by") for name in options.group_by]
    stated = {c: role for c, role in stated.items() if c not in ignored and c not in chosen}
    taken = {*chosen, *(c for c in stated if stated[c].role not in ("time", "commit"))}
    others = replace(table, columns=[column for column in table.columns if column not in taken])
    time_column = options.time_column or next((c.name for c in having("time")), None)
    time, counters, commit = axes_with_commit(
        table if options.time_column or options.commit_column else others,  # Numbers count all.
        time_column,
        options.commit_column or next((c.name for c in having("commit")), None),
        has_values=bool(having("value")),
    )
    if not time_column:
        counters = [counter for counter in counters if not is_part_of_a_sweep(counter, table)]
    roles = Roles(commit=commit, time=time, committed=[], counters=counters, stated=stated)
    free = _Unclaimed(topics_of(table.columns))
    roles.settings = free.take_topics(chosen + having("setting"))
    roles.names, roles.metrics = free.take(having("name")), free.take(having("value"))
    roles.unit = next(iter(free.take(having("unit")[:1])), None)
    free.take(roles.identifying + counters[1:])
    if time and "commit" in time[0].key and not time_column:
        dated = [column for column in free.texts() if column.is_dated]
        if measured := time_among(
            table, [c for c in dated if not _headings.OF_THE_COMMIT.search(c.key)]
        ):
            roles.time, roles.committed = free.take(measured), time

    unused = _claim_by_heading(roles, free, has_header=table.has_header)
    unused += _claim_settings(roles, free, len(table))
    unused += _claim_metrics(roles, free)
    left_out = [c for c in [*unused, *free.columns] if c.sample and not c.is_dated]
    if left_out := [column for column in left_out if column.name != LIST]:
        has_hint = any(column in free.columns for column in left_out)
        hint = " (--group-by splits the series by a column)" * has_hint
        table.notes.append(f"left out {listed(quoted(c.name) for c in left_out)}{hint}")
    return roles


def _stated_roles(table: Table, given: Mapping[str, ColumnRole]) -> dict[Column, ColumnRole]:
    """In the order of the columns. A heading spelt out comes before a pattern."""
    if not given:
        return {}
    stated = {}
    patterns = [(pattern, role) for pattern, role in given.items() if "*" in pattern]
    for column in table.columns:
        fitting = (role for pattern, role in reversed(patterns) if matches(pattern, column.name))
        if role := given.get(column.name) or next(fitting, None):
            stated[column] = role
    names = {column.name for column in table.columns}
    if lacking := [name for name in given if "*" not in name and name not in names]:
        table.notes.append(f"has no column {listed(map(quoted, lacking))} of those in the settings")
    return stated


def _claim_by_heading(roles: Roles, free: _Unclaimed, *, has_header: bool) -> list[Column]:
    """Returns the columns that are of no use."""
    roles.names += free.take(c for c in free.headed(_headings.NAME, numeric=False) if c.sample)
    roles.names.sort(key=lambda column: not column.is_inherited)
    if not roles.commit:  # Then these name no releases.
        roles.names += free.take(
            c for c in free.headed(_headings.RELEASE, numeric=False) if c.sample and not c.parent
        )
    if not roles.names:  # The lists of a document such as {"parse": [...], "render": [...]}.
        roles.names = free.take(
            c for c in free.texts() if c.name == LIST and _are_histories(c, roles)
        )
    if not has_header:
        texts = [column for column in free.texts() if column.sample]
        units = free.take([c for c in texts if all(map(is_known_unit, c.sample))][:1])
        roles.names = roles.names or free.take([c for c in texts if c not in units][:1])
        roles.unit = roles.unit or next(iter(units), None)
    values = [c for c in roles.metrics if _headings.VALUE.fullmatch(free.topics[c])]
    roles.value = next(iter(values + free.headed(_headings.VALUE, numeric=True)), None)
    roles.unit = roles.unit or free.take_first(_headings.UNIT)
    roles.message = free.take_first(_headings.MESSAGE)
    roles.run_id = free.take_first(_headings.RUN_ID)
    roles.dirty = free.take_first(_headings.DIRTY, numeric=None)
    roles.direction = free.take_first(_headings.DIRECTION, numeric=None)
    roles.repetition = free.take_first(_headings.REPETITION, numeric=None)
    roles.samples = free.take(filter(_lists_samples, free.texts()))
    roles.iterations = next(iter(free.headed(_headings.ITERATIONS, numeric=True)), None)
    roles.outcomes = _claim_outcomes(free)
    for column in free.take(free.headed(_headings.ENVIRONMENT)):
        roles.environment[column] = free.topics[column].split()[0]
    roles.has_budget = bool(roles.outcomes) and any(
        column.is_numeric and _headings.BUDGET.fullmatch(column.leaf) for column in free.columns
    )
    budgets = free.take(free.headed(_headings.BUDGET, numeric=True) if roles.names else [])
    budgets += free.take(filter(_is_constant, free.headed(_headings.TOLERANCE, numeric=True)))
    # A benchmark may be called "checksum" too, but its times would not recur.
    sums = [c for c in free.headed(_headings.CHECKSUM) if is_whole(c) and has_few_values(c)]
    return budgets + free.take(sums) + free.take(free.headed(_headings.BOOKKEEPING))


def _claim_outcomes(free: _Unclaimed) -> dict[Column, str]:
    flags = free.headed(_headings.SUCCESS, numeric=True)
    outcomes = free.take_topics(
        free.headed(_headings.STATUS, numeric=False)[:1]
        + [column for column in flags if set(column.labels.texts) <= {"0", "1", ""}]
        + free.headed(_headings.FAULT, numeric=False)
        + free.headed(_headings.EXIT_CODE)
    )
    headings = _headings.STATUS, _headings.FAULT
    measured = {column.parent for column in free.columns if column.is_numeric} - {""}
    nested = (c for c in free.texts() if c.parent in measured and not is_elsewhere(c))
    own = free.take(c for c in nested if any(heading.fullmatch(c.leaf) for heading in headings))
    return outcomes | {column: column.leaf for column in own}


def _claim_settings(roles: Roles, free: _Unclaimed, rows: int) -> list[Column]:
    """Returns the columns that are of no use, such as figures on precision."""
    named = [c for c in free.headed(_headings.SETTING) if not c.is_numeric or _is_set(c, roles)]
    if roles.names and not roles.commit and not roles.time:
        named += filter(is_whole, free.headed(_headings.SIZE, numeric=True))
    roles.settings |= free.take_topics(named)
    precisions = free.take(free.headed(_headings.PRECISION) if roles.names else [])
    unlikely = [
        c for c in free.headed(_headings.SELDOM_SETTING) if c.leaf == "version" or not c.is_numeric
    ]
    free.take(c for c in free.headed(_headings.REMARK, numeric=False) if c not in unlikely)

    if candidates := [column for column in free.columns if column is not roles.value]:
        known = [*roles.names, *roles.settings, *roles.environment]
        sweep = Sweep(rows, roles.commit or roles.run_id, roles.time or roles.counters[:1], known)
        results = len({*roles.metrics, roles.value} - {None})
        found = sweep.settings_among(candidates, unlikely, results, has_value=bool(roles.value))
        roles.settings |= free.take_topics(found)
    unlikely = free.take(column for column in unlikely if column in free.columns)
    unused = [column for column in unlikely if not _headings.REMARK.fullmatch(column.leaf)]
    if roles.samples or roles.metrics or any(column.is_numeric for column in free.columns):
        return unused + precisions
    free.columns |= dict.fromkeys(precisions)
    return unused


def _claim_metrics(roles: Roles, free: _Unclaimed) -> list[Column]:
    """Returns the numbers that describe the run rather than measure it."""
    numeric = free.take(column for column in free.columns if column.is_numeric)
    described = {column: None for column in numeric if _describes(column)}
    measured = {*roles.metrics, *numeric}.difference(described)
    roles.metrics = [column for column in free.topics if column in measured]
    own = [column for column in roles.metrics if not column.is_inherited]
    roles.value = roles.value or (own[0] if len(own) == 1 else None)
    return list(described)


def _are_histories(lists: Column, roles: Roles) -> bool:
    return len(lists.labels.texts) > 1 and not all(c.is_inherited for c in roles.identifying)


def _is_set(column: Column, roles: Roles) -> bool:
    """Whether numbers under a heading such as "threads" or "cpu" were chosen, not measured."""
    if column.key.startswith(("param", "percentile", "quantile")):
        return True
    if roles.value and roles.names and is_whole(column):
        return True
    if _headings.PARAMETER.fullmatch(column.leaf) and is_whole(column):
        return True
    return has_few_values(column) and column.key not in ("cpu", "runtime")


def _is_constant(column: Column) -> bool:
    return len(column.labels.texts) == 1


def _lists_samples(column: Column) -> bool:
    """As under "samples", "parse.samples" or "samples.parse"."""
    parts = (" ".join(words_of(part)) for part in column.name.split(".")[-2:])
    is_named = any(map(_headings.SAMPLES.fullmatch, parts))
    return is_named and column.lists_numbers and not is_elsewhere(column)


def _describes(column: Column) -> bool:
    if "." in column.name and is_description(column.name):
        is_time = "seconds" in parse_unit(unit_in_name(column.name)).quantity
        return not is_time or bool(_headings.CONFIGURATION.fullmatch(column.key))
    return column.is_inherited and not direction(unit_in_name(column.name), column.name)


def axes_with_commit(
    table: Table,
    time_column: str | None = None,
    commit_column: str | None = None,
    has_values: bool = False,
) -> Axes:
    """The table's axes, with the commit as their label."""
    commit = table.column(commit_column, "--commit-column") if commit_column else _commit(table)
    if commit:
        return find_axes(table, time_column=time_column, label=commit, has_values=has_values)
    release = next((c for c in table.columns if _headings.RELEASE.fullmatch(c.key)), None)
    axes = find_axes(table, time_column=time_column, label=release, has_values=has_values)
    return axes if release and _names_releases(release, table, axes) else axes._replace(label=None)


def _commit(table: Table) -> Column | None:
    topics = topics_of(table.columns)
    named = [c for c in topics if _headings.COMMIT.fullmatch(topics[c]) and not _is_measured(c)]
    if named:  # A bare "hash" may be that of anything.
        return min(named, key=lambda column: topics[column] == "hash")
    hashed = (c for c in table.columns if not c.is_numeric and _are_hashes(c.sample))
    return next((column for column in hashed if not _hashes_something_else(column)), None)


def _hashes_something_else(column: Column) -> bool:
    others = _headings.RUN_ID, _headings.OTHER_HASH
    return bool(_headings.SETTING.fullmatch(column.leaf)) or any(
        heading.fullmatch(column.key) for heading in others
    )


def _are_hashes(cells: list[str]) -> bool:
    return bool(cells) and all(map(_HASH.fullmatch, cells))


def _is_measured(column: Column) -> bool:
    """A benchmark of a hash function may well be called "sha1" or "hash"."""
    return column.is_numeric and (
        any("." in cell or "," in cell for cell in column.sample)
        or (column.leaf in ("hash", "sha1") and len(min(column.sample, key=len)) < 7)
    )


def _names_releases(column: Column, table: Table, axes: Axes) -> bool:
    """Releases are numbered and follow one another, whereas variants are measured side by side."""
    texts, codes = column.labels
    if 2 * sum(any(map(str.isdigit, text)) for text in texts) < len(texts):
        return False
    if len(texts) == 1 and re.fullmatch(r"\d\d?", texts[0]):  # The version of the file's format.
        return False
    names = [c for c in table.columns if _headings.NAME.fullmatch(c.key) and not c.is_numeric]
    moments = grouped(len(table), axes.time or axes.counters[:1])
    if moments.size > 1 and len(texts) < moments.size <= moments.by(column).size / 2:
        return False
    return bool(names) or 2 * len(texts) > int((codes[1:] != codes[:-1]).sum()) + 1
