from ._addresses import alert_url as alert_url, benchmark_url as benchmark_url
from ._alerts import (
    alert_markdown as alert_markdown,
    alert_notes as alert_notes,
    alert_words as alert_words,
    alerts_json as alerts_json,
    alerts_markdown as alerts_markdown,
    alerts_text as alerts_text,
    regression_cells as regression_cells,
)
from ._html import render_html as render_html
from ._json import render_json as render_json
from ._junit import render_junit as render_junit
from ._markdown import code_span as code_span, render_markdown as render_markdown
from ._numbers import counted as counted
from ._outline import Result as Result
from ._terminal import render_text as render_text
