"""Sending JSON to a web service, without losing a secret to a redirect or an error message."""

import json
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPMessage
from typing import Any, TypeVar
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, Request, build_opener

T = TypeVar("T")

FAULTS = (OSError, ValueError, HTTPException)
_TIMEOUT = 30
_PAUSES = (1, 2, 4)
_LONGEST_PAUSE = 120  # A build should not wait out an hourly quota.


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *arguments: Any) -> None:
        return None


def send(
    method: str, url: str, body: object = None, headers: Mapping[str, str] | None = None
) -> tuple[bytes, HTTPMessage]:
    data = None if body is None else json.dumps(body).encode()
    all_headers = {"Content-Type": "application/json", "User-Agent": "qhat", **(headers or {})}
    request = Request(url, data, all_headers, method=method)
    with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT) as response:
        return response.read(), response.headers


def retried(operation: Callable[[], T]) -> T:
    """Repeat an operation after a transient fault.

    A request may take effect though its answer is lost. So the operation as a whole is repeated,
    and can look for what it is about to create.
    """
    for usual in _PAUSES:
        try:
            return operation()
        except HTTPError as error:
            pause = _requested_pause(error)
            is_transient = error.code >= 500 or error.code in (408, 429) or pause is not None
            if not is_transient or (pause or 0) > _LONGEST_PAUSE:
                raise
            time.sleep(usual if pause is None else pause)
        except (OSError, HTTPException):
            time.sleep(usual)
    return operation()


def _requested_pause(error: HTTPError) -> float | None:
    """Retry-After is in seconds or a date. GitHub tells of an exhausted quota in other headers."""
    after = error.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        if after.isdecimal():
            return int(after)
        if after:
            return max(parsedate_to_datetime(after).timestamp() - time.time(), 0)
        if error.headers.get("X-RateLimit-Remaining") == "0":
            return max(int(error.headers.get("X-RateLimit-Reset", "")) - time.time(), 0)
    return None
