"""Fills the cache of compiled kernels, with a process on each core and a progress bar.

`python -m seahold.cli.compiling` is one such process. It reads the names of parts. It prints an empty line for each
kernel that it compiles, and the part's name when that is done.
"""

import gc
import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import takewhile
from subprocess import DEVNULL, PIPE, Popen

from seahold.cli.terminal import progress_bar

_VESSEL = "milliampere"  # kernels are compiled for types, which are the same for every vessel


def _block(name: str) -> Callable[[], object]:
    def build() -> object:
        from seahold.stack import build_block
        from seahold.vessel import Vessel

        return build_block(name, Vessel.load(_VESSEL))

    return build


def _simulator() -> None:
    from seahold.simulation import Scenario
    from seahold.simulation.simulator import warm_up
    from seahold.vessel import Vessel

    warm_up(Vessel.load(_VESSEL), Scenario.load("demo"))


def _other_estimators() -> None:
    from seahold.navigation import Navigation
    from seahold.vessel import Vessel

    Navigation(Vessel.load(_VESSEL, ["navigation.compare=[nlo, lowpass]"]))


def _recording() -> None:
    from seahold.navigation.offline.steady import warm_up

    warm_up()


def _loop() -> None:
    """What is left: whatever the blocks call only once they run."""
    from seahold.simulation import Scenario, simulate
    from seahold.vessel import Vessel

    for vessel in (_VESSEL, "blueboat"):
        simulate(Vessel.load(vessel), Scenario.load("demo", ["duration_s=15"]))


PARTS: dict[str, tuple[Callable[[], object], int]] = {
    "navigation": (_block("navigation"), 100),
    "allocation": (_block("allocation"), 70),
    "controller": (_block("controller"), 45),
    "simulator": (_simulator, 40),
    "supervisor": (_block("supervisor"), 15),
    "guidance": (_block("guidance"), 5),
    "recording": (_recording, 30),
    "estimators": (_other_estimators, 35),
    "loop": (_loop, 10),
}
"""The longest first, each with about the number of its kernels, which only the progress bar needs."""
_STACK = ("navigation", "allocation", "controller", "simulator", "supervisor", "guidance")
_NEEDS = {"sim": _STACK, "up": _STACK, "sweep": _STACK, "tune": _STACK, "replay": ("navigation", "recording")}


def compile_parts(names: Iterable[str]) -> None:
    """A part that fails is left to the command itself, which then compiles it or says why not."""
    done = dict.fromkeys([name for name in PARTS if name in set(names)], 0.0)
    total = sum(PARTS[name][1] for name in done)
    waiting = iter(list(done))

    def work(_: int) -> None:
        """One process takes part after part, since they share the compiler's start and many of its helpers."""
        command = [sys.executable, "-m", __name__]
        with (
            suppress(BrokenPipeError),
            Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True) as process,
        ):
            for name in waiting:
                print(name, file=process.stdin, flush=True)
                for count, _line in enumerate(takewhile(f"{name}\n".__ne__, process.stdout or ())):
                    done[name] = min(count, 0.95 * PARTS[name][1])
                    progress(sum(done.values()) / total)
                done[name] = PARTS[name][1]

    workers = min(_cores(), len(done))
    with progress_bar("Compiling, once") as progress, ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, range(workers)))


def compile_when_needed(arguments: list[str]) -> None:
    """At the first kernel that is not in the cache, all the parts that this command needs are compiled."""
    if not arguments or arguments[0] not in _NEEDS or "--help" in arguments:
        return
    from seahold.compiled import on_miss

    def once() -> None:
        on_miss.clear()
        compile_parts(_NEEDS[arguments[0]])

    on_miss.append(once)
    os.register_at_fork(after_in_child=on_miss.clear)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


if __name__ == "__main__":
    from seahold.compiled import on_miss

    gc.disable()  # the compiler makes millions of objects, and the process is short
    on_miss.append(lambda: print(flush=True))
    for line in sys.stdin:
        with suppress(Exception):
            PARTS[line.strip()][0]()
        print(line.strip(), flush=True)
    os._exit(0)
