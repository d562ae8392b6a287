"""The Viterbi search over appliances, in C."""

from collections.abc import Sequence

from qhat.calculators._binding import call, chosen_isa, ffi, lib, pointer, require_kernels
from qhat.calculators._viterbi import HOPELESS, MISSED_OFF, Habit, Moments, Stay

_STEPS_A_PATH = 50


class CextViterbi:
    def likeliest_runs(
        self, moments: Moments, habits: Sequence[Habit], end: float, beam_width: int
    ) -> list[Stay]:
        require_kernels()
        size = len(moments.positions)
        beam_width = min(beam_width, 2**31)
        integers = [pointer(each, "int64_t[]") for each in (moments.bounds, moments.switches)]
        events = pointer(moments.positions), pointer(moments.rooms)
        given = ffi.new("qhat_moments *", (size, *events, *integers, pointer(moments.scores)))
        laws = ffi.new("qhat_habit[]", [(*habit, habit.longest) for habit in habits])
        beam = ffi.new("qhat_beam *", (beam_width, HOPELESS, MISSED_OFF))
        count, runs = ffi.new("size_t *"), ffi.new("qhat_load_run[]", 2 * size)
        call(
            lambda control: lib.qhat_likeliest_runs(
                given, laws, len(habits), end, beam, control, count, runs
            ),
            isa=chosen_isa(),
            steps=_STEPS_A_PATH * beam_width * len(moments.scores),
        )
        return sorted(Stay(run.load, run.first, run.end) for run in runs[0 : count[0]])
