import pytest
from support.suites import levels, write_csv


@pytest.fixture
def build(qhat, tmp_path):
    def run(into, after=20):
        values = {"parse": levels((10, 30), (after, 20))}
        return qhat("site", write_csv(tmp_path / "results.csv", values), "--into", into)

    return run


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_open_alerts_are_there_without_scripts(build, tmp_path):
    outcome = build(tmp_path / "new" / "site")
    assert (outcome.code, outcome.out.endswith("index.html: 1 series. 1 open alert.\n")) == (
        0,
        True,
    )
    page = (tmp_path / "new" / "site" / "index.html").read_text(encoding="utf-8")
    assert "c000029..c000030" in page
    assert "<svg" in page


def test_a_rebuild_removes_its_own_stale_files_and_no_others(build, tmp_path):
    site = tmp_path / "site"
    build(site, after=30)
    edited = next((site / "qhat-files").iterdir()).with_stem("0123456789abcdef")
    theirs = {"CNAME": b"x", "qhat-files/notes.js": b"y", f"qhat-files/{edited.name}": b"z"}
    for name, content in theirs.items():
        (site / name).write_bytes(content)
    before = contents(site)
    assert build(site).code == build(tmp_path / "fresh").code == 0
    assert contents(site) == contents(tmp_path / "fresh") | theirs
    assert before.keys() - contents(site).keys()


def test_another_index_page_is_not_replaced(build, write, tmp_path):
    write("<h1>Our docs</h1>", "docs/index.html")
    outcome = build(tmp_path / "docs")
    assert (outcome.code, "was not written by qhat" in outcome.err) == (2, True)
    assert contents(tmp_path / "docs") == {"index.html": b"<h1>Our docs</h1>"}


def test_a_file_is_no_folder(build, write):
    assert "is a file" in build(write("x", "notes.txt")).err


def test_a_site_among_the_results_is_refused(qhat, tmp_path):
    write_csv(tmp_path / "results.csv", {"parse": levels((10, 30))})
    outcome = qhat("site", tmp_path, "--into", tmp_path / "site")
    assert (outcome.code, "would be read as results" in outcome.err) == (2, True)
    assert not (tmp_path / "site").exists()
