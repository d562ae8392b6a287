from ._announce import Announcer as Announcer
from ._build import (
    ACCEPT_LABEL as ACCEPT_LABEL,
    Build as Build,
    current_build as current_build,
    has_webhook as has_webhook,
)
from ._confirm import Evidence as Evidence, alarms as alarms, suspicions as suspicions
from ._github import (
    accepted_by_label as accepted_by_label,
    report_to_github as report_to_github,
    warn_on_github as warn_on_github,
)
from ._job import RECENT_RUNS as RECENT_RUNS, Job as Job
from ._record import (
    Recorded as Recorded,
    record as record,
    recording_summary as recording_summary,
    result_files as result_files,
)
from ._recording import Overrides as Overrides, Recording as Recording
