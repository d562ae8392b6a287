"""Queries to SQLite, and to a PostgreSQL server that these tests start on a socket of their own."""

import glob
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import traceback
from contextlib import closing
from datetime import datetime, timezone
from pathlib import Path
from urllib.parse import quote

import pytest
from support.reading import commits, notes, values

from qhat._passwords import without_passwords
from qhat.readers import read_history
from qhat.tables._errors import ReadError

sqlalchemy = pytest.importorskip("sqlalchemy")

PASSWORD = "zebra@quartz:7/maple"
ESCAPED = quote(PASSWORD, safe="")
QUERY = "SELECT * FROM results"
SETUP = [
    "CREATE TABLE results (at TIMESTAMP, sha TEXT, message TEXT, name TEXT, ms NUMERIC)",
    """INSERT INTO results VALUES ('2024-01-02 10:00:00', 'c2', NULL, 'parse', 1.25),
    ('2024-01-01 10:00:00', 'c1', 'Start', 'parse', 1.5),
    ('2024-01-03 10:00:00', 'c3', NULL, 'parse', NULL)""",
]


@pytest.fixture(autouse=True)
def no_password_from_outside(monkeypatch):
    for name in ("QHAT_DB_PASSWORD", *(name for name in os.environ if name.startswith("PG"))):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def server():
    """The folder of a server's socket."""
    found = glob.glob("/usr/lib/postgresql/*/bin/initdb") or filter(None, [shutil.which("initdb")])
    if not (initdb := max(found, default=None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="qhat-") as folder:

        def run(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run("initdb", "-U", "bench", "-A", "scram-sha-256", "--pwfile=password", "--no-sync")
        run("pg_ctl", "-l", "log", "-o", f"-c listen_addresses= -k {folder} -F", "start")
        try:
            execute(postgres_url(folder), *SETUP, "CREATE SEQUENCE counter")
            yield folder
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def postgres_url(folder, login=f"bench:{ESCAPED}"):
    return f"postgresql+psycopg://{login}@/postgres?host={folder}"


def execute(url, *statements):
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    with engine.begin() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "postgresql":
        return postgres_url(request.getfixturevalue("server"))
    with closing(sqlite3.connect(tmp_path / "my results.db")) as connection:
        connection.executescript(";".join(SETUP))
    return f"sqlite:///{tmp_path}/my results.db"


def fault(url, query=QUERY):
    """All that a program which does not catch the error would show of it."""
    with pytest.raises(ReadError) as caught:
        read_history(url, query=query)
    error, shown = caught.value, ""
    while error:
        shown += "".join(traceback.format_exception_only(error))
        error = error.__cause__ or error.__context__
    assert not any(piece in shown for piece in ("zebra", "quartz", "maple"))
    return str(caught.value)


def test_rows_are_a_table_like_any_other(url):
    history = read_history(url, query=f"-- all\n{QUERY} WHERE name LIKE 'p%' AND sha <> ':x';")
    (series,) = history.series
    assert (values(history), series.unit) == ({"parse": [1.5, 1.25, None]}, "ms")
    assert (commits(series), series.runs[0].time.day) == (["c1", "c2", "c3"], 1)
    assert [run.message for run in series.runs] == ["Start", None, None]


def test_undated_rows_in_no_order_are_noted(url):
    query = "SELECT sha, ms FROM results"
    assert "no ORDER BY" in notes(read_history(url, query=query))
    assert "ORDER BY" not in notes(read_history(url, query=f"{query} ORDER BY at"))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (None, "needs a query"),
        ("SELECT * FROM resluts", "the query failed: .*resluts"),
        ("SELECT FROM WHERE", "the query failed: .*syntax error"),
        (f"{QUERY} WHERE ms > 9", "the query gave no rows"),
        ("SELECT sha, name FROM results", "no numbers under 'sha', 'name'"),
        ("DELETE FROM results RETURNING *", "only reads"),
        ("/* SELECT */ DROP TABLE results", "only reads"),
        ("SELECT 1; COMMIT; DELETE FROM results; COMMIT", "one statement"),
        ("WITH x AS (SELECT 1) DELETE FROM results RETURNING *", "read-?only"),
    ],
)
def test_a_bad_query_is_explained_and_changes_nothing(url, query, message):
    with pytest.raises(ReadError, match=message):
        read_history(url, query=query)
    fault(url, query)
    assert len(read_history(url, query=QUERY).series[0].values) == 3


@pytest.mark.parametrize("more", ["", "&autocommit=true"])
def test_a_function_cannot_write_either(server, more):
    assert "read-only" in fault(postgres_url(server) + more, "SELECT nextval('counter')")


