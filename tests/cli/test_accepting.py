"""Watched benchmarks, a min-change that is an amount, and renamings that match nothing."""

import pytest


@pytest.fixture
def sizes(write):
    """A binary that grows from 100 kB to 115 kB, six runs before the end."""

    def table(first, stop):
        rows = (f"c{n},binary,{100_000 if n < 30 else 115_000},bytes\n" for n in range(first, stop))
        return write("commit,name,value,unit\n" + "".join(rows), f"from-{first}-{stop}.csv")

    return {"check": [table(0, 36)], "judge": [table(0, 30), "--candidate", table(30, 31)]}


@pytest.mark.parametrize("command", ["check", "judge"])
@pytest.mark.parametrize(("least", "code"), [("14 kB", 1), ("16 kB", 0), ("14%", 1), ("16%", 0)])
def test_a_min_change_may_be_an_amount(qhat, sizes, command, least, code):
    assert qhat(command, *sizes[command], "--min-change", least).code == code


def test_an_amount_must_fit_the_unit(qhat, sizes):
    outcome = qhat("check", *sizes["check"], "--min-change=binary=5ms")
    assert (outcome.code, "is in ms" in outcome.err) == (2, True)


@pytest.mark.parametrize("command", ["check", "judge"])
def test_a_watched_benchmark_is_reported_and_never_fails(qhat, sizes, write, command):
    settings = write('limit = "1 kB"\n[benchmarks."bin*"]\nwatch = true\n', "qhat.toml")
    for flags in (["--watch=binary"], ["--config", settings]):
        outcome = qhat(command, *sizes[command], *flags)
        assert (outcome.code, "+15" in outcome.out) == (0, True), outcome


def test_a_former_name_that_matches_nothing_is_noted(qhat, sizes):
    assert "'old' matches no" in qhat("check", *sizes["check"], "--rename", "old", "binary").out
    assert "matches no" not in qhat("check", *sizes["check"], "--rename", "binary", "new").out
