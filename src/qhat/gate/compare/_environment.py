"""A candidate that ran where the base never did: the machine may explain a change, or hide one."""

import math
from typing import NamedTuple

from qhat._units import depends_on_speed
from qhat.gate._doubts import LARGE, slowdown
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import Estimate
from qhat.history import HARDWARE, HOST, HOSTED
from qhat.suites import novelty

_BETWEEN_CPUS = math.log(1.5)  # the most between the models in one pool of hosted runners
_MOST_HOSTS = 4  # beyond this, a new name is what a hosted runner always has


class Environment(NamedTuple):
    """How the candidate's environment is new. Sizes are logarithms of a factor.

    Attributes:
        cause: In words, such as "cpu: Zen 3 -> Zen 4".
        explains: The largest change that it may have made.
        hides: The largest slowdown that it may have made up for.
    """

    cause: str | None = None
    explains: float = 0.0
    hides: float = 0.0

    def applied(self, match: Match, estimate: Estimate) -> Estimate:
        """What the machine may have done is only a suspect."""
        if not (self.explains and match.is_positive and depends_on_speed(match.candidate.unit)):
            return estimate
        size = slowdown(match.relative(estimate.before, estimate.after), None)
        return estimate._replace(
            doubted=estimate.doubted or size < self.explains,
            detectable=max(estimate.detectable, self.explains),
        )


def environment_of(match: Match) -> Environment:
    cause = novelty(match.base.runs, match.candidate.runs)
    newest = match.candidate.runs[-1].environment
    is_new_cpu = any(HARDWARE.fullmatch(key) and f"{key}: " in (cause or "") for key, _ in newest)
    by_the_cpu = _BETWEEN_CPUS * is_new_cpu
    for key, name in newest:
        if HOST.fullmatch(key) and not HOSTED.search(name):
            old = [host for run in match.base.runs if (host := dict(run.environment).get(key))]
            if old and name not in old and len(set(old)) <= min(_MOST_HOSTS, len(old) / 2):
                # Nothing bounds the speed of another named machine, but it excuses nothing either.
                causes = dict.fromkeys(filter(None, [cause, f"{key}: {old[-1]} -> {name}"]))
                return Environment("; ".join(causes), by_the_cpu, LARGE)
    return Environment(cause, by_the_cpu, by_the_cpu)
