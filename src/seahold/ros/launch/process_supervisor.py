"""Starts the graph's processes, starts again those that die, and ends them in order: the work of `seahold up`."""

import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from seahold.errors import RunError
from seahold.pause import pause
from seahold.ros.launch.run import GraphRun
from seahold.ros.process import STOP_SIGNALS, serve, start_function
from seahold.ros.runtime.memory import load_for_children
from seahold.ros.runtime.signal_wait import await_signal

_FIRST_TO_STOP = "thrusters"
_HEAD_START_S = 0.1  # one control cycle, in which zero thrust goes out
_ENDING_S = 20.0  # more than a node allows itself
_RESTART_EVERY_S = 1.0  # so that a node that cannot start leaves the CPU to the others
_FALSE_STARTS = 3  # more than bad luck with a port


class ProcessSupervisor:
    """Its children are forks of a process that has loaded their code and kernels, so they start at once.

    It has no thread and no ROS context of its own, which a fork could not carry.
    """

    def __init__(self, run: GraphRun, tell: Callable[[str], None]) -> None:
        self._run, self._tell = run, tell
        self._graph = run.processes
        self._children: dict[str, BaseProcess] = {}
        self._started = dict.fromkeys(self._graph, -math.inf)
        self._false_starts = 0

    def run(self) -> None:
        """Returns when the run has finished or a signal has stopped it, with no process left."""
        self._load()
        greeting = self._run.kept("greeting")
        awaited = {*STOP_SIGNALS, signal.SIGCHLD}
        before = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
        try:
            while not self._run.marked("finished"):
                self._reap()
                self._start_missing()
                if greeting and self._run.marked("begun"):
                    self._tell(greeting)
                    greeting = None
                if await_signal(awaited, _RESTART_EVERY_S / 4) in STOP_SIGNALS:
                    break
        finally:
            self._end_all()
            while await_signal(STOP_SIGNALS, 0):
                pass  # an impatient second Ctrl-C is not meant for the report
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def _load(self) -> None:
        for nodes in self._graph.values():
            for node in nodes:
                start_function(node)
        _ = self._run.scenario
        load_for_children()

    def _reap(self) -> None:
        for name, child in list(self._children.items()):
            if child.exitcode is None or self._run.marked("finished"):
                continue
            del self._children[name]
            if not self._run.marked("begun"):
                self._false_starts += 1
                if self._false_starts >= _FALSE_STARTS and child.exitcode > 0:
                    raise RunError(f"{_subject(name)} cannot start. Its own message is above.")
            how = f"signal {-child.exitcode}" if child.exitcode < 0 else f"status {child.exitcode}"
            self._tell(f"{_subject(name)} has ended ({how}). Starting it again.")
            child.close()

    def _start_missing(self) -> None:
        for name in self._graph:
            if name not in self._children and time.monotonic() - self._started[name] >= _RESTART_EVERY_S:
                self._started[name] = time.monotonic()
                child = multiprocessing.get_context("fork").Process(target=_child, args=(self._run, name))
                child.daemon = True
                child.start()
                self._children[name] = child

    def _end_all(self) -> None:
        if first := self._children.get(_FIRST_TO_STOP):
            _ask_to_end(first)
            pause(_HEAD_START_S)
        for child in self._children.values():
            _ask_to_end(child)
        deadline = time.monotonic() + _ENDING_S
        for child in self._children.values():
            child.join(max(0.0, deadline - time.monotonic()))
            child.kill()
            child.join()


def _subject(process: str) -> str:
    *others, last = process.split("+")
    return f"The process of {', '.join(others)} and {last}" if others else f"The {last} node"


def _ask_to_end(child: BaseProcess) -> None:
    if child.is_alive() and child.pid:
        child.terminate()
        os.kill(child.pid, signal.SIGCONT)


def _child(run: GraphRun, name: str) -> None:
    """Ctrl-C reaches every process of the terminal. A child leaves it blocked, and waits for its turn."""
    from setproctitle import setproctitle

    setproctitle(" ".join(["seahold node", *map(run.plan.topic, name.split("+"))]))
    serve(run, name, {signal.SIGTERM})
