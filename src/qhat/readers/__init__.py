"""From the files that benchmark tools write, and from stores, databases and frames, to a History.

`_read` takes these steps:

    _sources         what each path is: a file, a folder, a store, a `_database` or a data frame
    _formats         a file's text (`_content`) goes to every reader that recognises it
      tools/         one module for each tool, all with one protocol; they fill a `_collector`
      general_table/ a file of no known tool is read as a table
    assembly/        the runs of all sources are ordered, and joined into series

Each source gives a `Results`: its runs, and their values in long format. A reader raises
`Unreadable` with the cause and the line, and `_read` adds the file's name. `_bare_numbers` is apart
from all this: it reads one series for `qhat detect`, `compare` and `bench`.

`read_history` and `ReadError` are public API.
"""

import lazy_loader

from qhat.tables import ReadError

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = ["ReadError", "read_history"]
