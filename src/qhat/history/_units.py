"""What a metric's name says of its unit, and which direction the two make the better one."""

import re
from functools import lru_cache
from unicodedata import normalize

from qhat._units import is_known_unit, parse_unit
from qhat._words import words_of
from qhat.history._model import Better


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b({words})\b")


_TIMES = (
    "latency|latencies|(run|wall|cpu)?time|wall ?clock|duration|elapsed|delay|pause|ttf[bt]|tpot"
    "|itl|rtt"
)
_FAULTS = "err(ors?)?|failures?|faults?|miss(es)?|loss|dropped|timeouts|retries"
_TIME_WORDS = _any_of(f"{_TIMES}|first|last")
_FAULT_WORDS = _any_of(_FAULTS)
_LOWER_WORDS = _any_of(
    f"{_TIMES}|{_FAULTS}|overhead|jitter|mem|memory|(max)?rss|heap|m?alloc(ation|ated)?s?|cycles"
    "|instr(uctions)?|gas|cpi"
)
_HIGHER_WORDS = _any_of(
    "throughput|thrpt|tput|goodput|bandwidth|speed|speedup|accuracy|recall|(?<!per )ops|[kmg]ops"
    "|[qrtf]ps|iops|[mgt]?flops|ipc|(hit|success) (rate|ratio)"
)
_WEAK_LOWER_WORDS = _any_of(r"p(50|75|90|95|99\d*)|(binary|bundle|file|code|executable) size")
# More of these is not worse, whatever the percentile.
_PERCENTILE_OF_A_COUNT = _any_of(
    r"(tokens|count|length|len|hits|score|(batch|queue) size|\w{3,}s per \w+) p\d+"
    r"|p\d+ ((in|out)put )?(tokens|count|length|len|hits|score)$"
)
_COSTS = _any_of("seconds|bytes|[pnuμm]s|[kmg]i?b")

_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,30})[)\]]\s*$")
_STATISTIC = re.compile(r"mean|median|med|avg|average|min|max|best|total|used|value|p?\d+|q[13]")
# A size at the end of these is one a second, as in "Transfer/sec (MB)" and "throughput_avg_bytes".
_FLOW = re.compile(rf"\b(per s(ec(ond)?)?|throughput)( ({_STATISTIC.pattern}))* \w+$")
# As the last word of a name these are more often a minimum, a variant or a count.
_NOT_A_SUFFIX = frozenset({"min", "b", "h", "w", "bit", "bits", "micro", "nano", "hour"})
_SECOND = ("s", "sec")
# Before "_s" these make a rate. Any other plural may be either: rows a second, or the seconds
# that the rows took.
_SURELY_COUNTED = re.compile(
    r"[kmg]?(ops|toks?|tokens|reqs?|msgs?|elems?)|requests|its?|ite?rs?|imgs?|tx|txns?|[mgt]flops?"
    r"|[kmgt]i?b|[kmg]?bits?|bytes"
)
_PLURAL = re.compile(r"[a-z]{2,}[^isua\d]s")
_EACH = ("op", "iter", "it", "call", "tok", "token", "req", "byte", "elem", "item", "row", "frame")


def direction(unit: str | None, name: str = "") -> Better | None:
    """The better direction, from the unit if it tells, else from the metric's name."""
    return _of_unit(unit) or (_of_words(" ".join(words_of(name))) if name else None)


def unit_in_name(name: str) -> str | None:
    """The unit in a name such as "parse (ms)", "parse_ms_p99" or "requests_per_second"."""
    if bracketed := _BRACKETED.search(normalize("NFKC", name)):
        unit: str | None = bracketed[1].strip()
    else:
        words = words_of(name.replace("/", " per "))
        while words and _STATISTIC.fullmatch(words[-1]) and words[-2:-1] != ["per"]:
            words.pop()
        unit = _unit_at_end(words) if words else None
    if unit and parse_unit(unit).quantity == "bytes":
        unit += "/s" * bool(_FLOW.search(" ".join(words_of(name.replace("/", " per ")))))
    return unit.replace("μ", "µ") if unit and is_known_unit(unit) else None


def _unit_at_end(words: list[str]) -> str | None:
    *before, last = words
    if len(before) >= 2 and before[-1] == "per":
        # As in tokens_per_sec_per_gpu, but not in suite/case/ops_per_sec.
        is_nested = len(before) >= 4 and before[-3] == "per" and is_known_unit(before[-2])
        return "/".join(words[-5 if is_nested else -3 :: 2])
    if before == ["per"]:
        return f"/{last}"
    if before and last in _EACH and before[-1] not in _NOT_A_SUFFIX:
        return f"{before[-1]}/{last}"
    if before and last in _SECOND and not _TIME_WORDS.search(" ".join(before)):
        is_fast = _of_words(" ".join(before)) == "higher"
        is_plural = _PLURAL.fullmatch(before[-1])
        is_alone = all(map(_STATISTIC.fullmatch, before[:-1]))
        if _SURELY_COUNTED.fullmatch(before[-1]) or (is_plural and (is_alone or is_fast)):
            return f"{before[-1]}/s"
        if is_plural or is_fast:
            return None
    return None if last in _NOT_A_SUFFIX else last


@lru_cache(maxsize=4096)
def _of_unit(unit: str | None) -> Better | None:
    if unit and "/" not in unit:
        unit = unit_in_name(unit) or unit  # As in "tok_s" and "latency (ms)".
    top, *below = parse_unit(unit).quantity.split("/")
    if "seconds" in below and not top.endswith("seconds"):
        return "lower" if _FAULT_WORDS.search(top) or "alloc" in top else "higher"
    if below == ["cycles"]:
        return "higher"
    return "lower" if _COSTS.search(top) else _of_words(top)


def _of_words(words: str) -> Better | None:
    is_lower = _LOWER_WORDS.search(words)
    if _HIGHER_WORDS.search(words):
        return None if is_lower else "higher"
    is_likely_lower = _WEAK_LOWER_WORDS.search(words) and not _PERCENTILE_OF_A_COUNT.search(words)
    return "lower" if is_lower or is_likely_lower else None
