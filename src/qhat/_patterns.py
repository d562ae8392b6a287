"""Wildcard patterns for names, and regular expressions that cost nothing until they are used."""

import re
from collections.abc import Callable
from functools import cache
from typing import cast


def matches(pattern: str, name: str) -> bool:
    """Only * and ? are special, since brackets are common in the names of benchmarks."""
    return _compiled(pattern)(name) is not None


@cache
def _compiled(pattern: str) -> Callable[[str], re.Match[str] | None]:
    import fnmatch

    return re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match


def regex(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`, but put off until the first use: most commands need few of our patterns."""
    return cast(re.Pattern[str], _Deferred(pattern, flags))


class _Deferred:
    def __init__(self, pattern: str, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # As pickle and inspect ask.
            raise AttributeError(name)
        setattr(self, name, found := getattr(re.compile(self.pattern, self._flags), name))
        return found
