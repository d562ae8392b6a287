"""Making sure that each commit runs its own code.

Two sides that run the same code always agree, so this fault would pass every change. It has three
usual causes: an editable install, a build folder that all commits share, and a program on the PATH.
`environment_for` removes what it can of them, and `Isolation` refuses what it can see of the rest.
"""

import json
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from qhat.git import HOOK_VARIABLES
from qhat.measure._process import filled_in

_SECRETS = ("GITHUB_TOKEN", "INPUT_TOKEN", "ACTIONS_RUNTIME_TOKEN", "QHAT_SLACK_WEBHOOK")
_SHORTEST_SECRET = 8
_SEARCH_PATHS = (
    *("PATH", "PYTHONPATH", "NODE_PATH", "CLASSPATH"),
    *("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"),
)
_MARKS_OF_TOOLS = ("pyvenv.cfg", "conda-meta")
# These start a program that is named among their arguments.
_WRAPPERS = {
    *("bash", "chrt", "env", "exec", "hyperfine", "nice", "numactl", "perf", "poop", "setarch"),
    *("sh", "taskset", "time", "timeout", "valgrind"),
}
_MOST_FILES = 20_000
_BYTES_COMPARED = 4096


class SameCode(ValueError):
    """A commit would run code that is not its own."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(
            f"every commit would run the same code: {cause}. {remedy}. "
            "If this is not the code under test, --allow-same-code goes on"
        )


def environment_for(folder: Path, root: Path | None) -> dict[str, str]:
    """For a command in `folder`. Search paths into the user's `root` lead there instead."""
    secrets = [os.environ.get(name, "").strip() for name in _SECRETS]
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in _SECRETS + HOOK_VARIABLES
        and not any(len(secret) >= _SHORTEST_SECRET and secret in value for secret in secrets)
    }
    environment["PWD"] = str(folder)
    if root is None:
        return environment

    def moved(entry: str) -> str:
        if os.path.isabs(entry) and _is_project_file(place := Path(entry).resolve(), root):
            return str(folder / place.relative_to(root))
        return entry

    for name in environment.keys() & _SEARCH_PATHS:
        environment[name] = os.pathsep.join(map(moved, environment[name].split(os.pathsep)))
    if "CARGO_TARGET_DIR" in environment:
        environment["CARGO_TARGET_DIR"] = str(folder / "target")
    return environment


class _Stamp(NamedTuple):
    modified: int
    size: int
    start: bytes


class Isolation:
    """The checks, for the commands of one workbench. Each raises `SameCode`."""

    def __init__(self, run: str, build: str | None, root: Path, scratch: Path) -> None:
        self._run, self._build, self._root, self._scratch = run, build or "", root, scratch

    @contextmanager
    def watching_build(self, folder: Path) -> Iterator[None]:
        """A build must not replace what another commit's build left for the run command."""
        before = self._shared_files(folder)
        yield
        for path, new in self._shared_files(folder).items():
            old = before.get(path, new)
            is_log = new.size > old.size and old.start and new.start.startswith(old.start)
            if old.modified != new.modified and not is_log:
                raise SameCode(
                    f"each build replaces {path}, outside its own copy of the repository",
                    "Build into a relative path, and run the program from there",
                )

    def check_commands(self, folder: Path, environment: Mapping[str, str]) -> None:
        """What the commands name must lie in `folder`, if the repository has it or builds it."""
        for path in _paths_in(f"{self._build}\n{self._run}", folder):
            if _is_project_file(path, self._root):
                is_ours = path.is_dir() and (folder / path.relative_to(self._root)).is_dir()
                if is_ours or _is_program(path):
                    cause = f"the command names {path}, in your own checkout"
                    raise SameCode(cause, "Give a path relative to the repository's root")
        if re.search(r"\bPATH=|\bactivate\b", self._run):
            return
        for name in _programs_in(self._run):
            if not (found := shutil.which(name, path=environment.get("PATH"))):
                continue
            if Path(os.path.abspath(folder / found)).is_relative_to(folder):
                continue
            if own := _program_named(Path(found).name, folder):
                remedy = f"Run the commit's own, as {os.path.join('.', own.relative_to(folder))}"
                raise SameCode(f"`{name}` is {found}, from the PATH", remedy)
            if _is_project_file(target := Path(found).resolve(), self._root):
                cause = f"`{name}` is {target}, in your own checkout"
                raise SameCode(cause, "Give a path relative to the repository's root")

    @contextmanager
    def watching_imports(self, folder: Path, environment: dict[str, str]) -> Iterator[str]:
        """Python must load the project from `folder`.

        This adds the probe to `environment`, and gives the run command with the probe added too.
        """
        probe = self._scratch / "probe"
        shutil.rmtree(probe, ignore_errors=True)
        probe.mkdir()
        shutil.copy(Path(__file__).with_name("_probe.py"), probe / "sitecustomize.py")
        entries = filter(None, [str(probe), environment.get("PYTHONPATH")])
        environment["PYTHONPATH"] = os.pathsep.join(entries)
        command = re.sub(r"\bPYTHONPATH=", rf"\g<0>{{probe}}{os.pathsep}", self._run)
        yield filled_in(command, {"probe": str(probe)})
        loaded: dict[str, str] = {}
        for report in probe.glob("*.json"):
            with suppress(ValueError):  # The process was killed as it wrote.
                loaded |= {file: name for name, file in json.loads(report.read_bytes()).items()}
        for file, name in loaded.items():
            if self._is_misplaced(name, Path(file).resolve(), folder):
                raise SameCode(
                    f"Python imports {name} from {file}, and not from the commit's own copy",
                    "Put that copy first, as with `PYTHONPATH=src` before the run command, or "
                    "let the build command install it in an environment inside the copy",
                )

    def _is_misplaced(self, module: str, file: Path, folder: Path) -> bool:
        if module in ("__main__", "__mp_main__", "sitecustomize") or file.is_relative_to(folder):
            return False
        if file.is_relative_to(self._scratch) or _is_project_file(file, self._root):
            return True
        if "." in module or module in sys.stdlib_module_names:
            return False
        # An installed copy of a package that the repository has too.
        homes = (folder / inner for inner in ("", "src", "lib", "python"))
        return any(
            (home / module / "__init__.py").is_file() or (home / f"{module}.py").is_file()
            for home in homes
        )

    def _shared_files(self, folder: Path) -> dict[Path, _Stamp]:
        """The files outside `folder` that the commands name, or may find on the PATH."""
        stamps = {}
        for entry in filter(os.path.isabs, os.get_exec_path()):
            with suppress(OSError):
                for program in Path(entry).iterdir():
                    with suppress(OSError):
                        stamps[program] = _Stamp(program.stat().st_mtime_ns, 0, b"")
        for path in _paths_in(f"{self._build}\n{self._run}", folder):
            if self._scratch.is_relative_to(path) or "cache" in path.name.lower():
                continue
            for file in islice(path.rglob("*"), _MOST_FILES) if path.is_dir() else [path]:
                with suppress(OSError):
                    if file.is_file():
                        with open(file, "rb") as content:
                            status, start = file.stat(), content.read(_BYTES_COMPARED)
                        is_text = b"\0" not in start
                        stamps[file] = _Stamp(status.st_mtime_ns, status.st_size, start * is_text)
        return stamps


