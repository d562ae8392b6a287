"""Whatever the detector makes of odd values, every report can be written."""

import json
from xml.etree import ElementTree

import numpy as np
from hypothesis import Phase, given, settings, strategies as st
from support.suites import history_of

from qhat import reports
from qhat.gate._check import check
from qhat.suites._analysis import analyze

LEVELS = st.sampled_from([0.0, -0.0, 1.0, -3.0, 1e-300, 1e12, 1.5e308, -1.5e308, np.nan])
STRETCHES = st.tuples(LEVELS, st.integers(1, 20), st.sampled_from([0.0, 0.01]))


@settings(phases=[Phase.generate])  # Shrinking would write thousands of pages.
@given(st.lists(STRETCHES, min_size=1, max_size=4), st.sampled_from(["lower", None]))
def test_every_report_is_well_formed(stretches, better):
    random = np.random.default_rng(0)
    values = np.concatenate([level * random.normal(1, noise, n) for level, n, noise in stretches])
    analysis = analyze(history_of({"odd": values, "plain": np.ones(12)}, better))
    assert not analysis.findings.errors
    for result in (analysis, check(analysis, last=30)):
        assert "nan" not in reports.render_text(result) + reports.render_markdown(result)
        assert len(json.loads(reports.render_json(result))["series"]) == 2
        tests = ElementTree.fromstring(reports.render_junit(result)).findall(".//testcase")
        assert len(tests) == 2 + (getattr(result, "status", None) == "inconclusive")
    assert reports.render_html(analysis).count("<article id=") == 2
