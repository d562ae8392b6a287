"""Users' text, made safe and short enough to show."""

import re
from collections.abc import Iterable

# Control characters, line separators, direction overrides and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would act on, as Python would write them."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def quoted(value: object) -> str:
    """Show a value from a file, cut to fit in a message."""
    shown = repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def listed(items: Iterable[str], most: int = 12) -> str:
    names = list(items)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
