"""Detectors decide; their calculators do the arithmetic. `qhat` exports their public names."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
