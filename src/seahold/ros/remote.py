"""A program's line to a running graph: for the commands that give orders, and for users' own scripts."""

import os
import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from rclpy.node import Node

from seahold.errors import RunError
from seahold.messages import TOPICS, Delivery
from seahold.pause import pause
from seahold.ros.runtime import wire
from seahold.ros.runtime.discovery import checked_namespace
from seahold.ros.runtime.middleware import Middleware
from seahold.signals import Command, EmergencyStop, Goal, Health, Progress, Reply, Route, Status, codes

_Record = TypeVar("_Record")
_POLL_S = 0.01
_STOP_AGAIN_S = 0.05  # a stop is repeated, since the first may leave before discovery
_INTERLOCK = "thrusters"


class Remote:
    """Use it in a `with`. A method that waits in vain for `timeout_s` raises RunError."""

    def __init__(
        self,
        namespace: str = "",
        timeout_s: float = 10.0,
        reach: str = "localhost",
        domain: int | None = None,
    ) -> None:
        self._namespace, self.timeout_s = checked_namespace(namespace), timeout_s
        self._middleware = Middleware(reach, domain_id=domain)
        self.node = Node(
            f"seahold_remote_{os.getpid()}_{uuid.uuid4().hex[:4]}",
            context=self._middleware.context,
            namespace=self._namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._senders: dict[type, Callable[[Any], None]] = {}
        self._listeners: dict[tuple[type, str], list[Callable[[Any], Any]]] = {}
        self.progress: Progress | None = None
        """The latest, which names the vessel and says whether it is real."""
        self.listen(Progress, lambda progress: setattr(self, "progress", progress))
        self._middleware.spin([self.node])

    def __enter__(self) -> "Remote":
        return self

    def __exit__(self, *_: object) -> None:
        self._middleware.close()

    def listen(self, kind: type[_Record], callback: Callable[[_Record], Any], sensor: str = "") -> None:
        """Calls back, from another thread, with each record of a kind."""
        if (kind, sensor) not in self._listeners:
            topic, listeners = TOPICS[kind], self._listeners.setdefault((kind, sensor), [])

            def receive(message: Any) -> None:
                record = topic.read(message, sensor)
                for listener in tuple(listeners):
                    listener(record)

            qos = wire.BACKLOG if topic.delivery is Delivery.EVENT else None
            wire.subscribe(self.node, topic, sensor, receive, qos)
        self._listeners[kind, sensor].append(callback)

    def next(
        self,
        kind: type[_Record],
        wanted: Callable[[_Record], Any] = lambda _: True,
        meanwhile: Callable[[], Any] = lambda: None,
    ) -> _Record:
        """The next record of a kind that is `wanted`."""
        found, arrived = list[_Record](), threading.Event()

        def note(record: _Record) -> None:
            if wanted(record):
                found.append(record)
                arrived.set()

        self.listen(kind, note)
        try:
            self._until(
                lambda: (meanwhile(), arrived.wait(_STOP_AGAIN_S))[1], f"No answer came on {self._name(kind)}"
            )
        finally:
            self._listeners[kind, ""].remove(note)
        return found[0]

    def send(self, record: Any) -> None:
        """Publishes at once, to whoever has been discovered. An order with a time of 0 is of the present."""
        self._sender(type(record))(record)

    def order(self, order: Command | Goal | Route) -> Reply:
        """Gives an order once, and returns the supervisor's answer."""
        send, name = self._sender(type(order)), self._name(type(order))
        self._until(lambda: self._supervisor_subscribes(name), "No supervisor was found")
        unsent = [replace(order, id=order.id or uuid.uuid4().hex)]
        label = unsent[0].id
        return self.next(Reply, lambda reply: reply.id == label, lambda: unsent and send(unsent.pop()))

    def stop(self, source: str) -> None:
        """Latches the emergency stop, and returns when the thrusters' own node says that it has."""
        self.next(
            Health,
            lambda health: (
                health.block == _INTERLOCK
                and any(fault.code == codes.EMERGENCY_STOP for fault in health.faults)
            ),
            lambda: self.send(EmergencyStop(0.0, source)),
        )

    def status(self) -> Status:
        return self.next(Status)

    def _sender(self, kind: type) -> Callable[[Any], None]:
        if kind not in self._senders:
            self._senders[kind] = wire.publisher(self.node, kind)
        return self._senders[kind]

    def _supervisor_subscribes(self, topic: str) -> bool:
        readers = self.node.get_subscriptions_info_by_topic(topic)
        matched = max(
            each.get_subscription_count() for each in self.node.publishers if each.topic_name == topic
        )
        return matched >= len(readers) and any(reader.node_name == "supervisor" for reader in readers)

    def _name(self, kind: type) -> str:
        return str(self.node.resolve_topic_name(TOPICS[kind].name()))

    def _until(self, condition: Callable[[], Any], failure: str) -> None:
        deadline = time.monotonic() + self.timeout_s
        while not condition():
            if time.monotonic() > deadline:
                if self.progress and self.progress.world == "replayed":
                    raise RunError(
                        f"{self.progress.label} is a recording: it has no supervisor, and no thrust."
                    )
                raise RunError(
                    f"{failure} within {self.timeout_s:g} s. Is Seahold running in ROS domain "
                    f"{self._middleware.context.get_domain_id()}, with the namespace /{self._namespace}?"
                )
            pause(_POLL_S)
