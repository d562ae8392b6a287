# The public names. `X as X` is how a stub exports one.
from . import calculators as calculators, loads as loads, plot as plot, reports as reports
from .changes import (
    BatchFindings as BatchFindings,
    Change as Change,
    Drift as Drift,
    Findings as Findings,
    Segment as Segment,
    find_changes as find_changes,
    find_changes_many as find_changes_many,
)
from .ci import Recorded as Recorded, record as record
from .detectors import (
    BCP as BCP,
    ESD as ESD,
    BCPChangePoint as BCPChangePoint,
    BCPPosterior as BCPPosterior,
    Detector as Detector,
    EDivisive as EDivisive,
    EDivisiveChangePoint as EDivisiveChangePoint,
    EnergyResult as EnergyResult,
    ESDResult as ESDResult,
    ExactPermutationsSignificanceTester as ExactPermutationsSignificanceTester,
    Outlier as Outlier,
    QHatPermutationsSignificanceTester as QHatPermutationsSignificanceTester,
    SignificanceTester as SignificanceTester,
    energy_test as energy_test,
)
from .gate import (
    Alert as Alert,
    Breach as Breach,
    Comparison as Comparison,
    Doubt as Doubt,
    Judgement as Judgement,
    Outcome as Outcome,
    Regression as Regression,
    Ruling as Ruling,
    Verdict as Verdict,
    check as check,
    find_alerts as find_alerts,
    judge as judge,
)
from .history import History as History, Run as Run, Series as Series, rename as rename
from .readers import read_history as read_history
from .search import (
    Bisection as Bisection,
    Culprit as Culprit,
    Measurement as Measurement,
    SearchProgress as SearchProgress,
    bisect as bisect,
    diff as diff,
)
from .suites import Analysis as Analysis, SuiteChange as SuiteChange, analyze as analyze
from .tables import ReadError as ReadError

__version__: str
