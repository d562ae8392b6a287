"""The site, in a real browser and from a folder."""

from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select
from support.analyses import (
    HOSTILE,
    HOSTILE_AS_TEXT,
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

from qhat import analyze, find_alerts, read_history
from qhat.reports import (
    Results,
    Side,
    alert_url,
    benchmark_url,
    side_by_side,
    write_site,
)

TAGS = {commit(5): ["v1"], commit(25): ["v2"]}


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


@pytest.fixture
def page(browser):
    yield browser
    assert errors(browser) == []


@pytest.fixture
def site_of(tmp_path):
    return lambda found, tags=TAGS: write_site(
        found, find_alerts(found), tmp_path, tags=tags
    ).as_uri()


def view(page, name, url=None):
    return element(visit(page, url) if url else page, f"[data-view={name}]")


def drawn(page):
    return element(page, ".chart:has(.dots)")


def rows(page):
    return visible(page, ".results tbody th a")


def test_the_front_page_has_the_open_alerts_and_every_benchmark(page, site_of):
    found = analysis(
        case("quiet"), case("parse", change(20)), case("lex", change(10), change(30, 125.0, 100.0))
    )
    view(page, "overview", site_of(found))
    assert visible(page, "h2")[0] == "1 open alert, 1 fixed"
    assert visible(page, ".card h3") == ["open c000020 Commit 20"]
    assert rows(page) == ["parse", "quiet", "lex"]
    assert visible(page, ".overview tbody td")[:3] == ["", "125 ms", "+25.0% 20 runs ago"]
    line = element(page, ".overview .sparkline path").get_attribute("d").removesuffix("h0")
    heights = [float(place.split()[1]) for place in line[1:].split("L")]
    assert heights == [26] * 16 + [3] * 16


def test_filters_are_in_the_address_and_outlast_a_visit_to_a_benchmark(page, site_of):
    view(page, "overview", site_of(one_of_everything()))
    element(page, "[name=q]").send_keys("E")
    Select(element(page, "[name=show]")).select_by_value("open")
    Select(element(page, "[name=sort]")).select_by_value("size")
    assert rows(page) == ["lex", "parse", "score", "index"]
    assert page.current_url.endswith("#q=E&show=open&sort=size")
    element(page, ".results tbody th a").click()
    assert view(page, "benchmark").find_element(By.TAG_NAME, "h2").text == "lex"
    assert visible(page, ".card h3 code") == ["c000020"]
    page.back()
    view(page, "overview")
    assert rows(page) == ["lex", "parse", "score", "index"]
    assert element(page, "[name=q]").get_attribute("value") == "E"


def test_a_zoomed_address_shows_the_same_runs_after_the_site_has_grown(page, site_of):
    name = "a/b (µ) + c&d=100%."
    series, findings = case(name, change(20))
    site = site_of(analysis((series, findings), adjusted={name: series.values - 2}))
    view(page, "benchmark", benchmark_url(site, name))
    assert visible(page, ".tag") == ["v1", "v2"]
    zoom(page, drawn(page), 10, 25)
    press(drawn(page), "Show as measured")
    shared = page.current_url

    series, findings = case(name, change(15), runs=runs(60, first=5))
    site_of(analysis(case("new"), (series, findings), adjusted={name: series.values - 2}))
    view(page, "benchmark", shared)
    assert len(dots(page, drawn(page))) == 16
    assert visible(page, ".key") == ["measured"]
    assert tooltip(page, drawn(page), 0)[0].startswith("c000010")
    element(page, ".chart svg").send_keys(Keys.ARROW_RIGHT)
    assert visible(page, ".tooltip b")[0].startswith("c000011")
    press(drawn(page), "All runs")
    assert len(dots(page, drawn(page))) == 60


def test_an_alerts_address_lasts_even_if_its_id_changes(page, site_of):
    (earlier,) = find_alerts(analysis(case("parse", change(20))))
    later = analysis(case("parse", change(8, 100.0, 110.0), change(22, 110.0, 150.0)))
    assert earlier.id not in {alert.id for alert in find_alerts(later)}
    view(page, "alert", alert_url(site := site_of(later), earlier.id))
    assert visible(page, "h2") == ["open c000022 Commit 22"]
    assert visible(page, ".mark:not(.faded) text", drawn(page)) == ["+36.4%"]
    assert visible(page, ".command")[0] == f"qhat bisect {commit(21)[:12]} {commit(22)[:12]}"
    assert view(page, "alert", alert_url(site, "00000000")).text.startswith("No such alert")


def test_alerts_are_filtered_by_status_and_by_benchmark(page, site_of):
    site = site_of(
        analysis(case("parse", change(20)), case("lex", change(10), change(30, 125.0, 100.0)))
    )
    for anchor, wanted in {"all": [20, 10], "fixed": [10], "all&q=pars": [20]}.items():
        view(page, "alerts", f"{site}#alerts={anchor}")
        assert visible(page, ".card h3 code") == [commit(index)[:7] for index in wanted]


def test_a_name_that_has_gained_a_suffix_is_suggested(page, site_of):
    site = site_of(analysis(case("parse [arm]"), case("lex")))
    view(page, "benchmark", benchmark_url(site, "parse"))
    assert visible(page, "main li") == ["parse [arm]"]


def test_two_tags_side_by_side(page, site_of):
    view(page, "between", site_of(one_of_everything()) + "#between")
    assert page.current_url.endswith("#between=v2&and=c000039")
    element(page, "[name=between]").send_keys("v1", Keys.ENTER)
    until(page, lambda: visible(page, "thead th")[1:2] == ["v1"])
    cells = visible(page, "tbody tr:first-child > *")
    assert cells == ["lex", "100 ms", "150 ms", "+50.0%", "+50.0% worse"]
    element(page, "[name=and]").send_keys("c0000", Keys.ENTER)
    assert element(page, "small.bad").text == "This is not one measured commit or tag."


@pytest.mark.parametrize("real", [False, True])
def test_the_table_agrees_with_the_commands(page, site_of, request, real):
    found = one_of_everything()
    if real:
        found = analyze(read_history(request.getfixturevalue("data") / "histories/hyper.data.js"))
    results = Results(found, {})
    old, new = (results.revisions.all[at] for at in (len(results.revisions.all) // 5, -1))
    lines = side_by_side(results, Side("", old), Side("", new)).lines
    view(page, "between", f"{site_of(found)}#between={old.label}&and={new.name}")
    outcomes = [
        row.get_attribute("class") for row in page.find_elements(By.CSS_SELECTOR, "tbody tr")
    ]
    assert list(zip(rows(page), outcomes, strict=True)) == [
        (x.series.name, x.outcome) for x in lines
    ]
    assert len(set(outcomes)) >= 3


def test_users_text_stays_text_in_every_view(page, site_of):
    site = site_of(found := hostile(), {f"5{HOSTILE}": [f"'{HOSTILE}"]})
    (alert,) = find_alerts(found)
    addresses = {
        "overview": site,
        "alerts": f"{site}#alerts=all",
        "between": f"{site}#between",
        "alert": alert_url(site, alert.id),
        "benchmark": benchmark_url(site, HOSTILE),
    }
    for name, url in addresses.items():
        view(page, name, url)
        assert HOSTILE_AS_TEXT in visible(page, "main h2, main a")
        assert page.find_elements(By.CSS_SELECTOR, "img, .command, a:not([href^='#'])") == []


def test_odd_values_are_drawn_without_an_error(page, site_of):
    odd = {
        "zero": np.zeros(40),
        "failed": np.full(40, np.nan),
        "huge": np.tile([1.7e308, -1.7e308], 20),
        "tiny": np.arange(40) * 1e-300,
        "exact": 1e11 + np.arange(40) // 20,
    }
    cases = [(replace(s, values=odd[s.name], unit=None), f) for s, f in map(case, odd)]
    site = site_of(analysis(*cases))
    view(page, "between", f"{site}#between")
    for name in odd:
        view(page, "benchmark", benchmark_url(site, name))
        assert len(dots(page, drawn(page))) == np.isfinite(odd[name]).sum()
    assert tooltip(page, drawn(page), 30)[-1] == "measured: 100.000000001G"


def test_every_view_fits_a_phone_and_follows_dark_mode(page, site_of):
    name = "a_name_without_any_space_" * 5
    site = site_of(found := analysis(case(name, change(20), unit="instructions/iteration")))
    anchors = {"overview": "", "alerts": "all", "between": "", "benchmark": name}
    with screen(page, 360, 740, dark=True):
        for key, value in (anchors | {"alert": find_alerts(found)[0].id}).items():
            view(page, key, f"{site}#{key}={value}")
            assert page.execute_script("return document.documentElement.scrollWidth") == 360
        assert (
            element(page, "body").value_of_css_property("background-color") == "rgba(20, 24, 29, 1)"
        )


def test_the_first_view_loads_no_results_and_a_chart_only_its_own(page, site_of):
    shared = runs(500)
    view(page, "overview", site_of(analysis(*(case(f"b{i}", runs=shared) for i in range(200)))))
    assert len(visible(page, "head script")) == 1
    assert len(rows(page)) < 200
    element(page, "[name=q]").send_keys("b199")
    element(page, ".results tbody th a").click()
    assert len(dots(page, drawn(page))) == 500
    assert len(visible(page, "head script")) == 4  # its chart's file, the runs and the alerts


def test_on_a_server_it_works_in_a_subfolder_and_under_jenkins_it_has_pictures(browser, tmp_path):
    found = analysis(case("parse", change(20)))
    (alert,) = find_alerts(found)
    write_site(found, [alert], tmp_path / "perf")
    with served(tmp_path) as address:
        view(browser, "alert", alert_url(f"{address}/perf", alert.id))
        assert len(dots(browser, drawn(browser))) == 40
    assert errors(browser) == []
    with served(tmp_path, JENKINS) as address:
        visit(browser, alert_url(f"{address}/perf", alert.id))
    assert "+25.0%" in browser.find_element(By.CSS_SELECTOR, ":target .picture").text
    assert any("Blocked script" in message for message in errors(browser))


def test_a_tab_that_outlived_its_data_says_to_reload(browser, site_of):
    view(browser, "overview", site_of(analysis(case("a"))))
    site_of(analysis(case("a", change(20))))
    element(browser, ".results tbody th a").click()
    assert "reload the page" in view(browser, "benchmark").text
    assert errors(browser)
