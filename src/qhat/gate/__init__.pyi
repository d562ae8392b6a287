from ._alerts import (
    Alert as Alert,
    Regression as Regression,
    alert_for as alert_for,
    find_alerts as find_alerts,
)
from ._check import (
    DEFAULT_FALSE_ALARM_RATE as DEFAULT_FALSE_ALARM_RATE,
    DEFAULT_LAST as DEFAULT_LAST,
    check as check,
)
from ._coverage import failed_runs as failed_runs, is_failing as is_failing
from ._limits import Breach as Breach
from ._verdict import Ruling as Ruling, Verdict as Verdict, span as span
from .compare._judge import judge as judge
from .compare._judgement import (
    Comparison as Comparison,
    Judgement as Judgement,
    TooLittleData as TooLittleData,
)
