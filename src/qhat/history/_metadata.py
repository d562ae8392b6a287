"""Run metadata: whether a field names the branch, the machine, the toolchain or a parameter."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timezone
from functools import lru_cache

from qhat.history._model import MAIN_LINES, Run

# Keys are in lower case, with spaces between their words.
BRANCH = re.compile(r"(\w+ )?branch( name)?|(git )?ref( name)?")
HOST = re.compile(r"(host|runner|node|agent|machine) ?(name|id)?|instance( id| name)?")
HARDWARE = re.compile(r"(cpu|processor)( (model|name|brand|type|count|model name))?|cpus|caches")
_TOOLCHAIN = re.compile(
    r"(python|jdk|jvm|java|go|rustc?|dotnet|julia|compiler|toolchain|runtime)( version)?"
    r"|node version|kernel version|image( version)?"
)
PLATFORM = re.compile(r"(go)?(os|arch)|architecture|platform|env|environment|testbed")
# What CI services call their machines: a name for each job, or for each image.
HOSTED = re.compile(r"fv-az\d|runnervm|pkrvm|runner-.*concurrent|ip-\d+-\d|[0-9a-f]{12}\Z")

_NO_BRANCH = re.compile(r"|HEAD|\(.*\)|(?i:detached.?(head)?|unknown|none|null|n/a|-)")
_VERSION = re.compile(r"(\d+)(\.\d+)?\S*")
# From this major version on, as with Java and GCC, it alone names a line of releases.
_YEARLY_MAJOR = 5
_DAY = re.compile(r"(?<!\d)(20\d\d)[-_/.]?([01]\d)[-_/.]?([0-3]\d)(?!\d)")


@lru_cache(maxsize=1024)
def is_environment(key: str) -> bool:
    """Whether a field may change in the course of one history."""
    return any(kind.fullmatch(key) for kind in (HOST, HARDWARE, _TOOLCHAIN))


@lru_cache(maxsize=1024)
def is_machine(key: str) -> bool:
    """Whether a key of an environment tells of the machine, rather than of the toolchain."""
    # As a table's column, "procs" is a parameter. In an environment it is Go's count of CPUs.
    return bool(HOST.fullmatch(key) or HARDWARE.fullmatch(key)) or key in ("procs", "cores")


@lru_cache(maxsize=1024)
def is_parameter(key: str) -> bool:
    """Whether a setting says what was measured, rather than where."""
    return not (is_environment(key) or BRANCH.fullmatch(key) or PLATFORM.fullmatch(key))


def is_main_line(branch: str | None) -> bool:
    return branch is None or branch in MAIN_LINES


def branch_name(text: str | None) -> str | None:
    """None for what tools write on a detached checkout."""
    if text is None or _NO_BRANCH.fullmatch(text):
        return None
    return re.sub(r"^(refs/heads/|(refs/)?remotes/origin/|origin/)", "", text)


@lru_cache(maxsize=1024)
def release_line(toolchain: str) -> str:
    """CPython 3.12 for CPython 3.12.4, and 21 for the JDK's 21.0.3+9."""
    found = _VERSION.search(toolchain)
    if not found:
        return toolchain
    is_yearly = len(found[1]) > 1 or int(found[1]) >= _YEARLY_MAJOR
    return toolchain[: found.end(1 if is_yearly or not found[2] else 2)]


def completed(run: Run, ignored: Collection[str] = ()) -> Run:
    """The run without ignored fields, and with the branch and machine that its settings state."""
    if not (run.settings or run.suite or run.environment or run.branch):
        return run
    suite, settings, environment = given = run.suite, run.settings, run.environment
    if ignored:
        suite, settings, environment = (
            tuple(field for field in each if field[0] not in ignored) for each in given
        )
    stated = next((value for key, value in run.settings if BRANCH.fullmatch(key)), None)
    known = dict(environment)
    environment += tuple(
        (key, value)
        for key, value in settings
        if value and is_environment(key) and key not in known
    )
    branch = branch_name(run.branch or stated)
    if (branch, suite, settings, environment) == (run.branch, *given):
        return run
    return replace(run, branch=branch, suite=suite, settings=settings, environment=environment)


def date_of(run: Run) -> datetime | None:
    """The run's time, or else the day in its file's name."""
    if run.time or not (named := _DAY.search(run.source or "")):
        return run.time
    try:
        return datetime(int(named[1]), int(named[2]), int(named[3]), tzinfo=timezone.utc)
    except ValueError:
        return None
