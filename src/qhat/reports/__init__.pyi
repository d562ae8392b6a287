from ._addresses import alert_url as alert_url, benchmark_url as benchmark_url
from ._alerts import (
    Listing as Listing,
    alert_markdown as alert_markdown,
    alert_notes as alert_notes,
    alert_words as alert_words,
    alerts_headline as alerts_headline,
    alerts_json as alerts_json,
    alerts_markdown as alerts_markdown,
    alerts_text as alerts_text,
    regression_cells as regression_cells,
)
from ._between import (
    Results as Results,
    Side as Side,
    between_json as between_json,
    between_markdown as between_markdown,
    between_text as between_text,
    side_by_side as side_by_side,
)
from ._html import render_html as render_html
from ._json import render_json as render_json
from ._junit import render_junit as render_junit
from ._markdown import code_span as code_span, render_markdown as render_markdown
from ._numbers import counted as counted
from ._outline import Result as Result
from ._site import check_site_folder as check_site_folder, write_site as write_site
from ._terminal import render_text as render_text
