"""How often an alert's id changes as runs are added, against how often its commit does.

    python benchmarks/alert_ids.py FOLDER_OF_SUITES

Each real suite's last 150 runs are replayed two at a time, from the 70th on. An alert counts as
still there if a later one shares a benchmark with it, and lies within two runs.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import qhat
from qhat.gate import alert_for


def replay(suite):
    total = len(suite["commits"])
    start = max(total - 150, 0)
    for stop in range(total - 80, total + 1, 2):
        runs = tuple(qhat.Run(commit=commit) for commit in suite["commits"][start:stop])
        columns = {name: np.array(v[start:stop], float) for name, v in suite["seconds"].items()}
        series = (
            qhat.Series(name=name, values=values, runs=runs, unit="s", better="lower")
            for name, values in columns.items()
            if np.isfinite(values).any()
        )
        yield qhat.find_alerts(qhat.analyze(qhat.History(series=tuple(series))))


def is_successor(later, alert):
    is_near = abs(later.surest.index - alert.surest.index) <= 2 and later.gradual == alert.gradual
    return is_near and set(later.benchmarks) & set(alert.benchmarks)


def main(folder):
    counts, earlier = Counter(), ()
    for path in sorted(Path(folder).glob("*.json")):
        for alerts in replay(json.loads(path.read_text())):
            for alert in earlier:
                if not (successors := [each for each in alerts if is_successor(each, alert)]):
                    counts["gone, or moved further"] += 1
                    continue
                moved = all(each.commit != alert.commit for each in successors)
                changed = all(each.id != alert.id for each in successors)
                counts["still there"] += 1
                counts["its commit moved"] += moved
                counts["its id changed"] += changed
                counts["both"] += moved and changed
                counts["not recognised"] += not alert_for(alert.id, alert.benchmarks, alerts)
            earlier = alerts
        earlier = ()
    for label, count in counts.items():
        print(f"{label:24}{count:6}")


if __name__ == "__main__":
    main(sys.argv[1])
