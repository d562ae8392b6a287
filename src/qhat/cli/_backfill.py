"""`qhat backfill`: measure past commits, so that a history exists today."""

import time
from argparse import ArgumentParser, Namespace

from qhat import git
from qhat._text import printable
from qhat.ci import Overrides, Recording, current_build
from qhat.cli.common._input_flags import add_reading_flags
from qhat.cli.common._measuring import INTERRUPTED, add_measuring_flags, workbench_of
from qhat.cli.common._output import print_notes
from qhat.measure import CannotMeasure, Workbench, commit_of, line_between, spread_out
from qhat.reports import counted
from qhat.store import stored_results

# If this many commits fail before any works, the fault is most likely in the command.
_TRIES = 3


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Commits that the store has are left out, so the same command resumes."
    parser.add_argument(
        "range", metavar="RANGE", help="such as main~50..main, or a branch for all of its commits"
    )
    parser.add_argument(
        "--into",
        required=True,
        metavar="STORE",
        help="a folder, or git:BRANCH for a branch of the remote; made if it is missing",
    )
    add_measuring_flags(parser)
    flags = parser.add_argument_group("the runs")
    flags.add_argument("--branch", metavar="NAME", help="default: the branch that RANGE is on")
    flags.add_argument("--machine", metavar="NAME", help="a name for this machine")
    flags.add_argument("--suite", metavar="NAME", help="keep these results apart from other jobs'")
    flags.add_argument(
        "--config", metavar="FILE", help="default: the nearest qhat.toml or pyproject.toml"
    )
    add_reading_flags(parser)


def run(args: Namespace) -> int:
    if not args.into:
        raise ValueError("the store's name is empty; give a folder, or git:BRANCH")
    commits, tip = _commits_in(args.range)
    given = Overrides(
        branch=args.branch or _branch_of(tip, commits[-1]), machine=args.machine, suite=args.suite
    )
    known = _recorded(args.into, given).intersection(commits)
    added: list[str] = []
    status, start = 0, time.monotonic()
    with workbench_of(args) as workbench:
        try:
            for commit in spread_out(commits):
                if commit not in known and not workbench.is_spent:
                    tried = len(added) + len(workbench.failures)
                    workbench.remark = _progress(tried, len(commits) - len(known), start)
                    added += [commit] * _record(commit, workbench, args.into, given)
                if len(workbench.failures) >= _TRIES and not (known or added):
                    break
        except KeyboardInterrupt:
            status = INTERRUPTED
        if workbench.failures and not (known or added):
            raise next(iter(workbench.failures.values()))
    print_notes(failure.summary for failure in workbench.failures.values())
    left = len(commits) - len(known) - len(added) - len(workbench.failures)
    print(
        f"Recorded {counted(len(added), 'commit')} in {printable(args.into)}"
        + (f", which had {len(known):,} already." if known else "."),
        *[f"{len(workbench.failures):,} could not be measured."] * bool(workbench.failures),
        *[f"{left:,} more to go: the same command resumes."] * bool(left),
    )
    return status


def _progress(done: int, total: int, start: float) -> str:
    minutes = (time.monotonic() - start) / 60 * (total - done) / max(done, 1)
    return f"commit {done + 1} of {total}" + (f", about {minutes:.0f} min to go" if done else "")


def _commits_in(text: str) -> tuple[list[str], str]:
    """The first-parent line, as git reads the range, and how its end is spelt."""
    start, dots, end = text.rpartition("..")
    if start.endswith("."):
        raise ValueError(f"write the range with two dots, not as {text!r}")
    good = commit_of(start or "HEAD") if dots else None
    line = line_between(good, commit_of(end or "HEAD"))
    if not (commits := line[1:] if dots else line):
        raise ValueError(f"the range {text} holds no commit")
    return commits, end or "HEAD"


def _branch_of(tip: str, commit: str) -> str | None:
    """The one that is named; else the main branch, if the commit is on it; else the present one."""
    sides = (git.local_tips(), git.tracking_tips())
    for name in (tip, tip.partition("/")[2]):
        if any(name in side.commits for side in sides):
            return name
    for side in sides:
        if side.default and git.common_ancestor(commit, side.commits[side.default]) == commit:
            return side.default
    return current_build().branch


def _recorded(store: str, given: Overrides) -> set[str | None]:
    return {
        run.commit
        for run in stored_results(store).runs
        if not (run.lost or run.dirty)
        and dict(run.suite).get("suite") == (given.suite or None)
        and (not given.machine or given.machine == dict(run.environment).get("host"))
    }


def _record(commit: str, workbench: Workbench, store: str, given: Overrides) -> bool:
    """One run, as later builds will add: a median of several would understate their noise."""
    try:
        files = workbench.run(commit)
    except CannotMeasure:
        return False
    workbench.discard(commit)
    Recording(files, current_build(commit), given, []).add_to(store)
    return True
