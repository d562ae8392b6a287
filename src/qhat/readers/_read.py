"""From paths, stores, databases and data frames to a history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Literal

from qhat._text import listed
from qhat.history import History, Results
from qhat.readers._options import Options, options_of
from qhat.readers._results import File
from qhat.readers._sources import Given, Source, as_list, find_sources, name_of_given
from qhat.readers.assembly import assemble, assign_suites, named_like_runs
from qhat.tables import NO_RESULTS, Empty, Foreign, NoResults, ReadError, Unreadable


def read_history(
    paths: Given | Iterable[Given],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    columns: Mapping[str, str | Mapping[str, str]] | None = None,
    time_column: str | None = None,
    commit_column: str | None = None,
    group_by: str | Iterable[str] = (),
    ignore_fields: str | Iterable[str] = (),
    keep_reruns: bool = False,
    skip_unreadable: bool = False,
    branch: str | None = None,
    after: str | date | None = None,
    until: str | date | None = None,
    query: str | None = None,
    git: bool = True,
) -> History:
    """Read benchmark results, telling each file's format from its content.

    Reads tables, and the files and console output of the usual benchmark tools. The options settle
    what a file leaves open, and choose among the runs.

    Args:
        paths: Files, folders or stores; "-" is standard input. Files of one run each are put in
            the order of their own dates, or else of their names. Also an SQLAlchemy URL, or a
            pandas or Polars data frame.
        encoding: The text encoding, if it is neither Unicode nor Windows-1252.
        delimiter: What separates a table's cells: one character, "tab" or "space".
        decimal: The decimal mark of a table's numbers.
        date_order: How to read a date such as 01/02/2024.
        columns: What a table's columns are for, by heading or by a pattern with `*`: "time",
            "commit", "name", "setting", "unit", "ignore" or "value". A value may instead be given
            as `{"unit": "MB/s", "better": "higher"}`. The other columns are told by their content.
        time_column: The column that orders the runs, by name or by number from 1.
        commit_column: The column that holds the commit.
        group_by: Columns, or fields such as "host", whose values must not share a series.
        ignore_fields: Columns to leave out, or settings such as "branch" not to split series by.
        keep_reruns: Keep every run of a commit as a point, instead of taking their median.
        skip_unreadable: Name a damaged file in the notes and go on, instead of raising.
        branch: Only the runs of this branch.
        after: Only the runs after this commit, day or instant.
        until: Only the runs up to and including this commit, day or instant.
        query: The SQL that selects the table to read from a URL.
        git: If the runs are of the repository in the current folder, follow its branches: order
            runs by ancestry, and leave out those of commits that a branch no longer has. This may
            fetch commits. Otherwise dates decide.

    Returns:
        At least one series, and notes on whatever was left out or assumed.

    Raises:
        ReadError: A file is missing, damaged or ambiguous, or there are no results at all.
    """
    options = options_of(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        date_order=date_order,
        columns=columns,
        time_column=time_column,
        commit_column=commit_column,
        group_by=group_by,
        ignore_fields=ignore_fields,
        keep_reruns=keep_reruns,
        skip_unreadable=skip_unreadable,
        branch=branch,
        after=after,
        until=until,
        query=query,
        git=git,
    )
    given = as_list(paths)
    notes: list[str] = []
    return history_of(read_sources(given, options, notes), given, options, notes)


def read_sources(given: Iterable[Given], options: Options, notes: list[str]) -> list[File]:
    """The unassembled results of each source, lost runs among them, in the order of the names."""
    sources = find_sources(given, options, notes)
    files: dict[Source, File] = {}
    faults: dict[Source, Unreadable] = {}
    noted: dict[str, list[str]] = defaultdict(list)
    for source in sources:
        try:
            results = source.read()
        except Unreadable as error:
            if not (options.skip_unreadable or isinstance(error, Foreign | Empty)):
                raise ReadError(_refusal(source, error, len(sources))) from None
            faults[source] = error.with_traceback(None)
            continue
        if results.runs:
            files[source] = File(source.path, results, source.name)
        elif not results.is_companion:
            faults[source] = NoResults(NO_RESULTS)
        for note in dict.fromkeys(results.notes):
            noted[note].append(source.name)
    notes += [f"{listed(where, most=5)}: {note}" for note, where in noted.items()]

    runs = named_like_runs([source.path for source in faults], [f.path for f in files.values()])
    for source, fault in faults.items():
        is_excused = options.skip_unreadable or (source.in_folder and isinstance(fault, Foreign))
        refusal = None if is_excused else _refusal(source, fault, len(sources))
        if source.path in runs or (len(faults) == len(sources) and isinstance(fault, Empty)):
            files[source] = File(source.path, Results(), source.name, refusal)
            files[source].results.lose(str(fault))
        elif refusal:
            raise ReadError(refusal)
        else:
            notes.append(f"left out {fault.in_file(source.name)}")
    found = [files[source] for source in sources if source in files]
    if len(found) > 1:
        assign_suites(found, notes)
    return found


def history_of(
    files: Sequence[File], given: Iterable[Given], options: Options, notes: list[str]
) -> History:
    """The history in what `read_sources` found in `given`."""
    history = assemble(files, options, notes)
    if not history.series:
        causes = [*dict.fromkeys([*history.lost_runs, *history.notes])][:5]
        place = listed(map(name_of_given, given))
        raise ReadError("; ".join([f"{place}: no benchmark results found", *causes]))
    return history


def _refusal(source: Source, fault: Unreadable, source_count: int) -> str:
    remedy = " (--skip-unreadable goes on without it)" if source_count > 1 else ""
    return fault.in_file(source.name) + remedy
