from ._analysis import analyze as analyze
from ._levels import levels_in as levels_in
from ._machines import cpu_part as cpu_part, novelty as novelty
from ._results import Analysis as Analysis, SuiteChange as SuiteChange
from ._scatter import (
    explain as explain,
    fit_scatter as fit_scatter,
    local_covariances as local_covariances,
)
from ._suite import feels_the_runner as feels_the_runner, suites_in as suites_in
from ._tuning import FEWEST_SIBLINGS as FEWEST_SIBLINGS, PANEL as PANEL
