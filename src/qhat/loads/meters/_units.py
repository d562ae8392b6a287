"""The unit of readings whose file names none, and what no house could draw."""

import numpy as np

from qhat._text import quoted
from qhat._types import Floats
from qhat.loads.meters._labels import JUST_A_VALUE, USAGE, Label
from qhat.loads.meters._rows import HOUR
from qhat.tables import Unreadable

SCALES = {"W": 1.0, "kW": 1000.0, "Wh": 1.0, "kWh": 1000.0}
UNITS = tuple(SCALES)
_BILLING_SECONDS = 900  # at this spacing or more, a file is likely a utility's

# A guess must give a usual house. A stated unit need only give a possible one.
_USUAL_MEANS = (80, 6000), (10, 6000)  # the second if the first fits no unit
_FRUGAL_MEAN = 40  # from which watts, the commonest unit, are not ruled out
_USUAL_PEAK = 25_000
_LEAST_PEAK, _MOST_MEAN, _MOST_PEAK = 20, 15_000, 30_000
_MOST_MEAN_IF_TOLD = 50_000
_GARBLED_WATTS = 100_000


def guess_unit(name: str, label: Label, values: Floats, spacing: float) -> str:
    """The one unit in which these are a house's readings, `spacing` seconds apart."""
    mean, peak = _mean_and_peak(values)
    units = {"power": UNITS[:2], "energy": UNITS[2:]}.get(label.quantity or "", UNITS)
    watts = {unit: SCALES[unit] * (HOUR / spacing if unit.endswith("h") else 1) for unit in units}
    custom = _customary_unit(label, spacing)
    for least, most in _USUAL_MEANS:
        fitting = [
            u for u in units if least <= mean * watts[u] <= most and peak * watts[u] <= _USUAL_PEAK
        ]
        if custom in fitting:
            return custom
        if fitting and "W" in units and mean >= _FRUGAL_MEAN:
            fitting = list(dict.fromkeys(["W", *fitting]))
        if len({watts[unit] for unit in fitting}) == 1:
            return fitting[0]
        if fitting:
            raise Unreadable(
                f"{quoted(name)} may be in {' or '.join(fitting)}; say which with --unit"
            )
    if not peak or ("W" in units and peak >= 2 * _LEAST_PEAK and mean >= _USUAL_MEANS[-1][0]):
        return units[0]
    raise Unreadable(f"{quoted(name)} names no unit, and none fits a house; give it with --unit")


def _customary_unit(label: Label, spacing: float) -> str | None:
    """Loggers count in W, and utilities in kWh. A bare "value" may be either's."""
    if spacing < _BILLING_SECONDS or label.quantity == "power":
        return "W"
    if USAGE.search(label.words):
        return "kWh"
    return None if JUST_A_VALUE.search(label.words) else "W"


def check_size(name: str, unit: str, watts: Floats, is_told: bool, notes: list[str]) -> None:
    """Refuse what no house draws. A unit that the user gave may be a workshop's or a gadget's."""
    mean, peak = _mean_and_peak(watts)
    if not peak or (peak >= _LEAST_PEAK and mean <= _MOST_MEAN and peak <= _MOST_PEAK):
        return
    finding = (
        f"read as {unit}, {quoted(name)} comes to {_amount(mean)} on average and {_amount(peak)} "
        "at its peaks, which no house draws"
    )
    if not is_told or mean > _MOST_MEAN_IF_TOLD:
        raise Unreadable(f"{finding}; give the right --unit, or see --running-total and --column")
    notes.append(finding)


def without_garbled(watts: Floats, notes: list[str]) -> Floats:
    """Leave out a few impossible readings. If there are many, the unit is at fault."""
    garbled = np.abs(watts) > _GARBLED_WATTS
    if not 0 < garbled.sum() <= len(watts) / 100:
        return watts
    notes.append(f"left out readings above {_amount(_GARBLED_WATTS)}: {garbled.sum():,}")
    return np.where(garbled, np.nan, watts)


def _mean_and_peak(values: Floats) -> tuple[float, float]:
    sizes = np.abs(values[~np.isnan(values)])
    if not len(sizes):
        return 0.0, 0.0
    peak = float(np.quantile(sizes, 0.999, method="lower"))  # so that a garbled one does not count
    return float(np.minimum(sizes, peak).mean()), peak


def _amount(watts: float) -> str:
    return f"{watts / 1000:,.0f} kW" if watts >= 10_000 else f"{watts:.4g} W"
