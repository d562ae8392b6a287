"""What is sent to GitHub."""

import json

import pytest
from support.github import TOKEN

from qhat.ci import _github, current_build


@pytest.mark.parametrize("account", [None, {"login": "keeper", "type": "User"}])
def test_each_job_finds_its_own_comment_among_others(github, monkeypatch, account):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.account = account
    _github.report_to_github("first", "linux", current_build())
    (own,) = github.comments
    github.comments.clear()
    github.add(own["body"], {"login": "someone", "type": "User"})
    github.add(f"> {own['body']}", own["user"])
    for _ in range(205):
        github.add("Looks good", None)
    others = json.dumps(github.comments)
    for text, suite in [("old", "linux"), ("mac's", "mac"), ("new", "linux")]:
        assert _github.report_to_github(text, suite, current_build()) == []
    assert json.dumps(github.comments[:207]) == others
    assert [comment["body"].split("\n")[1] for comment in github.comments[207:]] == ["new", "mac's"]


def test_the_token_follows_no_redirect_and_shows_in_no_note(github, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.refusal = 302
    assert "302" in _github.report_to_github("text", None, current_build())[0]
    assert "/elsewhere" not in github.paths
    monkeypatch.setenv("GITHUB_TOKEN", f"{TOKEN}\nmore")
    assert TOKEN not in _github.report_to_github("text", None, current_build())[0]


@pytest.mark.parametrize("takes_effect", [False, True])
def test_a_comment_is_sent_again_after_a_passing_fault(github, monkeypatch, pauses, takes_effect):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.faults = [(502, {}, takes_effect), (403, {"Retry-After": "17"}, False)]
    assert _github.report_to_github("Failed", None, current_build()) == []
    assert [comment["body"].split("\n")[1] for comment in github.comments] == ["Failed"]
    assert pauses == [1, 17]


def test_an_exhausted_quota_is_not_waited_for(github, monkeypatch, pauses):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    github.faults = [(429, {"Retry-After": "3600"}, False)]
    assert "429" in _github.report_to_github("Failed", None, current_build())[0]
    assert pauses == []
