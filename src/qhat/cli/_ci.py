"""`qhat ci`: record and check on the main branch, and judge everywhere else."""

import html
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from qhat._files import replacing
from qhat._text import listed, printable
from qhat.ci import (
    Overrides,
    Recording,
    baseline,
    current_build,
    default_branch,
    of_one_suite,
    on_branch,
    report_to_github,
    result_files,
    warn_on_github,
)
from qhat.cli import _check, _judge
from qhat.cli._record import outcome
from qhat.cli.common._input_flags import history_options
from qhat.cli.common._output import print_notes
from qhat.cli.common._publish import check_report_files, exit_status, publish
from qhat.cli.common._selection import settings_of
from qhat.gate import Judgement, TooLittleData, Verdict
from qhat.git import main_branch, merge_base
from qhat.history import History, Results, is_same_commit
from qhat.readers import File, Options, history_of, options_of
from qhat.reports import code_span, render_markdown
from qhat.store import stored_results

_NOT_CHECKED = 2
_LONGEST_REASON = 2000


def configure(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("the history")
    flags.add_argument(
        "--store", default="git:qhat-results", help="a folder or git:BRANCH (default: %(default)s)"
    )
    flags.add_argument("--suite", metavar="NAME", help="keep this job's history apart from others'")
    flags.add_argument(
        "--main-branch", metavar="NAME", help="the branch to record (default: the remote's default)"
    )
    _check.configure(parser)
    parser.set_defaults(paired=False)


def run(args: Namespace) -> int:
    check_report_files(args)
    try:
        result = _decide(args)
    except TooLittleData as reason:
        _report_no_verdict("Not judged yet", str(reason), args)
        print(f"Not judged yet: {printable(str(reason))}", file=sys.stderr)
        warn_on_github(f"Not judged yet: {printable(str(reason))}")
        return _NOT_CHECKED if settings_of(args).strict else 0
    except Exception as error:
        # An earlier build's comment must not stay to say that all is well.
        _report_no_verdict("Incomplete", str(error), args)
        raise
    _report(render_markdown(result), args.suite)
    publish(result, args)
    return exit_status(result)


def _decide(args: Namespace) -> Verdict | Judgement:
    build, options, notes = current_build(), options_of(**history_options(args)), list[str]()
    if not build.commit:
        raise ValueError("`qhat ci` needs a git checkout; without one, use `record` and `check`")
    files = result_files(args.paths, args.store, options, notes)
    recording = Recording(files, build, Overrides(suite=args.suite), notes)
    runs = recording.results.runs
    own = recording.results.take(
        number for number, run in enumerate(runs) if is_same_commit(run.commit, build.commit)
    )
    if not own.runs:
        raise ValueError(f"{listed(args.paths)}: holds no run of the commit {build.commit[:7]}")

    target = build.target or args.main_branch or default_branch() or main_branch()
    is_main_line = not build.target and build.branch == target
    if is_main_line:
        added = recording.add_to(args.store)
        print(outcome(added, len(runs) - added, args.store), file=sys.stderr)
    if recording.losses:
        raise ValueError(f"this build gave no result: {listed(recording.losses)}")

    everything = stored_results(args.store)
    stored, own = of_one_suite(everything, own)
    if is_main_line:
        history = _history(on_branch(stored, target), args.store, options, notes)
        return _check.verdict_of(history, args)
    if all(run.lost for run in stored.runs):
        which = (
            "of this job's suite (only of others)" if everything.runs and not stored.runs else "yet"
        )
        raise TooLittleData(f"{args.store} has no results {which}; builds of {target} add them")
    base, args.base_commit = baseline(stored, merge_base(build.commit, target), target, notes)
    all_runs = replace(options, keep_reruns=True, branch=None, after=None, until=None)
    candidate = _history(own, listed(args.paths), all_runs, notes)
    with suppress(TooLittleData):
        judgement = _judge.judgement_of(_history(base, args.store, options, []), candidate, args)
        # Repetitions within a run do not show how much one build differs from the next.
        if judgement.method != "repetitions":
            return judgement
    raise TooLittleData(f"{target} has too few runs of these benchmarks up to the merge base")


def _history(results: Results, name: str, options: Options, notes: list[str]) -> History:
    return history_of([File(PurePath(name), results, name)], [name], options, notes)


def _report(markdown: str, suite: str | None) -> None:
    label = f"\nSuite: {code_span(printable(suite))}\n" if suite else ""
    print_notes(report_to_github(markdown + label, suite))


def _report_no_verdict(headline: str, reason: str, args: Namespace) -> None:
    reason = printable(reason)[:_LONGEST_REASON]
    _report(f"## {headline}\n\n{code_span(reason)}\n", args.suite)
    if args.html is not None:
        head = f'<!doctype html>\n<meta charset="utf-8">\n<title>{headline}</title>\n'
        with replacing(args.html) as page:
            page.write(f"{head}<h1>{headline}</h1>\n<p>{html.escape(reason)}</p>\n".encode())
