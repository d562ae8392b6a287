import itertools
import math

import numpy as np
import pytest
from replay import COMMITS, Lab, load_traces

from qhat import bisect
from qhat.search._posterior import posteriors, tree_of

QUIET = np.random.default_rng(0).normal(100, 1, (1000, 4))
NOISY = np.random.default_rng(0).lognormal(0, 0.1, (1000, 1))


def run(measure, commits=COMMITS, **options):
    return bisect(commits, measure, **{"better": "lower", "seed": 0, **options})


def blamed(result):
    return [(list(map(int, c.commits)), list(c.benchmarks)) for c in result.culprits]


def test_the_posterior_is_the_sum_over_all_combinations_of_steps():
    root, random = tree_of((0, 8), [4, 2, 6, 3]), np.random.default_rng(0)
    leaves = [node.span for node in root if not node.halves]
    likelihoods = {node.span: random.random(11) for node in root}
    priors = {span: np.pad(random.random(3), 4) for span in leaves}
    expected = {span: np.zeros(11) for span in likelihoods}
    for sizes in itertools.product([-1, 0, 1], repeat=len(leaves)):
        steps = dict(zip(leaves, sizes, strict=True))
        at = {(a, b): 5 + sum(steps[s] for s in leaves if a <= s[0] < b) for a, b in likelihoods}
        weight = math.prod(t[span][at[span]] for t in (likelihoods, priors) for span in t)
        for span, place in at.items():
            expected[span][place] += weight
    assert len(leaves) == 5
    for node, found in posteriors(root, likelihoods.get, priors.get).items():
        np.testing.assert_allclose(
            found, expected[node.span] / expected[node.span].sum(), atol=1e-12
        )


@pytest.mark.parametrize("guilty", [1, 13, 32])
def test_the_culprit_comes_with_its_size_and_the_runs(guilty):
    lab = Lab(QUIET, 0, [(guilty, 1, 1.2)], offset=0)
    result = run(lab)
    (culprit,) = result.culprits
    low, high = culprit.relative_change_interval
    assert blamed(result) == [([guilty], ["b1"])]
    assert (culprit.parent, culprit.settled, result.passed) == (str(guilty - 1), True, False)
    assert 0.15 < low < 0.2 < high < 0.25
    assert [one.commit for one in result.measurements] == lab.asked
    assert len(set(lab.asked)) <= 8


def test_each_of_several_culprits_is_found_and_a_gain_is_not_blamed():
    steps = [(5, 0, 1.3), (9, 0, 0.85), (20, [0, 1], 1.1), (21, 0, 3), (30, 2, 1.15)]
    expected = [([5], {"b0"}), ([20], {"b0", "b1"}), ([21], {"b0"}), ([30], {"b2"})]
    assert [(c, set(names)) for c, names in blamed(run(Lab(QUIET, 0, steps)))] == expected


def test_a_slowdown_of_a_wide_suite_has_one_culprit():
    trace = np.random.default_rng(0).normal(100, 2, (300, 100))
    (culprit,) = run(Lab(trace, 0, [(7, slice(None), 1.3)])).culprits
    assert (culprit.commits, len(culprit.benchmarks)) == (("7",), 100)


def test_where_nothing_reproduces_it_says_whether_that_is_settled():
    refuted, open_ = run(lab := Lab(QUIET, 0)), run(Lab(NOISY, 0), max_runs=40)
    assert (refuted.passed, refuted.unsettled, set(lab.asked)) == (True, (), {"0", "32"})
    assert (open_.culprits, open_.unsettled) == ((), ("b0",))


@pytest.mark.parametrize(
    ("broken", "commits"),
    [([16, 8, 12], [11]), ([9, 10], [9, 10, 11]), ([11], [11, 12]), (range(1, 32), range(1, 33))],
)
def test_commits_that_do_not_build_are_stepped_round(broken, commits):
    result = run(lab := Lab(QUIET, 0, [(11, 0, 1.2)], broken))
    assert blamed(result) == [(list(commits), ["b0"])]
    assert result.culprits[0].settled
    tried = [commit for commit in lab.asked if int(commit) in broken]
    assert sorted(tried) == sorted(result.unmeasurable)


