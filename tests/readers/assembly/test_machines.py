"""Machines, toolchains and branches: which are one history, and which stay apart."""

import random

import pytest
from support.reading import by_name, notes, values
from support.runs import day, go_run, hyperfine_run, jmh_run, pytest_run, table

from qhat.readers import read_history

DAYS = range(1, 21)
ALL = list(DAYS)


def environments(series, key):
    return [dict(run.environment).get(key) for run in series.runs]


@pytest.fixture
def folder(write, tmp_path):
    """Reads some runs, each from a numbered file."""

    def read(runs, suffix="json", **options):
        for number, run in enumerate(runs, 1):
            write(run, f"{number}.{suffix}")
        return read_history(tmp_path, **options)

    return read


def test_branches_have_their_own_series_and_hosts_on_request(folder):
    places = enumerate([("main", "a"), ("dev", "a"), ("main", "b")] * 2, 1)
    runs = [pytest_run(n, n, branch=branch, host=host) for n, (branch, host) in places]
    history = folder(runs, group_by="host")
    assert values(history) == {
        "test_it [host=a, branch=main]": [1, 4],
        "test_it [host=a, branch=dev]": [2, 5],
        "test_it [host=b, branch=main]": [3, 6],
    }
    assert {series.benchmark for series in history.series} == {"test_it"}
    assert history.series[1].settings == (("host", "a"), ("branch", "dev"))
    mixed = folder(runs, ignore_fields=["branch", "host"])
    assert values(mixed) == {"test_it": [1, 2, 3, 4, 5, 6]}


def test_a_host_that_is_new_in_every_run_explains_nothing(folder):
    runs = [pytest_run(n, n, host=f"runner-{n}") for n in DAYS]
    history = folder(runs)
    assert values(history) == {"test_it": ALL}
    assert set(environments(history.series[0], "host")) == {None}
    assert "--group-by host" in notes(history)
    assert len(folder(runs, group_by="host").series) == len(DAYS)


@pytest.mark.parametrize(
    "hosts",
    [
        [f"box{n // 5}" for n in range(20)],
        [f"runnervm{letter}" for letter in "aaabababbbbabbcbcccc"],
        [f"agent{n % 6}" for n in range(20)],
        [f"agent{n % 3}" for n in range(20)],
    ],
    ids=["one after another", "images rolled out", "a pool", "a few in turns"],
)
def test_hosts_that_last_for_days_are_one_history(folder, hosts):
    (series,) = folder(pytest_run(n, n, host=hosts[n - 1]) for n in DAYS).series
    assert (series.values.tolist(), environments(series, "host")) == (ALL, hosts)


@pytest.mark.parametrize("seed", range(5))
def test_a_mixed_fleet_is_one_history_although_some_jobs_are_run_again(read, seed):
    rng = random.Random(seed)
    commits = sorted([*range(60), *rng.sample(range(60), 12)])
    rows = [(f"c{n}", rng.choices(["AMD", "Xeon", "rare"], [12, 7, 1])[0], n) for n in commits]
    history = read(table("commit,cpu,ms", rows))
    assert values(history) == {"ms": list(range(60))}
    assert environments(history.series[0], "cpu")[0] == rows[0][1]
    assert len(read(table("commit,cpu,ms", rows), group_by="cpu").series) > 1


@pytest.mark.parametrize("run", ["commit", "date", "run"])
@pytest.mark.parametrize("key", ["host", "machine", "cpu", "compiler"])
def test_machines_that_measure_side_by_side_stay_apart(read, run, key):
    label = {"commit": "c{}".format, "date": day, "run": str}[run]
    rows = [(label(n), name, n * factor) for n in DAYS for name, factor in [("a", 1), ("b", 9)]]
    assert values(read(table(f"{run},{key},ms", rows))) == {
        f"ms [{key}=a]": ALL,
        f"ms [{key}=b]": [9 * n for n in DAYS],
    }


def test_hosts_that_often_share_a_commit_stay_apart(read):
    rows = [(f"c{n}", host, n) for n in DAYS for host in ("a", "ab", "b", "ab")[n % 4]]
    assert list(values(read(table("commit,host,ms", rows)))) == ["ms [host=a]", "ms [host=b]"]


