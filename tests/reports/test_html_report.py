"""The page, in a real browser."""

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select
from support.analyses import (
    HOSTILE,
    HOSTILE_AS_TEXT,
    REPOSITORY,
    analysis,
    case,
    change,
    commit,
    hostile,
    one_of_everything,
    runs,
)
from support.browser import (
    JENKINS,
    chromium,
    dots,
    element,
    errors,
    press,
    screen,
    served,
    tooltip,
    until,
    visible,
    visit,
    zoom,
)
from support.suites import history_of, levels

from qhat import History, Run, Series, check, judge
from qhat.reports import benchmark_url, render_html
from qhat.search import bisect, diff


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    def open_report(result, anchor="", **options):
        path = tmp_path / "report.html"
        path.write_text(render_html(result, **options), encoding="utf-8")
        return visit(browser, path.as_uri() + anchor)

    yield open_report
    assert errors(browser) == []


def chart(page, name):
    """Scroll to a benchmark's card, and wait until its chart is drawn."""
    card = page.execute_script(
        "const card = document.getElementById(arguments[0]); card.scrollIntoView(); return card",
        benchmark_url("", name)[1:],
    )
    until(page, lambda: card.find_element(By.CSS_SELECTOR, ".dots"))
    return card


def test_a_chart_shows_levels_changes_outliers_and_the_commit(show):
    page = show(one_of_everything())
    assert visible(page, "article .name")[:2] == ["lex", "parse"]
    plot = chart(page, "parse")
    heights = [y for _, y in dots(page, plot)]
    assert heights == [heights[0]] * 20 + [heights[-1]] * 20
    assert heights[-1] < heights[0]
    assert visible(page, ".key", plot) == ["measured", "fitted level", "outlier"]
    assert len(visible(page, "path.level", plot)) == 2
    assert visible(page, ".mark text", plot) == ["+25.0%"]
    assert tooltip(page, plot, 22) == ["c000022  2025-03-23", "Commit 22", "measured: 125 ms"]
    link = plot.find_element(By.CSS_SELECTOR, "li a").get_attribute("href")
    assert link == f"{REPOSITORY}/compare/{commit(19)}...{commit(20)}"


def test_the_axis_has_commits_and_tags_and_no_date_twice(show):
    one_day = tuple(Run(commit=run.commit, time=runs()[0].time) for run in runs())
    page = show(analysis(case("a", runs=one_day)), tags={commit(17): ["v1.0"]})
    plot = chart(page, "a")
    ticks = visible(page, ".tick", plot)
    assert (ticks[-1], len(ticks) > 5) == ("c000039", True)
    assert visible(page, ".tag", plot) == ["v1.0"]
    assert visible(page, ".date", plot) == ["2025-03-01"]


def test_adjusted_levels_are_never_drawn_over_measured_points(show):
    series, findings = case("a", change(20))
    page = show(analysis((series, findings), adjusted={"a": series.values - 2}))
    plot = chart(page, "a")
    assert visible(page, ".key", plot) == ["adjusted for the runner", "fitted level"]
    assert tooltip(page, plot, 0)[2:] == ["measured: 100 ms", "adjusted: 98 ms"]
    press(plot, "Show as measured")
    assert visible(page, ".key, path.level", plot) == ["measured"]


def test_a_candidates_estimate_stands_beside_the_measured_points(show):
    base = history_of({"a": levels((100, 40))})
    new = Series(name="a", values=np.array([130.0]), runs=runs(1, first=40), better="lower")
    page = show(judge(base, History(series=(new,))))
    plot = chart(page, "a")
    assert visible(page, ".key", plot)[:2] == ["base, measured", "candidate, measured"]
    assert visible(page, "path.level", plot) == []
    (candidate,) = dots(page, plot, ".dots.candidate")
    assert len(dots(page, plot, ".dots.base")) == 40
    left = "return arguments[0].querySelector('g.estimate').getBBox().x"
    assert page.execute_script(left, plot) > candidate[0]


def test_the_pairs_of_a_diff_are_joined(show):
    noise = np.random.default_rng(0)
    result = diff(
        "old", "new", lambda c: {"a": noise.normal(9 + (c == "new"), 0.1)}, better="lower"
    )
    page = show(result)
    plot, (found,) = chart(page, "a"), result.comparisons
    joins = plot.find_element(By.CSS_SELECTOR, ".pairs").get_attribute("d")
    assert joins.count("V") == len(found.base.values)
    assert tooltip(page, plot, 1) == [
        "pair 2",
        f"base, measured: {found.base.values[1]:.5g}",
        f"candidate, measured: {found.candidate.values[1]:.5g}",
    ]


