"""From a file or a table to results, refusing what only happens to split into columns."""

from collections import Counter
from dataclasses import replace

import numpy as np

from qhat._patterns import regex
from qhat._text import listed, quoted
from qhat._types import Floats
from qhat.history import Results, direction, unit_in_name
from qhat.readers._content import TABLE_SUFFIXES, Content
from qhat.readers._options import Options
from qhat.readers.general_table import _headings
from qhat.readers.general_table._measures import Measures, find_outcomes, find_samples
from qhat.readers.general_table._roles import Roles, find_roles
from qhat.readers.general_table._runs import find_runs
from qhat.readers.general_table._shapes import (
    records_in,
    with_durations,
    with_runs_as_rows,
    with_sections,
    with_sizes,
    with_units_apart,
)
from qhat.tables import (
    LIST,
    Codes,
    Column,
    Empty,
    Foreign,
    Table,
    UnknownFormat,
    Unreadable,
    fenced_text,
    parse_table,
    ruled_tables,
    tabulate,
)

LINES_SUFFIXES = {".jsonl", ".ndjson"}

_PLAIN_SUFFIXES = {"", ".txt", ".dat"}
_RULE = regex(r"[-=]{2}:? ?[|+]|\|-\||[─━═][┼╋╇╪╬]")
_HEAD_LENGTH = 20_000
_REMEDY = "give the output of a known tool, or a table with a header such as commit,name,value,unit"

_BEFORE_THOUSANDS = regex(r".*\s\d{1,3}")
_AFTER_THOUSANDS = regex(r"\d{3}(\.\d+)? +\D.*")


def read_file(content: Content, options: Options, in_folder: bool) -> Results:
    try:
        if content.documents:
            return _read_records(content, options, in_folder)
        return _read_text(content, options, in_folder)
    except UnknownFormat as fault:
        if in_folder:
            raise
        raise Foreign(f"{fault}; {_REMEDY}", fault.line) from None


def _read_text(content: Content, options: Options, in_folder: bool) -> Results:
    is_named_table = content.suffix in TABLE_SUFFIXES
    if in_folder and not is_named_table and content.suffix not in _PLAIN_SUFFIXES:
        raise UnknownFormat("is in no known format")
    try:
        is_report = not is_named_table and _RULE.search(content.text, 0, _HEAD_LENGTH)
        if is_report and (tables := list(ruled_tables(content.log, options.spelling))):
            return _read_report(tables, options)
        if content.suffix == ".md":
            content.text = fenced_text(content.text)
        table = parse_table(content.text, options.spelling, _headings.OF_A_HEADER)
        content.text = ""  # It takes as much memory as the table.
        has_headings = any(_headings.OF_A_HEADER.fullmatch(c.key) for c in table.columns[:40])
        if is_named_table and has_headings and not len(table):
            raise Empty("is empty: a table without rows")
        return read_table(table, options)
    except Unreadable as fault:
        if is_named_table or isinstance(fault, Foreign):
            raise
        raise UnknownFormat(
            f"is in no known format, nor a sound table: {fault}", fault.line
        ) from None


def _read_report(tables: list[tuple[Table, list[str]]], options: Options) -> Results:
    """Beside its results, a report has tables on the machine, the method and so on."""
    parts, faults = [], {}
    for table, sections in tables:
        try:
            parts.append(read_table(with_sections(table, sections, len(tables) > 1), options))
        except Unreadable as fault:
            faults[fault.line or int(table.lines[0])] = fault
    if not parts:
        raise next(iter(faults.values()))
    results, *others = parts
    for other in others:
        results.extend(other)
        results.notes += other.notes
        results.columns |= other.columns
        results.is_history |= other.is_history
    results.notes += [f"left out the table at line {line}: {why}" for line, why in faults.items()]
    return results


def _read_records(content: Content, options: Options, in_folder: bool) -> Results:
    found = content.documents
    line, first = found[0]
    if len(found) == 1 and (isinstance(first, list) or content.suffix not in LINES_SUFFIXES):
        # In a folder, a run has a number or a hash in its name, and a config.json has none.
        is_expected = not in_folder or any(map(str.isdigit, content.path.name))
        if (records := records_in(first, is_expected=is_expected)) is None:
            if isinstance(first, list):
                raise Foreign("is a list of bare values; `qhat detect` reads those")
            raise UnknownFormat(
                'is JSON in no known format; it has no key such as "commit" or "date"'
            )
        found = [(line, record) for record in records]
    return read_table(tabulate(found, options.spelling), options)


