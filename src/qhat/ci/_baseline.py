"""Which of a store's runs a build is compared with."""

from qhat.git import ancestry
from qhat.history import SHORTEST_ID, Results, Run
from qhat.store import joined


def of_one_suite(stored: Results, own: Results) -> tuple[Results, Results]:
    """The stored runs that are not other jobs', and the build's own as a store would give them."""
    both, count = stored.take(range(len(stored.runs))), len(stored.runs)
    both.extend(own)
    both = joined(both)
    names = set(map(_suite_name, both.runs[count:]))
    alike = (number for number in range(count) if _suite_name(both.runs[number]) in names)
    return both.take(alike), both.take(range(count, len(both.runs)))


def on_branch(results: Results, branch: str | None) -> Results:
    return results.take(n for n, run in enumerate(results.runs) if run.branch in (None, branch))


def baseline(
    results: Results, base: str, target: str, notes: list[str]
) -> tuple[Results, str | None]:
    """The runs of one branch, and the commit to cut them at, unless they are cut already.

    That is the merge base `base`, or else the nearest commit before it that has results.
    """
    measured = results.take(n for n, run in enumerate(results.runs) if not run.lost)
    on_target = on_branch(measured, target)
    # A commit that several branches have counts as the target's.
    by_commit = {(run.commit or "")[:SHORTEST_ID]: run for run in measured.runs + on_target.runs}
    commits = ancestry(base)
    for distance, (commit, _) in enumerate(commits):
        if nearest := by_commit.get(commit[:SHORTEST_ID]):
            if distance:
                notes.append(
                    f"the merge base {base[:7]} has no results, so the base ends at {commit[:7]}; "
                    f"what the {distance} commit(s) since then changed is laid to the candidate"
                )
            return on_branch(measured, nearest.branch or target), nearest.commit
    earlier = [
        number
        for number, run in enumerate(on_target.runs)
        if (time := run.committed or run.time) is None or time.timestamp() <= commits[0][1]
    ]
    if not earlier:
        raise ValueError(
            f"no run on {target} is as old as the merge base {base[:7]}; rebase onto a newer commit"
        )
    notes.append(
        f"no commit up to the merge base {base[:7]} has results, so its date ends the base"
    )
    return on_target.take(earlier), None


def _suite_name(run: Run) -> str | None:
    return dict(run.suite).get("suite")
