import tempfile

import pytest
from support.repositories import Project, git, isolate

# Without noise, three pairs settle everything. Each run logs its commit's cost.
BENCH = """\
cost=$(cat cost)
echo "run $cost" >> "$LOG"
case $cost in *[!0-9.]*) echo "no such cost: $cost" >&2; exit 3;; esac
extra=$(cat extra 2>/dev/null || echo 0)
echo "[{\\"name\\": \\"parse\\", \\"unit\\": \\"ms\\", \\"value\\": $((cost + extra))},"
echo " {\\"name\\": \\"render\\", \\"unit\\": \\"ms\\", \\"value\\": 20}]"
"""


class Lab(Project):
    """A project whose benchmark `parse` takes as long as the files `cost` and `extra` say."""

    RUN = ("--run", "sh bench.sh")

    def __init__(self, folder):
        super().__init__(folder)
        self.log, self.scratch = folder / "log", folder / "scratch"
        self.log.touch()
        self.scratch.mkdir()
        self.first = self.change("Add the benchmark", cost=10, **{"bench.sh": BENCH})
        self.push()

    def write(self, **files):
        for name, content in files.items():
            (self.work / name).parent.mkdir(parents=True, exist_ok=True)
            (self.work / name).write_text(str(content))

    def change(self, message="Change", **files):
        self.write(**files)
        git(self.work, "add", "--all")
        return self.commit(message)

    def line(self, *costs):
        return [self.change(f"Step {n}", cost=cost, step=n) for n, cost in enumerate(costs)]

    def git(self, *arguments):
        return git(self.work, *arguments)

    def logged(self):
        return self.log.read_text().splitlines()

    def snapshot(self):
        """Every file of the checkout and of its repository."""
        files = (path for path in self.work.rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in files}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    isolate(monkeypatch, tmp_path)
    lab = Lab(tmp_path)
    monkeypatch.chdir(lab.work)
    monkeypatch.setenv("LOG", str(lab.log))
    monkeypatch.setenv("TMPDIR", str(lab.scratch))
    monkeypatch.setattr(tempfile, "tempdir", None)
    yield lab
    assert not list(lab.scratch.glob("qhat-*"))
