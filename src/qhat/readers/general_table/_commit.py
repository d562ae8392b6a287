"""The column that says which code was measured."""

import re

from qhat.readers.general_table import _headings
from qhat.readers.general_table._groups import grouped
from qhat.readers.general_table._topics import topics_of
from qhat.tables import Axes, Column, Table, find_axes

_HASH = re.compile(r"[0-9a-f]{7,64}")


def axes_with_commit(
    table: Table, time_column: str | None = None, commit_column: str | None = None
) -> Axes:
    """The table's axes, with the commit as their label."""
    commit = table.column(commit_column, "--commit-column") if commit_column else _commit(table)
    if commit:
        return find_axes(table, time_column=time_column, label=commit)
    release = next((c for c in table.columns if _headings.RELEASE.fullmatch(c.key)), None)
    axes = find_axes(table, time_column=time_column, label=release)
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
