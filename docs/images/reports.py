"""Redraws the pictures of the reports and the site from the example. Needs chromium."""

import html
import re
import shutil
import tempfile
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

import qhat
from qhat.reports import benchmark_url, render_html, render_text, write_site

HERE = Path(__file__).resolve().parent
EXAMPLE = "examples/history.csv"
PAGE_WIDTH, SCALE = 1150, 1.5
# The classes are a terminal's codes for bold, dim and four colours.
TERMINAL = """<meta charset="utf-8"><style>
pre { width: max-content; padding: 14px 22px; background: #14171c; color: #e6edf3;
      font: 14px/21px "DejaVu Sans Mono", monospace }
.c1 { font-weight: bold } .c2 { color: #8b949e } .c31 { color: #ff7b72 }
.c32 { color: #56d364 } .c33 { color: #e3b341 } .c36 { color: #56d4dd }
</style>"""


def as_terminal(text: str) -> str:
    def span(match: re.Match[str]) -> str:
        return f'<span class="c{match[1].replace(";", " c")}">{match[2]}</span>'

    spans = re.sub(r"\x1b\[([\d;]+)m(.*?)\x1b\[0m", span, html.escape(text))
    return f"{TERMINAL}<pre>{spans}</pre>"


analysis = qhat.analyze(qhat.read_history(HERE.parents[1] / EXAMPLE))
session = f"$ qhat analyze {EXAMPLE}\n{render_text(analysis, color=True)}"

options = webdriver.ChromeOptions()
options.binary_location = shutil.which("chromium") or ""
for flag in ("headless", "no-sandbox", "hide-scrollbars", f"force-device-scale-factor={SCALE}"):
    options.add_argument(f"--{flag}")
options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
service = webdriver.ChromeService(shutil.which("chromedriver"))
with tempfile.TemporaryDirectory() as folder, webdriver.Chrome(options, service) as browser:

    def show(page: str) -> None:
        path = Path(folder, "page.html")
        path.write_text(page, encoding="utf-8")
        browser.get(path.as_uri())

    browser.set_window_size(PAGE_WIDTH, 1500)
    show(as_terminal(session))
    browser.find_element("css selector", "pre").screenshot(str(HERE / "report.png"))

    def save(name: str, drawn: str, last: str) -> None:
        WebDriverWait(browser, 60).until(lambda b: b.find_element("css selector", drawn))
        bottom = f"document.querySelector('{last}').getClientRects()[0].bottom"
        below = browser.execute_script(f"return innerHeight - {bottom}")
        browser.set_window_size(PAGE_WIDTH, 1516 - int(below))
        browser.save_screenshot(str(HERE / name))
        browser.set_window_size(PAGE_WIDTH, 1500)

    show(render_html(analysis))
    save("report-html.png", "article:nth-of-type(2) .dots", "article:nth-of-type(2) li")

    # The example comes without a repository, so these releases are made up.
    runs = analysis.series[0].runs
    tags = {runs[40].commit: ["v1.0"], runs[95].commit: ["v1.1"]}
    site = write_site(analysis, qhat.find_alerts(analysis), folder, tags=tags).as_uri()
    browser.get(site)
    save("site.png", ".overview", ".overview")
    dark = {"name": "prefers-color-scheme", "value": "dark"}
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [dark]})
    browser.get(benchmark_url(site, "parse/large"))
    save("site-benchmark.png", ".dots", ".card")
