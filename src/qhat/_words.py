"""Names, whatever style they are written in."""

import re
from unicodedata import normalize

# As in commitId, MBPerSec, CPUTime and p99Ms, but not in KiB, kWh or MFlops.
_HUMP = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][A-Za-z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[A-Z][a-z]{2}|[MNU]s\b)"
)
_WORD = re.compile(r"[^\W_]+")


def words_of(name: str) -> list[str]:
    """The words of a name in any style (commit_id, Commit ID, commitId), in lower case."""
    name = normalize("NFKC", name)
    return _WORD.findall(name if name.islower() else _HUMP.sub(" ", name).lower())
