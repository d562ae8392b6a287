"""Stage 2, clustering: from switching events to the signatures of appliances."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from qhat._types import Floats
from qhat.calculators import MAD_TO_SIGMA
from qhat.loads._events import Segments, checked_segments
from qhat.loads._mean_shift import grouped
from qhat.loads._model import (
    INRUSH_RESOLUTION,
    SECONDS_RESOLUTION,
    DisaggregationOptions,
    Signature,
    inrush,
    or_defaults,
)
from qhat.loads._pairing import Pair, paired_runs
from qhat.loads._programmes import find_programmes

_BANDWIDTH = 2.0  # in resolutions
_MONTH_DAYS = 31
_FAR_COMMONER = 5
_RARE_RUNS_PER_DAY = 0.5
_DISTURBANCE = 5  # tolerances


def integrated_clustering(
    segments: Segments, *, options: DisaggregationOptions | None = None
) -> tuple[Signature, ...]:
    """Group the events into appliances, the one that uses most energy first.

    Each rise is paired with the fall that undoes it. The heatings of a dishwasher and of a washing
    machine are told by their context. Mean shift then finds where the other runs gather by step,
    inrush and duration, so the number of groups comes from the data.

    Example:
        >>> from qhat.loads import find_segments
        >>> power = ([100] * 30 + [2100] * 4 + [100] * 30 + [600] * 20) * 5 + [100] * 30
        >>> [(each.watts, each.seconds) for each in integrated_clustering(find_segments(power))]
        [(500.0, 1200.0), (2000.0, 240.0)]
    """
    segments, options = checked_segments(segments), or_defaults(options)
    paired = list(paired_runs(segments, options))
    # In a long series even chance pairings recur, so the least count grows with it.
    fewest = options.min_runs * max(1, segments.days / _MONTH_DAYS)
    programmes = list(find_programmes(segments, paired, fewest, options.tolerance))

    taken = {run for each in programmes for run in each.runs}
    cut_short = {number for number, event in enumerate(segments.events) if event.partial}
    runs = [
        run for run in paired if run not in taken and cut_short.isdisjoint((run.rise, run.fall))
    ]
    groups = grouped(runs, _features(runs, segments, options) / _BANDWIDTH)
    signatures = [_signature(group, segments, options) for group in groups if len(group) >= fewest]
    signatures = [each for each in signatures if not _is_artefact(each, signatures, options)]
    signatures += [
        replace(_signature(heatings, segments, options), programme=programme, pauses=pauses)
        for heatings, programme, pauses in programmes
    ]
    signatures.sort(key=lambda each: -each.watts * each.seconds * each.runs_per_day)
    return tuple(signatures[: options.max_loads])


def _watts_resolution(watts: float, options: DisaggregationOptions) -> float:
    """A share of the power, plus the noise of the rest of the house."""
    return options.tolerance * watts + options.min_watts / 4


def _features(runs: Sequence[Pair], segments: Segments, options: DisaggregationOptions) -> Floats:
    """A row for each run, scaled so that one appliance varies by about 1 in each column."""
    rises = [segments.events[run.rise] for run in runs]
    return np.column_stack(
        [
            np.log([_watts_resolution(run.watts, options) for run in runs]) / options.tolerance,
            np.log([run.seconds for run in runs]) / SECONDS_RESOLUTION,
            np.array([inrush(rise.shape, rise.step) for rise in rises]) / INRUSH_RESOLUTION,
        ]
    )


def _signature(
    runs: Sequence[Pair], segments: Segments, options: DisaggregationOptions
) -> Signature:
    watts = np.array([run.watts for run in runs])
    seconds = np.array([run.seconds for run in runs])
    typical = float(np.median(watts))
    return Signature(
        watts=typical,
        spread=max(_robust_sigma(watts), _watts_resolution(typical, options)),
        shape=tuple(np.mean([segments.events[run.rise].shape for run in runs], axis=0).tolist()),
        period_seconds=segments.period_seconds,
        seconds=float(np.median(seconds)),
        seconds_spread=max(_robust_sigma(np.log(seconds)), SECONDS_RESOLUTION),
        runs_per_day=len(runs) / segments.days,
    )


def _is_artefact(
    rare: Signature, others: Sequence[Signature], options: DisaggregationOptions
) -> bool:
    """Whether a group is just a far commoner one's disturbed runs, or two that ran together."""
    if rare.runs_per_day > _RARE_RUNS_PER_DAY:
        return False
    common = [each for each in others if each.runs_per_day >= _FAR_COMMONER * rare.runs_per_day]
    as_long = [each for each in common if 1 / 2 < each.seconds / rare.seconds < 2]
    disturbed = any(
        abs(each.watts - rare.watts) < _DISTURBANCE * options.tolerance * each.watts
        for each in as_long
    )
    together = any(
        abs(one.watts + other.watts - rare.watts) < rare.spread
        for one, other in combinations(as_long, 2)
    )
    return disturbed or together


def _robust_sigma(values: Floats) -> float:
    """The standard deviation, estimated from the median absolute deviation."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values - np.median(values))))
