"""`qhat between`: two commits or tags of a history, side by side."""

from argparse import ArgumentParser, Namespace

from qhat import git, reports
from qhat.cli import _analyze
from qhat.cli.common._input_flags import add_history_flags, history_options
from qhat.cli.common._output import print_notes
from qhat.cli.common._publish import exit_status, print_report
from qhat.cli.common._selection import add_benchmark_flags, select, settings_of
from qhat.history import is_same_commit, recorded_at_or_before, spellings_of_commit
from qhat.readers import read_history

_FORMATS = {
    "text": reports.between_text,
    "markdown": reports.between_markdown,
    "json": reports.between_json,
}


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "It measures nothing and fails no build; qhat diff does both."
    parser.add_argument("first", metavar="OLD", help="a commit, a tag or any revision of git")
    parser.add_argument("second", metavar="NEW", help="another")
    parser.add_argument("paths", nargs="+", metavar="PATH", help="result files, folders or a store")
    parser.add_argument("--format", choices=_FORMATS, default="text", help="default: text")
    add_benchmark_flags(parser)
    add_history_flags(parser)


def run(args: Namespace) -> int:
    selection = select(settings_of(args), read_history(args.paths, **history_options(args)))
    analysis = _analyze.analysis_of(selection, None)
    results = reports.Results(analysis, {})
    first, second = (_side(given, results) for given in (args.first, args.second))
    print_notes(analysis.notes)
    print_report(_FORMATS[args.format](reports.side_by_side(results, first, second)))
    return exit_status(analysis)


def _side(given: str, results: reports.Results) -> reports.Side:
    revisions = results.revisions.by_name
    if names := spellings_of_commit(given, revisions):
        return reports.Side(given, revisions[names[0]])
    if (commit := git.resolve(given)) is None:
        raise ValueError(
            f"{given!r} is not among the history's runs, whose newest is "
            f"{results.revisions.all[-1].label}, and git knows no such revision here"
        )
    if names := recorded_at_or_before(commit, revisions):
        return reports.Side(given, revisions[names[0]], is_same_commit(commit, names[0]))
    raise ValueError(f"the history has no run of {given!r} ({commit[:7]}), nor of an ancestor")
