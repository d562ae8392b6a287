"""Does with action.yml what GitHub's runner does."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import yaml
from support.github import TOKEN

ROOT = Path(__file__).parents[2]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text(encoding="utf-8"))
FUNCTIONS = {"cancelled": lambda: False, "endsWith": str.endswith}
OPERATORS = {"&&": " and ", "||": " or ", "!": " not "}


class Job(NamedTuple):
    code: int
    log: str
    summary: str
    artifacts: dict


def filled(text, context):
    """With its expressions evaluated, by turning them into Python's."""

    def in_python(token):
        return OPERATORS.get(token[0]) or (repr(context[token[1]]) if token[1] else token[0])

    def evaluated(match):
        tokens = r"'[^']*'|&&|\|\||!(?!=)|(join\(.*\)|\w+\.[\w.-]+)"
        value = eval(f"({re.sub(tokens, in_python, match[1])})", dict(FUNCTIONS))
        return str(value).lower() if isinstance(value, bool) else value

    return re.sub(r"\$\{\{ (.*?) \}\}", evaluated, text)


def run_action(workspace, variables, *, source=ROOT, github=None, **inputs):
    """Unless `variables` has a PATH, the job has the qhat that is being tested.

    The repository's cache is a folder beside the workspace.
    """
    temp, cache = workspace.with_name("runner-temp"), workspace.with_name("runner-cache")
    shutil.rmtree(temp, ignore_errors=True)
    temp.mkdir()
    summary = temp / "summary"
    summary.touch()
    context = defaultdict(str, {"github.token": TOKEN, "github.server_url": "https://github.com"})
    context |= {f"github.{name}": value for name, value in (github or {}).items()}
    for name, declared in ACTION["inputs"].items():
        default = filled(declared["default"], context)
        context[f"inputs.{name}"] = inputs.pop(name.replace("-", "_"), default)
    assert not inputs
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "RUNNER_TEMP": str(temp),
        "GITHUB_ACTION_PATH": str(source),
        "GITHUB_STEP_SUMMARY": str(summary),
    }
    code, log, artifacts = 0, "", {}

    def run_script(step):
        nonlocal code, log
        own = {name: filled(value, context) for name, value in step["env"].items()}
        with tempfile.NamedTemporaryFile("r") as outputs:
            done = subprocess.run(
                ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]],
                cwd=workspace / filled(step.get("working-directory", "."), context),
                env=environment | variables | own | {"GITHUB_OUTPUT": outputs.name},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            code, log = done.returncode, log + done.stdout
            return dict(line.split("=", 1) for line in outputs.read().splitlines())

    def use_action(step):
        given = {name: filled(str(value), context) for name, value in step["with"].items()}
        match step["uses"].partition("@")[0]:
            case "actions/upload-artifact":
                artifacts[given["name"]] = Path(given["path"]).read_text()
            case "actions/cache/save":
                shutil.copytree(given["path"], cache / given["key"], symlinks=True)
            case "actions/cache/restore" if (cache / given["key"]).exists():
                shutil.copytree(cache / given["key"], given["path"], symlinks=True)
                return {"cache-hit": "true"}
        return {}

    for step in ACTION["runs"]["steps"]:
        condition = step.get("if", "true")
        if filled(condition, context) in ("", "false") or (code and "cancelled" not in condition):
            continue
        outputs = run_script(step) if "run" in step else use_action(step)
        context[f"steps.{step.get('id')}.outcome"] = "failure" if code else "success"
        context |= {f"steps.{step.get('id')}.outputs.{name}": outputs[name] for name in outputs}
    assert TOKEN not in log + summary.read_text()
    assert "Traceback" not in log, log
    return Job(code, log, summary.read_text(), artifacts)
