"""Parsing JSON, and taking checked values out of it."""

import json
import math
from typing import Any, TypeAlias, TypeVar

import numpy as np

from qhat._patterns import regex
from qhat._text import quoted
from qhat.tables._errors import Unreadable

Object: TypeAlias = dict[str, Any]
_Kind = TypeVar("_Kind", str, list[Any], Object)

MAX_DEPTH = 100

_KIND_NAMES = {str: "text", list: "a list", dict: "an object"}
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DECODER = json.JSONDecoder()
_START = regex(r'\s*(\{\s*("|\}|\Z)|\[\s*([-\d"\[\]{]|null|true|false|NaN|Infinity|\Z))')


def starts_like_json(text: str) -> bool:
    return _START.match(text) is not None


def documents(text: str, start: int = 0) -> list[tuple[int, Any]]:
    """The JSON values that follow one another in `text`, each with the line it starts on."""
    _check_depth(text)
    found: list[tuple[int, Any]] = []
    line, counted = 1, 0
    while (start := _after_space(text, start)) < len(text):
        line += text.count("\n", counted, start)
        counted = start
        try:
            value, start = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            if found:  # In JSON Lines, the parser may notice a cut line only on the next one.
                raise Unreadable("the JSON on this line is truncated or invalid", line) from None
            raise _syntax_fault(error) from None
        except ValueError:
            raise Unreadable("holds a number with too many digits", line) from None
        found.append((line, value))
    return found


def required(parent: Object, key: str, kind: type[_Kind]) -> _Kind:
    value = optional(parent, key, kind)
    if value is None:
        raise Unreadable(f"{key!r} is missing from {quoted(parent)}")
    return value


def optional(parent: Object, key: str, kind: type[_Kind]) -> _Kind | None:
    value = parent.get(key)
    if value is None or isinstance(value, kind):
        return value
    raise Unreadable(f"{quoted(key)} should be {_KIND_NAMES[kind]}, not {quoted(value)}")


def objects(parent: Object, key: str) -> list[Object]:
    """The list of objects under `key`."""
    items: list[Object] = required(parent, key, list)
    for item in items:
        if not isinstance(item, dict):
            raise Unreadable(f"{quoted(key)} should list objects, not {quoted(item)}")
    return items


def section(parent: Object, key: str) -> Object:
    """The object under `key`, or an empty one."""
    return optional(parent, key, dict) or {}


def measurement(value: object, benchmark: str) -> float:
    """A measured value. Null stands for a failed run, and some tools put numbers in quotes."""
    if value is None:
        return math.nan
    try:
        if isinstance(value, (int, float, str)) and not isinstance(value, bool):
            return float(value)
    except (ValueError, OverflowError):
        pass
    raise Unreadable(f"the value of {quoted(benchmark)} should be a number, not {quoted(value)}")


def _after_space(text: str, start: int) -> int:
    while start < len(text) and text[start] in " \t\n":
        start += 1
    return start


def _syntax_fault(error: json.JSONDecodeError) -> Unreadable:
    rest = error.doc[error.pos :].rstrip()
    if not any(mark in rest for mark in "\n]}"):
        last_line = error.doc.rstrip().count("\n") + 1
        return Unreadable("the JSON ends too early; the file is truncated", last_line)
    cause = error.msg.removesuffix(" at").lower()
    return Unreadable(f"invalid JSON at column {error.colno}: {cause}", error.lineno)


def _check_depth(text: str) -> None:
    data = text.encode("utf-8", "replace")
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    depth = np.cumsum(2 * opens.view(np.int8) - 1, dtype=np.int32)
    if depth.max(initial=0) > MAX_DEPTH:
        raise Unreadable(f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels")