def read_table(table: Table, options: Options) -> Results:
    if not len(table):
        raise UnknownFormat("is in no known format, or is a table without rows")
    if not (options.time_column or options.commit_column):
        table = with_runs_as_rows(table)
    table = with_units_apart(with_sizes(with_durations(table)))
    roles = find_roles(table, options)
    _check_is_results(table, roles)
    for name, count in Counter(column.name for column in roles.metrics).items():
        if count > 1:
            raise Unreadable(f"two columns are named {quoted(name)}; rename one")

    own, *outer = _levels(roles)
    results = _results(table, own)
    for level in outer:
        results.extend(_results(table, level))
    if options.describes_columns:
        results.columns = _described(table, roles, options)
    return results


def _levels(roles: Roles) -> list[Roles]:
    """The settings of the items in a list must not split the metrics of the record around them."""
    inner = [c for c in roles.settings if not c.is_inherited or c.name == LIST]
    outer = [column for column in roles.metrics if column.is_inherited]
    if not (inner and outer) or outer == roles.metrics:
        return [roles]
    settings = {column: key for column, key in roles.settings.items() if column not in inner}
    names = roles.names + [replace(column, is_inherited=False) for column in inner]
    return [
        replace(roles, metrics=[column for column in roles.metrics if not column.is_inherited]),
        replace(roles, metrics=outer, samples=[], settings=settings, names=names),
    ]


def _results(table: Table, roles: Roles) -> Results:
    runs = find_runs(table, roles)
    results = Results(is_history=runs.are_many)
    results.runs, results.notes, results.format = runs.records, table.notes, "table"
    _Filling(table, roles, runs.places, results).fill()
    return results


def _described(table: Table, roles: Roles, options: Options) -> dict[str, str | dict[str, str]]:
    """The roles as the settings would state them. Those with no word there are left to be told."""
    measures = Measures(table, roles)
    found: dict[Column | None, str | dict[str, str]] = {
        **dict.fromkeys(roles.time[:1] if not roles.committed else (), "time"),
        roles.commit: "commit",
        **dict.fromkeys(roles.names, "name"),
        **dict.fromkeys(roles.settings, "setting"),
        roles.unit: "unit",
        **{metric: measures.role_of(metric) for metric in roles.metrics},
    }
    ignored = {name: "ignore" for name, given in options.columns.items() if given.role == "ignore"}
    return {column.name: found[column] for column in table.columns if column in found} | ignored


class _Filling:
    """Hands a table's values to `results`, each with its run and its measure."""

    def __init__(self, table: Table, roles: Roles, run_numbers: Codes, results: Results) -> None:
        self._table, self._roles, self._run_numbers, self._results = (
            table,
            roles,
            run_numbers,
            results,
        )
        self._samples = find_samples(table, roles)
        self._measures = Measures(table, roles)
        self._values = table.matrix(roles.metrics)
        self._outcomes = find_outcomes(table, roles, self._measures, self._values)

    def fill(self) -> None:
        if not self._samples and self._fill_grid(self._values):
            return
        filled = 0
        for place, metric in enumerate(self._roles.metrics):
            own = self._values[place]
            rows, kinds = self._measured_rows(place), self._measures.kinds_of(metric)
            codes = kinds.codes[rows]
            numbers = np.zeros(kinds.size, np.int32)
            used = np.flatnonzero(np.bincount(codes))
            numbers[used] = self._numbers(metric, kinds.first_rows[used])
            self._results.add_many(self._run_numbers[rows], numbers[codes], own[rows])
            if samples := self._samples.get(metric):
                lists = (samples[row] for row in np.arange(len(own))[rows].tolist())
                self._results.repetitions |= {p: one for p, one in enumerate(lists, filled) if one}
            filled += len(codes)

    def _fill_grid(self, values: Floats) -> bool:
        """Where each run has each measure once, the values need no numbers of their own."""
        kinds, runs, metrics = self._measures.kinds, len(self._results.runs), self._roles.metrics
        if kinds.size * runs != len(self._table) or not metrics:
            return False
        if any(self._measures.kinds_of(metric) is not kinds for metric in metrics):
            return False
        for place in np.flatnonzero(np.isnan(values).any(axis=1)).tolist():
            if not isinstance(self._measured_rows(place), slice):
                return False
        places = self._run_numbers * kinds.size + kinds.codes
        if np.any(places[1:] <= places[:-1]):
            if np.bincount(places).max() > 1:
                return False
            for own in values:
                own[places] = own.copy()
        by_measure = values.reshape(len(metrics), runs, kinds.size).transpose(0, 2, 1)
        numbers = [number for m in metrics for number in self._numbers(m, kinds.first_rows)]
        grid = np.ascontiguousarray(by_measure).reshape(-1, runs)
        self._results.add_grid(np.array(numbers), grid)
        return True

    def _measured_rows(self, place: int) -> Codes | slice:
        """An empty cell was not measured, unless the row exists only for that metric."""
        roles, metric, values = self._roles, self._roles.metrics[place], self._values[place]
        failed, skipped = (mask[place] for mask in self._outcomes)
        if not metric.is_inherited and not np.isnan(values).any():
            return slice(None)
        is_measured = self._table.filled(metric)
        if roles.names and metric is roles.value:
            is_measured |= np.any(list(map(self._table.filled, roles.names)), axis=0)
        elif failed.any():  # A benchmark fails in those metrics that it has at other times.
            codes = self._measures.kinds.by(*roles.settings).codes
            is_own = np.isin(codes, codes[is_measured])
            if place == 0:  # Or, having none, in the first.
                is_own |= ~np.isin(codes, codes[~np.isnan(self._values).all(axis=0)])
            is_measured |= failed & is_own
        is_measured &= ~skipped
        if metric.is_inherited:
            is_first = np.zeros(len(values), bool)
            is_first[self._measures.kinds_of(metric).split(self._run_numbers).first_rows] = True
            is_measured &= is_first
        return slice(None) if is_measured.all() else np.flatnonzero(is_measured)

    def _numbers(self, metric: Column, rows: Codes) -> list[int]:
        return list(map(self._results.number, self._measures.of(metric, rows)))


