"""What a column's heading is about, wherever in a record it is nested."""

from collections import Counter

from qhat._words import words_of
from qhat.readers.general_table import _headings
from qhat.tables import Column


def topics_of(columns: list[Column]) -> dict[Column, str]:
    """The words to look up for each column: "branch" for "attributes.branch"."""
    nested = [column for column in columns if "." in column.name and not is_elsewhere(column)]
    leaves = Counter(column.leaf for column in nested)
    keys = {column.key for column in columns}
    topics = {column: column.key for column in columns}
    for column in nested:
        parent = " ".join(words_of(column.name.split(".")[-2]))
        own = f"{parent} {column.leaf}"
        if any(p.fullmatch(own) for p in (_headings.COMMIT, _headings.ENVIRONMENT)):
            topics[column] = own
        elif column.leaf in ("name", "id") or _headings.SETTING.fullmatch(column.key):
            topics[column] = own if _headings.SETTING.fullmatch(parent) else column.key
        elif leaves[column.leaf] == 1 and column.leaf not in keys and _is_about(column):
            topics[column] = column.leaf
    return topics


def is_elsewhere(column: Column) -> bool:
    return any(_headings.ELSEWHERE.fullmatch(part) for part in column.name.lower().split(".")[:-1])


def _is_about(column: Column) -> bool:
    """A nested number is a metric under whatever name, but a commit id may be all digits."""
    return not column.is_numeric or column.leaf in ("commit", "git commit", "sha", "git sha")
