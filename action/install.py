"""Installs qhat for the GitHub action, in a virtual environment of its own.

    install.py locate          prints the step's outputs: where the environment goes, its cache key
    install.py install         makes that environment, unless a working one is there
    install.py index FOLDER    lists FOLDER's wheels in the page that a release carries

A released wheel is used only if it was built from this very source, so the page's name holds a
hash of the source. This file needs only the standard library.
"""

import ast
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ("pyproject.toml", "setup.py", "csrc", "src")
BUILD_PRODUCTS = re.compile(r"__pycache__|\.egg-info|\.(o|so|pyd)$")

# The job sets these for its own project. They would send pip to the user's packages, or put
# the likes of -march=native into a build that other machines take from the cache.
NOT_INHERITED = re.compile(r"PYTHON(PATH|HOME)|PIP_(TARGET|PREFIX|ROOT|USER)|(C|CPP|LD)FLAGS")


def source_files() -> list[str]:
    paths = [path for name in SOURCES for path in [ROOT / name, *(ROOT / name).rglob("*")]]
    names = [path.relative_to(ROOT).as_posix() for path in paths if path.is_file()]
    return sorted(name for name in names if not BUILD_PRODUCTS.search(name))


def short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def source_hash() -> str:
    return short_hash(*((name, (ROOT / name).read_bytes()) for name in source_files()))


def index_name() -> str:
    return f"wheels-{source_hash()}.html"


def environment_folder() -> Path:
    """Its name is the cache key, and holds whatever an environment depends on."""
    system = sys.platform, platform.machine(), platform.libc_ver(), bool(shutil.which("gcc"))
    key = short_hash(source_hash(), sys.version, sys.base_prefix, system)
    return Path(os.environ["RUNNER_TEMP"], f"qhat-{key}")


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object, quietly: bool = False) -> bool:
    variables = {name: text for name, text in os.environ.items() if not NOT_INHERITED.match(name)}
    variables["PIP_DISABLE_PIP_VERSION_CHECK"] = "1"
    arguments = [str(part) for part in command]
    return subprocess.run(arguments, env=variables, capture_output=quietly).returncode == 0


def works(folder: Path) -> bool:
    """Running it also byte-compiles the modules that qhat uses, which are few of those there."""
    python = python_in(folder)
    return python.exists() and succeeds(python, "-I", "-m", "qhat", "ci", "--help", quietly=True)


def new_environment(folder: Path) -> list[object]:
    """Returns the command of a pip that installs into it."""
    builder = venv.EnvBuilder(clear=True, symlinks=os.name != "nt")
    builder.create(folder)
    # Giving it a pip of its own takes seconds. From version 22.3, one outside will do.
    outer_pip: list[object] = [sys.executable, "-I", "-m", "pip", "--python", python_in(folder)]
    if succeeds(*outer_pip, "--version", quietly=True):
        return outer_pip
    if not succeeds(python_in(folder), "-I", "-m", "ensurepip", quietly=True):
        sys.exit(f"{sys.executable} has no pip. On Debian and Ubuntu, install python3-venv.")
    return [python_in(folder), "-I", "-m", "pip"]


def declared(key: str) -> Any:
    """A string or a list in pyproject.toml, which reads as Python. Python 3.10 reads no TOML."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    return ast.literal_eval(re.findall(rf'(?ms)^{key} = (".*?"|\[.*?\])$', project)[0])


def release_url(repository: str) -> str:
    server = os.environ["GITHUB_SERVER_URL"]
    return f"{server}/{repository}/releases/download/v{declared('version')}"


def released_wheel(pip: list[object], scratch: Path) -> Path | None:
    # An action that is used by its path belongs to no repository.
    if not (repository := os.environ.get("QHAT_ACTION_REPOSITORY")):
        return None
    index = scratch / "wheels.html"
    try:
        # pip would refuse the page itself, which GitHub does not serve as HTML.
        with urlopen(f"{release_url(repository)}/{index_name()}", timeout=10) as page:
            index.write_bytes(page.read())
    except (OSError, HTTPException):
        return None
    # No registry is searched: a package called qhat elsewhere is someone else's.
    only_there = ["--isolated", "--no-index", "--no-deps", "--find-links", index]
    succeeds(*pip, "download", *only_there, "--dest", scratch, "qhat", quietly=True)
    return next(scratch.glob("*.whl"), None)


def built_wheel(pip: list[object], scratch: Path) -> Path | None:
    # A build writes beside the source, which may be part of the user's checkout.
    copy = scratch / "source"
    for name in [*source_files(), "README.md", "LICENSE"]:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, copy / name)
    print("No released wheel fits, so qhat is built from source", flush=True)
    succeeds(*pip, "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, copy)
    return next(scratch.glob("*.whl"), None)


def install() -> None:
    folder = environment_folder()
    if works(folder):
        print("qhat is installed already")
        return
    pip = new_environment(folder)
    pip_install = [*pip, "install", "--quiet", "--no-compile", "--no-user"]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as meanwhile:
        dependencies = meanwhile.submit(succeeds, *pip_install, *declared("dependencies"))
        wheel = released_wheel(pip, Path(scratch)) or built_wheel(pip, Path(scratch))
        if not (wheel and dependencies.result() and succeeds(*pip_install, wheel)):
            sys.exit("qhat could not be installed")
    if not works(folder):
        sys.exit("qhat was installed, but does not start")
    print(f"Installed {wheel.name}")


def locate() -> None:
    folder = environment_folder()
    print(f"key={folder.name}")
    print(f"folder={folder}")
    print(f"python={python_in(folder).as_posix()}")
    print(f"present={str(folder.exists()).lower()}")


def index(folder: str) -> None:
    url, links = release_url(os.environ["GITHUB_REPOSITORY"]), ["<!doctype html>"]
    for wheel in sorted(Path(folder).glob("*.whl")):
        digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
        links.append(f'<a href="{url}/{wheel.name}#sha256={digest}">{wheel.name}</a>')
    Path(folder, index_name()).write_text("\n".join(links), encoding="utf-8")


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    {"locate": locate, "install": install, "index": index}[command](*arguments)
