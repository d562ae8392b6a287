"""Series with a known truth, one kind for each part of `find_changes`' model. For ablation.py."""

import numpy as np

from qhat import find_changes

TIME = np.arange(200)
REPEATS = 20

# In the loss: each false alarm counts against, and each right answer for.
WEIGHTS = {
    **dict.fromkeys(["AR(1) alarms", "pool alarms"], 0.1),
    **dict.fromkeys(["shift in a pool", "one drift", "step in a walk", "obvious steps"], -0.05),
    "long and small": -0.05,
}


def trials(random):
    """Pairs of a figure and an outcome. All noise is normal, with a sigma of 1."""

    def noisy(signal):
        return find_changes(100 + signal + random.normal(size=len(signal)))

    def pool(gap, visit):
        return gap * ((random.random(len(TIME)) < 1 / visit).cumsum() % 2)

    def has_step(findings, index, margin=0):
        return any(abs(change.index - index) <= margin for change in findings)

    for _ in range(REPEATS):
        memory = random.choice([0.5, 0.8]) ** np.arange(50)
        found = find_changes(100 + np.convolve(random.normal(size=249), memory, "valid"))
        yield "AR(1) alarms", bool(found or found.drifts)

        yield "pool alarms", bool(noisy(pool(15, random.choice([2, 4, 8, 15]))))
        yield "shift in a pool", has_step(noisy(pool(12, 2) + 5 * (TIME >= 120)), 120, 2)

        start, length = random.integers(100), random.integers(40, 100)
        found = noisy(np.interp(TIME, [start, start + length], [0, random.choice([5, 20, 100])]))
        yield "one drift", len(found.drifts) == 1 and not found

        walk = random.normal(size=len(TIME)).cumsum() + 9 * (TIME >= 120)
        yield "step in a walk", has_step(find_changes(100 + walk), 120)

        lengths = random.integers(5, 8, 4)
        stairs = np.repeat([0.0, 10, 20, 10], lengths)
        stairs[random.integers(len(stairs) - 1)] += random.choice([0, 60])  # a spike
        found = noisy(stairs)
        yield "obvious steps", np.mean([has_step(found, step, 1) for step in lengths.cumsum()[:-1]])

        yield "long and small", bool(noisy(np.repeat([0, 0.5], 300)))
