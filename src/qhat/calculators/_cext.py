"""The C calculator. It only hands arrays to the kernels in csrc/."""

import math
from typing import Any

import numpy as np

from qhat._types import Floats, Ints
from qhat.calculators._binding import call, check, chosen_isa, ffi, lib, pointer, require_kernels
from qhat.calculators._matrix import MatrixMethods
from qhat.calculators._numpy import sort_with_ends
from qhat.calculators._protocol import Beliefs, Distance, RunModel, Runs, Scan, Window
from qhat.calculators._series import SeriesMethods
from qhat.calculators._viterbi import CextViterbi


class CextCalculator(MatrixMethods, SeriesMethods, CextViterbi):
    """Vectorised and threaded C. See `Calculator` for what each method answers."""

    name = "cext"
    C_EXTENSION_LOADED = lib is not None

    def window(self, points: Floats, scan: Scan) -> Window:
        return _Window(points, scan)

    def split_sums(
        self, points: Floats, split: int, distance: Distance, key: int, shuffles: int, threads: int
    ) -> Floats:
        if not 0 < split < len(points):
            raise ValueError(f"split must leave points on both sides, not be {split}")
        given = _Points(points, distance, sort=distance.is_plain(points))
        sums = np.empty((1 + shuffles, 3))
        call(
            lambda control: lib.qhat_split_sums(
                given.struct, split, control, key, shuffles, pointer(sums)
            ),
            isa=chosen_isa(),
            steps=given.steps(len(points)) * len(sums),
            threads=threads,
        )
        return sums

    def advance_runs(self, runs: Runs, model: RunModel, values: Floats, record: bool) -> Beliefs:
        require_kernels()
        fields, stride = runs.table.shape
        if fields != 5 or not runs.count <= model.max_runs <= stride - 8:
            raise ValueError(f"runs.table of shape {runs.table.shape} does not fit the model")
        beliefs = Beliefs.blank(len(values), model.max_runs if record else 0)
        state = ffi.new("qhat_runs *", (pointer(runs.table), stride, runs.count, runs.seen))
        try:
            call(
                lambda control: lib.qhat_advance_runs(
                    state, _model(model), pointer(values), len(values), control, _beliefs(beliefs)
                ),
                isa=chosen_isa(),
                steps=4 * len(values) * model.max_runs,
            )
        finally:
            runs.count, runs.seen = state.count, state.seen
        return beliefs

    def trace_back(self, beliefs: Beliefs, model: RunModel, first: int, changes: Floats) -> None:
        require_kernels()
        count, columns = beliefs.starts.shape
        if columns != model.max_runs or first + count >= len(changes):
            raise ValueError("beliefs must be recorded, and changes must reach past them")
        lib.qhat_trace_back(_beliefs(beliefs), _model(model), first, count, pointer(changes))

    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]:
        require_kernels()
        ascending, lowest, highest = sort_with_ends(values, count)
        indexes, scores = np.empty(count, np.int64), np.empty(count)
        peeled = ffi.new("size_t *", count)
        check(
            lib.qhat_peel(
                pointer(ascending),
                len(ascending),
                pointer(lowest, "int64_t[]"),
                pointer(highest, "int64_t[]"),
                mad,
                peeled,
                pointer(indexes, "int64_t[]"),
                pointer(scores),
            )
        )
        return indexes[: peeled[0]], scores[: peeled[0]]


class _Points:
    """A `qhat_points`, and the arrays that it points into."""

    def __init__(self, points: Floats, distance: Distance, *, sort: bool) -> None:
        require_kernels()
        self._points = points
        self._order = points[:, 0].argsort() if sort else None
        order = ffi.NULL if self._order is None else pointer(self._order, "int64_t[]")
        self.struct = ffi.new("qhat_points *", (pointer(points), *points.shape, *distance, order))

    def steps(self, reach: int) -> int:
        """Roughly the work of one shuffle, when pairs lie up to `reach` apart."""
        return self._points.size * (10 if self._order is not None else 10 + reach // 4)


class _Window(Window):
    def __init__(self, points: Floats, scan: Scan) -> None:
        if not 1 <= scan.min_size <= len(points) // 2:
            raise ValueError(f"a window of {len(points)} points has no split to score")
        seeded = scan.search == "seeded"
        given = _Points(points, scan.distance, sort=not seeded and scan.distance.is_plain(points))
        reach = min(len(points), scan.max_interval or len(points))
        handle = lib.qhat_window_open(given.struct, _scan(scan, reach))
        if not handle:
            raise MemoryError(f"no memory for a window of {len(points):,} points")
        self._handle = ffi.gc(handle, lib.qhat_window_close)
        self._points = points  # the kernels borrow it
        self._isa = chosen_isa()
        self._steps = given.steps(reach)

    def statistics(self) -> Floats:
        scores = np.empty(len(self._points))
        call(
            lambda control: lib.qhat_statistics(self._handle, control, pointer(scores)),
            self._isa,
            self._steps,
        )
        return scores

    def null_maxima(self, key: int, shuffles: range, threads: int) -> Floats:
        maxima = np.empty(len(shuffles))
        call(
            lambda control: lib.qhat_null_maxima(
                self._handle, control, key, shuffles.start, len(shuffles), pointer(maxima)
            ),
            self._isa,
            self._steps * len(shuffles),
            threads,
        )
        return maxima

    def null_ceiling(self, key: int, shuffles: int, threads: int, limit: float) -> float:
        ceiling = ffi.new("double *")
        call(
            lambda control: lib.qhat_null_ceiling(
                self._handle, control, key, shuffles, limit, ceiling
            ),
            self._isa,
            self._steps * shuffles,
            threads,
        )
        return float(ceiling[0])


def divide(
    points: Floats, scan: Scan, test: tuple[float, ...], most: int, threads: int
) -> list[tuple[int, float, int]]:
    """E-Divisive in one call. `test` holds the fields of a `qhat_test`.

    Returns each change's index, its score, and how many shuffles reached that.
    """
    given = _Points(points, scan.distance, sort=True)
    options = _scan(scan, len(points))
    settings, count = ffi.new("qhat_test *", test), ffi.new("size_t *", most)
    changes = ffi.new("qhat_change[]", most)
    call(
        lambda control: lib.qhat_divide(given.struct, options, settings, control, count, changes),
        chosen_isa(),
        # With many changes, each point is in about this many windows.
        given.steps(0) * settings.shuffles * math.isqrt(len(points)) // 4,
        threads,
    )
    return [(change.index, change.score, change.reached) for change in changes[0 : count[0]]]


def _scan(scan: Scan, reach: int) -> Any:
    fields = scan.statistic == "t", scan.search == "seeded", scan.min_size, reach
    return ffi.new("qhat_scan *", fields)


def _model(model: RunModel) -> Any:
    prior = model.kappa, model.alpha, model.gamma_ratio
    table = pointer(model.hazards), len(model.hazards)
    limits = model.max_runs, model.doubt, model.horizon
    return ffi.new("qhat_run_model *", (*prior, *table, *limits))


def _beliefs(beliefs: Beliefs) -> Any:
    struct = ffi.new("qhat_beliefs *")
    struct.likeliest = pointer(beliefs.likeliest, "int64_t[]")
    struct.earliest = pointer(beliefs.earliest, "int64_t[]")
    struct.probability = pointer(beliefs.probability)
    if beliefs.starts.shape[1]:
        struct.starts = pointer(beliefs.starts, "int64_t[]")
        struct.posterior = pointer(beliefs.posterior)
    return struct
