"""What `qhat ci` tells GitHub: the job's summary, and one comment on the pull request."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from http.client import HTTPException
from itertools import count
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, Request, build_opener

_MOST_PAGES = 200
_TIMEOUT = 30


def report_to_github(markdown: str, suite: str | None) -> list[str]:
    """Do whatever the environment offers, which outside GitHub is nothing. Returns notes."""
    job = os.environ.get("GITHUB_JOB", "")
    identity = json.dumps([os.environ.get("GITHUB_WORKFLOW"), job, suite])
    key = sha256(identity.encode()).hexdigest()[:8]
    label = re.sub(r"[^A-Za-z0-9._]+", "-", suite or job).strip("-")[:60]
    _append("GITHUB_OUTPUT", f"artifact=qhat-{label}-{key}\n")
    _append("GITHUB_STEP_SUMMARY", markdown)
    try:
        match _event():
            case {"pull_request": {"number": int(number), **details}}:
                _keep_comment(number, f"<!-- qhat {key} -->", markdown + _footer(details))
    except (OSError, ValueError, HTTPException) as error:
        return [f"left no comment on the pull request: {_cause(error)}"]
    return []


def default_branch() -> str | None:
    with suppress(OSError, ValueError):
        match _event():
            case {"repository": {"default_branch": str(name)}}:
                return name
    return None


def warn_on_github(text: str) -> None:
    """Show on the run's page what a green mark would hide."""
    if os.environ.get("GITHUB_ACTIONS"):
        print("::warning title=qhat::" + text.replace("%", "%25"))


def _append(variable: str, text: str) -> None:
    if path := os.environ.get(variable):
        with open(path, "a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)


def _event() -> object:
    if not (path := os.environ.get("GITHUB_EVENT_PATH")):
        return None
    with open(path, "rb") as file:
        return json.load(file)


def _keep_comment(number: int, marker: str, markdown: str) -> None:
    issues = f"/repos/{os.environ.get('GITHUB_REPOSITORY')}/issues"
    body = {"body": f"{marker}\n{markdown}"}
    for comment in _comments(f"{issues}/{number}/comments"):
        match comment:
            case {"id": int(known), "body": str(text), **rest}:
                if text.startswith(marker) and not _is_someone_else(rest.get("user")):
                    _call("PATCH", f"{issues}/comments/{known}", body)
                    return
    _call("POST", f"{issues}/{number}/comments", body)


def _footer(pull_request: Mapping[Any, Any]) -> str:
    """Builds may end out of order, so the comment says which one it is from."""
    commit = (pull_request.get("head") or {}).get("sha")
    names = ("GITHUB_SERVER_URL", "GITHUB_REPOSITORY", "GITHUB_RUN_ID")
    server, repository, run = map(os.environ.get, names)
    link = f"[Charts and log]({server}/{repository}/actions/runs/{run})" if run else ""
    return f"\nMeasured at {commit}. {link}\n" if commit else f"\n{link}\n"


def _comments(path: str) -> Iterator[object]:
    for page in count(1):
        comments, links = _call("GET", f"{path}?per_page=100&page={page}")
        yield from comments if isinstance(comments, list) else ()
        if 'rel="next"' not in links or page == _MOST_PAGES:
            return


def _is_someone_else(author: object) -> bool:
    if not isinstance(author, dict):
        return False
    with suppress(HTTPError):
        match _call("GET", "/user"):
            case {"login": login}, _:
                return bool(login != author.get("login"))
    # A job's own token belongs to no user.
    return author.get("type") != "Bot" and not str(author.get("login")).endswith("[bot]")


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would take the token along."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def _call(method: str, path: str, body: object = None) -> tuple[object, str]:
    """The answer, and its Link header."""
    token, api = (os.environ.get(name, "").strip() for name in ("GITHUB_TOKEN", "GITHUB_API_URL"))
    # Python would quote a malformed token in its error.
    if not re.fullmatch(r"[!-~]+", token) or not api:
        raise ValueError("GITHUB_TOKEN holds no token, or GITHUB_API_URL is not set")
    headers = {
        "Authorization": f"Bearer {token}",
        "Accept": "application/vnd.github+json",
        "Content-Type": "application/json",
        "User-Agent": "qhat",
    }
    data = None if body is None else json.dumps(body).encode()
    request = Request(api.rstrip("/") + path, data, headers, method=method)
    with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT) as response:
        return json.load(response), response.headers.get("Link", "")


def _cause(error: Exception) -> str:
    if not isinstance(error, HTTPError):
        return str(error)
    if error.code in (403, 404):
        return (
            f"GitHub answered {error.code}. A fork has no right to write; "
            "any other job needs the permission `pull-requests: write`"
        )
    return f"GitHub answered {error.code}"
