"""Copies of a commit, or of the working tree, in folders outside the repository.

`git worktree` is not used: it registers each copy in the user's repository, where a killed process
would leave it, and `git submodule` in such a copy writes to the user's configuration. A copy here
is a small repository of its own that borrows the user's objects, so `git describe` works in it.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from qhat.git._command import GitError, answer, git

# Whatever the user's settings are, the copy is whole and its index is one file.
_WHOLE = ("core.sparseCheckout=false", "core.splitIndex=false", "core.fsmonitor=false")
_SUBMODULE = "160000"
# Git sets these for a hook. They lead any git that it starts back to the user's repository.
HOOK_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX")


def repository_root() -> Path:
    try:
        return Path(_line("rev-parse", "--show-toplevel")).resolve()
    except GitError as error:
        raise GitError(f"measuring commits needs a git checkout: {error}") from None


class Worktrees:
    """Makes the copies. A submodule's commit that the clone lacks is fetched into `downloads`."""

    def __init__(self, downloads: Path) -> None:
        self._root, self._downloads = repository_root(), downloads
        self._own = _git_folder(self._root)

    def check_out(self, commit: str, folder: Path) -> None:
        """Fill a new folder with the commit and its submodules."""
        self._check_out(self._own, commit, folder, None)

    def copy_working_tree(self, folder: Path) -> None:
        """Fill a new folder with the files as they are now, edited and new ones too."""
        self._copy_working_tree(self._root, folder)

    def copy_files(self, folder: Path, pathspecs: Sequence[str]) -> None:
        """Copy only the working tree's files that match."""
        self._copy_files(self._root, folder, pathspecs)

    def _check_out(self, source: Path, commit: str, folder: Path, address: str | None) -> None:
        """From the git folder `source`, which was cloned from `address`."""
        _borrow(source, commit, folder)
        _read_tree(source, folder, commit, "-u")
        self._add_submodules(source, commit, folder, address)

    def _copy_working_tree(self, root: Path, folder: Path) -> None:
        source = _git_folder(root)
        head = _line(f"--git-dir={source}", "rev-parse", "HEAD")
        _borrow(source, head, folder)
        _read_tree(source, folder, head)
        self._copy_files(root, folder, ())
        self._add_submodules(source, head, folder, None)

    def _copy_files(self, root: Path, folder: Path, pathspecs: Sequence[str]) -> None:
        for name in listed_files(root, pathspecs):
            source, target = root / name, folder / name
            if source.is_symlink() or source.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source, target, follow_symlinks=False)
            elif (source / ".git").exists():
                self._copy_working_tree(source, target)

    def _add_submodules(self, source: Path, commit: str, folder: Path, address: str | None) -> None:
        """Those that `folder` lacks."""
        of_source = f"--git-dir={source}"
        for name, path, url, pinned in _submodules(source, commit, folder):
            if (folder / path / ".git").exists():
                continue
            address = address or answer(of_source, "config", "remote.origin.url")
            url = answer(of_source, "config", f"submodule.{name}.url") or url
            url = _absolute(url, address or source.parent.as_posix())
            clones = [source / "modules" / name, source.parent / path / ".git"]
            found = next((clone for clone in clones if _has(clone, pinned)), None)
            self._check_out(found or self._download(url, pinned), pinned, folder / path, url)

    def _download(self, url: str, commit: str) -> Path:
        """One repository holds all submodules. The user's settings may hold the key to them."""
        there = f"--git-dir={self._downloads}"
        unset = dict.fromkeys(HOOK_VARIABLES)
        if not self._downloads.exists():
            kind = "sha256" if len(commit) == 64 else "sha1"
            git(there, "init", "--quiet", "--bare", f"--object-format={kind}", variables=unset)
        settings = Path(_line(f"--git-dir={self._own}", "rev-parse", "--git-path", "config"))
        fetch = ("-c", f"include.path={settings.resolve()}", there, "fetch", "--quiet", "--no-tags")
        if not _has(self._downloads, commit):
            try:
                git(*fetch, "--", url, f"{commit}:refs/pinned/{commit}", variables=unset)
            except GitError:  # Not every server gives out a commit by its id.
                git(*fetch, "--", url, f"+refs/heads/*:refs/{commit}/*", variables=unset)
        return self._downloads


def listed_files(root: Path, pathspecs: Sequence[str] = ()) -> list[str]:
    """The tracked files of a working tree, and the new ones that git does not ignore."""
    flags = ("-z", "--cached", "--others", "--exclude-standard")
    listing = _at(root, "ls-files", *flags, "--", *pathspecs)
    return list(dict.fromkeys(listing.split("\0")[:-1]))


