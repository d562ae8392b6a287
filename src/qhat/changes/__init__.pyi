from ._find import (
    DEFAULT_PVALUE as DEFAULT_PVALUE,
    SMALLEST_PVALUE as SMALLEST_PVALUE,
    find_changes as find_changes,
    runs_needed as runs_needed,
)
from ._findings import (
    Change as Change,
    Drift as Drift,
    Findings as Findings,
    Kind as Kind,
    Scope as Scope,
    Segment as Segment,
)
from ._many import BatchFindings as BatchFindings, find_changes_many as find_changes_many
