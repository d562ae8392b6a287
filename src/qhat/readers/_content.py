"""One file's text as the readers of tools see it: JSON documents, or a log without its clutter."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from textwrap import dedent
from typing import Any

from qhat._patterns import regex
from qhat.tables import Object, Unreadable, documents, starts_like_json

TABLE_SUFFIXES = {".csv", ".tsv", ".tab"}

_ASSIGNMENT = regex(r"\s*(?:window\.|var |let |const )BENCHMARK_DATA\s*=")
# As in "[12:00:01] test" or "[ 50%] Building", which begin as a JSON list does.
_TAGGED_LINE = regex(r'\s*\[[^\[\]{"\n]*\d[:/%][^\[\]\n]*\]')
_OBJECT_IN_LOG = r'^ *\{(?: ?".*|\n(?: +["\]}{\[\dntf-].*\n)+\}?)'
_SAMPLES = 64
_SAMPLE_LENGTH = 4096

_CLOCK = r"\d\d:\d\d:\d\d(?:[.,]\d+)?"
_MOMENT = rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]{_CLOCK}(?:Z|[-+]\d\d:?\d\d)?"
_STAMPS = (
    # GitHub and Azure; `gh run view --log` puts the job and the step first, GitLab a stream after.
    rf"(?:[^\t\n]+\t[^\t\n]+\t)?\ufeff?{_MOMENT}(?: \d\d[OE](?=[ +])\+?)?",
    rf"\[(?:{_MOMENT}|{_CLOCK})\](?:[ iWE]:\t+(?: \[Step \d+/\d+\])?)?",  # Jenkins, TeamCity
    rf"(?:[A-Z][a-z]{{2}} [ \d]\d )?{_CLOCK}",  # Jenkins, ts
    rf"[A-Z][a-z]{{2}}, \d\d [A-Z][a-z]{{2}} \d{{4}} {_CLOCK} GMT",  # Copied from GitHub's page
    r"#\d+ \d+\.\d+",  # docker build
    r"\[(?:info|INFO)\]",  # sbt, Maven
)
_STAMP = f"(?m)^(?:{'|'.join(_STAMPS)})"
_DATED = rf"(?:[^\t\n]+\t[^\t\n]+\t)?\ufeff?\[?({_MOMENT})"
# As in "1:" of CTest, "k6-1  |" of Docker Compose, "web:bench:" of Turborepo, "web bench:" of pnpm.
_LABEL = r"\d+:|[\w.-]+[-_]\d+ +\||[@\w/.-]+[: ][\w:-]+:"
_ESCAPE = r"(?:\x1b|\^\[|␛)(?:\[[0-?]*[ -/]*[@-~]|[\]_][^\a\x1b\n]{0,2000}(?:\a|\x1b\\)|\(B)"


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def has_keys(document: object, *keys: str) -> bool:
    return isinstance(document, dict) and all(key in document for key in keys)


@dataclass
class Content:
    """Whatever several tools ask of a file is worked out once."""

    path: Path
    text: str
    date_order: str | None = None

    @cached_property
    def suffix(self) -> str:
        return suffix_of(self.path)

    @property
    def is_csv(self) -> bool:
        return self.suffix in TABLE_SUFFIXES and not self.first_document

    @property
    def documents(self) -> list[tuple[int, Any]]:
        """The JSON documents, each with its line. There are none in other text."""
        if isinstance(self._json, Unreadable):
            raise self._json
        return self._json

    @property
    def first_document(self) -> Any:
        """What a tool is recognised by. None if the text is not sound JSON."""
        return self._json[0][1] if isinstance(self._json, list) and self._json else None

    @property
    def only_document(self) -> Any:
        if len(self.documents) > 1:
            line = self.documents[1][0]
            raise Unreadable("another document follows the first; keep one in a file", line)
        return self.first_document

    @cached_property
    def padded_lines(self) -> list[str]:
        """The lines as the tools wrote them to the console: no colours, no timestamps."""
        return _plain(self.text).split("\n")

    @cached_property
    def lines(self) -> list[str]:
        return [line.rstrip() for line in self.padded_lines]

    @cached_property
    def log(self) -> str:
        return "\n".join(self.lines)

    def is_cut_at(self, line: int) -> bool:
        """Whether the file ends within this line, before its line feed."""
        return line == len(self.lines)

    def matches(self, pattern: str) -> Iterator[tuple[int, re.Match[str]]]:
        """Each match in the log, with its line. `^` and `$` match at each line."""
        line, counted = 1, 0
        for found in re.finditer(pattern, self.log, re.MULTILINE):
            line += self.log.count("\n", counted, found.start())
            counted = found.start()
            yield line, found

    def shows(self, pattern: str, *clues: str) -> bool:
        """Whether this is console text, and has the pattern. `^` and `$` match at each line.

        Every match holds one of the `clues`, which are far quicker to look for.
        """
        text = self._telling_part
        may_match = any(clue in text for clue in clues) if clues else bool(text)
        return may_match and re.search(pattern, text, re.MULTILINE) is not None

    def shows_event(self, key: str, *values: object) -> bool:
        """Whether a JSON object, alone or amid other output, has the key with one of the values."""
        if isinstance(self._json, list) and self._json:
            # The records of a table all have the same keys, so the first ones speak for them.
            if not any(has_keys(record, key) for _, record in islice(self._records(), 100)):
                return False
        elif f'"{key}"' not in self._telling_part:
            return False
        found = self._events(key, skip_damaged=True)
        return any(not values or event[key] in values for _, event in found)

    def events(self, key: str) -> list[tuple[int, Object]]:
        """The JSON objects with this key, alone or amid other output, each with its line."""
        return list(self._events(key, skip_damaged=False))

    def _events(self, key: str, skip_damaged: bool) -> Iterator[tuple[int, Object]]:
        if isinstance(self._json, list) and self._json:
            yield from (found for found in self._records() if has_keys(found[1], key))
            return
        for line, found in self.matches(_OBJECT_IN_LOG):
            try:
                parsed = documents(found[0]) if f'"{key}"' in found[0] else []
            except Unreadable:
                if skip_damaged:
                    continue
                raise Unreadable("the JSON on this line is truncated or invalid", line) from None
            yield from ((line, event) for _, event in parsed if has_keys(event, key))

    def _records(self) -> Iterator[tuple[int, Any]]:
        """The documents, or their items where `jq --slurp` has made a list of them."""
        for line, document in self.documents:
            for record in document if isinstance(document, list) else [document]:
                yield line, record

    @cached_property
    def _json(self) -> list[tuple[int, Any]] | Unreadable:
        """A fault is kept for later, since console text may begin with a line of JSON."""
        try:
            if assignment := _ASSIGNMENT.match(self.text):
                found = documents(self.text.rstrip().removesuffix(";"), assignment.end())
                return found or Unreadable("the data end too early; the file is truncated")
            is_named_json = self.suffix == ".json" and re.match(r"\s*[{\[]", self.text)
            is_json = is_named_json or starts_like_json(self.text)
            return documents(self.text) if is_json and not _TAGGED_LINE.match(self.text) else []
        except Unreadable as fault:
            return fault

    @cached_property
    def _telling_part(self) -> str:
        """All of a log, where results may hide anywhere, but only samples of a large table."""
        if self.suffix in TABLE_SUFFIXES or (isinstance(self._json, list) and self._json):
            return ""
        step = len(self.text) // _SAMPLES
        if step > _SAMPLE_LENGTH:
            starts = range(0, len(self.text), step)
            samples = [self.text[start : start + _SAMPLE_LENGTH] for start in starts]
            if _are_rows([line for sample in samples for line in sample.split("\n")[1:-1]]):
                return Content(self.path, "\n".join([*samples, self.text[-_SAMPLE_LENGTH:]])).log
        return self.log


def _are_rows(lines: list[str]) -> bool:
    """Whether nearly all lines have the same number of cells. Very long ones leave no sample."""
    shapes = [Counter(line.count(mark) for line in lines) for mark in ",;\t|"]
    # Lines of a log, such as "Compiling x v1", can be as even, but seldom end in a number.
    shapes.append(Counter(len(line.split()) for line in lines if re.search(r" [-+.\de]+$", line)))
    usual = max((n for shape in shapes for cells, n in shape.items() if cells), default=0)
    return usual >= 0.95 * len(lines)


def _plain(text: str) -> str:
    """The text without colour codes, and without each line's timestamp or label."""
    # Text that was copied from a web page has spaces that do not break.
    text = _mended(re.sub(_ESCAPE, "", text)).replace("\xa0", " ")
    # Some services set their stamp off by two spaces.
    gap = " " if re.search(rf"{_STAMP} (?!\d\d[OE])\S", text) else " {1,2}"
    text = re.sub(rf"{_STAMP}(?:(?<=\+)|{gap}|$)", "", text)
    return dedent(_unlabelled(text))


def _unlabelled(text: str) -> str:
    """A label is known by an empty line that has it too. Tasks that took turns are sorted out."""
    labels = set(re.findall(rf"(?m)^({_LABEL}) ?\n\1 ", text))
    if not labels:
        return text
    lines = text.split("\n")
    found = (re.match(rf"({_LABEL})(?: |$)(.*)", line) for line in lines)
    labelled = {place: parts for place, parts in enumerate(found) if parts and parts[1] in labels}
    by_task = sorted(labelled.values(), key=lambda parts: parts[1])
    for place, parts in zip(labelled, by_task, strict=True):
        lines[place] = parts[2]
    return "\n".join(lines)


def _mended(text: str) -> str:
    """PowerShell takes a program's UTF-8 for the console's code page, and saves it so."""
    for code_page in () if text.isascii() else ("cp437", "cp850", "cp1252"):
        for sign in "µμ±·│├╰─✓✗↓█":
            text = text.replace(sign.encode().decode(code_page, "replace"), sign)
    return text


def first_stamp(text: str) -> str | None:
    """The date and time in front of the first line."""
    found = re.match(_DATED, text)
    return found[1] if found else None