def differ(base: str, candidate: str | None, ignoring: Sequence[str] = ()) -> bool:
    """Whether any file differs, outside the pathspecs. None stands for the working tree."""
    at_root = ("-C", str(repository_root()))
    paths = ("--", ".", *(f":(exclude){pathspec}" for pathspec in ignoring))
    if candidate is not None:
        return bool(git(*at_root, "diff-tree", "-r", "--name-only", base, candidate, *paths))
    # Unlike `git diff`, this never refreshes the index. A patch leaves out files merely touched.
    edits = git(*at_root, "diff-index", "--patch", "--no-ext-diff", base, *paths)
    return bool(edits or git(*at_root, "ls-files", "--others", "--exclude-standard", *paths))


def _borrow(source: Path, commit: str, folder: Path) -> None:
    """Make `folder` a repository at the commit, with the objects and tags of `source`."""
    of_source = f"--git-dir={source}"
    shared = Path(_line(of_source, "rev-parse", "--git-common-dir")).resolve()
    tags = git(of_source, "for-each-ref", "--format=%(objectname) %(refname)", "refs/tags")
    # `git init` would heed a GIT_DIR that a hook has set, and so work on the user's repository.
    is_sha256 = len(commit) == 64
    settings = "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n"
    files = {
        "HEAD": f"{commit}\n".encode(),
        "config": settings.encode() if is_sha256 else b"",
        "packed-refs": tags,
        "objects/info/alternates": os.fsencode((shared / "objects").as_posix()) + b"\n",
    }
    with suppress(FileNotFoundError):
        files["shallow"] = (shared / "shallow").read_bytes()
    for inner in ("refs", "objects/info"):
        (folder / ".git" / inner).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / ".git" / name).write_bytes(content)


def _read_tree(source: Path, folder: Path, commit: str, *flags: str) -> None:
    """Run in the source, whose settings know its filters and where a partial clone's files are."""
    settings = [word for setting in _WHOLE for word in ("-c", setting)]
    places = ("-C", str(folder), f"--git-dir={source}", f"--work-tree={folder}")
    command = ("read-tree", "--reset", "--no-recurse-submodules", *flags, commit)
    index = {"GIT_INDEX_FILE": str(folder / ".git" / "index")}
    git(*settings, "-c", f"core.hooksPath={os.devnull}", *places, *command, variables=index)


def _submodules(source: Path, commit: str, folder: Path) -> Iterator[tuple[str, str, str, str]]:
    """The name, path, URL and commit of each."""
    if not (listing := folder / ".gitmodules").is_file():
        return
    entries = _entries("config", "--file", str(listing), "--null", "--list")
    settings = dict(entry.partition("\n")[::2] for entry in entries)
    tree = _entries(f"--git-dir={source}", "ls-tree", "-r", "-z", "--full-tree", commit)
    links = (entry.split(maxsplit=3) for entry in tree if entry.startswith(_SUBMODULE))
    pinned = {path: target for _, _, target, path in links}
    for key, path in settings.items():
        if key.endswith(".path") and path in pinned:
            section = key.removesuffix(".path")
            if settings.get(f"{section}.update") != "none":
                name = section.removeprefix("submodule.")
                yield name, path, settings.get(f"{section}.url", ""), pinned[path]


def _absolute(url: str, address: str) -> str:
    """A submodule's URL may be relative to that of its parent."""
    if not url.startswith(("./", "../")):
        return url
    address = address.rstrip("/") + "/"
    for part in url.split("/"):
        if part == "..":
            address = address[: max(address.rfind("/", 0, -1), address.rfind(":", 0, -1)) + 1]
        elif part != ".":
            address += f"{part}/"
    return address.removesuffix("/")


def _has(source: Path, commit: str) -> bool:
    return source.exists() and answer(f"--git-dir={source}", "cat-file", "-t", commit) == "commit"


def _git_folder(root: Path) -> Path:
    return Path(_at(root, "rev-parse", "--absolute-git-dir").removesuffix("\n"))


def _at(root: Path, *arguments: str) -> str:
    """Ask the repository of that working tree, even in a hook of another one."""
    variables = dict.fromkeys(HOOK_VARIABLES) if (root / ".git").exists() else None
    return os.fsdecode(git("-C", str(root), *arguments, variables=variables))


def _line(*arguments: str) -> str:
    return os.fsdecode(git(*arguments)).removesuffix("\n")


def _entries(*arguments: str) -> list[str]:
    return os.fsdecode(git(*arguments)).split("\0")[:-1]
