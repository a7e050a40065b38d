"""Where users wait

Each is wall time, beside commit 794caed in the same run. The first start is `seahold sim demo` with no compiled
kernels. The stop is from starting `seahold stop` until another process hears a zero order to the thrusters, the
median of five. Both commands stop the same graph. Under load, two busy processes run on each core.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks._graph import SEAHOLD, LiveGraph
from benchmarks._release import RELEASE, unpacked
from benchmarks.figure import Figure
from seahold.signals import Action, Command, Status, ThrusterOutput


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = unpacked(folder / "release")
        yield from _stops(folder / "graph", release)
        before, now = (_first_start_s(folder / key, each) for key, each in (("old", release), ("new", {})))
        yield from _compared("The first start", now, before, 1 / 2)


def _compared(what: str, now_s: float, before_s: float, goal: float) -> Iterator[Figure]:
    yield Figure(what, now_s, "s")
    yield Figure(f"The same over {RELEASE}'s", now_s / before_s, "×", at_most=goal)


def _first_start_s(folder: Path, variables: dict[str, str]) -> float:
    environment = os.environ | variables | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    start = time.perf_counter()
    subprocess.run(
        [*SEAHOLD, "sim", "demo", "--out", folder / "run"], env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - start


def _stops(folder: Path, release: dict[str, str]) -> Iterator[Figure]:
    load = ("--scenario-set", "load_ned=[150, 100, 20]")
    with LiveGraph.up(folder, "--sim", "hold", *load) as graph, ExitStack() as busy:
        graph.started(Status)
        for what, processes in (
            ("`seahold stop`", 0),
            ("`seahold stop` under load", 2 * (os.cpu_count() or 1)),
        ):
            for _ in range(processes):
                spinning = busy.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
                busy.callback(spinning.kill)
            before, now = zip(*((_stop_s(graph, release), _stop_s(graph, {})) for _ in range(5)), strict=True)
            yield from _compared(what, median(now), median(before), 1 / 3)


def _stop_s(graph: LiveGraph, variables: dict[str, str]) -> float:
    orders = graph.heard(ThrusterOutput)

    def under_thrust() -> bool:
        for action in (Action.RELEASE, Action.ACKNOWLEDGE, Action.ARM):
            graph.remote.order(Command(0.0, action))
        return bool(orders) and any(orders[-1].thrust)

    graph.wait(under_thrust)
    time.sleep(2.0)
    start = time.perf_counter()
    with subprocess.Popen(
        [*SEAHOLD, "stop"], env=graph.environment | variables, stderr=subprocess.DEVNULL
    ) as stop:
        while any(orders[-1].thrust):
            if stop.poll():
                raise RuntimeError("`seahold stop` failed.")
            time.sleep(0.002)
        return time.perf_counter() - start
