"""Patterns for the names of benchmarks."""

import re
from collections.abc import Callable
from functools import cache


def matches(pattern: str, name: str) -> bool:
    """Only * and ? are special, since brackets are common in the names of benchmarks."""
    return _compiled(pattern)(name) is not None


@cache
def _compiled(pattern: str) -> Callable[[str], re.Match[str] | None]:
    import fnmatch

    return re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