def _check_is_results(table: Table, roles: Roles) -> None:
    if sign := _sign_of_a_console(table, roles) or _sign_of_a_tools_json(table, roles):
        raise UnknownFormat(f"is in no known format, and no table of results: {sign}")
    if roles.metrics or roles.samples:
        return
    # A run that measured nothing leaves its commit or its names, with empty cells or a cause.
    has_gaps = roles.outcomes or not all(column.sample for column in table.columns)
    if not (has_gaps and (roles.identifying or roles.names)):
        names = listed(quoted(column.name) for column in table.columns)
        raise UnknownFormat(f"is in no known format, and as a table has no numbers under {names}")


def _sign_of_a_console(table: Table, roles: Roles) -> str | None:
    if table.spelling.delimiter == "," and not table.has_header:
        first, *others = (" ".join(column.sample[:1]) for column in table.columns)
        if _BEFORE_THOUSANDS.fullmatch(first) and any(map(_AFTER_THOUSANDS.fullmatch, others)):
            return "its commas only group the digits of numbers"
    if table.spelling.delimiter != " " or not roles.metrics:
        return None
    texts = [column for column in table.columns if column.sample and not column.is_numeric]
    for column in texts:
        is_filler = not any(map(str.isalnum, "".join(column.sample)))
        if is_filler or (table.has_header and column.name == column.sample[0]):
            return f"its lines share the word {quoted(column.sample[0])}"
    if table.has_header:
        return None
    known = [*roles.names, *roles.identifying, roles.unit]
    if any(column not in known for column in texts) or (roles.unit and len(roles.metrics) > 1):
        return "its lines mix words and numbers under no header"
    return None


def _sign_of_a_tools_json(table: Table, roles: Roles) -> str | None:
    if table.spelling.delimiter or roles.commit or not roles.metrics:
        return None
    for column in table.columns:
        if _headings.KIND_OF_MESSAGE.fullmatch(column.key) and not roles.time:
            codes = column.labels.codes
            filled = [
                np.bincount(codes, weights=table.filled(other)) > 0 for other in table.columns
            ]
            if not np.all(filled) and not _fields_of_one_kind(filled, table, roles):
                return f"its records are messages of several kinds, by {quoted(column.name)}"
    is_nested = any(column.is_inherited for column in table.columns)
    if is_nested and not (roles.samples or any(map(_is_a_result, roles.metrics)) or roles.unit):
        return f"nothing says that {listed((quoted(c.name) for c in roles.metrics), 3)} is measured"
    return None


def _fields_of_one_kind(filled: list[np.ndarray], table: Table, roles: Roles) -> bool:
    """Whether records of every kind name a benchmark and hold a result."""
    of = dict(zip(table.columns, filled, strict=True))
    are_named = np.any([of[column] for column in roles.names], axis=0)
    return bool(np.all(are_named & np.any([of[column] for column in roles.metrics], axis=0)))


def _is_a_result(column: Column) -> bool:
    is_summary = _headings.SUMMARY.fullmatch(column.leaf)
    return bool(is_summary or direction(unit_in_name(column.name), column.name))
