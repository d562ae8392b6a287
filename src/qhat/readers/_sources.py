"""What each thing that a caller names is: a file, a folder, a store, a database or a data frame."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import Any, NamedTuple, Protocol, TypeAlias, cast

from qhat._text import listed
from qhat.history import Results
from qhat.readers import _database
from qhat.readers._formats import inputs_of, read_input
from qhat.readers._options import Options
from qhat.readers._results import path_key
from qhat.readers.general_table import read_table
from qhat.store import is_store, read_store
from qhat.tables import ReadError, frame_table, is_frame, name_of

MAX_FILES = 200_000


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Given: TypeAlias = str | os.PathLike[str] | Frame


class Source(NamedTuple):
    """Something to read. Neither `path` nor `name` ever holds a password."""

    path: PurePath
    name: str
    read: Callable[[], Results]
    in_folder: bool = False


def as_list(given: Given | Iterable[Given]) -> list[Given]:
    if isinstance(given, str | os.PathLike) or is_frame(given):
        return [cast(Given, given)]
    if not (several := list(cast(Iterable[Given], given))):
        raise ValueError("paths must name at least one file or folder")
    return several


def name_of_given(given: Given) -> str:
    return "the data frame" if is_frame(given) else name_of(_location(given))


def find_sources(all_given: Iterable[Given], options: Options, notes: list[str]) -> list[Source]:
    """Tables and branches in the order given, then each file once, in natural order."""
    sources: list[Source] = []
    paths = []
    has_database = False
    for given in all_given:
        name = name_of_given(given)
        if is_frame(given):
            name += f" {len(sources) + 1}" if sources else ""
            sources.append(Source(PurePath(name), name, partial(_read_frame, given, options)))
        elif _database.is_url(location := _location(given)):
            read = partial(_database.read, location, options.query, options)
            sources.append(Source(PurePath(name), name, read))
            has_database = True
        elif is_store(location) and not os.path.isdir(location):
            sources.append(
                Source(PurePath(name), name, partial(read_store, location, options.skip_unreadable))
            )
        else:
            paths.append(Path(location))
    if options.query is not None and not has_database:
        raise ReadError("--query needs a database URL as PATH, such as sqlite:///results.db")

    for item in inputs_of(_files_at(paths, notes)):
        read = partial(read_input, item, options)
        if not item.baselines and os.path.isdir(item.path):
            read = partial(read_store, str(item.path), options.skip_unreadable)
        sources.append(Source(item.path, name_of(str(item.path)), read, item.in_folder))
    return sources


def _read_frame(frame: Given, options: Options) -> Results:
    return read_table(frame_table(frame, options.spelling), options)


def _location(given: Given) -> str:
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"paths must be paths, URLs or data frames, not {type(given).__name__}")
    return os.fspath(given)


def _files_at(paths: list[Path], notes: list[str]) -> dict[Path, bool]:
    """Each file or store, and whether it was found in a folder."""
    found: dict[str, tuple[Path, bool]] = {}
    passed_over: list[Path] = []
    for path in paths:
        in_folder = os.path.isdir(path) and not is_store(path)
        for file in _files_in(path, passed_over) if in_folder else [path]:
            found.setdefault(os.path.realpath(file), (file, in_folder))
    if passed_over:
        notes.append(f"left out what is hidden or no file: {listed(sorted(map(str, passed_over)))}")
    return dict(sorted(found.values(), key=lambda item: path_key(item[0])))


def _files_in(folder: Path, passed_over: list[Path]) -> Iterator[Path]:
    """The files and stores in and below a folder, but for hidden ones, linked folders and pipes."""
    folders, count = [folder], 0
    while folders:
        current = folders.pop()
        try:
            entries = list(os.scandir(current))
        except OSError as error:
            raise ReadError(f"{current}: {error.strerror}") from None
        count += len(entries)
        if count > MAX_FILES:
            raise ReadError(f"{folder}: holds more files than the limit of {MAX_FILES:,}")
        for entry in entries:
            is_hidden = entry.name.startswith(".") and entry.name != ".benchmarks"
            is_folder = entry.is_dir(follow_symlinks=False)
            if is_hidden or not (is_folder or os.path.isfile(entry.path)):
                passed_over.append(Path(entry.path))
            elif is_folder and not is_store(os.path.abspath(entry.path)):
                folders.append(Path(entry.path))
            else:
                yield Path(entry.path)
