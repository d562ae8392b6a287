"""Where a store's files lie: in a folder, or in a branch of the repository's remote."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from qhat._files import replacing
from qhat.git import Branch, GitError
from qhat.store._format import MARKER, check_version
from qhat.tables import ReadError, reading

_BRANCH_PREFIX = "git:"


class Folder:
    def __init__(self, location: str) -> None:
        self.root = Path(location)

    def names(self) -> list[str]:
        """Every file that is not hidden, as a path from the root."""
        return list(_names_in(self.root, "")) if self.root.exists() else []

    def contents(self, names: Sequence[str]) -> Iterator[bytes]:
        return ((self.root / name).read_bytes() for name in names)

    def try_adding(self, files: Mapping[str, bytes], message: str) -> bool:
        """As for a `Branch`. Each file appears whole or not at all, so builds may race."""
        for name, data in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                file.write(data)
        return True

    def try_creating(self, name: str, data: bytes, message: str) -> bool:
        """Add a file, unless another build has just done so."""
        path = self.root / name
        draft = path.with_name(f".qhat-{os.urandom(8).hex()}.tmp")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        try:
            os.link(draft, path)
        except FileExistsError:
            return False
        finally:
            draft.unlink()
        return True


Place: TypeAlias = Folder | Branch


def is_store(location: str | os.PathLike[str]) -> bool:
    return _is_branch(location) or os.path.isfile(os.path.join(location, MARKER))


def place_at(location: str) -> Place:
    return (
        Branch(location.removeprefix(_BRANCH_PREFIX)) if _is_branch(location) else Folder(location)
    )


def checked_names(place: Place, location: str) -> set[str]:
    """The names of the files, in a place that is empty or a store of a known version."""
    names = set(place.names())
    if MARKER in names:
        with reading(f"{location}/{MARKER}"):
            check_version(*place.contents([MARKER]))
    elif names:
        raise ReadError(
            f"{location}: is no store, since it holds other files and no {MARKER}; "
            "a store needs a folder or a branch of its own"
        )
    return names


@contextmanager
def naming(location: str) -> Iterator[None]:
    try:
        yield
    except GitError as error:
        raise ReadError(f"{location}: {error}") from None


def _is_branch(location: str | os.PathLike[str]) -> bool:
    return os.fspath(location).startswith(_BRANCH_PREFIX)


def _names_in(folder: str | Path, prefix: str) -> Iterator[str]:
    # Against the order of writing, so that a file comes with those that it needs.
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name, reverse=True):
        if entry.name.startswith("."):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _names_in(entry.path, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name
