"""Contact

The ferry in the scenarios `quay` and `cast-off`, with default settings. The berth is 0.1 to 0.5 m too far in, the
quay square or at 20° to the approach, the fenders and lines soft or stiff (3 to 60 kN/m), and the wind from four
sides. Throttle is the shaft's speed, from 45 s, shortly before the first touch.
"""

import itertools
import math
from collections.abc import Iterator

from benchmarks._moored import moored, moved, throttle
from benchmarks.figure import Figure
from seahold.simulation import Scenario

_STIFFNESS_N_M = (3e3, 2e4, 6e4)


def figures() -> Iterator[Figure]:
    dockings = []
    for seed, (depth, angle) in enumerate(itertools.product((0.1, 0.2, 0.5), (0, 20))):
        slope = math.tan(math.radians(angle))
        north = 10.5 - depth + 1.4 * slope  # it is the starboard corner of the bow that touches
        ends = f"from_m: [{north + 20 * slope}, -20], to_m: [{north - 20 * slope}, 20]"
        quay = f"quays=[{{{ends}, stiffness_n_m: {_STIFFNESS_N_M[(seed + seed // 3) % 3]}}}]"
        dockings.append(moored("quay", quay, f"wind.from_deg={90 * seed % 360}", seed=seed))
    yield Figure(
        "Highest throttle against a quay", max(throttle(run, 45) for run in dockings), "%", at_most=70
    )
    ordered = max(throttle(run, 64, "order_n") for run in dockings)
    yield Figure("The highest order in the last 0.75 m and at the quay", ordered, "%", at_most=70)
    told = sum(any(alarm.code == "held" for alarm in run.alarms) for run in dockings)
    yield Figure(f"Of those {len(dockings)} dockings, the ones in which the operator is told", told)

    castings = []
    for seed in range(6):
        lines = range(len(Scenario.load("cast-off").lines))
        changes = [f"lines.{line}.stiffness_n_m={_STIFFNESS_N_M[seed % 3]}" for line in lines]
        changes += [f"lines.{line}.cast_off_s={300 - 240 * (seed > 3)}" for line in lines]
        run = moored("cast-off", *changes, f"wind.from_deg={90 * seed % 360}", seed=seed)
        castings.append(moved(run, 300 - 240 * (seed > 3)))
    yield Figure(
        "Furthest move on casting off, after one or five minutes", max(c[0] for c in castings), "m", 0.75
    )
    yield Figure("Furthest swing then", max(c[1] for c in castings), "°", at_most=10)
