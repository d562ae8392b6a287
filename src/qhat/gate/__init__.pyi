from ._accepted import accepted_commits as accepted_commits
from ._alerts import (
    Alert as Alert,
    Regression as Regression,
    alert_for as alert_for,
    find_alerts as find_alerts,
)
from ._check import check as check
from ._coverage import is_failing as is_failing
from ._doubts import slowdown as slowdown
from ._outcome import (
    DEFAULT_FALSE_ALARM_RATE as DEFAULT_FALSE_ALARM_RATE,
    Breach as Breach,
    Doubt as Doubt,
    Outcome as Outcome,
)
from ._runs import DEFAULT_LAST as DEFAULT_LAST, failed_runs as failed_runs
from ._verdict import Ruling as Ruling, Verdict as Verdict, span as span
from .compare._history import FEWEST_RUNS as FEWEST_RUNS
from .compare._judge import judge as judge
from .compare._judgement import (
    Comparison as Comparison,
    Judgement as Judgement,
    TooLittleData as TooLittleData,
)
from .compare._pairs import (
    BUILD_NOISE as BUILD_NOISE,
    FEWEST_PAIRS as FEWEST_PAIRS,
    PairedSamples as PairedSamples,
    is_fixed_order as is_fixed_order,
)
