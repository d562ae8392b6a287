"""Results in a table of no known tool: wide (a column for each metric), long (named rows), or both.

_shapes     JSON documents and transposed tables, put into one shape: a row for each result
_roles      what each column is for, from `_headings` and, for parameters, from `_sweeps`
_runs       which rows make up one run, and the order of the runs
_measures   each cell's name, unit and direction, and whether it is a failure
_read       those steps in order, and the refusal of what is no table of results
"""

from qhat.readers.general_table._read import LINES_SUFFIXES, read_file, read_table
from qhat.readers.general_table._roles import axes_with_commit

__all__ = ["LINES_SUFFIXES", "axes_with_commit", "read_file", "read_table"]
