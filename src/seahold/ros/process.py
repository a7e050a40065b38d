"""The life of one process of the graph. The launch files start it as `node RUN_FOLDER NAME`."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from seahold.pause import pause
from seahold.ros.runtime.signal_wait import await_signal
from seahold.ros.runtime.watchdog import KernelWatchdog, end_with_parent

if TYPE_CHECKING:
    from seahold.ros.launch.graph import NodeSpec
    from seahold.ros.launch.run import GraphRun
    from seahold.ros.runtime.host import Host

_UNDER_NOHUP = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
# Ctrl-Z too, since it would freeze every watchdog with the thrust on.
STOP_SIGNALS = frozenset(
    {signal.SIGINT, signal.SIGTERM, signal.SIGTSTP, *([] if _UNDER_NOHUP else [signal.SIGHUP])}
)

_BUILDING_S = 300.0  # compiling every kernel on a small computer
_DISCOVERY_S = 60.0  # then the graph starts without the missing node, which is an alarm
_REJOINING_S = 3.0  # Fast DDS announces itself that often
_CLOSING_S = 15.0  # closing a recording on a slow disk
_PULSE_S = 0.4  # under half of the least ros.frozen_after_s
_LOW_PRIORITY = 5  # niceness: a third of the share of the CPU


def main() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if len(sys.argv) < 3 or not Path(sys.argv[1], "plan.json").is_file():
        sys.exit("Seahold's launch files start this. Run: ros2 launch seahold_gnc vessel.launch.py")
    from seahold.ros.launch.run import GraphRun

    serve(GraphRun(Path(sys.argv[1])), sys.argv[2], STOP_SIGNALS, sys.argv[3:])


def start_function(node: "NodeSpec") -> Callable[..., None]:
    function: Callable[..., None] = resolve_name(f"seahold.ros.{node.start}")
    return function


def serve(
    run: "GraphRun", name: str, stop_signals: Collection[int], ros_arguments: Sequence[str] = ()
) -> None:
    """Runs its nodes until one of the signals comes. The caller has blocked them, so that they wait for us."""
    from seahold.ros.runtime.host import Host
    from seahold.ros.runtime.middleware import Middleware

    end_with_parent()
    threading.excepthook = _die
    watchdog = KernelWatchdog()
    watchdog.allow(_BUILDING_S)
    graph = run.processes
    if all(node.low_priority for node in graph[name]):
        os.nice(_LOW_PRIORITY)
    middleware = Middleware(run.vessel.ros.discovery, ros_arguments)
    hosts = {node: Host(node.name, run, middleware.context) for node in graph[name]}
    for node, host in hosts.items():
        start_function(node)(host, *node.arguments)
        host.ensure_heartbeat()
        run.mark(f"{node.name}.built")
    gc.freeze()  # a full collection would otherwise walk every import in the middle of a control cycle

    if _await_graph(run, name, next(iter(hosts.values())), stop_signals):

        def feed_watchdog() -> None:
            """It runs only if the executor does, and no thread hangs while it holds a node."""
            if all(host.guarded(lambda: True)() for host in hosts.values()):
                watchdog.allow(run.vessel.ros.frozen_after_s)

        for host in hosts.values():
            host.begin()
        feed_watchdog()
        middleware.spin([host.node for host in hosts.values()])
        while not await_signal(stop_signals, _PULSE_S):
            middleware.call_soon(feed_watchdog)
    watchdog.allow(_CLOSING_S)
    _stop(hosts)
    middleware.close()


def _die(failure: threading.ExceptHookArgs) -> None:
    """A node that has lost a thread is only half there. Ended, it is started again whole."""
    threading.__excepthook__(failure)
    os._exit(1)


def _await_graph(run: "GraphRun", process: str, host: "Host", stop_signals: Collection[int]) -> bool:
    """Waits for the other nodes, so that none is missed or blamed at the start. False if told to stop."""
    rejoining = run.marked("begun")
    deadline = time.monotonic() + (_REJOINING_S if rejoining else _DISCOVERY_S)
    names = [node.name for nodes in run.processes.values() for node in nodes]
    numbers = {name: number for number, name in enumerate(run.processes)}  # a name may be too long for a file
    awaited = [numbers[process]] if rejoining else numbers.values()
    while time.monotonic() < deadline and (rejoining or not run.marked("begun")):
        if await_signal(stop_signals, 0.05):
            return False
        seen = host.node.get_node_names_and_namespaces()
        if all(run.marked(f"{name}.built") and (name, host.node.get_namespace()) in seen for name in names):
            run.mark(f"{numbers[process]}.sees_all")
            if all(run.marked(f"{number}.sees_all") for number in awaited):
                break
    run.mark("begun")
    return True


def _stop(hosts: "dict[NodeSpec, Host]") -> None:
    told = time.monotonic()
    for host in hosts.values():
        host.guarded.run_regardless(host.stopping)
    for node, host in sorted(hosts.items(), key=lambda each: each[0].linger_s):
        pause(told + node.linger_s - time.monotonic())
        host.guarded.close(reversed(host.exits))


if __name__ == "__main__":
    main()
