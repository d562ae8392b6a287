from ._axes import (
    TIME as TIME,
    Axes as Axes,
    find_axes as find_axes,
    oldest_first as oldest_first,
    time_among as time_among,
)
from ._cells import (
    looks_like_number as looks_like_number,
    looks_like_time as looks_like_time,
    parse_quantity as parse_quantity,
    spelled_with_units as spelled_with_units,
)
from ._compiled import read_plain_numbers as read_plain_numbers
from ._delimited import SUMMARY as SUMMARY, fitted_row as fitted_row, parse_table as parse_table
from ._errors import (
    NO_RESULTS as NO_RESULTS,
    Empty as Empty,
    Foreign as Foreign,
    NoResults as NoResults,
    ReadError as ReadError,
    UnknownFormat as UnknownFormat,
    Unreadable as Unreadable,
    reading as reading,
)
from ._frames import frame_table as frame_table, is_frame as is_frame
from ._groups import Groups as Groups, grouped as grouped
from ._json import (
    MAX_DEPTH as MAX_DEPTH,
    Object as Object,
    documents as documents,
    measurement as measurement,
    objects as objects,
    optional as optional,
    required as required,
    section as section,
    starts_like_json as starts_like_json,
)
from ._layout import (
    HEADINGS as HEADINGS,
    find_layout as find_layout,
    numbered_rows as numbered_rows,
)
from ._load import (
    json_table as json_table,
    load_table as load_table,
    only_column as only_column,
    table_of_text as table_of_text,
)
from ._markdown import fenced_text as fenced_text, ruled_tables as ruled_tables
from ._records import (
    LIST as LIST,
    flattened as flattened,
    is_description as is_description,
    table_of_columns as table_of_columns,
    tabulate as tabulate,
    typed_column as typed_column,
)
from ._source import (
    Source as Source,
    Spelling as Spelling,
    follow_lines as follow_lines,
    name_of as name_of,
    read_text as read_text,
)
from ._table import (
    Codes as Codes,
    Column as Column,
    Table as Table,
    ambiguous_number as ambiguous_number,
)
from ._times import (
    BadTime as BadTime,
    parse_time as parse_time,
    parse_times as parse_times,
    to_datetime as to_datetime,
    unix_seconds as unix_seconds,
)
