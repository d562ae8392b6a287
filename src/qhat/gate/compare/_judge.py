"""Did a candidate, such as a pull request, make a benchmark worse?"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from qhat._checks import one_of, real_number, setting_for
from qhat._units import depends_on_speed
from qhat.gate._doubts import LARGE, slowdown
from qhat.gate._outcome import DEFAULT_FALSE_ALARM_RATE, Doubt, Reason, breaches_of
from qhat.gate.compare._environment import Environment, environment_of
from qhat.gate.compare._history import FEWEST_RUNS, against_history
from qhat.gate.compare._judgement import Comparison, Judgement, MethodName, Status, TooLittleData
from qhat.gate.compare._matching import Match, checked, matching, up_to
from qhat.gate.compare._method import Estimate, Estimates, Method
from qhat.gate.compare._pairs import FEWEST_PAIRS, in_pairs
from qhat.gate.compare._repetitions import FEWEST_REPETITIONS, by_repetitions
from qhat.history import Better, History, Series, aligned
from qhat.stats import benjamini_hochberg, nan_median

_SUSPECTS_BY_CHANCE = 0.2  # in an unchanged suite
_MOST_SUSPECT_PVALUE = 0.025
_METHODS: dict[MethodName, Method] = {
    "history": against_history,
    "pairs": in_pairs,
    "repetitions": by_repetitions,
}
_FEWEST = {"history": FEWEST_RUNS, "pairs": FEWEST_PAIRS, "repetitions": FEWEST_REPETITIONS}
_UNDERSTATED = (
    "The noise was taken from the repetitions within one run on each side. These understate it: "
    "they cannot show how one run differs from the next. Several runs in pairs can."
)


def judge(
    base: History,
    candidate: History,
    *,
    paired: bool = False,
    base_commit: str | None = None,
    better: Better | Mapping[str, Better | None] | None = None,
    min_change: float | Mapping[str, float] = 0.0,
    limit: Mapping[str, float] | None = None,
    accept: Collection[str] = (),
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    allow_suite_changes: bool = False,
    strict: bool = False,
    adjust: bool = True,
    only: Collection[str] | None = None,
) -> Judgement:
    """Compare a candidate's runs with the base's, whatever their branch, host or CPU.

    Read the candidate with `keep_reruns=True`, and for `paired` the base too, or the runs of one
    commit count as one. The other arguments are those of `analyze` and `check`, and go by the
    candidate's names.

    Args:
        base: The history of the main line, or the base's runs of the pairs.
        candidate: One run or a few.
        paired: The two took turns on one machine: run i of one belongs with run i of the other.
        base_commit: Leave out the base's runs after this commit.
        accept: The benchmarks that may be worse. They are listed, and only a limit fails them.

    Raises:
        ValueError: The two have no benchmark in common, or too few runs to decide on any.
    """
    rate = real_number("false_alarm_rate", false_alarm_rate, above=0, below=1)
    old, new = _series_of("base", base), _series_of("candidate", candidate)
    if candidate.lost_runs:
        raise ValueError(f"a run of the candidate gave no result: {candidate.lost_runs[0]}")
    if base_commit is not None:
        old, base_commit = up_to(base_commit, old)
    new = [_directed(series, better) for series in new] if better else new
    chosen = None if only is None else set(only)

    def wanted(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in names if chosen is None or name in chosen)

    # Match the benchmarks. Those that are not wanted still show the runner effect.
    found = matching(old, new, candidate.failed)
    matches = {match.candidate.name: match for match in found.matches}
    if not (names := wanted(matches)):
        raise ValueError(_nothing_in_common(old, new))

    # Estimate each one's change, and then decide on all of them together.
    method, (estimates, together) = _estimates(found.matches, paired, rate, len(names), adjust)
    if not (decided := {matches[name]: estimates[name] for name in names if name in estimates}):
        raise TooLittleData(_too_little(found.matches, paired))
    environment = environment_of(matches[names[0]])
    decided = {match: environment.applied(match, each) for match, each in decided.items()}
    comparisons = _comparisons(decided, rate, min_change, allow_suite_changes)
    comparisons = _with_accepted(comparisons, accept)

    # What else fails, and what could have gone unseen.
    measured = set(wanted([*matches, *found.new]))
    results = ((s, float(nan_median(s.values))) for s in new if limit and s.name in measured)
    undecided = tuple(name for name in names if name not in estimates)
    doubts = _doubts(comparisons, decided, undecided, min_change, environment)
    notes = [*[_UNDERSTATED] * (method == "repetitions"), *base.notes, *candidate.notes]
    return Judgement(
        comparisons=comparisons,
        method=method,
        detectable=median(comparison.detectable for comparison in comparisons),
        detectable_together=None if together is None else math.expm1(min(together, 700)),
        cause=environment.cause,
        new=wanted(found.new),
        vanished=wanted(found.vanished),
        failed=wanted(found.failed),
        undecided=undecided,
        runs_needed=_FEWEST[method],
        missing=wanted(found.failed + found.vanished) if strict else (),
        breaches=breaches_of(results, limit),
        doubts=tuple(doubt for doubt in doubts if doubt.name not in accept),
        strict=strict,
        base_commit=base_commit,
        notes=tuple(dict.fromkeys(notes)),
    )


def _series_of(side: str, history: History) -> list[Series]:
    if not isinstance(history, History):
        raise TypeError(f"{side} must be what read_history returns, not {type(history).__name__}")
    for name, count in Counter(series.name for series in history.series).items():
        if count > 1:
            raise ValueError(f"{count} series of the {side} are named {name!r}")
    return list(aligned(checked(s) for s in history.series if s.judged and len(s.runs)))


def _directed(series: Series, better: Better | Mapping[str, Better | None]) -> Series:
    given = one_of("better", setting_for(series.name, better, None), ("lower", "higher", None))
    return replace(series, better=given) if given else series


def _estimates(
    matches: Sequence[Match], paired: bool, rate: float, count: int, adjust: bool
) -> tuple[MethodName, Estimates]:
    """By the first method that has the data."""
    old, new = (max(len(getattr(m, side).runs) for m in matches) for side in ("base", "candidate"))
    if paired and old != new:
        raise ValueError(f"the runs are not in pairs: the base has {old}, and the candidate {new}")
    names: tuple[MethodName, ...] = ("pairs" if paired else "history", "repetitions")
    for name in names:
        estimates = _METHODS[name](matches, rate=rate, count=count, adjust=adjust)
        if estimates.by_name:
            break
    return name, estimates


def _comparisons(
    estimates: Mapping[Match, Estimate],
    rate: float,
    min_change: float | Mapping[str, float],
    allow_suite_changes: bool,
) -> tuple[Comparison, ...]:
    # With no better direction, both fail, and share the rate.
    pvalues = {m: e.pvalue * (1 if m.candidate.better else 2) for m, e in estimates.items()}
    is_worse = {
        m: m.candidate.better is None or (e.after - e.before) * m.worse > 0
        for m, e in estimates.items()
    }
    own = [match for match, estimate in estimates.items() if estimate.scope == "benchmark"]
    levels = {
        side: _level([pvalues[m] for m in own if is_worse[m] == side], rate / len(estimates))
        for side in (True, False)
    }
    suspicious = min(_SUSPECTS_BY_CHANCE / len(estimates), _MOST_SUSPECT_PVALUE)

    comparisons = []
    for match, estimate in estimates.items():
        name = match.candidate.name
        least = real_number("min_change", setting_for(name, min_change, 0.0), at_least=0)
        is_significant = pvalues[match] <= levels[is_worse[match]] and not estimate.doubted
        is_small = abs(match.relative(estimate.before, estimate.after)) < least
        is_suspect = is_worse[match] and (pvalues[match] <= suspicious or estimate.suspect)
        status: Status
        if is_small or not (is_significant or is_suspect):
            status = "unchanged"
        elif not is_worse[match]:
            status = "improvement"
        elif allow_suite_changes and estimate.scope == "suite":
            status = "accepted"
        else:
            status = "regression" if is_significant else "suspect"
        comparisons.append(_described(match, estimate, status, least))
    return tuple(comparisons)


def _level(pvalues: Sequence[float], rate_for_each: float) -> float:
    def count_below(level: float) -> int:
        return sum(pvalue <= level for pvalue in pvalues)

    return benjamini_hochberg(count_below, len(pvalues), rate_for_each)


def _described(match: Match, estimate: Estimate, status: Status, min_change: float) -> Comparison:
    relative, measured = partial(match.relative, estimate.before), estimate.measured
    detectable = abs(relative(estimate.before + match.worse * estimate.detectable))
    return Comparison(
        name=match.candidate.name,
        base=match.base,
        candidate=match.candidate,
        before=match.unscaled(estimate.before),
        after=match.unscaled(estimate.after),
        relative_change=relative(estimate.after),
        relative_change_interval=(
            relative(estimate.after - estimate.margin),
            relative(estimate.after + estimate.margin),
        ),
        pvalue=min(float(estimate.pvalue), 1.0),
        detectable=max(detectable, min_change) if estimate.detectable < math.inf else math.inf,
        status=status,
        scope=estimate.scope,
        measured=(match.unscaled(measured[0]), match.unscaled(measured[1])) if measured else None,
    )


def _with_accepted(
    comparisons: Iterable[Comparison], names: Collection[str]
) -> tuple[Comparison, ...]:
    """The named ones get the status "accepted" if they are, or look, worse."""
    if isinstance(names, str):
        raise TypeError(f"accept must be a list of benchmarks' names, not {names!r}")
    return tuple(
        replace(c, status="accepted")
        if c.status in ("regression", "suspect") and c.name in names
        else c
        for c in comparisons
    )


def _doubts(
    comparisons: Sequence[Comparison],
    estimates: Mapping[Match, Estimate],
    undecided: Sequence[str],
    min_change: float | Mapping[str, float],
    environment: Environment,
) -> tuple[Doubt, ...]:
    """The benchmarks that may be twice as slow; and if most could not have shown that, those."""
    doubts, blind = {}, [Doubt(name=name, reason="too little data") for name in undecided]
    for found, (match, estimate) in zip(comparisons, estimates.items(), strict=True):
        name, better = found.name, found.candidate.better
        least, worse = setting_for(name, min_change, 0.0), partial(slowdown, better=better)
        size = match.relative(estimate.after - estimate.apparent, estimate.after)
        if worse(size) < max(worse(found.relative_change), LARGE / 2):
            size = found.relative_change
        worst = max(*found.relative_change_interval, size, key=worse)
        if found.status in ("regression", "accepted") or abs(worst) < least:
            continue
        hidden = environment.hides and environment.hides * depends_on_speed(found.candidate.unit)
        if worse(size) >= LARGE / 2 or (hidden and found.status == "suspect"):
            reason: Reason = "new environment" if environment.cause else "unconfirmed"
            doubts[name] = Doubt(name=name, reason=reason, relative_change=size)
        elif worse(worst) + hidden >= LARGE:
            doubts[name] = Doubt(name=name, reason="new environment" if hidden else "too noisy")
        if worse(found.detectable * match.worse) >= LARGE and found.detectable > least:
            blind.append(Doubt(name=name, reason="too noisy"))
    if len(blind) > (len(comparisons) + len(undecided)) / 2:
        doubts = {doubt.name: doubt for doubt in blind} | doubts
    return tuple(doubts.values())


def _nothing_in_common(base: Sequence[Series], candidate: Sequence[Series]) -> str:
    if all(np.isnan(series.values).all() for series in candidate):
        return "the candidate has no result: every benchmark failed"
    old, new = (", ".join(repr(s.name) for s in side[:3]) or "none" for side in (base, candidate))
    return f"no benchmark in common: the base has such as {old}, and the candidate {new}"


def _too_little(matches: Sequence[Match], paired: bool) -> str:
    most = max(np.count_nonzero(~np.isnan(match.base.values)) for match in matches)
    usual = f"{FEWEST_PAIRS} pairs of runs" if paired else f"{FEWEST_RUNS} runs of the base"
    other = "" if paired else f", {FEWEST_PAIRS} pairs of runs with --paired"
    return (
        f"too little data to decide: it takes {usual}{other}, or on each side a file that keeps "
        f"{FEWEST_REPETITIONS} repetitions or more; the base has {most} so far"
    )
