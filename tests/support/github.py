"""A stand-in for GitHub's API, on this machine."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN = "the-token-of-the-job"
BOT = {"login": "github-actions[bot]", "type": "Bot"}
PULL_REQUEST = {"number": 7, "head": {"sha": "5" * 40}}


class GitHub(HTTPServer):
    """One repository's issues and the comments of its pull request 7, and a webhook at /hook.

    `refusal` is the status for any attempt to write. `faults` are for the next attempts, each a
    status, its headers, and whether the request takes effect all the same.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.comments, self.paths = [], []
        self.issues, self.messages, self.faults = [], [], []
        self.merged = {}  # the labels of the pull request that brought each commit
        self.refusal = self.account = None

    def add(self, body, user):
        self.comments.append({"id": len(self.comments), "body": body, "user": user})


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        hub, url = self.server, urlsplit(self.path)
        hub.paths.append(url.path)
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
        self.fault = hub.faults.pop(0) if hub.faults and self.command != "GET" else None
        if self.fault and not self.fault[2]:
            return self.send(200, {})
        if url.path.startswith("/hook"):
            hub.messages.append(sent["text"])
            return self.send(200, "ok")
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            return self.send(401, {})
        if hub.refusal == 302 or (hub.refusal and self.command != "GET"):
            return self.send(hub.refusal, {}, Location=f"{hub.url}/elsewhere")
        match self.command, url.path.removeprefix("/repos/owner/project/issues").split("/")[1:]:
            case "GET", ["user"]:
                self.send(200 if hub.account else 403, hub.account)
            case "GET", ["7", "comments"]:
                query = {key: int(value) for key, (value,) in parse_qs(url.query).items()}
                size, page = min(query.get("per_page", 30), 100), query.get("page", 1)
                more = '<next>; rel="next"' if size * page < len(hub.comments) else ""
                self.send(200, hub.comments[size * (page - 1) : size * page], Link=more)
            case "POST", ["7", "comments"]:
                hub.add(sent["body"], hub.account or BOT)
                self.send(201, hub.comments[-1])
            case "PATCH", ["comments", number]:
                hub.comments[int(number)]["body"] = sent["body"]
                self.send(200, hub.comments[int(number)])
            case "GET", []:
                query = parse_qs(url.query)
                (label,), (state,) = query["labels"], query.get("state", ["open"])
                issues = [i for i in hub.issues if label in i["labels"]]
                self.send(200, [i for i in issues if state in ("all", i["state"])])
            case "POST", []:
                hub.issues.append(sent | {"number": len(hub.issues), "state": "open", "user": BOT})
                self.send(201, hub.issues[-1])
            case "PATCH", [number]:
                hub.issues[int(number)] |= sent
                self.send(200, hub.issues[int(number)])
            case "GET", ["repos", "owner", "project", "commits", commit, "pulls"]:
                labels = [{"name": name} for name in hub.merged.get(commit, ())]
                self.send(200, [{"merged_at": "2024-01-01T00:00:00Z", "labels": labels}])
            case _:
                self.send(404, {})

    do_GET = do_POST = do_PATCH = answer

    def send(self, status, document, **headers):
        if self.fault:
            status, headers, _ = self.fault
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(monkeypatch, write):
    """Starts the server, and sets what every job has in its environment."""
    with GitHub() as hub:
        threading.Thread(target=hub.serve_forever, args=[0.01], daemon=True).start()
        for name, value in {
            "no_proxy": "*",
            "GITHUB_ACTIONS": "true",
            "GITHUB_API_URL": hub.url,
            "GITHUB_SERVER_URL": hub.url,
            "GITHUB_REPOSITORY": "owner/project",
            "GITHUB_JOB": "benchmarks",
            "GITHUB_EVENT_PATH": str(write({"pull_request": PULL_REQUEST}, "event.json")),
        }.items():
            monkeypatch.setenv(name, value)
        yield hub
        hub.shutdown()