def test_postgresqls_own_types(server):
    query = """SELECT TIMESTAMPTZ '2024-01-31 16:04+01' AS at, '\\xab12'::bytea AS sha,
        '{"branch": "main", "rss_mb": 7}'::jsonb AS extra, INTERVAL '1.5 s' AS build"""
    history = read_history(postgres_url(server), query=query)
    assert values(history) == {"extra.rss_mb": [7], "build": [1.5]}
    (run,) = history.series[1].runs
    assert (run.commit, history.series[1].unit) == ("ab12", "s")
    assert run.time == datetime(2024, 1, 31, 15, 4, tzinfo=timezone.utc)


def test_the_password_may_come_from_the_environment(server, monkeypatch):
    assert "cannot connect" in fault(postgres_url(server, "bench"))
    monkeypatch.setenv("QHAT_DB_PASSWORD", PASSWORD)
    assert read_history(postgres_url(server, "bench"), query=QUERY).series


def test_a_wrong_password_and_a_missing_server_are_explained(server, tmp_path):
    assert "password authentication failed" in fault(postgres_url(server, "bench:zebra"))
    assert "cannot connect: " in fault(postgres_url(tmp_path))


@pytest.mark.parametrize("form", ["text", "json", "markdown", "junit"])
def test_no_report_shows_the_password(server, qhat, tmp_path, form):
    url = postgres_url(server, "bench") + f"&password={ESCAPED}"
    query = "SELECT sha, at, ms, 'x' AS worth_a_note FROM results"
    page = tmp_path / "page.html"
    outcome = qhat("analyze", url, "--query", query, "--format", form, "--html", page)
    assert (outcome.code, "password=***" in page.read_text("utf-8")) == (0, True)
    assert "zebra@" not in (shown := outcome.out + outcome.err + page.read_text("utf-8"))
    assert ESCAPED not in shown


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("pg://me:a@b:c/d@host:5/db", "pg://me:***@host:5/db"),
        ("pg://:abc@host", "pg://:***@host"),
        ("pg:/me:abc@host/db", "pg:/me:***@host/db"),
        ("pg://host:5/db?user=me&password=a@b&c", "pg://host:***"),
        ("pg://me:abc@host/db?sslpassword=def", "pg://me:***@host/db?sslpassword=***"),
        ("ms:///?odbc_connect=UID%3Dme%3BPWD%3Dabc", "ms:///?odbc_connect=***"),
        ("ms://host;PWD={a;b}", "ms://host;PWD=***"),
        ("pg:///?dsn=host%3Dh+password%3Dabc", "pg:///?dsn=***"),
        ("duck:///md:db?motherduck_token=abc", "duck:///md:db?motherduck_token=***"),
        ("pg://me@host:5/db?sslmode=require", "pg://me@host:5/db?sslmode=require"),
        ("sqlite:///C:/runs@home.db", "sqlite:///C:/runs@home.db"),
        ("results/a:b@c.csv", "results/a:b@c.csv"),
    ],
)
def test_passwords_are_hidden_wherever_a_url_holds_them(written, shown):
    assert without_passwords(written) == shown


@pytest.mark.parametrize(
    ("url", "message"),
    [
        (f"postgresql://bench:{PASSWORD}@/postgres?host=/nowhere", "escape marks like @"),
        ("nosuch://bench:zebra@/db", "knows no database called 'nosuch'"),
        ("sqlite+pysqlite://bench:zebra@/", "there is no file"),
        ("https://bench:zebra@results.invalid/data.csv", "pipe it in"),
    ],
)
def test_a_bad_url_is_explained(url, message):
    assert message in fault(url)


@pytest.mark.parametrize(
    ("module", "message"),
    [("sqlalchemy", 'the extra "sql"'), ("pg8000", "driver is not installed")],
)
def test_what_is_not_installed_is_named(monkeypatch, module, message):
    monkeypatch.setitem(sys.modules, module, None)
    assert message in fault("postgresql+pg8000://bench:zebra@/db")


@pytest.mark.parametrize("form", ["{}/new.db", "file:{}/new.db?mode=rwc&uri=true"])
def test_no_sqlite_file_is_made(tmp_path, form):
    fault("sqlite:///" + form.format(tmp_path))
    assert list(tmp_path.iterdir()) == []


def test_an_sqlite_file_given_as_a_path_is_explained(tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.db")) as connection:
        connection.execute(SETUP[0])
    assert "sqlite:///PATH" in fault(tmp_path / "results.db", None)
