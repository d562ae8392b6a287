"""`qhat ci`: record and check on the main branch, and judge everywhere else."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from qhat import ci, git
from qhat._patterns import matches
from qhat._text import listed, printable
from qhat.cli import _check, _judge
from qhat.cli.common._config import Settings
from qhat.cli.common._input_flags import history_options
from qhat.cli.common._measuring import INTERRUPTED, add_measuring_flags, commands_of, workbench_of
from qhat.cli.common._output import print_notes
from qhat.cli.common._publish import check_report_files, exit_status, publish, save
from qhat.cli.common._selection import select, settings_of
from qhat.gate import (
    DEFAULT_LAST,
    FEWEST_PAIRS,
    FEWEST_RUNS,
    Judgement,
    TooLittleData,
    Verdict,
    accepted_commits,
)
from qhat.history import History
from qhat.readers import File, acceptances_in, options_of
from qhat.reports import Result, code_span, render_markdown
from qhat.suites import analyze

if TYPE_CHECKING:
    from qhat.measure import Workbench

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
    flags.add_argument(
        "--record-branch",
        action="append",
        default=[],
        metavar="PATTERN",
        help="record these branches too, such as 'release/*'; may be repeated",
    )
    flags.add_argument(
        "--record",
        action=BooleanOptionalAction,
        help="record on those branches (default: unless it has edits or, outside CI, is unpushed)",
    )
    flags = parser.add_argument_group(
        "telling people", "New alerts also go to the webhook in $QHAT_SLACK_WEBHOOK, if it is set."
    )
    flags.add_argument("--issues", action="store_true", help="keep a GitHub issue for each alert")
    flags.add_argument("--site-url", default="", metavar="URL", help="link to `qhat site` there")
    add_measuring_flags(parser, max_time="20m", max_runs=600)
    _check.configure(parser, paths="*")
    parser.set_defaults(paired=False, base_commit=None)


def run(args: Namespace) -> int:
    check_report_files(args)
    build = None
    try:
        build = ci.current_build()
        return _Pipeline(build, settings_of(args), args).run()
    except Exception as error:
        # An earlier build's comment or files must not stay to say that all is well.
        reason = printable(str(error))[:_LONGEST_REASON]
        _tell_github(f"## Incomplete\n\n{code_span(reason)}\n", build, args)
        nothing = analyze(History(series=()))
        with suppress(OSError):
            save(
                Verdict(analysis=nothing, rulings=(), checked=(), incomplete=(f"error: {reason}",)),
                args,
            )
        raise


class _Pipeline:
    """One build, from its results to its exit status."""

    def __init__(self, build: ci.Build, settings: Settings, args: Namespace) -> None:
        try:
            git.require_checkout()
        except git.GitError as error:
            if not build.commit:
                remedy = "; the action takes `working-directory`" * ("GITHUB_ACTIONS" in os.environ)
                raise ValueError(f"`qhat ci` needs a git checkout: {error}{remedy}") from None
            raise
        if build.mismatch:
            raise ValueError(build.mismatch)
        self.build, self.settings, self.args = build, settings, args
        self.commit = str(build.commit)
        self.options, self.notes = options_of(**history_options(args)), list[str]()
        self.target = build.target or args.main_branch or build.default_branch or git.main_branch()
        self.refusal: str | None = None

    def run(self) -> int:
        args = self.args
        if args.paths and args.run_command:
            raise ValueError("give either result files or --run, not both")
        if not (args.paths or commands_of(args)):
            raise ValueError("give result files, or say how to run the benchmarks with --run")
        if self._is_detached_on_main():
            self.build = self.build._replace(branch=self.target)
            self.refusal = "no branch is checked out"
        if why := self._why_not_kept():
            _say(f"Recorded nothing: {why}.")
        if args.paths:
            job = self._job(ci.result_files(args.paths, args.store, self.options, self.notes))
            return self._judge(job) if why else self._publish(self._record_and_check(job))

        from qhat.cli import _diff
        from qhat.measure import WORKING_TREE

        own = WORKING_TREE if self.build.dirty else self.commit
        result: Result
        with workbench_of(args) as workbench:
            if why:
                base = git.merge_base(self.commit, self.target)
                result = _diff.judgement_of(workbench, base, own, args, self._accepted_by_label())
            else:
                result = self._record_and_check(self._job(workbench.run(own)), workbench)
        status = self._publish(result)
        return INTERRUPTED if workbench.interrupted else status

    def _is_detached_on_main(self) -> bool:
        """Such a commit, as a tag's often is, is its own merge base, so judging it would pass."""
        build = self.build
        if build.branch or build.target is not None or build.dirty:
            return False
        return git.merge_base(self.commit, self.target) == self.commit

    def _why_not_kept(self) -> str | None:
        """None on a branch whose history is kept."""
        branch, patterns = (
            self.build.branch,
            [*self.args.record_branch, *self.settings.record_branches],
        )
        if self.build.target is not None:
            return "this is a pull request"
        if not branch:
            return "no branch is checked out"
        if branch == self.target or any(matches(pattern, branch) for pattern in patterns):
            return None
        return f"only {listed([self.target, *patterns])} is recorded, and this is {branch}"

    def _job(self, files: Sequence[File]) -> ci.Job:
        return ci.Job(self.build, files, self.args.store, self.args.suite, self.options, self.notes)

    def _record_and_check(self, job: ci.Job, workbench: Workbench | None = None) -> Result:
        args, last = self.args, self.settings.last or DEFAULT_LAST
        _say(job.record(args.record, self.refusal))
        job.require_results()
        announces = job.is_recorded and (args.issues or ci.has_webhook())
        needs_all = announces or args.since or args.after or args.until
        history = job.branch_history(None if needs_all else ci.RECENT_RUNS + last)
        verdict = _check.verdict_of(history, args)

        evidence = ci.Evidence()
        if workbench and not self.build.dirty:
            self._bisect_suspicions(verdict, workbench, evidence)
        suspects = [commit for culprit in evidence.culprits for commit in culprit.commits]
        suspects += [commit for alarm in ci.alarms(verdict) for commit in alarm.commits]
        accepted = [*evidence.refuted, *ci.accepted_by_label(suspects, evidence.notes)]
        if accepted or evidence.culprits:
            history = job.annotated(history, accepted, evidence.culprits)
            verdict = _check.verdict_of(history, args)
        if announces:
            self._announce(history, last)

        # The history has the median of a commit's reruns, which may hide this one.
        breaches = self._alone(job).breaches if self.settings.limit else ()
        result = evidence.failing(self._accepted_commits(verdict)) if evidence.culprits else None
        outcome = verdict if result is None else result
        return replace(
            outcome,
            breaches=breaches,
            doubts=(*outcome.doubts, *evidence.doubts),
            notes=(*outcome.notes, *evidence.notes),
        )

    def _bisect_suspicions(
        self, verdict: Verdict, workbench: Workbench, evidence: ci.Evidence
    ) -> None:
        from qhat.cli._bisect import bisection_of
        from qhat.measure import CannotMeasure

        for suspicion in ci.suspicions(verdict, self._accepted_commits(verdict)):
            good, bad = suspicion.ends
            if workbench.is_spent or not workbench.affords(2 * FEWEST_PAIRS):
                evidence.leave_open(suspicion, "the budget is spent")
                continue
            try:
                evidence.add(
                    suspicion, bisection_of(workbench, good, bad, self.args, suspicion.benchmarks)
                )
            except CannotMeasure as error:
                evidence.leave_open(suspicion, str(error))

    def _accepted_commits(self, verdict: Verdict) -> dict[str, frozenset[str]]:
        selection = select(self.settings, History(series=verdict.analysis.series))
        return accepted_commits(selection.accepted(), verdict.analysis)

    def _judge(self, job: ci.Job) -> int:
        job.require_results()
        try:
            return self._publish(self._judgement(job))
        except TooLittleData as error:
            reason = printable(str(error))
        except ValueError as error:
            self.notes.append(f"not judged: {error}")
            if self.settings.limit and (verdict := self._alone(job)).breaches:
                return self._publish(verdict)
            raise
        self.notes.append(f"not judged yet: {reason}")
        verdict = self._alone(job)
        _say(f"Not judged yet: {reason}")
        ci.warn_on_github(f"Not judged yet: {reason}")
        if verdict.breaches:
            return self._publish(verdict)
        _tell_github(f"## Not judged yet\n\n{code_span(reason)}\n", self.build, self.args)
        if self.args.format == "text" or self.args.output:
            save(verdict, self.args)
            print(f"Inconclusive: only the limits were checked, since {reason}")
        else:
            publish(verdict, self.args)
        return _NOT_CHECKED if self.settings.strict else 0

    def _judgement(self, job: ci.Job) -> Judgement:
        base = git.merge_base(self.commit, self.target)
        history = job.base_history(base, self.target)
        with suppress(TooLittleData):
            trailers = acceptances_in(git.commits_in(base, self.commit))
            accepted = [*self._accepted_by_label(), *(each.pattern for each in trailers)]
            judgement = _judge.judgement_of(history, job.own_history(), self.args, accepted)
            # Repetitions within a run do not show how much one build differs from the next.
            if judgement.method != "repetitions":
                return replace(judgement, base_commit=history.series[0].runs[-1].commit)
        raise TooLittleData(
            f"{self.target} needs {FEWEST_RUNS} runs of these benchmarks up to the merge base; "
            "--run needs no history"
        )

    def _accepted_by_label(self) -> list[str]:
        request = self.build.pull_request
        return ["*"] if request and ci.ACCEPT_LABEL in request.labels else []

    def _alone(self, job: ci.Job) -> Verdict:
        """The check of this build without a history, which still holds it to the limits."""
        return _check.verdict_of(job.own_history(), Namespace(**{**vars(self.args), "since": None}))

    def _announce(self, history: History, last: int) -> None:
        from qhat.cli._alerts import alerts_of

        args = self.args
        # The main branch may be renamed, and must keep its issues.
        branch = None if self.build.branch == self.target else self.build.branch
        _, alerts = alerts_of(history, args)
        announcer = ci.Announcer(
            alerts=alerts,
            store=args.store,
            job=(args.suite or None, branch),
            newest=last,
            site=args.site_url,
        )
        print_notes(announcer.keep_issues() if args.issues else [])
        print_notes(announcer.post_to_webhook())

    def _publish(self, result: Result) -> int:
        _tell_github(render_markdown(result), self.build, self.args)
        publish(result, self.args)
        return exit_status(result)


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def _tell_github(markdown: str, build: ci.Build | None, args: Namespace) -> None:
    if args.suite:
        markdown += f"\nSuite: {code_span(printable(args.suite))}\n"
    if args.site_url:
        markdown += f"\n[Alerts and history](<{args.site_url}>)\n"
    print_notes(ci.report_to_github(markdown, args.suite, build))
