"""Telling people of alerts, once each: in GitHub issues, and on a Slack-compatible webhook.

Nothing here raises. What fails becomes a note, and a later build tries again.
"""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from urllib.error import HTTPError

from qhat._text import printable
from qhat.ci._build import WEBHOOK_VARIABLE
from qhat.ci._github import Issue, cause_of, open_issue, own_issues, update_issue
from qhat.ci._http import FAULTS, retried, send
from qhat.gate import Alert, alert_for
from qhat.reports import alert_markdown, alert_url, alert_words, regression_cells
from qhat.store import Announcements

_IN_AN_ISSUE, _IN_A_MESSAGE = 50, 5  # benchmarks
_LONGEST_TEXT = 200
_CLOSING_REASONS = {"fixed": "completed", "accepted": "not_planned"}


@dataclass(frozen=True, kw_only=True)
class Announcer:
    """The alerts of one job's history, and what is needed to announce them.

    Attributes:
        job: Tells apart the suites and branches that share a store and a repository.
        newest: An alert is news up to this age, so that a first build spares a team the past.
        site: The address of the team's site, or "".
    """

    alerts: Sequence[Alert]
    store: str
    job: Sequence[str | None]
    newest: int
    site: str

    def keep_issues(self) -> list[str]:
        """Open an issue for each new alert, and update or close the open ones. Returns notes."""
        try:
            for issue in retried(self._issues):
                alert = alert_for(issue.subject["id"], issue.subject["benchmarks"], self.alerts)
                if issue.is_open and alert:
                    wanted = issue._replace(title=_title(alert), text=self._issue_text(alert))
                    if (reason := _CLOSING_REASONS.get(alert.status)) or wanted != issue:
                        retried(partial(update_issue, wanted, reason))
            self._once_each("issues", self._open_issue)
        except (*FAULTS, KeyError, TypeError) as error:
            return [f"the issues are not up to date: {cause_of(error, 'issues')}"]
        return []

    def post_to_webhook(self) -> list[str]:
        """Post each new alert, if the environment has a webhook's address. Returns notes."""
        if not (url := os.environ.get(WEBHOOK_VARIABLE, "").strip()):
            return []

        def post(alert: Alert) -> None:
            send("POST", url, {"text": self._message(alert), "unfurl_links": False})

        # The address is a secret, and Python's errors quote it.
        if not re.fullmatch(r"https?://[!-~]+", url):
            return [f"posted no message: {WEBHOOK_VARIABLE} holds no web address"]
        try:
            self._once_each("webhook", post)
        except HTTPError as error:
            return [f"posted no message: the webhook answered {error.code}"]
        except FAULTS as error:
            return [f"posted no message: {type(error).__name__} from the webhook or the store"]
        return []

    def _once_each(self, channel: str, announce: Callable[[Alert], None]) -> None:
        recent = [a for a in reversed(self.alerts) if a.status == "open" and a.age <= self.newest]
        if not recent:
            return
        announcements = Announcements(self.store, f"{channel}-{self._key}")
        known = {alert_for(*earlier, self.alerts) for earlier in announcements.made().items()}
        for alert in recent:
            if alert not in known and (ticket := announcements.claim(alert.id, alert.benchmarks)):
                try:
                    retried(partial(announce, alert))
                except BaseException:
                    with suppress(*FAULTS):
                        announcements.release(ticket)
                    raise

    @property
    def _key(self) -> str:
        return sha256(ascii(list(self.job)).encode()).hexdigest()[:8]

    def _issues(self) -> list[Issue]:
        return [issue for issue in own_issues() if issue.subject["job"] == self._key]

    def _open_issue(self, alert: Alert) -> None:
        if all(issue.subject["id"] != alert.id for issue in self._issues()):
            benchmarks = alert.benchmarks[:_IN_AN_ISSUE]
            subject = {"id": alert.id, "job": self._key, "benchmarks": benchmarks}
            open_issue(subject, _title(alert), self._issue_text(alert))

    def _issue_text(self, alert: Alert) -> str:
        ending = (
            "qhat closes this issue once the regression is fixed or accepted. To accept it, add "
            f'`accept = ["{alert.commit[:12]}"]` to the settings.\n'
            if alert.status == "open" and alert.commit and alert.commit.isalnum()
            else f"This regression is {alert.status}.\n"
        )
        return f"{alert_markdown(alert, self.site, _IN_AN_ISSUE)}\n\n{ending}"

    def _message(self, alert: Alert) -> str:
        words = alert_words(alert)
        facts = filter(None, [words.size, f"in {words.commits}", words.evidence])
        lines = [
            f"Performance regression at {_slack_code(f'{words.label} {words.subject}')}",
            _slack_code("; ".join(facts)),
        ]
        for name, before, after, size in map(regression_cells, alert.regressions[:_IN_A_MESSAGE]):
            lines.append(f"• {_slack_code(name)} {_slack_code(f'{before} → {after}')} {size}")
        links = {
            "Alert": self.site and alert_url(self.site, alert.id),
            "Commits": words.commits_url,
        }
        lines.append(" ".join(f"<{url}|{text}>" for text, url in links.items() if url))
        return "\n".join(lines).strip()


def _title(alert: Alert) -> str:
    words = alert_words(alert)
    return _unmentioned(
        f"Performance regression at {words.label[: _LONGEST_TEXT // 2]}: {words.size}"
    )


def _slack_code(text: str) -> str:
    """Slack has no escape for formatting, and reads links and mentions even in code."""
    text = _unmentioned(printable(text.strip())[:_LONGEST_TEXT]).replace("`", "'")
    return "`" + text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") + "`"


def _unmentioned(text: str) -> str:
    return text.replace("@", "@\N{ZERO WIDTH SPACE}")
