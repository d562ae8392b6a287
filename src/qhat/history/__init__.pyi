from ._commits import (
    SHORTEST_ID as SHORTEST_ID,
    commits_between as commits_between,
    is_same_commit as is_same_commit,
    recorded_at_or_before as recorded_at_or_before,
    spellings_of_commit as spellings_of_commit,
)
from ._metadata import (
    BRANCH as BRANCH,
    HARDWARE as HARDWARE,
    HOST as HOST,
    HOSTED as HOSTED,
    PLATFORM as PLATFORM,
    branch_name as branch_name,
    completed as completed,
    date_of as date_of,
    is_environment as is_environment,
    is_machine as is_machine,
    is_main_line as is_main_line,
    is_parameter as is_parameter,
    release_line as release_line,
)
from ._model import (
    MAIN_LINES as MAIN_LINES,
    Acceptance as Acceptance,
    Better as Better,
    Culprit as Culprit,
    Fields as Fields,
    History as History,
    Place as Place,
    Run as Run,
    Series as Series,
    fields as fields,
)
from ._renaming import idle_renamings as idle_renamings, rename as rename
from ._results import Entries as Entries, Indexes as Indexes, Measure as Measure, Results as Results
from ._table import (
    RunAxis as RunAxis,
    RunTable as RunTable,
    aligned as aligned,
    run_tables as run_tables,
    sliced as sliced,
)
from ._units import direction as direction, unit_in_name as unit_in_name