def test_a_dedicated_machine_stays_apart_from_hosted_runners(read):
    rows = [(f"c{n}", f"runnervm{n // 4}", n) for n in DAYS]
    rows += [(f"c{n}", "lab", 100 + n) for n in DAYS[::5]]
    history = read(table("commit,host,ms", sorted(rows, key=lambda row: row[2] % 100)))
    assert values(history) == {"ms": ALL, "ms [host=lab]": [101, 106, 111, 116]}


def test_the_shards_of_a_suite_are_not_side_by_side(read):
    cpus = ["AMD", "Xeon"]
    rows = [(f"c{n}", name, cpus[(n + k) % 2], n) for n in DAYS for k, name in enumerate("ab")]
    history = read(table("commit,benchmark,cpu,value", rows))
    assert values(history) == {"a": ALL, "b": ALL}
    assert "reruns" not in notes(history)


def test_a_matrix_of_pythons_keeps_its_series_through_patch_releases(folder):
    rng = random.Random(1)
    history = folder(
        pytest_run(n * minor, n, python=f"3.{minor}.{n // 8}", cpu=rng.choice(["AMD", "Xeon"]))
        for n in DAYS
        for minor in (11, 12)
    )
    assert values(history) == {
        f"test_it [python=3.{minor}]": [n * minor for n in DAYS] for minor in (11, 12)
    }
    assert environments(history.series[0], "python")[6:8] == ["3.11.0", "3.11.1"]


def test_a_new_python_continues_the_history_in_its_new_folder(write, tmp_path):
    for n in DAYS:
        version = "3.11" if n <= 10 else "3.12"
        name = f"Linux-CPython-{version}-64bit/{(n - 1) % 10:04}.json"
        write(pytest_run(n, n, python=f"{version}.1"), name)
    assert values(read_history(tmp_path)) == {"test_it": ALL}


@pytest.mark.parametrize(
    "name",
    ["jdk{j}-{n}", "{n}-jdk{j}", "java-{j}-run-{n}", "jmh-{j}-{n}", "{n}/{j}x", "jdk{j}/{n}"],
)
def test_two_jdks_are_two_series(write, tmp_path, name):
    for n in DAYS:
        for jdk in (17, 21):
            write(jmh_run(n * jdk, f"{jdk}.0.{n // 9}"), f"{name.format(j=jdk, n=n)}.json")
    history = read_history(tmp_path)
    assert list(values(history).values()) == [[n * jdk for n in DAYS] for jdk in (17, 21)]


def test_two_jdks_in_each_file_are_two_series(folder):
    history = folder(jmh_run(n, "17.0.2") + jmh_run(-n, "1.8.0_292") for n in DAYS)
    assert values(history) == {"a [jdk=17]": ALL, "a [jdk=1.8]": [-n for n in DAYS]}


@pytest.mark.parametrize("name", ["{n}", "jdk{j}-{n}"])
def test_a_new_jdk_continues_the_history(write, tmp_path, name):
    jdks = [17] * 12 + [21] * 8
    for n, jdk in zip(DAYS, jdks, strict=True):
        write(jmh_run(n, f"{jdk}.0.1"), f"{name.format(j=jdk, n=n)}.json")
    (series,) = read_history(tmp_path).series
    assert series.values.tolist() == ALL
    assert environments(series, "jdk")[11:13] == ["17.0.1", "21.0.1"]


def test_a_version_in_the_names_of_files_keeps_a_matrix_apart(write, tmp_path):
    for n in DAYS:
        for minor in (11, 12):
            write(hyperfine_run(n * minor), f"py3{minor}-{n}.json")
    assert list(values(read_history(tmp_path))) == [f"a [file=py3{m}-*.json]" for m in (11, 12)]


def test_go_on_runners_of_several_sizes_is_one_history(folder):
    sizes = [(4, "AMD"), (2, "Xeon"), (4, "AMD"), (1, "Xeon")]
    runs = (
        go_run(f"BenchmarkA{f'-{procs}' * (procs > 1)}\t9\t{n} ns/op\t8 B/op", cpu=cpu)
        for n, (procs, cpu) in enumerate(sizes * 5, 1)
    )
    history = folder(runs, "txt")
    assert values(history) == {"BenchmarkA": ALL, "BenchmarkA B/op": [8] * 20}
    assert environments(history.series[0], "procs")[:4] == ["4", "2", "4", "1"]


