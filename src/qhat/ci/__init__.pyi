from ._baseline import baseline as baseline, of_one_suite as of_one_suite, on_branch as on_branch
from ._build import current_build as current_build
from ._github import (
    default_branch as default_branch,
    report_to_github as report_to_github,
    warn_on_github as warn_on_github,
)
from ._record import Recorded as Recorded, record as record, result_files as result_files
from ._recording import Overrides as Overrides, Recording as Recording
