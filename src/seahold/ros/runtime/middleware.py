"""Starts and ends rclpy, for a node's process and for a command that talks to the graph."""

import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from seahold.ros.runtime.discovery import discovery_environment, domain

try:
    from rclpy.experimental import EventsExecutor as Executor  # a third of the CPU time
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

_TURN_S = 3600.0
_CLOSING_S = 1.0


class Middleware:
    """A context of its own, and a thread that runs the callbacks of its nodes."""

    def __init__(
        self, reach: str = "localhost", arguments: Sequence[str] = (), domain_id: int | None = None
    ) -> None:
        os.environ.update(discovery_environment(reach))
        self.context = Context()
        rclpy.init(
            args=[*arguments, "--ros-args", "--disable-external-lib-logs"],  # a file for every start
            context=self.context,
            domain_id=domain() if domain_id is None else domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self._executor: Any = Executor(context=self.context)
        self._thread = threading.Thread(target=self._spin, name="executor", daemon=True)
        self._nodes: Sequence[Node] = ()
        self._closing = Future()

    def spin(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        for node in nodes:
            self._executor.add_node(node)
        self._thread.start()

    def call_soon(self, callback: Callable[[], None]) -> None:
        self._executor.create_task(callback)

    def close(self) -> None:
        """Says goodbye, so that the other nodes need not wait to learn that these have gone."""
        if self._thread.is_alive():
            self._closing.set_result(True)
            self._thread.join(_CLOSING_S)
        if not self._thread.is_alive():
            self._executor.shutdown()
            for node in self._nodes:
                node.destroy_node()
            self.context.try_shutdown()

    def _spin(self) -> None:
        # In the wheels, a spin with no deadline overflows it, and runs no callback at all.
        while not self._closing.done():
            self._executor.spin_until_future_complete(self._closing, timeout_sec=_TURN_S)
