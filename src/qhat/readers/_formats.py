"""Telling a file's format from its content."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qhat.history import Results, Run
from qhat.readers._console import first_stamp
from qhat.readers._content import TABLE_SUFFIXES, Content, suffix_of
from qhat.readers._lookalikes import refuse_lookalike
from qhat.readers._options import Options
from qhat.readers._results import date_if_any
from qhat.readers._sheet import Sheet
from qhat.readers.general_table import _file as _general_table
from qhat.readers.tools import SHEET_TOOLS, TOOLS, _benchmarkdotnet, _criterion_folder
from qhat.tables import Foreign, Source, Unreadable, read_text

_RESULT_SUFFIXES = {".json", *TABLE_SUFFIXES, *_general_table.LINES_SUFFIXES}


class Input(NamedTuple):
    """A file, or with `baselines` the folder of a run of Criterion."""

    path: Path
    in_folder: bool
    baselines: Sequence[Path] = ()


def inputs_of(paths: Mapping[Path, bool]) -> list[Input]:
    """What there is to read among files, each given with whether it was found in a folder."""
    runs, parts = _criterion_folder.runs_among(paths)
    run_of = {baseline: run for run, baselines in runs.items() for baseline in baselines}
    copies = _benchmarkdotnet.copies_among(paths)
    inputs = []
    for path, in_folder in paths.items():
        if path not in parts and path not in copies:
            inputs.append(Input(path, in_folder))
        elif (run := run_of.get(path.parent)) in runs:
            inputs.append(Input(run, in_folder, runs.pop(run)))
    return inputs


def read_input(item: Input, options: Options) -> Results:
    if not item.baselines:
        return read_file(str(item.path), options, in_folder=item.in_folder)
    sheet, results = Sheet(Run()), Results()
    _criterion_folder.collect(item.baselines, sheet)
    sheet.write_to(results)
    results.format = _criterion_folder.NAME
    return results


def read_file(source: Source, options: Options, *, in_folder: bool) -> Results:
    notes: list[str] = []
    path = Path(source)
    suffix = suffix_of(path)
    try:
        content = Content(path, read_text(source, options.spelling.encoding, notes))
        if not content.text or content.text.isspace():
            raise Foreign("is empty")
    except Foreign as fault:
        # Under a result file's name, this is what a crash leaves rather than some other file.
        raise (Unreadable(str(fault)) if suffix in _RESULT_SUFFIXES else fault) from None
    try:
        results = _read(content, options, in_folder)
    except Unreadable as fault:
        # A guessed encoding may be the real cause.
        raise type(fault)("; ".join([str(fault), *notes]), fault.line) from None
    results.notes[:0] = notes
    return results


def _read(content: Content, options: Options, in_folder: bool) -> Results:
    if in_folder and content.path.name.upper().startswith(("README", "CHANGELOG")):
        raise Foreign("is prose, and results quoted there are no run")
    if (results := _read_tools(content, options)) is not None:
        return results
    refuse_lookalike(content)
    return _general_table.read(content, options, in_folder)


def _read_tools(content: Content, options: Options) -> Results | None:
    sharing = [tool for tool in SHEET_TOOLS if tool.recognises(content)]
    owner = None
    with suppress(Unreadable):  # A log that begins with a line of JSON is no damaged document.
        owner = next((tool for tool in TOOLS if tool.recognises(content)), None)
    if not (owner or sharing):
        return None
    results = owner.read(content, options) if owner else Results()
    names = [results.format or owner.NAME] if owner else []
    if sharing:
        sheet = Sheet(Run(time=date_if_any(first_stamp(content.text))))
        for tool in sharing:
            sheet.tool = tool.NAME
            tool.collect(content, sheet)
        sheet.write_to(results)
        names += sheet.tools
    results.format = ", ".join(names) or sharing[0].NAME
    return results
