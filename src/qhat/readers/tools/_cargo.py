"""What cargo prints around Rust's benchmarks: which target runs, and what went wrong."""

import re

from qhat.history import fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content

NAME = "cargo bench"

_RUNNING = r"^ *Running (?:.* \()?\S*[/\\]([\w-]+)-[0-9a-f]{16}\b"
_FINISHED = r"^ *Finished .* target\(s\) in"
_NOT_BUILT = r"^error(?:\[E\d+\]:|: [Cc]ould not compile|: failed to run custom build)"
_FAILED = r"^error: (?:bench failed|process didn't exit successfully|no bench target)"


def recognises(content: Content) -> bool:
    telling = f"^ *Finished `?bench|{_RUNNING}|{_NOT_BUILT}|{_FAILED}"
    return content.shows(telling, "Finished ", "Running ", "error") or content.shows_event(
        "reason", "compiler-artifact", "compiler-message", "build-finished"
    )


def read(content: Content, out: Collector) -> None:
    for line, found in content.matches(_RUNNING):
        out.begin_section(line, fields(target=found[1]))
    for line, _ in content.matches(_FINISHED):
        out.begin_call(line)
    for line, found in content.matches(f"{_NOT_BUILT}|{_FAILED}"):
        # Cargo stops at a target that fails, so the later ones are missing as well.
        is_built = re.match(_FAILED, found[0])
        out.lose("a bench target failed" if is_built else "did not build", line=line)
    for line, event in content.events("reason"):
        if event["reason"] == "build-finished" and not event.get("success"):
            out.lose("did not build", line=line)
