from ._bisection import GitBisection as GitBisection
from ._process import CannotMeasure as CannotMeasure
from ._ranges import (
    commit_of as commit_of,
    commits_after as commits_after,
    fork_point as fork_point,
    line_between as line_between,
    spread_out as spread_out,
)
from ._searches import Criteria as Criteria, bisect as bisect, diff as diff, sameness as sameness
from ._workbench import (
    WORKING_TREE as WORKING_TREE,
    Activity as Activity,
    Commands as Commands,
    Workbench as Workbench,
    label_of as label_of,
)
