"""Is a candidate slower than its base? Measure both until that is settled."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from qhat._checks import function_or_none, real_number
from qhat.gate import DEFAULT_FALSE_ALARM_RATE, FEWEST_PAIRS, Judgement
from qhat.history import Better
from qhat.search._experiment import Experiment, Measure, Span
from qhat.search._options import ByName, Names, Options
from qhat.search._results import SearchProgress
from qhat.search._stopping import LOOK_SHARE, PAIRS_FOR_EACH, VERDICT_SHARE, Look

# Once a regression is settled, so is the verdict. While other benchmarks look worse too, the pairs
# may still grow by this factor.
_OVERTIME = 1.5
_BOTH = (0, 1)


def diff(
    base: str,
    candidate: str,
    measure: Measure,
    *,
    better: ByName[Better] = None,
    only: Names = None,
    units: ByName[str] = None,
    min_change: ByName[float] = 0.0,
    limit: ByName[float] = None,
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    allow_suite_changes: bool = False,
    strict: bool = False,
    accept: Collection[str] = (),
    adjust: bool = True,
    max_runs: int = 120,
    max_time: float | None = None,
    seed: int | None = None,
    progress: Callable[[SearchProgress[Judgement]], object] | None = None,
) -> Judgement:
    """Measure two commits in pairs, in random order, until the verdict is settled.

    That is when each benchmark has changed or is shown not to have, or soon after one is shown to
    be worse. What is still open then is listed as `unsettled`. A benchmark that fails in the
    candidate is `missing`, and fails the verdict; one that was removed does so only if `strict`.

    `better`, `units`, `min_change` and `limit` each take one value, a mapping from names or
    patterns, or a function of the name. The arguments not described here are those of `judge`.

    Args:
        base: The commit to compare with. Any text that `measure` understands.
        candidate: The commit to judge.
        measure: Runs the benchmarks once at a commit. It returns their values by name, or what
            `read_history` made of the run, or None if that commit cannot be measured.
        only: The benchmarks to judge: names, patterns or a predicate.
        units: For the reports, and to tell which direction is better.
        max_runs: The most calls of `measure`.
        max_time: Seconds after which no pair is begun, once there are three.
        seed: For the order within the pairs.
        progress: Called after each pair.

    Raises:
        ValueError: One of the two cannot be measured, or they have no benchmark in common.
    """
    rate = real_number("false_alarm_rate", false_alarm_rate, above=0, below=1)
    function_or_none("progress", progress)
    options = Options(better=better, only=only, units=units, min_change=min_change, limit=limit)
    experiment = Experiment(
        (base, candidate), measure, options, max_runs=max_runs, max_time=max_time, seed=seed
    )
    rules = {"allow_suite_changes": allow_suite_changes, "strict": strict, "adjust": adjust}

    def verdict() -> Judgement:
        return judgement_of(experiment, _BOTH, rate, accept=accept, **rules)

    undecided: tuple[str, ...] | None = None
    failing_since, level = None, LOOK_SHARE * rate
    while True:
        experiment.take_pair(_BOTH, undecided)
        experiment.require(_BOTH, ("base", "candidate"))
        look, pairs = Look(experiment, _BOTH), experiment.count(_BOTH)
        missing = experiment.missing(_BOTH)
        unsettled = look.names[look.unsettled(level)]
        undecided = tuple(name for name in unsettled if name not in missing)
        if progress:
            progress(
                SearchProgress(
                    runs=len(experiment.measurements),
                    max_runs=max_runs,
                    seconds=experiment.seconds,
                    undecided=undecided,
                    suspects=(),
                    result=lambda: verdict() if experiment.count(_BOTH) >= FEWEST_PAIRS else None,
                )
            )
        if not undecided or experiment.spent >= 1:
            return verdict()
        worse = look.names[look.changed(level) & look.is_worse]
        if any(name not in accept for name in worse):
            failing_since = failing_since or pairs
            is_over = pairs >= _OVERTIME * failing_since or not look.suspects(level).any()
            # The rules may yet let it pass, as with `allow_suite_changes`.
            if is_over and pairs >= PAIRS_FOR_EACH and (found := verdict()).regressions:
                return found


def judgement_of(experiment: Experiment, span: Span, rate: float, **rules: Any) -> Judgement:
    """The verdict on the pairs so far, with what is missing or unsettled."""
    found = experiment.judge(span, false_alarm_rate=VERDICT_SHARE * rate, **rules)
    look, missing = Look(experiment, span), experiment.missing(span)
    decided = {c.name for c in found.comparisons if c.status not in ("unchanged", "suspect")}
    unsettled = look.names[look.unsettled(LOOK_SHARE * rate)]
    reported = {*found.failed, *found.vanished}
    return replace(
        found,
        failed=(*found.failed, *(name for name in missing if name not in reported)),
        missing=tuple(dict.fromkeys((*found.missing, *missing))),
        unsettled=tuple(name for name in unsettled if name not in decided),
    )
