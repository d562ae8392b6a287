import json

import pytest


@pytest.fixture
def runs(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for run in range(1, 5):
        load = "FAILED" if run == 4 else "bench: 1,500,000 ns/iter (+/- 1)"
        old = "test old ... bench: 7 ns/iter (+/- 1)\n" * (run < 3)
        write(
            f"test load ... {load}\n{old}test a ... bench: {run}.5 ns/iter (+/- 1)\n",
            f"runs/{run}.txt",
        )
    write("error: could not compile `demo`\n", "runs/5.txt")
    return "runs"


def test_formats_series_and_lost_runs_are_shown(qhat, runs):
    code, out, err = qhat("list", runs)
    assert (code, err) == (0, "")
    lines = out.replace("\\", "/").split("\n")
    assert lines[0] == "libtest (4 files): runs/1.txt, runs/2.txt, runs/3.txt and 1 more"
    assert lines[1] == "cargo bench: runs/5.txt"
    assert lines[3:7] == [
        "series  unit     better  runs    last",
        "load    ns/iter  lower      4  failed  1 failed",
        "old     ns/iter  lower      2       7  missing from the last 2 runs",
        "a       ns/iter  lower      4     4.5",
    ]
    assert any(line.startswith("lost run: ") and "did not build" in line for line in lines)


def test_json(qhat, runs):
    document = json.loads(qhat("list", runs, "--format", "json").out)
    assert [(s["name"], s["runs"], s["last"]) for s in document["series"]] == [
        ("load", 4, None),
        ("old", 2, 7),
        ("a", 4, 4.5),
    ]
    assert (len(document["formats"]["libtest"]), len(document["lost_runs"])) == (4, 1)


def test_names_cannot_act_on_the_terminal_and_flags_are_heeded(qhat, write):
    path = write("commit,a\x1b[2J,b\nc1,1,2\nc2,3,4\n")
    out = qhat("list", path, "--ignore-field", "b").out
    assert "a\\x1b[2J" in out
    assert "\x1b" not in out
    assert "\nb " not in out


def test_a_refused_file_is_bad_input(qhat, write):
    code, out, err = qhat("list", write("<html></html>", "page.html"))
    assert (code, out) == (2, "")
    assert "page.html" in err


def test_the_printed_columns_can_be_pasted_and_corrected(qhat, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"c{n},{(100 if n < 24 else 50) + n % 3}\n" for n in range(30))
    write(f'commit,"copy ""x"" (s)"\n{rows}', "h.csv")
    assert qhat("check", "h.csv").code == 0
    block = qhat("list", "h.csv").out.split("\n\n")[-1]
    write(block.replace('unit = "s", better = "lower"', 'unit = "MB/s"'), "qhat.toml")
    assert qhat("check", "h.csv").code == 1
