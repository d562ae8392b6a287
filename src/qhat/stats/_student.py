"""Student's t without scipy, whose import would take longer than most analyses."""

import math
from functools import lru_cache


@lru_cache(maxsize=8192)
def student_quantile(tail: float, freedom: int) -> float:
    """The value exceeded with probability `tail`. Within 2%, but for far tails of small samples."""
    # Newton's method on the normal tail, from above its root.
    z = math.sqrt(-2 * math.log(tail))
    for _ in range(5):
        exceeding = math.erfc(z / math.sqrt(2)) / 2
        z += math.log(exceeding / tail) * exceeding * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    # The inverse of Wallace's (1959) normal approximation to t.
    stretch = (8 * freedom + 3) / (8 * freedom + 1)
    return math.sqrt(freedom * math.expm1((z * stretch) ** 2 / freedom))


def student_tail(t: float, freedom: int) -> float:
    """The chance of exceeding `t`, by the same approximation."""
    z = math.sqrt(freedom * math.log1p(t * t / freedom)) * (8 * freedom + 1) / (8 * freedom + 3)
    return math.erfc(z / math.sqrt(2)) / 2
