"""What the name of a column or a sensor says about its readings."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias
from unicodedata import combining, normalize

from qhat._words import words_of

Quantity: TypeAlias = Literal["power", "energy", "other"]


def any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_UNITS = {  # in this order, as a "kilowatt hour" holds a "kilowatt"
    "kWh": any_of("kwhs?|kw h|k wh|kilowatt ?hours?"),
    "Wh": any_of("whs?|w h|watt ?hours?"),
    "kW": any_of("k ?w|kwatts?|kilowatts?"),
    "W": any_of("w|watts?|wattage"),
}
# Devices have names like "power meter", so of these the last in a name counts.
_QUANTITIES: dict[Quantity, re.Pattern[str]] = {
    "power": any_of("power|pwr|demand|currently|leistung|vermogen|puissance|potencia|effekt|papp"),
    "energy": any_of("energy|energie|energia|energi|today|daily|zahlerstand|meterstand"),
    "other": any_of(
        r"volt(age)?s?|u?v|[uvi]rms|spannung|tension|amps?|amperes?|intensity|hz|freq(uency)?|pf"
        r"|current(?! (consumption|usage|load))|temp(erature)?|humidity|water|rssi|wifi|uptime"
        r"|id|identifiant|m?pr[mn]|ean|serial|account|count|failures|status|quality|issues"
        r"|duration|length|indicator|tariff$"
    ),
}
_NEVER_DRAWN = any_of(
    "reactive|react|k?varh?|factor|costs?|price|charge|rate|vat|eur|gbp|usd|co2|gas|m3|therms?"
    "|mwh?|wmin"
)
_ASIDES = {
    "what goes out to the grid or is generated": any_of(
        r"export(ed)?|ret|return(ed)?|received|feed ?in|sold|produc(tion|ed)|generat(ion|ed)|solar"
        r"|pv|battery|injectie|injection|teruglevering|einspeisung|vertida|excedentes?"
        r"|2 [78] \d"
    ),
    "a peak or a minimum": any_of(r"max(imum|imale)?|(?<!\d )min(imum)?|piekvermogen"),
    "an earlier day's sum": any_of("yesterday"),
}
_PEAK = any_of("peak")  # of energy, it is a tariff
_APPARENT = any_of("apparent|aprt|k?va|papp")
_PHASE = any_of(
    r"(phase|leg|line) [abc123]|l[123]|(?<=mains )[abc12]|^[abc](?= )|(?<=wh )[abc]$"
    r"|(?<=power )[abc]"
)
_TARIFF = any_of(
    r"t[1-4]|(tariff?|tarief) [1-4]|(?<=1 8 )[1-4]|(?<=delivered )[12]|(off |on |mid )?peak"
    r"|day|night|dag|nacht|high|low|normal|h[cp]|hch[cp]|[hn]t"
)
USAGE = any_of(
    r"import(ed)?|consum(ption|ed)|usage|used?|delivered|drawn|afname|verbruik|verbrauch|bezug"
    r"|consommation|consumo|offtake|1 [78] \d"
)
JUST_A_VALUE = any_of("value|state|valeur|wert|volume|reading")
_FILLER = any_of("electric(ity)?|phase|(?<=1 8 )0")
_NO_SUBJECT = any_of(
    "sensor|(smart ?)?meter|p1|dsmr|whole|net|from|active|act|real|avg|average|mean|total|global"
    "|sum|accumulated|cumulative"
)


@dataclass(frozen=True)
class Label:
    """None stands for what the name leaves open.

    Attributes:
        words: In lower case, without accents.
        aside: What the readings are, if they are power or energy but not the consumption.
    """

    words: str
    quantity: Quantity | None
    unit: str | None
    aside: str | None

    @property
    def is_apparent(self) -> bool:
        return bool(_APPARENT.search(self.words))

    @property
    def is_phase(self) -> bool:
        return bool(_PHASE.search(self.words))

    @property
    def whole(self) -> str:
        """The words without a phase or a tariff, which the parts of one whole have in common."""
        return " ".join(_FILLER.sub("", self._without_parts).split())

    @property
    def is_part(self) -> bool:
        return self._without_parts != self.words

    @property
    def _without_parts(self) -> str:
        words = _PHASE.sub("", self.words)
        return words if self.quantity == "power" else _TARIFF.sub("", words)

    @property
    def subject(self) -> set[str]:
        """The words that do not just say what kind of reading it is, such as "fridge"."""
        words = self.whole
        for pattern in (*_UNITS.values(), *_QUANTITIES.values(), USAGE, JUST_A_VALUE, _NO_SUBJECT):
            words = pattern.sub("", words)
        return set(words.split())


def label_of(name: str, stated_unit: str | None = None) -> Label:
    """`stated_unit` is what the file gives apart from the name."""
    words = plain_words(name)
    unit = unit_in(stated_unit or words)
    named = [
        (found.start(), q) for q, each in _QUANTITIES.items() for found in each.finditer(words)
    ]
    quantity = max(named)[1] if named else None
    if _NEVER_DRAWN.search(words) or (stated_unit and not unit and not _is_apparent(stated_unit)):
        quantity, unit = "other", None
    elif unit:
        quantity = "energy" if unit.endswith("h") else "power"
    aside = next((what for what, pattern in _ASIDES.items() if pattern.search(words)), None)
    if quantity == "power" and _PEAK.search(words):
        aside = "a peak"
    return Label(words, quantity, unit, aside)


def unit_in(text: str) -> str | None:
    words = plain_words(text)
    return next((unit for unit, pattern in _UNITS.items() if pattern.search(words)), None)


def plain_words(name: str) -> str:
    bare = "".join(letter for letter in normalize("NFKD", name) if not combining(letter))
    return re.sub(
        r"(?<=[a-z]{3})(?=\d)|(?<=\d)(?=kw)|(?<=kwh)(?=[a-z]{2})", " ", " ".join(words_of(bare))
    )


def _is_apparent(unit: str) -> bool:
    return bool(_APPARENT.search(unit.lower()))
