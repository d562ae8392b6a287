"""The answer of Prometheus's `query_range`, or of its `query`."""

from collections.abc import Iterator

from qhat._text import quoted
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers.tools._time_series import Track, add_tracks, pairs
from qhat.tables import Object, Unreadable, objects, optional, required, section

NAME = "Prometheus"


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"data": {"resultType": _, "result": _}} | {"status": "error", "errorType": _}:
            return True
    return False


def read(content: Content, out: Collector) -> None:
    add_tracks(_tracks(document := content.only_document), out)
    warnings = optional(document, "warnings", list) or []
    out.notes += [f"Prometheus warns: {warning}" for warning in warnings]


def _tracks(document: Object) -> Iterator[Track]:
    if document.get("status") == "error":
        raise Unreadable(f"Prometheus refused the query: {document.get('error')}")
    data = section(document, "data")
    if data["resultType"] not in ("matrix", "vector"):
        raise Unreadable(f"holds a {quoted(data['resultType'])}, not series; use query_range")
    for series in objects(data, "result"):
        labels = dict(section(series, "metric"))
        name = str(labels.pop("__name__", ""))
        if "histogram" in series or "histograms" in series:
            raise Unreadable(f"{quoted(name)} is a histogram; query its histogram_quantile")
        points = optional(series, "values", list) or [required(series, "value", list)]
        yield Track(name, labels, pairs(points, name))
