"""`qhat diff`: run the benchmarks of two commits in turns, and fail if the newer is slower."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from qhat import measure
from qhat.cli.common._input_flags import add_reading_flags
from qhat.cli.common._measuring import (
    INTERRUPTED,
    add_measuring_flags,
    criteria_of,
    selection_of,
    workbench_of,
)
from qhat.cli.common._publish import add_report_flags, check_report_files, exit_status, publish
from qhat.cli.common._selection import (
    add_accept_flag,
    add_benchmark_flags,
    add_verdict_flags,
    former_names_of,
    settings_of,
)
from qhat.gate import Judgement
from qhat.history import History
from qhat.measure import WORKING_TREE, Workbench, commit_of, commits_after, fork_point, sameness
from qhat.readers import acceptances_in


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "base", nargs="?", metavar="BASE", help="default: the merge base with the main branch"
    )
    parser.add_argument(
        "candidate", nargs="?", metavar="CANDIDATE", help="default: the working tree, with edits"
    )
    parser.add_argument("--main-branch", metavar="NAME", help="default: the remote's default")
    add_accept_flag(parser)
    add_measuring_flags(parser, max_time="10m", max_runs=120)
    add_verdict_flags(parser)
    add_report_flags(parser)
    add_benchmark_flags(parser)
    add_reading_flags(parser)
    parser.set_defaults(paths=[])


def run(args: Namespace) -> int:
    check_report_files(args)
    with workbench_of(args) as workbench:
        base, candidate = _sides(args)
        # Naming one commit twice is a way to see how noisy a machine is.
        if base != candidate and (
            reason := sameness(base, candidate, workbench.commands.bench_files)
        ):
            hint = "" if args.base else "; to judge the last commit, run `qhat diff HEAD~1`"
            raise ValueError(f"nothing to compare: {reason}{hint}")
        judgement = judgement_of(workbench, base, candidate, args, args.accepted_patterns)
    publish(judgement, args)
    return INTERRUPTED if workbench.interrupted else exit_status(judgement)


def _sides(args: Namespace) -> tuple[str, str]:
    if args.base is None:
        return fork_point(commit_of("HEAD"), args.main_branch), WORKING_TREE
    if ".." in args.base:
        raise ValueError(f"give the base and the candidate as two arguments, not as {args.base!r}")
    base = commit_of(args.base)
    return base, WORKING_TREE if args.candidate is None else commit_of(args.candidate)


def judgement_of(
    workbench: Workbench, base: str, candidate: str, args: Namespace, accepted: Sequence[str] = ()
) -> Judgement:
    """`accepted` has patterns, beside those of the candidate's trailers."""
    settings = settings_of(args)
    own = commits_after(base, commit_of("HEAD") if candidate == WORKING_TREE else candidate)
    patterns = [*accepted, *(acceptance.pattern for acceptance in acceptances_in(own))]

    def criteria(old: History, new: History) -> dict[str, Any]:
        selection = selection_of(settings, old, new)
        return criteria_of(selection) | {
            "limit": selection.limits().get,
            "accept": selection.accepted_names(patterns),
            "strict": settings.strict,
            "allow_suite_changes": settings.allow_suite_changes,
        }

    return measure.diff(workbench, base, candidate, criteria, former_names_of(settings))