def test_a_benchmark_is_spelt_alike_on_any_runner_and_tells_variants_apart(read):
    def benchmarks(procs, cpu):
        line = f"BenchmarkA-{procs}\t9\t5 ns/op\t8 B/op"
        text = go_run(line, cpu=cpu) + go_run(line, cpu=cpu, package="q")
        return [series.benchmark for series in read(text, f"{cpu}.txt").series]

    assert benchmarks(2, "Xeon") == benchmarks(4, "AMD")
    assert len(set(benchmarks(4, "AMD"))) == 4
    sized = read(
        table("commit,branch,threads,name,value", [("c1", "x", n, "a", 1) for n in (1, 2)])
    )
    assert [series.benchmark for series in sized.series] == ["a [threads=1]", "a [threads=2]"]
    assert {series.settings for series in sized.series} == {(("branch", "x"),)}


@pytest.mark.parametrize(
    ("days_by_python", "expected"),
    [
        ({"3.11": ALL[:12], "3.12": ALL[12:]}, [ALL]),
        ({"3.10": ALL[:5], "3.11": ALL[4:12], "3.12": ALL[12:]}, [ALL]),
        ({"3.11": ALL, "3.12": ALL}, [ALL, ALL]),
        ({"3.11": ALL, "3.12": ALL[-1:]}, [ALL, ALL[-1:]]),
        ({"3.10": ALL[:12], "3.11": ALL, "3.12": ALL[12:]}, [ALL, ALL]),
    ],
)
def test_asv_continues_its_history_on_a_python_that_replaces_another(
    write, tmp_path, days_by_python, expected
):
    for python, days in days_by_python.items():
        for n in days:
            run = {
                "commit_hash": f"c{n}",
                "date": day(n),
                "env_name": f"virtualenv-py{python}-numpy1.26",
                "params": {"machine": "box", "python": python},
                "results": {"time_a": n},
            }
            write(run, f"box/{0xABCDEF00 + n:x}-{run['env_name']}.json")
    assert list(values(read_history(tmp_path)).values()) == expected


def test_asv_on_hosted_runners_is_one_history(write, tmp_path):
    for n in DAYS:
        machine = f"box{n // 5}"
        run = {
            "commit_hash": f"c{n}",
            "date": day(n),
            "env_name": f"existing-py_opt_Python_3.11.{n // 7}_x64_bin_python",
            "params": {"machine": machine},
            "results": {"time_a": n},
        }
        write(run, f"{machine}/{n}.json")
    assert values(read_history(tmp_path)) == {"time_a": ALL}


@pytest.mark.parametrize("nameless", ["(detached head)", "HEAD", "", "refs/heads/main"])
def test_a_detached_checkout_is_no_branch(folder, nameless):
    branches = ["dev", "dev", "main", nameless, "dev"]
    history = folder(pytest_run(n, n, branch=name) for n, name in enumerate(branches, 1))
    assert values(history) == {"test_it [branch=dev]": [1, 2, 5], "test_it [branch=main]": [3, 4]}


def test_the_series_of_a_suite_share_their_runs(read):
    history = read(table("commit,branch,a,b", [(f"c{n}", "main", n, n) for n in DAYS]))
    assert by_name(history)["a"].runs is by_name(history)["b"].runs
    assert history.series[0].runs[0].branch == "main"


def test_runs_that_name_no_platform_or_package_join_the_only_one(write, tmp_path):
    write("BenchmarkA-2\t9\t1 ns/op\n", "1.txt")
    write(go_run("BenchmarkA-4\t9\t2 ns/op"), "2.txt")
    assert values(read_history(tmp_path)) == {"BenchmarkA": [1, 2]}
    write(go_run("BenchmarkA-4\t9\t3 ns/op").replace("linux", "darwin"), "3.txt")
    assert sorted(values(read_history(tmp_path)).values()) == [[1], [2], [3]]


def test_a_folder_named_by_its_jdk_is_no_run(write, tmp_path):
    for jdk in (17, 21):
        for n in (1, 2, 3):
            write(jmh_run(jdk + n, f"{jdk}.0.1"), f"{jdk}/run-{n}.json")
    assert list(values(read_history(tmp_path)).values()) == [[18, 19, 20], [22, 23, 24]]
