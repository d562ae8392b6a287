"""Matching commit ids, of which users and tools give any prefix."""

import re
from collections.abc import Collection, Sequence

from qhat.history._model import Run

SHORTEST_ID = 7
_NEAR = 2000  # commits to search before the whole graph, which may take a second
_HEX = re.compile("[0-9a-f]{4,}")


def is_same_commit(one: str | None, other: str | None) -> bool:
    """Whether two recorded ids are one commit."""
    if not one or not other:
        return False
    short, long = sorted((one.lower(), other.lower()), key=len)
    return short == long or (_is_hash(short) and _is_hash(long) and long.startswith(short))


def spellings_of_commit(given: str, recorded: Collection[str]) -> list[str]:
    """All the recorded names for what a user gave, the longest first.

    Raises:
        ValueError: It is a prefix of two commits.
    """
    short = given.lower()
    hashes = (name for name in recorded if _is_hash(name.lower())) if _HEX.fullmatch(short) else ()
    found = [n for n in hashes if n.lower().startswith(short) or short.startswith(n.lower())]
    found.sort(key=lambda name: (-len(name), name))
    others = [name for name in found if not is_same_commit(name, found[0])]
    if given in recorded and (others or not found):
        return [given]
    if others:
        raise ValueError(f"{given!r} could be {found[0]} or {others[0]}; give more of it")
    return found


def recorded_at_or_before(revision: str, recorded: Collection[str]) -> list[str]:
    """The recorded names for a commit, or for any git revision.

    A revision that has no run of its own stands for its nearest ancestor that has one.

    Raises:
        ValueError: It is a prefix of two commits.
    """
    if found := spellings_of_commit(revision, recorded):
        return found
    from qhat.git import Graph, resolve

    if (commit := resolve(revision)) is None:
        return []
    by_prefix = {name[:SHORTEST_ID].lower() for name in recorded}
    for limit in (_NEAR, None):
        for ancestor in reversed(Graph([commit], limit).ancestry(commit)):
            if ancestor[:SHORTEST_ID] in by_prefix and (
                found := spellings_of_commit(ancestor, recorded)
            ):
                return found
    return []


def commits_between(good: Run, bad: Run) -> Sequence[str]:
    """Git's `good..bad`, oldest first, with the commits that nobody measured. Empty if unknown."""
    if good.place is None or bad.place is None or good.place.commits is not bad.place.commits:
        return ()
    if good.place.position < 0:
        return ()
    return bad.place.commits[good.place.position + 1 : bad.place.position + 1]


def _is_hash(name: str) -> bool:
    # Build numbers look like hashes, but 1234 is not short for 12345.
    return len(name) >= SHORTEST_ID and _HEX.fullmatch(name) is not None
