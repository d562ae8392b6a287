"""The answer of Graphite's `render?format=json`."""

from collections.abc import Iterator
from typing import Any

from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers.tools._time_series import Track, add_tracks, pairs
from qhat.tables import objects, required

NAME = "Graphite"


def recognises(content: Content) -> bool:
    match content.first_document:
        case [{"target": _, "datapoints": _}, *_]:
            return True
    return False


def read(content: Content, out: Collector) -> None:
    add_tracks(_tracks(content.only_document), out)


def _tracks(document: list[Any]) -> Iterator[Track]:
    for series in objects({"series": document}, "series"):
        name, *tags = required(series, "target", str).split(";")
        labels = dict(tag.partition("=")[::2] for tag in tags)
        if "(" in name:  # A function's argument has tags too, and they are part of the text.
            name, labels = series["target"], {}
        points = pairs(required(series, "datapoints", list), name)
        # Null fills each interval in which nothing was measured.
        yield Track(name, labels, [(time, value) for value, time in points if value is not None])
