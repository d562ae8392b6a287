"""The rows of an SQL query as a table, through SQLAlchemy."""

import os
import re
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qhat._passwords import without_passwords_of
from qhat._patterns import regex
from qhat._text import quoted
from qhat.history import Results
from qhat.readers._options import Options
from qhat.readers.general_table import read_table
from qhat.tables import Unreadable, table_of_columns

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

PASSWORD_VARIABLE = "QHAT_DB_PASSWORD"

_URL = regex(r"[a-zA-Z][\w+.-]+://")
_READ_ONLY = {
    **dict.fromkeys(("postgresql", "cockroachdb", "oracle"), "SET TRANSACTION READ ONLY"),
    **dict.fromkeys(("mysql", "mariadb"), "START TRANSACTION READ ONLY"),
    "sqlite": "PRAGMA query_only = ON",
}
_COMMENTS = r"(?:\s|--[^\n]*(?:\n|\Z)|/\*(?:(?!\*/|/\*).)*\*/|\()*"
_QUERY = regex(rf"{_COMMENTS}(select|with|values|table|from)\b", re.IGNORECASE | re.DOTALL)
_SECONDS_TO_CONNECT = 20


def is_url(source: object) -> bool:
    return isinstance(source, str) and _URL.match(source) is not None


def read(url: str, query: str | None, options: Options) -> Results:
    password = os.environ.get(PASSWORD_VARIABLE) or None
    try:
        columns = _fetch(url, query, password)
    except Unreadable as fault:
        cause = without_passwords_of(url, str(fault))
        cause = cause.replace(password, "***") if password else cause
    else:
        results = read_table(table_of_columns(columns, options.spelling), options)
        results.format = "SQL"
        is_dated = any(run.time for run in results.runs)
        if not is_dated and not re.search(r"\border\s+by\b", query or "", re.IGNORECASE):
            results.notes.append("the query has no ORDER BY, so the runs may come in any order")
        return results
    raise Unreadable(cause)  # Out here, it has no context that could show the password.


def _fetch(url: str, query: str | None, password: str | None) -> list[tuple[str, list[Any]]]:
    if re.match(r"https?:", url, re.IGNORECASE):
        raise Unreadable("is not downloaded; pipe it in, as in `curl URL | qhat analyze -`")
    query = _checked(query)
    engine = _engine(url, password)
    try:
        try:
            connection = engine.connect()
        except Exception as error:  # Drivers raise errors of their own for bad arguments.
            raise Unreadable(f"cannot connect: {_cause(error)}") from None
        with closing(connection):  # Which rolls back.
            names, rows = _rows(connection, query)
    finally:
        engine.dispose()
    if not rows:
        raise Unreadable("the query gave no rows")
    return list(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def _checked(query: str | None) -> str:
    """A second statement could end the read-only transaction, and so could any that is no query."""
    query = (query or "").strip().rstrip("; \t\r\n")
    if not query:
        raise Unreadable('a database needs a query, such as --query "SELECT * FROM results"')
    if not _QUERY.match(query):
        raise Unreadable(f"qhat only reads; the query must be a SELECT, not {quoted(query)}")
    if ";" in query:  # Even in quotes, on whose ends databases disagree.
        raise Unreadable("qhat runs one statement; the query must not have a semicolon inside")
    return query


def _engine(text: str, password: str | None) -> "Engine":
    try:
        import sqlalchemy
    except ImportError:
        raise Unreadable(
            'reading a database needs the extra "sql": pip install "PATH/TO/qhat[sql]"'
        ) from None
    try:
        url = sqlalchemy.make_url(re.sub("^postgres:", "postgresql:", text))
        if url.password is not None and text.split(":", 2)[2].count("@") > 1:
            raise ValueError  # Or else a piece of the password would be taken for the host.
    except (ValueError, sqlalchemy.exc.ArgumentError):
        raise Unreadable(
            "is no database URL such as postgresql://user@host:5432/name; escape marks like @ in "
            f"a password (%40), or put it in {PASSWORD_VARIABLE}"
        ) from None
    try:
        return sqlalchemy.create_engine(_completed(url, password), poolclass=sqlalchemy.NullPool)
    except sqlalchemy.exc.NoSuchModuleError:
        raise Unreadable(f"SQLAlchemy knows no database called {quoted(url.drivername)}") from None
    except ImportError as error:
        raise Unreadable(
            f"the driver is not installed ({error}); install it, or name another in the URL, "
            "as in postgresql+psycopg://"
        ) from None
    except (ValueError, TypeError, sqlalchemy.exc.SQLAlchemyError) as error:
        raise Unreadable(f"cannot connect: {_cause(error)}") from None


def _completed(url: "URL", password: str | None) -> "URL":
    if url.get_backend_name() == "sqlite":
        return _existing_file(url)
    if password and url.password is None and "password" not in url.query:
        url = url.set(password=password)
    if url.get_backend_name() == "postgresql" and url.get_driver_name().startswith("psycopg"):
        url = url.set(query={"connect_timeout": str(_SECONDS_TO_CONNECT), **url.query})
    return url


def _existing_file(url: "URL") -> "URL":
    """SQLite makes a file that is missing, unless it is opened by a URI that says not to."""
    name = url.database or ""
    if not name.startswith("file:"):
        if not os.path.isfile(name):
            raise Unreadable(
                f"there is no file {quoted(name)}; an absolute path has four slashes before it"
            )
        name = Path(name).absolute().as_uri()
    return url.set(database=name, query={**url.query, "mode": "ro", "uri": "true"})


def _rows(connection: "Connection", query: str) -> tuple[list[str], list[Any]]:
    try:
        # Without parameters, drivers leave % and : alone.
        connection = connection.execution_options(no_parameters=True)
        if read_only := _READ_ONLY.get(connection.dialect.name):
            if connection.dialect.name == "postgresql":  # Its URL may ask for autocommit.
                connection = connection.execution_options(isolation_level="READ COMMITTED")
            connection.exec_driver_sql(read_only)
        result = connection.exec_driver_sql(query)
        return list(result.keys()), list(result)
    except Exception as error:
        raise Unreadable(f"the query failed: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    """The driver's own words, without SQLAlchemy's copy of the statement."""
    lines = str(getattr(error, "orig", None) or error).splitlines()
    return " ".join(" ".join(line for line in lines if line.strip(" ^")).split())
