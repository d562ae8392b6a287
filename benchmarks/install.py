"""The action's install from source, and its check of a restored one, against a plain `pip install`.

python benchmarks/install.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def seconds(*commands, **variables):
    # A fresh runner has no downloads of pip's.
    environment = os.environ | {"PIP_NO_CACHE_DIR": "1", "QHAT_REQUIRE_C": "1"} | variables
    start = time.perf_counter()
    for command in commands:
        subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        clone, plain = Path(folder, "clone"), Path(folder, "plain")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        action = [sys.executable, "-I", clone / "action/install.py", "install"]
        cold, cached = (seconds(action, RUNNER_TEMP=folder) for _ in range(2))
        pip = seconds([sys.executable, "-m", "venv", plain], [plain / "bin/pip", "install", clone])
    print("| Install | Seconds | Share of pip's |\n| --- | ---: | ---: |")
    for name, taken in {
        "`python -m venv` and `pip install`": pip,
        "The action, from source": cold,
        "The action, after the cache is restored": cached,
    }.items():
        print(f"| {name} | {taken:.1f} | {taken / pip:.2f} |")


if __name__ == "__main__":
    main()
