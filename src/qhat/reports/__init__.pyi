from ._html import render_html as render_html
from ._json import render_json as render_json
from ._junit import render_junit as render_junit
from ._markdown import code_span as code_span, render_markdown as render_markdown
from ._numbers import counted as counted
from ._outline import Result as Result
from ._terminal import render_text as render_text
