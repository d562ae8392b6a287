"""`qhat bisect` on real repositories, and its reports."""

import json
import re

import cmarkgfm
import pytest
from junitparser import JUnitXml

import qhat as library
from qhat.reports import render_json, render_text


def bisected(qhat, *arguments):
    outcome = qhat("bisect", *arguments, "--run", "sh bench.sh", "--format=json")
    assert outcome.code in (0, 1), outcome.err
    report = json.loads(outcome.out)
    assert outcome.code == bool(report["culprits"])
    return report


def blamed(report):
    return [culprit["commits"] for culprit in report["culprits"]]


def test_each_culprit_has_its_size_and_no_commit_is_built_twice(lab, qhat):
    commits = lab.line(10, 10, 12, 12, 12, 12, 18, 18)
    before = lab.snapshot()
    report = bisected(qhat, commits[0], "main", "--build", "git rev-parse HEAD >> $LOG")
    assert blamed(report) == [[commits[2]], [commits[6]]]
    assert [c["relative_change"] for c in report["culprits"]] == pytest.approx([0.2, 0.5])
    assert [c["subject"] for c in report["culprits"]] == ["Step 2", "Step 6"]
    built = [line for line in lab.logged() if line in commits]
    assert len(built) == len(set(built)) > 4
    assert lab.snapshot() == before


def test_nothing_reproduces(lab, qhat):
    commits = lab.line(10, 12, 10)
    assert blamed(bisected(qhat, f"{commits[0]}..main")) == []


def test_noise_that_could_hide_a_slowdown_is_inconclusive(lab, qhat):
    # Each side counts its own runs, so the two lead in turns whatever the order within a pair.
    turn = "$(cat runs cost 2>/dev/null | wc -w)"
    wild = f'echo run >> runs; printf "name,time_ms\\na,%s\\n" $((1 + {turn} % 2 * 30))'
    outcome = qhat("bisect", "HEAD~1", "--run", wild, "--max-runs", "8")
    assert outcome.out.startswith("Inconclusive")


def test_broken_commits_are_stepped_round_or_stay_suspects(lab, qhat):
    commits = lab.line(10, 10, "x", "x", 10, 12, "x", 15)
    report = bisected(qhat, commits[0])
    assert blamed(report) == [[commits[5]], commits[6:]]
    assert (
        "3: no such cost" in {u["commit"]: u["reason"] for u in report["unmeasurable"]}[commits[6]]
    )
    text = qhat("bisect", commits[0], *lab.RUN).out
    assert "One of 2 commits" in text
    assert f"{commits[6][:7]}  Step 6" in text


def test_a_broken_end_is_an_error(lab, qhat):
    commits = lab.line("x", 10, 12)
    outcome = qhat("bisect", commits[0], commits[-1], *lab.RUN)
    assert (outcome.code, "no such cost" in outcome.err) == (2, True)


def merged_branch(lab, *extras, main=10):
    lab.git("checkout", "-b", "feature")
    side = [lab.change(extra=extra, part=n) for n, extra in enumerate(extras)]
    lab.git("checkout", "main")
    lab.change(cost=main)
    lab.git("merge", "--no-ff", "feature")
    return side, lab.git("rev-parse", "HEAD")


def test_inside_a_merge_even_if_main_got_faster_meanwhile(lab, qhat):
    side, merge = merged_branch(lab, 0, 0, 8, 8, main=7)
    lab.change(step=1)
    report = bisected(qhat, lab.first)
    assert blamed(report) == [[side[2]]]
    assert report["culprits"][0]["merge"] == merge


def test_the_page_charts_the_search_inside_a_merge_too(lab, qhat):
    side, _ = merged_branch(lab, 0, 0, 8, 8)
    qhat("bisect", lab.first, "HEAD", *lab.RUN, "--html", page := lab.folder / "page.html")
    names = re.findall('class="name"[^>]*>(.*?)<', page.read_text(encoding="utf-8"))
    inside = f"(inside {side[-1][:7]})"
    assert {"parse", "The search", f"parse {inside}", f"The search {inside}"} <= set(names)


def test_a_merge_is_guilty_if_its_branch_is_not(lab, qhat):
    merged_branch(lab, 0, 0)
    lab.write(extra=5)
    lab.git("commit", "--all", "--amend", "--no-edit")
    assert blamed(bisected(qhat, lab.first)) == [[lab.git("rev-parse", "HEAD")]]


def test_a_small_slowdown_in_a_branch_does_not_excuse_its_merge(lab, qhat):
    side, _ = merged_branch(lab, 0, 1)
    lab.write(extra=9)
    lab.git("commit", "--all", "--amend", "--no-edit")
    assert blamed(bisected(qhat, lab.first)) == [[side[1]], [lab.git("rev-parse", "HEAD")]]


def test_a_branch_that_cannot_run_stays_suspect(lab, qhat):
    side, merge = merged_branch(lab, 0, 8)
    report = bisected(qhat, lab.first, "--build", f"test $(git rev-parse HEAD) != {side[1]}")
    assert blamed(report) == [[*side, merge]]


def test_a_good_commit_on_a_merged_branch(lab, qhat):
    side, _ = merged_branch(lab, 0, 0, 8)
    assert blamed(bisected(qhat, side[0])) == [[side[2]]]


def test_a_shallow_checkout_is_deepened(lab, qhat, monkeypatch):
    commits = lab.line(10, 10, 12, 12)
    lab.push()
    monkeypatch.chdir(lab.check_out("main"))
    assert blamed(bisected(qhat, commits[0])) == [[commits[2]]]


def test_a_store_gives_its_open_regression(lab, qhat, write):
    commits = lab.line(*[10] * 15, 10, 13, 13, *[13] * 4)
    store = lab.folder / "store"
    for number, commit in enumerate(commits):
        if number == 15:
            assert "no open regression" in qhat("bisect", store, *lab.RUN).err
        if number not in (15, 16, 17):
            result = [{"name": "parse", "unit": "ms", "value": 10 if number < 16 else 13}]
            qhat("record", write(result, "r.json"), "--into", store, "--commit", commit)
    report = bisected(qhat, store)
    assert (report["good"], report["bad"]) == (commits[14], commits[18])
    assert blamed(report) == [[commits[16]]]


@pytest.mark.parametrize(
    ("ends", "words"), [(("main", "main~1"), "wrong way round"), (("main", "main"), "are both")]
)
def test_refusals(lab, qhat, ends, words):
    outcome = qhat("bisect", *ends, *lab.RUN)
    assert (outcome.code, words in outcome.err) == (2, True)


def test_a_subject_stays_text_in_every_report(lab, qhat):
    culprit = lab.change("<b>Cache</b> for @someone \x1b[31m", cost=12)
    text, markdown, junit = (
        qhat("bisect", lab.first, *lab.RUN, "--format", name).out
        for name in ("text", "markdown", "junit")
    )
    assert f"{culprit[:7]}  2024-01-01  <b>Cache</b> for @someone \\x1b[31m" in text
    assert f"--accept {culprit[:7]}\n" in text + "\n"
    assert "+20.0%" in text
    page = cmarkgfm.github_flavored_markdown_to_html(markdown)
    assert "<code>&lt;b&gt;Cache&lt;/b&gt; for @someone" in page
    assert JUnitXml.fromstring(junit.encode()).failures == 1
    assert culprit[:7] in junit


def test_reports_take_the_librarys_own_result():
    found = library.bisect(list("abcd"), lambda c: {"t": 1 + (c >= "c")}, better="lower")
    assert "Found 1 culprit" in render_text(found)
    assert blamed(json.loads(render_json(found))) == [["c"]]
