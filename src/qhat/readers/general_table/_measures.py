"""What a metric's cell measures: its name, unit and direction, from its heading and its row."""

import re

from qhat._units import parse_unit
from qhat.history import Better, Measure, direction, unit_in_name
from qhat.readers.general_table import _headings
from qhat.readers.general_table._groups import Groups, grouped
from qhat.readers.general_table._roles import Roles
from qhat.readers.general_table._runs import is_true, said
from qhat.tables import Codes, Column, Table

_DIRECTIONS: dict[Better, re.Pattern[str]] = {
    "lower": re.compile(r"(low|small|less|down|min).*|-1", re.IGNORECASE),
    "higher": re.compile(r"(high|big|larg|more|up|max).*|\+?1", re.IGNORECASE),
}


class Measures:
    """`kinds` are the rows that agree in name, unit and direction."""

    def __init__(self, table: Table, roles: Roles) -> None:
        self._table, self._roles = table, roles
        self._by_name = {column.name: column for column in table.columns}
        self.kinds = grouped(len(table), filter(None, [*roles.names, roles.unit, roles.direction]))

    def kinds_of(self, metric: Column) -> Groups:
        """The rows for which a metric is one measure."""
        if metric.is_inherited:
            return grouped(len(self._table), self._names_of(metric))
        return self.kinds.by(units) if (units := self._own_units(metric)) else self.kinds

    def of(self, metric: Column, rows: Codes) -> list[Measure]:
        roles, names = self._roles, self._names_of(metric)
        heading = metric.name if self._table.has_header or len(roles.metrics) > 1 else "value"
        headed_unit = metric.unit or unit_in_name(metric.name)
        headed_direction = direction(None, metric.name)
        has_stated = not metric.is_inherited and roles.value in (None, metric)
        units = self._own_units(metric) or (roles.unit if has_stated else None)
        is_shared = units is roles.unit and not (headed_unit or roles.value)
        is_judged = "." not in metric.name or not _headings.SPREAD.fullmatch(metric.leaf)
        measures = []
        for row in rows.tolist():
            name = "/".join(filter(None, [column.text(row) for column in names]))
            if name and metric is roles.value:
                unit = said(units, row) or headed_unit or unit_in_name(name)
            else:
                name, unit = f"{name} {heading}".lstrip(), headed_unit or said(units, row)
                if unit and is_shared and not _fits(unit, metric):
                    unit = None
            better = self._stated_direction(row) or direction(unit) or headed_direction
            better = better or (direction(None, name) if names else None)
            measures.append(Measure(name, unit, better, judged=is_judged))
        return measures

    def _names_of(self, metric: Column) -> list[Column]:
        return [name for name in self._roles.names if name.is_inherited or not metric.is_inherited]

    def _own_units(self, metric: Column) -> Column | None:
        """The "parse.unit" beside a "parse.value"."""
        return self._by_name.get(f"{metric.parent}.unit") if "." in metric.name else None

    def _stated_direction(self, row: int) -> Better | None:
        column = self._roles.direction
        if not (column and (stated := said(column, row))):
            return None
        if column.leaf.endswith(" is better"):
            is_lower = bool(_DIRECTIONS["lower"].match(column.leaf.removeprefix("is ")))
            return "lower" if is_lower == is_true(column, row) else "higher"
        return next((way for way, words in _DIRECTIONS.items() if words.fullmatch(stated)), None)


def _fits(unit: str | None, metric: Column) -> bool:
    """Whether a unit that is stated once for several metrics can be this one's."""
    if parse_unit(unit).quantity == "seconds" and _headings.UNTIMED.fullmatch(metric.leaf):
        return False
    return {direction(unit), direction(None, metric.leaf)} != {"lower", "higher"}
