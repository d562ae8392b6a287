from ._bare_numbers import (
    Numbers as Numbers,
    follow_numbers as follow_numbers,
    read_numbers as read_numbers,
)
from ._database import is_url as is_url
from ._options import Options as Options, options_of as options_of
from ._read import (
    history_of as history_of,
    read_history as read_history,
    read_sources as read_sources,
)
from ._results import File as File
from ._sources import Given as Given, as_list as as_list, name_of_given as name_of_given
from .assembly._ancestry import acceptances_in as acceptances_in, runs_up_to as runs_up_to
