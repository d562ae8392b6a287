"""`qhat site`: a static dashboard of a history."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qhat import git, reports
from qhat._text import printable
from qhat.cli._alerts import add_alert_flags, alerts_of
from qhat.cli.common._input_flags import history_options
from qhat.cli.common._output import print_notes
from qhat.cli.common._publish import exit_status
from qhat.readers import read_history


def configure(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("the site")
    flags.add_argument(
        "--into", required=True, metavar="FOLDER", help="where to write it; other files there stay"
    )
    flags.add_argument("--title", default="Benchmarks", help="default: Benchmarks")
    add_alert_flags(parser)


def run(args: Namespace) -> int:
    reports.check_site_folder(args.into)
    for path in args.paths:
        if Path(args.into).resolve().is_relative_to(Path(path).resolve()):
            raise ValueError(
                f"--into {args.into} lies within {path}, where it would be read as results"
            )
    analysis, alerts = alerts_of(read_history(args.paths, **history_options(args)), args)
    front = reports.write_site(analysis, alerts, args.into, title=args.title, tags=git.tags())
    print_notes(reports.alert_notes(analysis))
    series = reports.counted(len(analysis.series), "series")
    headline = reports.alerts_headline(alerts, analysis)
    print(f"Wrote {printable(str(front))}: {series}. {headline}.")
    return exit_status(analysis)
