"""Looking up commits and the state of the checkout."""

from datetime import datetime
from typing import NamedTuple

from qhat.git._command import answer


class Commit(NamedTuple):
    id: str
    date: datetime
    subject: str | None


def look_up(revision: str) -> Commit | None:
    """None if there is no such commit here, or no repository."""
    flags = ("-1", "--no-show-signature", "--encoding=UTF-8", "--format=%H%n%cI%n%s")
    found = answer("log", *flags, "--end-of-options", f"{revision}^{{commit}}", "--")
    if found is None:
        return None
    commit, date, *subject = found.split("\n", 2)
    moment = datetime.fromisoformat(date.replace("Z", "+00:00"))
    return Commit(commit, moment, "".join(subject) or None)


def current_branch() -> str | None:
    return answer("branch", "--show-current")


def has_edits() -> bool:
    """Whether a tracked file differs from the commit that is checked out."""
    return bool(answer("status", "--porcelain", "-uno"))
