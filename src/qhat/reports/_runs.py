"""Naming runs, and the stretch of commits in which a change lies."""

import math
import re
from typing import NamedTuple

from qhat._text import printable
from qhat.changes import Change, Drift
from qhat.gate import span
from qhat.history import Run, Series, commits_between

_LONG_HASH = re.compile("[0-9a-fA-F]{20,}")
_WEB_ADDRESS = re.compile(r"https?://[\w.:-]+(/[\w.~%+-]+)*", re.ASCII)
_PLAIN_COMMIT = re.compile(r"\w[\w.+-]*", re.ASCII)
_LONGEST_SUBJECT = 120


class Stretch(NamedTuple):
    """From the last run known to be before a finding to the first known to be after it."""

    good: int
    bad: int


def stretch_of(series: Series, finding: Change | Drift) -> Stretch:
    first, last = span(finding)
    good = first if isinstance(finding, Drift) else max(first - 1, 0)
    # A failed run clears nobody.
    while good > 0 and math.isnan(series.values[good]):
        good -= 1
    return Stretch(good, last)


def commits_in(series: Series, stretch: Stretch) -> tuple[int, int] | None:
    """How many commits it holds, and how many of them have no result. None if git did not say."""
    if not (commits := commits_between(series.runs[stretch.good], series.runs[stretch.bad])):
        return None
    indexes = range(stretch.good + 1, stretch.bad + 1)
    places = (series.runs[i].place for i in indexes if not math.isnan(series.values[i]))
    measured = {place.position for place in places if place}
    return len(commits), max(len(commits) - len(measured), 0)


def stretch_label(series: Series, stretch: Stretch) -> str:
    good, bad = (run_label(series.runs[index], index) for index in stretch)
    in_git_terms = all(series.runs[index].commit for index in stretch)
    return f"{good}..{bad}" if in_git_terms else f"{good} to {bad}"


def stretch_url(series: Series, stretch: Stretch) -> str | None:
    """The page that lists those commits. None unless every part is fit for a link."""
    repository = (series.repository or "").rstrip("/").removesuffix(".git")
    good, bad = (series.runs[index].commit or "" for index in stretch)
    if not (_WEB_ADDRESS.fullmatch(repository) and all(map(_PLAIN_COMMIT.fullmatch, (good, bad)))):
        return None
    host = repository.split("/")[2]
    if host == "bitbucket.org":
        return f"{repository}/branches/compare/{bad}%0D{good}"
    return f"{repository}{'/-' if 'gitlab' in host else ''}/compare/{good}...{bad}"


def run_label(run: Run, index: int) -> str:
    if run.commit:
        return commit_label(run.commit)
    if run.source:
        return printable(run.source)
    if run.time:
        return run.time.strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")
    return f"run {index}"


def commit_label(commit: str) -> str:
    return commit[:7] if _LONG_HASH.fullmatch(commit) else printable(commit)


def run_date(run: Run) -> str:
    """The day, unless the run's label already gives it."""
    return run.time.date().isoformat() if run.time and (run.commit or run.source) else ""


def run_subject(run: Run) -> str:
    """The first line of the commit's message."""
    subject = printable((run.message or "").strip().partition("\n")[0].rstrip())
    return subject if len(subject) <= _LONGEST_SUBJECT else subject[: _LONGEST_SUBJECT - 1] + "…"
