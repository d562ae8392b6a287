"""Reading the result files that benchmark tools write."""

import lazy_loader

from qhat.tables import ReadError

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# The public names. The others in __init__.pyi are for qhat's own packages.
__all__ = ["ReadError", "read_history"]
