"""Whatever a file holds, the readers give a sound result or a ReadError."""

import csv
import io
import json
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from support.reading import FIXTURES, values

from qhat.readers import read_history
from qhat.readers._bare_numbers import follow_numbers, read_numbers
from qhat.tables._errors import ReadError

RUN = {"commit": {"id": "a"}, "date": 1, "benches": [{"name": "x", "value": 1, "unit": "ns 2 B"}]}
DOCUMENTS = [
    *(line for path in sorted(FIXTURES.rglob("*.jsonl")) for line in path.read_text().splitlines()),
    *(path.read_text("utf-8") for path in sorted(FIXTURES.rglob("*.json"))),
    json.dumps({"entries": {tool: [{**RUN, "tool": tool}] for tool in ("go", "cargo")}}),
]
TEXTS = [
    *(
        path.read_text("utf-8")
        for suffix in ("txt", "xml", "jsonl", "csv")
        for path in sorted(FIXTURES.rglob(f"*.{suffix}"))
    ),
    "Method,Job,AnalyzeLaunchVariance,WarmupCount,N,Mean,Allocated\nA,Dry,False,1,8,1.5 ns,2 B\n",
    "Benchmark  (n)  Mode  Cnt  Score  Error  Units\na.b  8  avgt  5  1.5 ±  0.1  ns/op\n",
    "Benchmark,Mode,Threads,Samples,Score,Score Error,Unit,Param: n\na,ss,1,5,1.5,NaN,s/op,8\n",
    "a: Mean +- std dev: 1.20 ms +- 0.01 ms\n\n### b ###\nMean +- std dev: 2 sec +- 1 sec\n",
    "time,commit,branch,a (ms),b\n2024.01.01 3:00:00 +0100,a0,main,1.5,2\n1/2/24,a1,dev,3,\n",
    'Date;Time;name;value;unit\n31.01.2024;10:00;"a;b";1.234,5;ns\n01.02.2024;11:00;a;2;us\n',
    '{"ts": 1700000000, "name": "a", "value": 1}\n{"ts": 1700000001, "name": "a", "value": 2}\n',
]
PIECES = st.sampled_from(
    [
        *'\n\n\n,,,;\t| "#.-:[]{}()\0\r\\0159e²٣',
        *("time", "date", "commit", "name", "value", "unit", "run", "host", "Total", "sep="),
        *("nan", "inf", "1e308", "ms", "GB", "1,234", "2024-01-31", "01/02/03", "10:00", "+01"),
        *("1700000000", "9" * 30, "\ufeff", "Benchmark", "ns/op", "null"),
        *("│", "├─ ", "\x1b[1m", "<", "&a;", " ... ", "bench:", "N/A", "1.2.3", "NA", "=", "%"),
    ]
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | PIECES | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(PIECES, inner, max_size=3),
    max_leaves=6,
)


def check_all_readers(path):
    with suppress(ReadError):
        history = read_history(path)
        assert len({series.name for series in history.series}) == len(history.series) > 0
        for series in history.series:
            assert len(series.values) == len(series.runs)
            assert np.isfinite(series.values).any()
            assert not np.isinf(series.values).any()
    with suppress(ReadError):
        assert np.isfinite(read_numbers(path).values).all()
    with suppress(ReadError):
        assert np.isfinite(list(follow_numbers(path))).all()


def places_in(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from places_in(node[key])


def edited(text, choices):
    document = json.loads(text)
    parent, key = choices.draw(st.sampled_from(list(places_in(document))))
    parent[key] = choices.draw(JSON_VALUES)
    return document


@given(st.binary() | st.lists(PIECES, max_size=40).map("".join) | JSON_VALUES.map(json.dumps))
def test_noise(write, content):
    check_all_readers(write(content))


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
@settings(max_examples=10)
@given(choices=st.data())
def test_edited_text(write, text, choices):
    for _ in range(choices.draw(st.integers(1, 4))):
        start = choices.draw(st.integers(0, len(text)))
        end = start + choices.draw(st.sampled_from([0, 1, 5, len(text)]))
        text = text[:start] + choices.draw(PIECES) + text[end:]
    check_all_readers(write(text, "results.txt"))


@pytest.mark.parametrize("text", DOCUMENTS, ids=range(len(DOCUMENTS)))
@settings(max_examples=5)
@given(choices=st.data())
def test_edited_json(write, text, choices):
    check_all_readers(write(edited(text, choices), "results.json"))


@given(st.sampled_from(["benchmark.json", "estimates.json", "sample.json"]), st.data())
def test_edited_folder_of_criterion(write, tmp_path, name, choices):
    sound = FIXTURES / "criterion/sum 100/new"
    shutil.copytree(sound, tmp_path / "sum 100/new", dirs_exist_ok=True)
    write(edited((sound / name).read_text(), choices), f"sum 100/new/{name}")
    check_all_readers(tmp_path)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("cargo/passed.txt", "tests::sum"),
        ("cargo/passed.txt", "29.426"),
        ("divan.txt", "1.3 KB"),
        ("gungraun.txt", "Estimated Cycles"),
        ("benchmarkdotnet.txt", "1.5 KB"),
        ("vitest.txt", "bubble"),
        ("benchmarkjs/1.txt", "fragile"),
        ("catch2/v3.txt", "610.833"),
        ("k6/console.txt", "iteration_duration"),
    ],
)
def test_a_log_cut_within_a_line_gives_no_other_number(read, name, line):
    def results(text):
        return {(s.values[0], s.unit) for s in read(text, "log.txt").series}

    log = (FIXTURES / name).read_text("utf-8")
    whole = results(log)
    for end in range(log.index(line), log.index("\n", log.index(line))):
        with suppress(ReadError):
            assert results(log[:end]) <= whole


@given(
    st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 2), min_size=1, max_size=80),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.text(',;|\t"x', max_size=4).map("a{}z".format),
)
def test_what_the_csv_module_writes_comes_back(read, rows, delimiter, quoting, name):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([("commit", name, "b"), *((f"c{n}", *row) for n, row in enumerate(rows))])
    first, second = map(list, zip(*rows, strict=True))
    assert values(read(text.getvalue())) == {name: first, "b": second}
