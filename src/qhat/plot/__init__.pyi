from ._figure import check_format as check_format, save as save
from ._loads import plot_loads as plot_loads
from ._series import (
    plot_bcp as plot_bcp,
    plot_e_divisive as plot_e_divisive,
    plot_findings as plot_findings,
    plot_outliers as plot_outliers,
    plot_samples as plot_samples,
    plot_segments as plot_segments,
)
