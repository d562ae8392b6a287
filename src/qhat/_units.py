"""Units of measure: how they are spelt, and which ones convert into each other."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize


class Unit(NamedTuple):
    """Units of one `quantity`, such as "bytes/seconds", convert by the ratio of their `size`s."""

    quantity: str
    size: float = 1.0


def _spelled(quantity: str, sizes: dict[str, float]) -> dict[str, Unit]:
    return {word: Unit(quantity, size) for words, size in sizes.items() for word in words.split()}


def _counted(quantity: str, words: str) -> dict[str, Unit]:
    multiples = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
    sizes = {prefix + word: size for prefix, size in multiples.items() for word in words.split()}
    return _spelled(quantity, sizes)


_OPERATION = Unit("operations")
# Spellings are in lower case, without a plural s.
_KNOWN = {
    **_counted("operations", "op operation iter iteration call"),
    **_spelled("operations", {"1 it run": 1, "k": 1e3}),
    **_counted("allocations", "alloc allocation"),
    **_counted("cycles", "cycle"),
    **_counted("elements", "elem element item"),
    **_counted("flops", "flop"),
    **_counted("instructions", "instr instruction"),
    **_counted("messages", "msg message"),
    **_counted("requests", "req request"),
    **_counted("tokens", "tok token"),
    **_spelled(
        "seconds",
        {
            "ps picosecond": 1e-12,
            "ns nsec nano nanosec nanosecond": 1e-9,
            "us μs usec μsec micro microsec microsecond": 1e-6,
            "ms msec milli millisec millisecond": 1e-3,
            "s sec second": 1,
            "min minute": 60,
            "h hr hour": 3600,
        },
    ),
    **_spelled(
        "bytes",
        {
            "b byte": 1,
            **{"kb kbyte kilobyte": 1e3, "mb mbyte megabyte": 1e6},
            **{"gb gbyte gigabyte": 1e9, "tb tbyte terabyte": 1e12},
            **{"kib": 2**10, "mib": 2**20, "gib": 2**30, "tib": 2**40},
            **{"bit": 1 / 8, "kbit": 1e3 / 8, "mbit": 1e6 / 8, "gbit": 1e9 / 8},
        },
    ),
    **_spelled("watts", {"w watt": 1, "kw kilowatt": 1e3}),
    **_spelled("watt-hours", {"wh": 1, "kwh": 1e3}),
}
_RATES = {
    **{"qps": "query/s", "rps": "req/s", "tps": "transaction/s", "fps": "frame/s", "iops": "io/s"},
    **{"hz": "op/s", "khz": "kop/s", "mhz": "mop/s"},
    **{f"{prefix}bps": f"{prefix}bit/s" for prefix in ("", "k", "m", "g")},
    **{f"{prefix}flops": f"{prefix}flop/s" for prefix in ("m", "g", "t")},
}
# What careless parsers leave of "4.512ms". Several digits, as in "100ns", may be meant.
_STRAY = re.compile(r"\A(\d?\.+|\d(?=[pnuµμm]?s\b))(?=[^\W\d])|(?<=[^\W\d])[.,:;]+\Z")


def tidy_unit(text: str | None) -> str | None:
    """A unit without the stray digit or punctuation beside it, and None for no unit."""
    return _STRAY.sub("", (text or "").replace("Âµ", "µ").strip()) or None


@lru_cache(maxsize=4096)
def parse_unit(text: str | None) -> Unit:
    """What a unit measures. An unknown one converts only to itself."""
    spelling = normalize("NFKC", tidy_unit(text) or "")
    spelling = re.sub(r"^([kKMG])b(?= ?/ ?s)", r"\1bit", spelling)
    spelling = re.sub(r"^([kKMG]?i?B)ps$", r"\1/s", spelling).lower()
    above, *below = re.split(r"[-_ ]per[-_ ]|/", _RATES.get(spelling, spelling))
    quantity, size = _simple(above or ("op" if below else ""))
    for unit in map(_simple, below):
        if unit != _OPERATION:
            quantity, size = f"{quantity}/{unit.quantity}", size / unit.size
    return Unit(quantity, size)


@lru_cache(maxsize=4096)
def is_known_unit(text: str) -> bool:
    """Whether a word is surely a unit: a time, a size, a power, an energy, or a ratio of those."""
    top, *below = parse_unit(text).quantity.split("/")
    is_known = top in ("seconds", "bytes", "watts", "watt-hours") or "seconds" in below
    return text == "%" or (is_known and not re.match(r"\d[^/]", text))


def converted(value: float, unit: str | None, target: str | None) -> float:
    # Rounded, or else 1234 ns could differ from 1.234 us in the last bit and show as a step.
    return float(f"{value * parse_unit(unit).size / parse_unit(target).size:.15g}")


def _simple(spelling: str) -> Unit:
    """The last word is the unit. Those before it, as in p99-ns, say of what."""
    *kind, word = re.split(r"[-_ ]+", spelling.strip())
    if len(kind) == 1 and (multiple := _known(kind[0] + word)) and len(kind[0]) == 1:
        return multiple  # As in "k ops".
    quantity, size = _known(word) or Unit(word)
    return Unit(" ".join([*kind, quantity]), size)


def _known(word: str) -> Unit | None:
    return _KNOWN.get(word) or _KNOWN.get(word.removesuffix("s"))


class Amount(float):
    """A `min_change` in its series' unit, where a plain float is a fraction of the level."""


def as_fraction(min_change: float, level: float) -> float:
    """The smallest relative change from that level that matters."""
    if not isinstance(min_change, Amount):
        return min_change
    return min_change / abs(level) if level else 0.0


def depends_on_speed(unit: str | None) -> bool:
    """Whether the machine's speed may move it, as it does all but sizes and counts."""
    return parse_unit(unit).quantity not in ("bytes", "allocations", "instructions")
