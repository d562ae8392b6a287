"""The lasting addresses in a site or a page. page/common.js reads them."""

from urllib.parse import quote

from qhat._text import printable


def alert_url(site: str, alert_id: str) -> str:
    """Where the site at that address shows an alert."""
    return _address(site, "alert", alert_id)


def benchmark_url(site: str, name: str) -> str:
    """Where the site or the page at that address shows a series. Without one, just the anchor."""
    return _address(site, "benchmark", printable(name))


def _address(site: str, key: str, value: str) -> str:
    page = site.partition("#")[0]
    if page and "?" not in page and not page.endswith(("/", ".html")):
        page += "/"
    # Chat programs take a last full stop for the end of the sentence.
    return f"{page}#{key}={quote(value, safe='/').replace('.', '%2E')}"
