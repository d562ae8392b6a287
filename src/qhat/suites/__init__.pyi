from ._analysis import analyze as analyze
from ._levels import levels_in as levels_in
from ._machines import machine_effect as machine_effect, novelty as novelty
from ._results import Analysis as Analysis, SuiteChange as SuiteChange
from ._scatter import (
    covariances_of as covariances_of,
    explain as explain,
    fit_scatter as fit_scatter,
)
from ._suite import feels_the_runner as feels_the_runner
from ._tuning import FEWEST_SIBLINGS as FEWEST_SIBLINGS, PANEL as PANEL
