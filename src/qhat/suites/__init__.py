"""One history as a whole: what its benchmarks share, and what is their own."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
