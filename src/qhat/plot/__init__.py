"""Pictures of what the detectors find. Each `plot_` function returns a matplotlib `Figure`.

_series draws a series with its change points, outliers or findings, and _loads a disaggregation.
Both get their figures from _figure, which also saves them. It does without pyplot, so no window
opens and no global state changes. matplotlib is the optional `plot` extra, and is imported on first
use. The names in `__all__` are public API.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = [
    "plot_bcp",
    "plot_e_divisive",
    "plot_findings",
    "plot_loads",
    "plot_outliers",
    "plot_samples",
    "plot_segments",
    "save",
]
