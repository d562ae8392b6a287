"""A plain picture of a chart, for where scripts and styles are forbidden, as on Jenkins.

SVG's own attributes are neither, so they pass. page/chart.js replaces it wherever it may run.
"""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from qhat.reports._charts import Chart, Position

_WIDTH, _HEIGHT = 900, 220
_LEFT, _TOP, _BOTTOM, _ESTIMATE = 110, 40, 196, 70
_TICKS, _LABEL_WIDTH, _FEW = 6, 60, 80
_COLORS = {
    **{"values": "#3b74b8", "base": "#3b74b8", "candidate": "#c2570c", "muted": "#636c76"},
    **{"regression": "#c62828", "improvement": "#1a7f37", "change": "#9a6700"},
}


def picture(chart: Chart, positions: Sequence[Position]) -> Markup:
    size = Markup(f'width="{_WIDTH}" height="{_HEIGHT}" viewBox="0 0 {_WIDTH} {_HEIGHT}"')
    start = Markup('<svg class="picture" {} font-family="sans-serif" font-size="12">').format(size)
    return Markup().join([start, *_shapes(chart, positions), Markup("</svg>")])


def _shapes(chart: Chart, positions: Sequence[Position]) -> Iterator[Markup]:
    points = chart.points
    if chart.adjusted:
        points = [points[0]._replace(label="adjusted for the runner", y=chart.adjusted)]
    shown = [*(y for each in points for y in each.y), *(each[1] for each in chart.estimates)]
    if not (values := [value for value in shown if value is not None]):
        return
    low, high = min(values), max(values)
    right = _WIDTH - 30 - _ESTIMATE * len(chart.estimates)

    def x_of(position: float) -> int:
        return round(_LEFT + (right - _LEFT) * (position + 0.5) / chart.count)

    def y_of(value: float) -> int:
        # Halved, so that the difference of two huge values stays finite.
        share = (value / 2 - low / 2) / span if (span := high / 2 - low / 2) else 0.5
        return round(_BOTTOM - (_BOTTOM - _TOP) * min(max(share, 0), 1))

    for value in {low, high}:
        yield _path(f"M{_LEFT} {y_of(value)}H{right}", "#d0d7de", 1)
        yield _text(f"{value:.10g}{chart.suffix}", _LEFT - 6, y_of(value) + 4, anchor="end")
    for at in range(chart.count - 1, -1, -(chart.count // _TICKS + 1)):
        position = positions[chart.rows + at if isinstance(chart.rows, int) else chart.rows[at]]
        yield _text((position.tags or position.label)[:18], x_of(at), _HEIGHT - 6)
    size = 4 if chart.count > _FEW else 7
    for number, each in enumerate(points):
        places = zip(each.x or range(chart.count), each.y, strict=False)
        dots = {(x_of(x), y_of(y)): None for x, y in places if y is not None}
        yield _path("".join(f"M{x} {y}h0" for x, y in dots), _COLORS[each.role], size)
        yield _text(f"● {each.label}", _LEFT + 170 * number, 12, each.role, "start")
    for start, end, first, last in chart.levels:
        if first is not None and last is not None:
            line = f"M{x_of(start - 0.4)} {y_of(first)}L{x_of(end + 0.4)} {y_of(last)}"
            yield _path(line, "currentColor", 2)
    labelled: list[int] = []
    for mark in chart.marks:
        x = x_of((mark.good + mark.bad) / 2 if mark.step is None else mark.step - 0.5)
        if mark.step is not None:
            yield _path(f"M{x} {_TOP - 6}V{_BOTTOM}", _COLORS[mark.kind], 1.5)
        if all(abs(x - other) > _LABEL_WIDTH for other in labelled):
            labelled.append(x)
            yield _text(mark.label, x, _TOP - 10, mark.kind)
    if chart.estimates:
        yield _text(chart.fit_label.removesuffix(" (95%)"), _WIDTH - 30, 12, anchor="end")
    for number, (label, estimate, _, _) in enumerate(chart.estimates):
        x = right + _ESTIMATE * number + _ESTIMATE // 2
        if estimate is not None:
            yield _path(f"M{x - 8} {y_of(estimate)}h16", _COLORS[label], 3)
            yield _text(label, x, _HEIGHT - 6)


def _path(moves: str, color: str, width: float) -> Markup:
    path = '<path d="{}" stroke="{}" stroke-width="{}" stroke-linecap="round"/>'
    return Markup(path).format(moves, color, width)


def _text(words: str, x: int, y: int, role: str = "muted", anchor: str = "middle") -> Markup:
    text = '<text x="{}" y="{}" fill="{}" text-anchor="{}">{}</text>'
    return Markup(text).format(x, y, _COLORS[role], anchor, words)
