"""What a bisection of real commits gives. It is apart so that reports can load it quickly."""

from collections.abc import Mapping
from dataclasses import dataclass

from qhat.history import Run
from qhat.search import Bisection


@dataclass(frozen=True, kw_only=True, eq=False)
class GitBisection(Bisection):
    """`commits` and `measurements` are of the first-parent line. A culprit may lie beside it.

    Attributes:
        described: The date and subject of every commit that is named.
        merged_by: For a commit of a culprit inside a merge, that merge.
        inner: The searches inside merges, each from where the branch forked to its tip.
        failures: Why each of the `unmeasurable` commits failed.
    """

    described: Mapping[str, Run]
    merged_by: Mapping[str, str]
    inner: tuple[Bisection, ...]
    failures: Mapping[str, str]
