"""Commands that fail, hang, pry or are interrupted."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from qhat.measure._process import filled_in


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(int(pid))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.5)
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--run", "sh bench.sh"), ["the working tree", "exited with 3", "| no such cost: x"]),
        (("--run", "true", "--build", "seq 500; false"), ["build exited", "| 500"]),
        (("--run", "true {results}"), ["wrote nothing to {results}"]),
        (("--run", "echo All done."), ["gave no result", "--time", "| All done."]),
        (("--run", "echo primes 25"), ["same numbers every time", "--time"]),
        (("--run", "sh bench.sh", "--time"), ["exited with 3"]),
        (("--run", ".venv/bin/bench"), ["files that git ignores"]),
        (("--run", "kill -9 $$"), ["signal 9"]),
    ],
)
def test_a_candidate_that_cannot_run_never_passes(lab, qhat, flags, words):
    lab.write(cost="x")
    outcome = qhat("diff", *flags)
    assert outcome.code == 2
    assert [word for word in words if word not in outcome.err] == []
    assert "| 400" not in outcome.err


def test_an_earlier_runs_results_are_not_read_again(lab, qhat):
    lab.write(cost=9)
    outcome = qhat("diff", "--run", "test -e done || sh bench.sh > {results}; touch done")
    assert (outcome.code, "wrote nothing" in outcome.err) == (2, True)


@pytest.mark.parametrize("flag", ["--timeout", "--max-time"])
def test_a_hanging_command_is_ended_with_its_children(lab, qhat, flag):
    lab.write(cost=12)
    outcome = qhat("diff", "--run", "sleep 60 & echo $! > $LOG; echo stuck; wait", flag, "0.5s")
    assert outcome.code == 2
    assert "stopped after 0.5 s" in outcome.err
    assert "| stuck" in outcome.err
    assert has_ended(*lab.logged())


def test_what_a_command_leaves_is_removed(lab, qhat):
    lab.write(cost=12)
    build = "mkdir -p a/b && chmod 500 a/b a; sleep 60 & echo $! >> $LOG"
    assert qhat("diff", *lab.RUN, "--build", build).code == 1
    assert all(map(has_ended, lab.logged()[:2]))


def test_commands_see_no_secrets(lab, qhat, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "secret-token")
    monkeypatch.setenv("GH_TOKEN", "secret-token")
    monkeypatch.setenv("QHAT_SLACK_WEBHOOK", "https://hooks.invalid/secret-hook")
    monkeypatch.setenv("OWN_SETTING", "kept")
    lab.write(cost=12)
    look = "env | grep -e secret- -e OWN_SETTING >> $LOG"
    assert qhat("diff", "--run", f"{look}; sh bench.sh", "--build", look).code == 1
    assert {line for line in lab.logged() if "=" in line} == {"OWN_SETTING=kept"}


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("b {results}.json", r'b "C:\A B\r".json'),
        ('b "-o={results}" {filter}', r'b "-o=C:\A B\r" "x|y"'),
        ("b it's {other} {filter}", 'b it\'s {other} "x|y"'),
    ],
)
def test_quoting_for_windows(monkeypatch, command, expected):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        filled = filled_in(command, {"results": r"C:\A B\r", "filter": "x|y"})
    assert filled == expected


NOISY = """\
echo run >> "$LOG"
count=$(wc -l < "$LOG")
if [ "$count" = "$1" ]; then sleep 60 & echo $! > "$LOG.pid"; kill -$2 $3; wait; fi
printf 'name,time_ms\\nparse,%s\\n' $((count * 37 % 11 + 9))
"""


@pytest.mark.parametrize("stop", ["INT", "TERM"])
@pytest.mark.parametrize("command", ["diff", "bisect"])
def test_a_signal_gives_the_verdict_so_far_and_no_pass(lab, qhat, command, stop):
    base, candidate = lab.change(**{"noisy.sh": NOISY}), lab.change(step=1)
    handler = signal.getsignal(signal.SIGTERM)
    # A job in the background starts with SIGINT ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    run = f"sh noisy.sh 8 {stop} {os.getpid()}"
    outcome = qhat(command, base, candidate, "--run", run, "--format=json")
    signal.signal(signal.SIGINT, previous)
    report = json.loads(outcome.out)
    assert (outcome.code, report.get("judgement", report)["passed"]) == (130, False)
    assert "interrupted after 8 runs" in outcome.err
    assert has_ended((lab.folder / "log.pid").read_text())
    assert signal.getsignal(signal.SIGTERM) == handler


def test_a_signal_before_any_verdict(lab, qhat):
    lab.write(cost=12)
    outcome = qhat("diff", *lab.RUN, "--build", f"kill {os.getpid()}; sleep 60")
    assert (outcome.code, outcome.out) == (130, "")


def test_a_terminal_sees_the_suspects_and_the_time_left(lab):
    commits = lab.line(10, 10, 10, 12, 12, 12)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "qhat", "bisect", commits[0], commits[-1], *lab.RUN]
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.PIPE) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError), open(screen, "rb", buffering=0) as stream:
            while part := stream.read(4096):
                shown += part
    assert process.returncode == 1
    for words in (f"Building {commits[-1][:7]}", " left", " suspects"):
        assert words in shown.decode()
    assert not shown.split(b"\r")[-2].strip()
