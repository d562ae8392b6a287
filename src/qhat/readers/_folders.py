"""Finding the files in a folder, and putting them in order."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from qhat.store import is_store
from qhat.tables import ReadError

MAX_FILES = 200_000


def natural_key(path: Path) -> list[list[tuple[str, int]]]:
    """Sorts run-9 before run-10, and v1.2 before v1.2.1."""
    stem = re.sub(r"(\.[a-z]+)+$", "", path.name.lower())
    return [
        [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", part.lower())]
        for part in (*path.parent.parts, stem, path.name)
    ]


def files_in(folder: Path, passed_over: list[Path]) -> Iterator[Path]:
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
