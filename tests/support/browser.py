"""Real Chromium, which can reach nothing but files and this machine."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

JENKINS = "sandbox allow-same-origin; default-src 'none'; img-src 'self'; style-src 'self';"


@contextmanager
def served(folder, policy=None):
    """The folder's address on a server of its own, which sends that content policy."""

    class Handler(SimpleHTTPRequestHandler):
        def end_headers(self):
            if policy:
                self.send_header("Content-Security-Policy", policy)
            super().end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def chromium():
    driver, program = shutil.which("chromedriver"), shutil.which("chromium")
    if not (driver and program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1280,900"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@contextmanager
def screen(page, width, height, *, dark=False):
    size = {"width": width, "height": height, "deviceScaleFactor": 0, "mobile": width < 600}
    scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})
    try:
        yield
    finally:
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def visit(page, url):
    """Loads it anew, even if it differs from the present address only behind the #."""
    page.get("about:blank")
    page.get(url)
    return page


def errors(page):
    """A script's error would be here, and so would any attempt to load something forbidden."""
    return [entry["message"] for entry in page.get_log("browser") if entry["level"] == "SEVERE"]


def until(page, condition):
    return WebDriverWait(page, 60, poll_frequency=0.03).until(lambda _: condition())


def element(page, selector):
    return until(page, lambda: page.find_element(By.CSS_SELECTOR, selector))


def visible(page, selector, within=None):
    script = """return [...(arguments[1] ?? document).querySelectorAll(arguments[0])]
        .filter((element) => !element.closest("[hidden]")).map((element) => element.textContent)"""
    return page.execute_script(script, selector, within)


def dots(page, chart, selector=".dots"):
    """Where a chart has drawn its points, in pixels from its top left corner."""
    script = "return arguments[0].querySelector(arguments[1]).getAttribute('d')"
    moves = page.execute_script(script, chart, selector).split("M")[1:]
    return [tuple(map(float, move.removesuffix("h0").split())) for move in moves]


def pointer_at(page, chart, index, actions=None):
    """Moves to the chart's nth point."""
    canvas = chart.find_element(By.TAG_NAME, "svg")
    x = dots(page, chart)[index][0] - canvas.size["width"] / 2
    return (actions or ActionChains(page, 0)).move_to_element_with_offset(canvas, round(x), 0)


def tooltip(page, chart, index):
    pointer_at(page, chart, index).perform()
    return until(page, lambda: visible(page, ".tooltip > *", chart))


def zoom(page, chart, first, last):
    pointer_at(
        page, chart, last, pointer_at(page, chart, first).click_and_hold()
    ).release().perform()


def press(chart, text):
    chart.find_element(By.XPATH, f".//button[. = '{text}']").click()