def test_a_commit_without_the_benchmark_or_that_stops_working_is_stepped_round():
    lab = Lab(QUIET, 0, [(11, 0, 1.2)])

    def measure(commit):
        values = lab(commit)
        if commit == "16":
            del values["b0"]
        return None if commit == "8" and lab.asked.count("8") > 1 else values

    assert blamed(run(measure)) == [([11], ["b0"])]


def test_a_small_budget_gives_a_set_that_holds_the_culprit():
    result = run(lab := Lab(QUIET, 0, [(11, 0, 1.2)]), max_runs=16)
    (culprit,) = result.culprits
    assert "11" in culprit.commits
    assert len(culprit.commits) > 1
    assert (culprit.settled, len(lab.asked)) == (False, 16)
    assert "b0" in result.unsettled


def test_steps_that_only_add_up_to_min_change_give_their_range():
    result = run(Lab(QUIET, 0, [(4, 0, 1.08), (12, 0, 1.08)]), min_change=0.12)
    (culprit,) = result.culprits
    assert {"4", "12"} <= set(culprit.commits)
    assert run(Lab(QUIET, 0, [(4, 0, 1.08)]), min_change=0.12).passed


def test_without_noise_one_byte_is_found_in_a_few_runs():
    asked = []

    def measure(commit):
        asked.append(commit)
        return {"size": 10**6 + (int(commit) >= 700) + 10**5 * (int(commit) >= 300)}

    result = run(measure, [str(n) for n in range(1001)], units="bytes")
    assert blamed(result) == [([300], ["size"]), ([700], ["size"])]
    assert len(asked) <= 60


@pytest.mark.parametrize(("better", "factor"), [("higher", 0.8), (None, 0.8), (None, 1.2)])
def test_the_direction(better, factor):
    assert blamed(run(Lab(QUIET, 0, [(3, 0, factor)]), better=better)) == [([3], ["b0"])]


def test_values_about_zero_are_compared_as_they_are():
    lab = Lab(QUIET, 0, [(3, 0, 1.2)], offset=0)
    assert blamed(run(lambda commit: {"b0": lab(commit)["b0"] - 100})) == [([3], ["b0"])]


def test_progress_narrows_the_suspects_and_the_benchmarks():
    lab, steps, results = Lab(QUIET, 0, [(11, 0, 1.2), (25, 3, 1.1)]), [], []

    def measure(commit):
        return {n: v for n, v in lab(commit).items() if not steps or n in steps[-1].undecided}

    def progress(step):
        steps.append(step)
        results.append(step.result())

    assert blamed(run(measure, progress=progress)) == [([11], ["b0"]), ([25], ["b3"])]
    assert len(steps[0].suspects) == 32
    assert {("11",), ("25",)} <= {step.suspects for step in steps}
    assert results[0] is None
    assert "11" in results[7].culprits[0].commits


def test_the_ends_must_run_and_keep_their_benchmarks():
    with pytest.raises(ValueError, match="the bad commit, 32, could not be measured"):
        run(Lab(QUIET, 0, broken=[32]))
    result = run(lambda commit: {"a": 1, "b": math.nan if commit == "32" else 1})
    assert (result.passed, result.missing) == (False, ("b",))
    result = run(lambda commit: {"a": 1} if commit == "32" else {"a": 1, "b": 1})
    assert (result.passed, result.notes) == (True, ("Not at the bad commit: b.",))


@pytest.mark.parametrize("commits", [[], ["0"], ["0", "1", "0"]])
def test_a_range_has_two_different_commits(commits):
    with pytest.raises(ValueError, match="two or more different commits"):
        run(Lab(QUIET, 0), commits)


def test_on_recorded_noise(data):
    named = innocent = 0
    for trace in load_traces(data).values():
        for seed in range(8):
            guilty, only = 3 + 4 * seed, [f"b{seed}"]
            found = blamed(run(Lab(trace, seed, [(guilty, seed, 1.25)]), only=only, seed=seed))
            named += ([guilty], only) in found
            innocent += sum(guilty not in commits for commits, _ in found)
            innocent += len(run(Lab(trace, seed), only=only, seed=seed).culprits)
    assert named >= 23
    assert innocent <= 1


def test_where_every_commit_adds_a_little_the_largest_step_comes_first():
    def measure(commit):
        return {"size": 10**6 + int(commit) + 10**5 * (int(commit) >= 27)}

    assert ([27], ["size"]) in blamed(run(measure, units="bytes", max_runs=30))
