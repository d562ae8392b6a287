"""The report as JUnit XML, which CI servers show as one test per series."""

from qhat._text import printable
from qhat.gate import Outcome, Verdict
from qhat.reports._outline import Outline, Result, outline_of
from qhat.reports._rows import Row
from qhat.reports._topics import FAILING
from qhat.suites import Analysis

_TYPES = {"error": "bad series", "failure": "regression"}


def render_junit(result: Result) -> str:
    """The report as JUnit XML. A series fails for any regression, or as the gate decided."""
    from xml.etree import ElementTree as xml

    outline = outline_of(result)
    root = xml.Element("testsuites", name="qhat")
    suite = xml.SubElement(root, "testsuite", name="qhat")
    for name, lines in _cases(result, outline).items():
        case = xml.SubElement(suite, "testcase", classname="qhat", name=name, time="0")
        outcome = next((tag for tag in ("error", "failure", "skipped") if tag in lines), None)
        if outcome:
            element = xml.SubElement(case, outcome, message=lines[outcome][0])
            if outcome in _TYPES:
                element.set("type", _TYPES[outcome])
                # GitLab shows only an element's text, and others only its message.
                element.text = "\n".join(lines[outcome])
        if rest := [line for tag in lines if tag != outcome for line in lines[tag]]:
            xml.SubElement(case, "system-out").text = "\n".join(rest)
    advice = [
        line for r in outline.remarks if r.outcome == "advice" for line in (r.title, *r.details)
    ]
    if notes := [*outline.caveats, *advice, *outline.notes]:
        xml.SubElement(suite, "system-out").text = "\n".join(notes)

    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for attribute, tag in tags.items():
        suite.set(attribute, str(len(suite.findall(f".//{tag}"))))
    suite.set("time", "0")
    xml.indent(root)
    # ASCII with character references is valid UTF-8 however it is printed or saved.
    body = xml.tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _cases(result: Result, outline: Outline) -> dict[str, dict[str, list[str]]]:
    """By test, and then by the element that they belong in: the sentences."""
    all_series = [timeline.series for timeline in outline.timelines.values()]
    cases: dict[str, dict[str, list[str]]] = {printable(s.name): {} for s in all_series}

    def add(name: str, tag: str | None, *lines: str) -> None:
        cases.setdefault(name, {}).setdefault(tag or "system-out", []).extend(lines)

    for section in outline.sections:
        for entry in section.entries:
            if entry.together:
                first = entry.rows[0][0]
                tag, prefix = _outcome(result, section.key, first)
                members = (f"{row.name}: {row.sentence()}" for row, _ in entry.rows)
                name = f"the whole suite at {entry.label}" if entry.label else "the whole suite"
                add(name, tag, f"{prefix}{entry.together} {entry.cause}".rstrip(), *members)
                continue
            for row, _ in entry.rows:
                tag, prefix = _outcome(result, section.key, row)
                add(row.name, tag, prefix + row.sentence())
    for remark in [*outline.alerts, *outline.remarks]:
        for name in () if remark.outcome == "advice" else remark.details:
            add(name, remark.outcome, remark.sentence(name))

    if isinstance(result, Verdict):
        checked = set(result.checked)
        for series in all_series:
            if series.name not in checked and "skipped" not in cases[printable(series.name)]:
                why = "no result in the checked runs" if series.judged else "not judged"
                add(printable(series.name), "skipped", why)
        if result.incomplete:
            add("the newest run", "error", *outline.caveats)
    if isinstance(result, Outcome) and result.status == "inconclusive":
        add(
            "the verdict",
            "failure" if result.strict else "skipped",
            outline.headline,
            *outline.caveats,
        )
    return cases


def _outcome(result: Result, topic: str, row: Row) -> tuple[str | None, str]:
    """The element for a finding, and what must be said ahead of it."""
    if not isinstance(result, Analysis):
        return ("failure", "") if topic in FAILING else (None, f"{topic}: ")
    if topic in ("unconfirmed", "unjudged"):
        return None, f"{topic}: "
    if change := row.suite_change:
        worse = any(member.kind == "regression" for member in change.members.values())
        return "failure" if worse and not change.cause else None, ""
    return "failure" if row.finding.kind == "regression" else None, ""
