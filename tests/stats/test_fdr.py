import numpy as np
from scipy.stats import false_discovery_control

from qhat.stats import benjamini_hochberg


def rejected(pvalues, rate):
    level = benjamini_hochberg(
        lambda level: int((pvalues <= level).sum()), len(pvalues), rate / len(pvalues)
    )
    return pvalues <= level


def test_it_rejects_what_scipy_does():
    random = np.random.default_rng(0)
    for _ in range(200):
        pvalues = random.random(random.integers(1, 40)) ** random.integers(1, 6)
        assert (rejected(pvalues, 0.05) == (false_discovery_control(pvalues) <= 0.05)).all()
