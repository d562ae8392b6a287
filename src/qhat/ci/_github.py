"""GitHub's side of a build: the job's summary, a pull request's comment and labels, and issues."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import sha256
from typing import Any, NamedTuple
from urllib.error import HTTPError

from qhat.ci._build import ACCEPT_LABEL, Build
from qhat.ci._http import FAULTS, retried, send
from qhat.history import Acceptance

_MOST_PAGES = 200
_MOST_COMMITS = 100  # each is a request, of the thousand that a job has in an hour
_ISSUE_LABEL = "qhat"


class Issue(NamedTuple):
    """One that qhat has opened. `subject` is the JSON in the hidden comment that begins it."""

    number: int
    subject: Any
    title: str
    text: str
    is_open: bool


def report_to_github(markdown: str, suite: str | None, build: Build | None) -> list[str]:
    """Do whatever the environment offers, which outside GitHub is nothing. Returns notes."""
    job = os.environ.get("GITHUB_JOB", "")
    identity = json.dumps([os.environ.get("GITHUB_WORKFLOW"), job, suite])
    key = sha256(identity.encode()).hexdigest()[:8]
    label = re.sub(r"[^A-Za-z0-9._]+", "-", suite or job).strip("-")[:60]
    _append("GITHUB_OUTPUT", f"artifact=qhat-{label}-{key}\n")
    _append("GITHUB_STEP_SUMMARY", markdown)
    if build and (request := build.pull_request):
        text = markdown + _footer(request.head)
        try:
            retried(lambda: _keep_comment(request.number, f"<!-- qhat {key} -->", text))
        except FAULTS as error:
            return [f"left no comment on the pull request: {cause_of(error, 'pull-requests')}"]
    return []


def warn_on_github(text: str) -> None:
    """Show on the run's page what a green mark would hide."""
    if os.environ.get("GITHUB_ACTIONS"):
        # Past the text stream, which defuses workflow commands.
        sys.stderr.flush()
        sys.stderr.buffer.write(f"::warning title=qhat::{text.replace('%', '%25')}\n".encode())
        sys.stderr.buffer.flush()


def accepted_by_label(commits: Iterable[str], notes: list[str]) -> list[Acceptance]:
    """Those of the commits that came from a merged pull request with the accepting label."""
    if not os.environ.get("GITHUB_TOKEN"):
        return []

    def is_labelled(commit: str) -> bool:
        return any(
            request.get("merged_at")
            and ACCEPT_LABEL in (each["name"] for each in request["labels"])
            for request in _pages(f"/commits/{commit}/pulls")
        )

    try:
        labelled = [
            commit
            for commit in list(dict.fromkeys(commits))[:_MOST_COMMITS]
            if retried(partial(is_labelled, commit))
        ]
    except (*FAULTS, KeyError, TypeError) as error:
        notes.append(
            f"could not read the labels of pull requests: {cause_of(error, 'pull-requests')}"
        )
        return []
    return [Acceptance(commit=commit, pattern="*") for commit in labelled]


def own_issues() -> list[Issue]:
    issues = []
    for issue in _pages("/issues", f"&state=all&labels={_ISSUE_LABEL}"):
        found = re.match(r"<!-- qhat alert (.*) -->\r?\n", issue.get("body") or "")
        if found and not _is_someone_else(issue.get("user")):
            with suppress(ValueError):
                text, is_open = issue["body"][found.end() :], issue["state"] == "open"
                issues.append(
                    Issue(issue["number"], json.loads(found[1]), issue["title"], text, is_open)
                )
    return issues


def open_issue(subject: object, title: str, text: str) -> None:
    body = _issue_body(subject, text)
    _call(
        "POST", _in_repository("/issues"), {"title": title, "body": body, "labels": [_ISSUE_LABEL]}
    )


def update_issue(issue: Issue, closing_reason: str | None = None) -> None:
    change = {"title": issue.title, "body": _issue_body(issue.subject, issue.text)}
    if closing_reason:
        change |= {"state": "closed", "state_reason": closing_reason}
    _call("PATCH", _in_repository(f"/issues/{issue.number}"), change)


def _issue_body(subject: object, text: str) -> str:
    # A benchmark's name must not end the comment that hides it.
    hidden = json.dumps(subject).replace(">", "\\u003e").replace("@", "\\u0040")
    return f"<!-- qhat alert {hidden} -->\n{text}"


def cause_of(error: Exception, permission: str) -> str:
    if not isinstance(error, HTTPError):
        return str(error)
    if error.code in (403, 404):
        return (
            f"GitHub answered {error.code}. A fork has no right to write; "
            f"any other job needs the permission `{permission}: write`"
        )
    return f"GitHub answered {error.code}"


def _append(variable: str, text: str) -> None:
    if path := os.environ.get(variable):
        with open(path, "a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)


def _keep_comment(number: int, marker: str, markdown: str) -> None:
    body = {"body": f"{marker}\n{markdown}"}
    for comment in _pages(f"/issues/{number}/comments"):
        match comment:
            case {"id": int(known), "body": str(text), **rest}:
                if text.startswith(marker) and not _is_someone_else(rest.get("user")):
                    _call("PATCH", _in_repository(f"/issues/comments/{known}"), body)
                    return
    _call("POST", _in_repository(f"/issues/{number}/comments"), body)


def _footer(commit: str | None) -> str:
    """Builds may end out of order, so the comment says which one it is from."""
    names = ("GITHUB_SERVER_URL", "GITHUB_REPOSITORY", "GITHUB_RUN_ID")
    server, repository, run = map(os.environ.get, names)
    link = f"[Charts and log]({server}/{repository}/actions/runs/{run})" if run else ""
    return f"\nMeasured at {commit}. {link}\n" if commit else f"\n{link}\n"


def _is_someone_else(author: object) -> bool:
    if not isinstance(author, dict):
        return False
    try:
        match _call("GET", "/user"):
            case {"login": login}, _:
                return bool(login != author.get("login"))
    except HTTPError as error:
        if error.code >= 500:
            raise
    # A job's own token belongs to no user.
    return author.get("type") != "Bot" and not str(author.get("login")).endswith("[bot]")


def _in_repository(path: str) -> str:
    return f"/repos/{os.environ.get('GITHUB_REPOSITORY')}{path}"


def _pages(path: str, query: str = "") -> Iterator[dict[str, Any]]:
    for page in range(1, _MOST_PAGES + 1):
        items, links = _call("GET", f"{_in_repository(path)}?per_page=100&page={page}{query}")
        if isinstance(items, list):
            yield from (item for item in items if isinstance(item, dict))
        if 'rel="next"' not in links:
            return


def _call(method: str, path: str, body: object = None) -> tuple[object, str]:
    """The answer, and its Link header."""
    token, api = (os.environ.get(name, "").strip() for name in ("GITHUB_TOKEN", "GITHUB_API_URL"))
    # Python would quote a malformed token in its error.
    if not re.fullmatch(r"[!-~]+", token) or not api:
        raise ValueError("GITHUB_TOKEN holds no token, or GITHUB_API_URL is not set")
    headers = {"Authorization": f"Bearer {token}", "Accept": "application/vnd.github+json"}
    answer, answer_headers = send(method, api.rstrip("/") + path, body, headers)
    return json.loads(answer), answer_headers.get("Link", "")