def test_a_bisection_shows_each_run_at_its_commit_and_the_order_of_the_search(show):
    noise, commits = np.random.default_rng(0), [f"c{number:02}" for number in range(16)]

    def measure(name):
        return None if name == "c08" else {"a": noise.normal(10 + 3 * (name >= "c11"), 0.1)}

    result = bisect(commits, measure, better="lower", seed=0)
    page = show(result)
    plot = chart(page, "a")
    taken = [each for each in result.measurements if each.values]
    assert len(dots(page, plot)) == len(taken)
    assert len(visible(page, "path.level", plot)) == len({each.commit for each in taken})
    assert visible(page, ".mark text", plot) == [f"{result.culprits[0].relative_change:+.1%}"]
    search = chart(page, "The search")
    assert len(dots(page, search)) == len(result.measurements)
    assert tooltip(page, search, len(result.measurements) - 1)[0] == result.measurements[-1].commit


def test_a_thousandfold_change_gets_the_label_and_a_logarithmic_axis(show):
    page = show(analysis(case("a", change(200), change(203, 125.0, 125e3), runs=runs(400))))
    plot = chart(page, "a")
    assert visible(page, ".mark text", plot) == ["1000x"]
    assert visible(page, "text.end", plot) == ["100 ms", "1,000 ms", "10,000 ms", "100,000 ms"]


def test_the_filter_narrows_the_summary_and_the_charts(show):
    page = show(one_of_everything())
    words = page.find_element(By.ID, "words")

    def after_typing(text):
        words.clear()
        words.send_keys(text)
        return visible(page, "#summary th a"), visible(page, "article .name")

    assert after_typing("PARS") == (["parse"], ["parse"])
    assert after_typing("shared") == ([], ["shared"])
    assert after_typing("c000020") == (["lex", "parse"], ["lex", "parse"])
    assert after_typing("no such thing") == ([], [])
    assert visible(page, "#nothing")
    Select(page.find_element(By.ID, "topic")).select_by_visible_text("Improvements")
    assert after_typing("e") == (["render"], ["render"])
    assert visible(visit(page, page.current_url), "article .name") == ["render"]


def test_an_address_keeps_the_benchmark_and_the_zoom_in_a_later_report(show):
    page = show(one_of_everything())
    zoom(page, chart(page, "parse"), 10, 25)
    anchor = "#" + page.current_url.partition("#")[2]
    assert anchor == "#benchmark=parse&from=c000010&to=c000025"
    others = (case(f"new{i}", change(45), runs=runs(50)) for i in range(9))
    page = show(analysis(*others, case("parse", runs=runs(50))), anchor)
    plot = element(page, "[id='benchmark=parse']:has(.dots)")
    assert len(dots(page, plot)) == 16
    assert page.execute_script(
        "return arguments[0].getBoundingClientRect().top < innerHeight", plot
    )


def test_users_text_stays_text(show):
    page = show(check(hostile()), tags={f"5{HOSTILE}": [HOSTILE]})
    plot = chart(page, HOSTILE)
    assert visible(page, "#summary th a") == [HOSTILE_AS_TEXT]
    assert HOSTILE_AS_TEXT in visible(page, ".note")
    assert tooltip(page, plot, 5)[0] == f"5{HOSTILE_AS_TEXT}  {HOSTILE_AS_TEXT}"
    assert page.find_elements(By.CSS_SELECTOR, "img, li b, h3 b, a:not([href^='#'])") == []


def test_it_fits_a_phone(show, browser):
    with screen(browser, 360, 740):
        page = show(one_of_everything())
        chart(page, "parse")
        assert page.execute_script("return document.documentElement.scrollWidth") == 360


def test_of_many_charts_only_those_in_sight_are_drawn(show):
    shared = runs()
    page = show(analysis(*(case(f"b{i}", change(20), runs=shared) for i in range(500))))
    for number in (0, 250, 499):
        chart(page, f"b{number}")
        assert 1 <= len(visible(page, ".chart:has(svg)")) <= 12
    page.find_element(By.ID, "words").send_keys("b123")
    assert visible(page, "article .name") == ["b123"]


def test_there_are_charts_under_the_content_policy_of_jenkins(browser, tmp_path):
    found = analysis(case("a (µ)", change(20)), case(HOSTILE, unit=HOSTILE))
    (tmp_path / "report.html").write_text(render_html(found), encoding="utf-8")
    with served(tmp_path, JENKINS) as address:
        visit(browser, benchmark_url(f"{address}/report.html", "a (µ)"))
    picture = browser.find_element(By.CSS_SELECTOR, ":target .picture")
    assert picture.size["width"] > 600
    assert {"+25.0%", "125 ms", "c000039", "● measured"} <= set(picture.text.splitlines())
    strokes = {
        p.value_of_css_property("stroke") for p in picture.find_elements(By.TAG_NAME, "path")
    }
    assert "none" not in strokes
    assert not browser.find_element(By.ID, "words").is_displayed()
    assert browser.find_elements(By.TAG_NAME, "img") == []
    assert any("Blocked script" in message for message in errors(browser))
