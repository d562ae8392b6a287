"""Accuracy on the real suites. The bounds leave room for small changes, and none for gross ones."""

import ablation
import numpy as np
import pytest
from real_suites import FEWEST_BENCHMARKS, history, load, well_measured

from qhat import analyze, judge

AT_LEAST = {
    "10% after 5": 0.6,
    "10% after 20": 0.78,
    "5% anywhere": 0.5,
    "all": 0.7,
    "two thirds": 0.78,
}
AT_MOST = {
    "own changes": 0.0085,
    "suite changes": 0.0062,
    "runs blamed": 0.06,
    "bystanders": 0.05,
    "shuffled": 0.01,
}


@pytest.fixture(scope="module")
def suites(data):
    return list(load())


def test_slowdowns_are_caught_and_little_else_is(suites):
    figures = ablation.means(ablation.outcomes(ablation.PACKAGES["suites"], suites, stride=100))
    assert {name: figures[name] for name in AT_LEAST if figures[name] < AT_LEAST[name]} == {}
    assert {name: figures[name] for name in AT_MOST if figures[name] > AT_MOST[name]} == {}


def test_the_adjustment_takes_out_most_of_the_noise(suites):
    def noise(values):
        return np.nanmean(np.abs(np.diff(np.log(values))))

    left = [
        noise(values) / noise(suite.table[:, int(name)])
        for suite in suites
        for name, values in analyze(history(suite.table)).adjusted.items()
    ]
    assert len(left) > 120
    assert np.mean(left) < 0.395


def test_reruns_of_a_candidate_count_for_more_than_one_run_but_not_as_independent(suites):
    failed, gains = [], []
    for suite in suites:
        for stop in range(100, len(suite.table), 60):
            table = well_measured(suite.table[stop - 100 : stop + 1])
            table = table[:, ~np.isnan(table[-1])]
            if table.shape[1] >= FEWEST_BENCHMARKS:
                # Six runs with the same luck, as of one build on one machine.
                base, runs = history(table[:-1]), np.repeat(table[-1:], 6, axis=0)
                once, often = judge(base, history(runs[:1])), judge(base, history(runs))
                failed.append(len(often.regressions) / table.shape[1])
                pairs = zip(once.comparisons, often.comparisons, strict=True)
                gains += [one.detectable / six.detectable for one, six in pairs]
    assert np.mean(failed) < 0.06
    assert np.median(gains) > 1.5
