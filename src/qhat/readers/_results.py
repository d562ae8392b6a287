"""What the readers of all formats share."""

import re
from array import array
from collections.abc import Sequence
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple

from qhat._patterns import regex
from qhat._text import quoted
from qhat.history import Results
from qhat.tables import Unreadable, parse_time

_NO_COMMIT = regex(r"|-|head|n/?a|none|null|unknown|unversioned|0+", re.IGNORECASE)
_RELEASE = regex(r"(\d+(?:\.\d+)+)(?:[-_.]?((?:alpha|beta|rc|dev|pre)(?![a-z])|[ab](?=\d)))?")


class File(NamedTuple):
    """The results of one source.

    Attributes:
        name: What messages call it.
        refusal: The error to raise if this lost run turns out to be the newest.
    """

    path: PurePath
    results: Results
    name: str = ""
    refusal: str | None = None


def number(text: str) -> float:
    """A number as tools print it, perhaps with commas between the thousands."""
    try:
        return float(text.replace(",", "") if re.fullmatch(r"\d+(,\d{3})+(\.\d*)?", text) else text)
    except ValueError:
        raise Unreadable(f"{quoted(text)} is not a number") from None


def numbers_in(values: object) -> Sequence[float]:
    """A tool's list of repetitions. A result does without them if they are anything else."""
    try:
        return array("d", values) if isinstance(values, list) else ()
    except (TypeError, OverflowError):
        return ()


def per_iteration(totals: object, iterations: object) -> list[float]:
    """The repetitions of a tool that times a whole batch of iterations in each."""
    batches = zip(numbers_in(totals), numbers_in(iterations), strict=False)
    return [total / count for total, count in batches if count]


def date_if_any(stamp: object) -> datetime | None:
    """A date that a result can do without."""
    try:
        return parse_time(stamp)
    except Unreadable:
        return None


def commit_id(text: str | None) -> str | None:
    """None for what tools write when they do not know the commit."""
    return None if text is None or _NO_COMMIT.fullmatch(text) else text


def natural_key(name: str) -> list[tuple[str, int]]:
    """Sorts run-9 before run-10, and 1.2-rc1 before 1.2 before 1.2.1."""
    name = _RELEASE.sub(
        lambda found: found[1] + (f"!{found[2]}" if found[2] else "#"), name.lower()
    )
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def path_key(path: PurePath) -> list[list[tuple[str, int]]]:
    stem = re.sub(r"(\.[a-z]+)+$", "", path.name.lower())
    return list(map(natural_key, (*path.parent.parts, stem, path.name)))
