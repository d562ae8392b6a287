"""Reports. Each function takes what `analyze`, `check` or `judge` returned, and gives text.

`_outline` decides what a report for people says, and in what order. It is built from:

    _topics     which section each finding belongs in
    _rows       one finding in words, and findings grouped by commit
    _remarks    what else holds for a benchmark: failing, renamed, over a limit
    _candidate  the same for a `Judgement`, and `_search` for a bisection
    _numbers    amounts and percentages; `_runs` names runs and ranges of commits

`_terminal`, `_markdown`, `_junit` and `_html` only lay that outline out. `_json` writes the records
themselves.

`_charts` says what each chart shows, `_svg` draws it without scripts, and page/chart.js with them.
The page and `_site` share these. `_alerts` words the gate's alerts, `_between` sets two commits
side by side, and `_addresses` links to both a site and a page.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = [
    "render_html",
    "render_json",
    "render_junit",
    "render_markdown",
    "render_text",
    "write_site",
]
