"""Verdicts: `check` for the main line, and `judge` for a candidate."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
