"""Reports. Each function takes what `analyze`, `check` or `judge` returned, and gives text."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = ["render_html", "render_json", "render_junit", "render_markdown", "render_text"]
