"""Memory over half an hour

`seahold up --sim hold` runs under load and in waves, with every node, and the resident memory of each process
is read every few seconds. Growth is from the end of the first tenth of the run, when the queues have filled.
It can be negative, as the system takes back pages of libraries that are not in use.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks._graph import LiveGraph
from benchmarks.figure import Figure
from seahold.signals import Alarm, Status

_MINUTES = float(os.environ.get("SEAHOLD_ENDURANCE_MINUTES", "30"))
_READINGS = 200
_WEATHER = ("load_ned=[100, 50, 10]", "waves={hs_m: 0.2, tp_s: 4}")


def figures() -> Iterator[Figure]:
    arguments = (
        "--sim=hold",
        f"--duration={60 * _MINUTES + 600}",
        *(f"--scenario-set={each}" for each in _WEATHER),
    )
    with tempfile.TemporaryDirectory() as folder, LiveGraph.up(Path(folder), *arguments) as graph:
        graph.started(Status)
        alarms, nodes = graph.heard(Alarm), graph.processes()
        readings = []
        for _ in range(_READINGS):
            time.sleep(60 * _MINUTES / _READINGS)
            if graph.processes() != nodes:
                raise RuntimeError(f"A node was restarted. The terminal says:\n{graph.terminal[-2000:]}")
            readings.append([each.memory_info().rss / 1e6 for each in (*nodes.values(), graph.process)])
        raised = len({alarm.id for alarm in alarms})
    tenth = _READINGS // 10
    early, late = np.median(readings[tenth : 2 * tenth], axis=0), np.median(readings[-tenth:], axis=0)
    yield Figure(f"Growth of all {len(early)} processes in {_MINUTES:g} minutes", (late - early).sum(), "MB")
    yield Figure("Growth of the process that grew most", 100 * (late / early - 1).max(), "%", at_most=5)
    yield Figure("Alarms in that time", raised, at_most=0)
