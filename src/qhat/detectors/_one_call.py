"""The short cut for E-Divisive's commonest case: the whole loop in C, with the same answers."""

from qhat.calculators import CextCalculator, divide, series_key
from qhat.detectors import _span
from qhat.detectors._significance import EDivisiveChangePoint, QHatPermutationsSignificanceTester


def fits_one_call(search: _span.Search, tester: QHatPermutationsSignificanceTester) -> bool:
    return (
        type(search.calculator) is CextCalculator
        and not vars(search.calculator)
        and tester.calculator in (None, search.calculator)
        and search.scan.search == "binary"
        and search.scan.distance.is_plain(search.points)
        and len(search.points) >= 2 * search.scan.min_size
    )


def divide_in_one_call(
    search: _span.Search, tester: QHatPermutationsSignificanceTester, most: int, unit: float
) -> list[EDivisiveChangePoint]:
    test = (
        series_key(search.seed),
        tester.permutations,
        tester._fewest_to_fail(),
        _span.RELATIVE_TOLERANCE,
        _span.TOLERANCE_PER_POINT,
        _span.BOUND_FROM_POINTS,
        _span.BOUND_FROM_DISTANCES,
    )
    return [
        EDivisiveChangePoint(index, score * unit, tester._pvalue_of(reached))
        for index, score, reached in divide(search.points, search.scan, test, most, search.threads)
    ]
