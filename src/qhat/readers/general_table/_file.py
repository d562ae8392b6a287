"""A file that no tool's reader knows, as a table."""

from qhat.history import Results
from qhat.readers._content import TABLE_SUFFIXES, Content
from qhat.readers._options import Options
from qhat.readers.general_table import _headings
from qhat.readers.general_table._read import read as read_table
from qhat.readers.general_table._shapes import records_in
from qhat.tables import Foreign, UnknownFormat, Unreadable, parse_table, tabulate

LINES_SUFFIXES = {".jsonl", ".ndjson"}

_PLAIN_SUFFIXES = {"", ".txt", ".dat"}
_REMEDY = "give the output of a known tool, or a table with a header such as commit,name,value,unit"


def read(content: Content, options: Options, in_folder: bool) -> Results:
    try:
        if content.documents:
            return _read_records(content, options)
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
        table = parse_table(content.text, options.spelling, _headings.OF_A_HEADER)
        content.text = ""  # It takes as much memory as the table.
        has_headings = any(_headings.OF_A_HEADER.fullmatch(c.key) for c in table.columns[:40])
        if is_named_table and has_headings and not len(table):
            raise Unreadable("is empty: a table without rows")
        return read_table(table, options)
    except Unreadable as fault:
        if is_named_table or isinstance(fault, Foreign):
            raise
        raise UnknownFormat(
            f"is in no known format, nor a sound table: {fault}", fault.line
        ) from None


def _read_records(content: Content, options: Options) -> Results:
    found = content.documents
    line, first = found[0]
    if len(found) == 1 and (isinstance(first, list) or content.suffix not in LINES_SUFFIXES):
        if first == []:
            raise Unreadable("is empty: a list without items")
        if (records := records_in(first)) is None:
            if isinstance(first, list):
                raise Foreign("is a list of bare values; `qhat detect` reads those")
            raise UnknownFormat(
                'is JSON in no known format; it has no key such as "commit" or "date"'
            )
        found = [(line, record) for record in records]
    return read_table(tabulate(found, options.spelling), options)