def _is_project_file(path: Path, root: Path) -> bool:
    """Whether it is in the user's checkout, and not among the tools that are installed there."""
    if not path.is_relative_to(root):
        return False
    parts = path.relative_to(root).parts
    if any(part.startswith(".") or part in ("node_modules", "site-packages") for part in parts):
        return False
    folders = (root.joinpath(*parts[: depth + 1]) for depth in range(len(parts)))
    return not any((folder / mark).exists() for folder in folders for mark in _MARKS_OF_TOOLS)


def _is_program(path: Path) -> bool:
    if sys.platform == "win32":
        return path.suffix.lower() in (".exe", ".bat", ".cmd")
    return path.is_file() and os.access(path, os.X_OK)


def _program_named(name: str, folder: Path) -> Path | None:
    for parent, inner, files in os.walk(folder):
        inner[:] = [entry for entry in inner if _is_project_file(Path(parent, entry), folder)]
        if name in files and _is_program(Path(parent, name)):
            return Path(parent, name)
    return None


def _simple_commands(text: str) -> Iterator[list[str]]:
    """The words of each, less the files that output is sent to. This is near enough to a shell."""
    lexer = shlex.shlex(text.replace("\n", ";"), posix=True, punctuation_chars=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""
    words: list[str] = []
    with suppress(ValueError):  # The shell will say what is wrong with the quotes.
        for word in lexer:
            if word in (">", ">>", "&>", ">&"):
                lexer.get_token()
            elif word and not word.strip(";&|()"):
                yield words
                words = []
            else:
                words.append(word)
    yield words


def _programs_in(text: str) -> Iterator[str]:
    """The names that the shell, or a wrapper such as hyperfine, may look up on the PATH."""
    for words in _simple_commands(text):
        words = [word for word in words if word.strip() and not re.match(r"\w+=", word)]
        starts = words if words and Path(words[0]).stem in _WRAPPERS else words[:1]
        yield from (name for word in starts if not os.path.dirname(name := word.split()[0]))


def _paths_in(text: str, folder: Path) -> Iterator[Path]:
    """The existing files and folders outside `folder` that a command names."""
    separators = r"[\s=,;]" if sys.platform == "win32" else r"[\s=,:]"
    for word in (word for words in _simple_commands(text) for word in words):
        # The search paths are changed for each copy, so their present values say nothing.
        word = re.sub(rf"\$\{{?({'|'.join(_SEARCH_PATHS)}|PWD|CARGO_TARGET_DIR)\b\}}?", ".", word)
        word = os.path.expandvars(word)
        for part in dict.fromkeys([word, *re.split(separators, word)]):
            part = os.path.expanduser(part)
            if (os.path.isabs(part) or part.startswith("..")) and os.path.exists(folder / part):
                path = (folder / part).resolve()
                if not path.is_relative_to(folder) and path != path.parent:
                    yield path
