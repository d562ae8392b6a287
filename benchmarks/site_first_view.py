"""How long a browser takes to show a large site, and how much it loads, against the single page.

    python benchmarks/site_first_view.py [--series 10000] [--runs 500] [--no-page]

One series in a hundred has a step. Both are opened from a folder, in headless Chromium. A time
runs from the start of the navigation to the frame after the content is there, and is the median
of five. It needs chromium and its driver.
"""

import argparse
import hashlib
import shutil
import statistics
import tempfile
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from selenium import webdriver

import qhat
from qhat.reports import benchmark_url, render_html, write_site

TURNS = 5
WHEN_SHOWN = """const [selector, done] = arguments;
(function look() {
  if (!document.querySelector(selector)) return requestAnimationFrame(look);
  const files = [...document.querySelectorAll("head script")].map((s) => s.getAttribute("src"));
  requestAnimationFrame(() => setTimeout(() => done([performance.now(), files])));
})();"""


def history(series_count, run_count):
    noise, start = np.random.default_rng(0), datetime(2024, 1, 1, tzinfo=timezone.utc)
    runs = tuple(
        qhat.Run(
            commit=hashlib.sha1(bytes(number)).hexdigest(),
            time=start + timedelta(hours=4 * number),
            message=f"Change number {number}, with a subject of the usual length",
        )
        for number in range(run_count)
    )
    runner = noise.lognormal(0, 0.03, run_count)
    all_series = []
    for number in range(series_count):
        values = noise.lognormal(5, 2) * runner * noise.lognormal(0, 0.02, run_count)
        if number % 100 == 0:
            values[noise.integers(20, run_count - 5) :] *= 1.3
        name = (
            f"org.example.module{number // 100}.CollectionsBenchmark.case{number % 100}/size=1000"
        )
        all_series.append(
            qhat.Series(name=name, values=values, runs=runs, unit="us", better="lower")
        )
    return qhat.History(series=tuple(all_series))


def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1280,900"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


def report(browser, label, page, anchor, selector):
    times = []
    for _ in range(TURNS):
        browser.get("about:blank")
        browser.get(page.as_uri() + anchor)
        milliseconds, files = browser.execute_async_script(WHEN_SHOWN, selector)
        times.append(milliseconds / 1000)
    size = sum(path.stat().st_size for path in [page, *(page.parent / name for name in files)])
    print(f"{label:24}{statistics.median(times):6.2f} s{size / 1e6:8.2f} MB", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--no-page", action="store_true", help="leave out the single page")
    args = parser.parse_args()

    analysis = qhat.analyze(history(args.series, args.runs))
    alerts = qhat.find_alerts(analysis)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        began = time.process_time()
        site = write_site(analysis, alerts, folder)
        seconds = time.process_time() - began
        size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
        print(f"{len(alerts)} alerts; {size / 1e6:.0f} MB written in {seconds:.1f} s of CPU time")

        last = benchmark_url("", analysis.series[-1].name)
        report(browser, "Site, front page", site, "", ".overview tbody tr")
        report(browser, "Site, a benchmark", site, last, ".dots")
        report(browser, "Site, an alert", site, f"#alert={alerts[0].id}", ".dots")
        report(browser, "Site, side by side", site, "#between", ".between tbody tr")
        if not args.no_page:
            page = Path(folder, "page.html")
            page.write_text(render_html(analysis), encoding="utf-8")
            report(browser, "Single page", page, "", ".with-scripts:not([hidden])")


if __name__ == "__main__":
    main()
