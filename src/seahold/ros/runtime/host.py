"""The one kind of node: it converts messages to records, calls blocks, and publishes what they return."""

import math
import os
import signal
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Protocol

from rclpy.context import Context
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile

from seahold.messages import TOPICS, Delivery, FrameNames, Topic
from seahold.messages.parts import Message
from seahold.messages.standard_orders import STANDARD_ORDERS, StandardOrder
from seahold.ros.launch.run import GraphRun
from seahold.ros.runtime import wire
from seahold.ros.runtime.clocks import SimulatedClock, SteadyClock
from seahold.ros.runtime.diagnostics import diagnostics_publisher
from seahold.ros.runtime.guard import CallbackGuard
from seahold.signals import (
    Block,
    Fault,
    Handler,
    Health,
    HealthReporter,
    ImuBatch,
    Records,
    Severity,
    ThrusterCommand,
    ThrusterOutput,
    codes,
)

TRUE_CLOCK = "/true_clock"
"""A node's own name for /clock itself, since that name leads it to the plan's clock."""

_THRUST = (ThrusterCommand, ThrusterOutput)
_RESTART_SHOWN_S = 5.0  # long enough for a supervisor that restarts at the same time


class Threaded(Protocol):
    """A block that has a thread of its own, for a port or a server."""

    def start(self, say: Callable[[Records], Any], now: Callable[[], float]) -> None: ...
    def stop(self) -> None: ...


class Host:
    """What a node's `start` function is given."""

    def __init__(self, name: str, run: GraphRun, context: Context) -> None:
        self.name, self.shared, self.plan, self.vessel = name, run, run.plan, run.vessel
        self.frames = FrameNames(self.plan.namespace)
        names = {"/clock": self.plan.clock_topic, TRUE_CLOCK: "/clock"}
        if self.plan.hides_thrust(self.vessel):
            names |= {name: f"simulated/{name}" for name in (TOPICS[kind].name() for kind in _THRUST)}
        self.node = Node(
            name,
            context=context,
            namespace=self.plan.namespace,
            cli_args=[
                "--ros-args",
                *(word for old, new in names.items() for word in ("-r", f"{old}:={new}")),
            ],
            parameter_overrides=[Parameter("use_sim_time", value=self.plan.use_sim_time)],
            start_parameter_services=False,  # there is nothing to set, and they slow every discovery
        )
        self.guarded = CallbackGuard(self.node.get_logger().error)
        """Wraps a callback, so that it is safe from any thread and the node survives what it raises."""
        self.clock = (
            SimulatedClock(self.node, self.guarded(self._rebuild))
            if self.plan.use_sim_time
            else SteadyClock(self.plan.clock_offset_s)
        )
        self.now = self.clock.now
        self.restarted = run.marked(f"{name}.started")
        run.mark(f"{name}.started")
        self.beginning: list[Callable[[], Any]] = []
        """What to call once the whole graph is up, before any other callback."""
        self.stopping: list[Callable[[], Any]] = []
        """What to call as soon as the node is told to stop."""
        self.exits: list[Callable[[], Any]] = []
        self._first_health: tuple[str, float] = ("", math.nan)
        self._publishers: dict[tuple[type, str], Callable[[Any], None]] = {}
        self._handlers: dict[type, list[Handler]] = {}
        self._taps: dict[type, list[Callable[[Any], Any]]] = {}
        self._blocks: list[HostedBlock] = []

    def run(self, build: Callable[[], Block], sensors: Iterable[str] | None = None) -> "HostedBlock":
        """Hosts a block, and builds it anew when simulated time goes back. `sensors` are those it publishes for."""
        hosted = HostedBlock(build)
        self._blocks.append(hosted)
        self.advertise(hosted.block.publishes, sensors)
        for kind in hosted.handlers:
            self.listen(kind, hosted.handle)
        if hosted.block.period_s is not None:
            self.every(hosted.block.period_s, hosted.tick)
        return hosted

    def attach(self, block: Block) -> None:
        """Hosts a block that gets just what this node publishes, with no topic between."""
        self.advertise(block.publishes)
        for kind, handler in block.subscribes().items():
            self.tap(kind, lambda record, handler=handler: self.publish(handler(record, self.now())))  # type: ignore[misc]

    def run_thread(self, block: Threaded) -> None:
        self.beginning.append(lambda: block.start(self.guarded(self.publish), self.now))
        self.at_exit(block.stop)

    def advertise(self, kinds: Iterable[type], sensors: Iterable[str] | None = None) -> None:
        """Makes the publishers now, so that they are discovered before they are needed."""
        for kind in kinds:
            for sensor in TOPICS[kind].sensors(self.vessel) if kind in TOPICS else ():
                if sensors is None or not sensor or sensor in sensors:
                    self._publisher(kind, sensor)

    def publish(self, records: Records | None) -> None:
        for record in records or ():
            kind = type(record)
            if kind is ImuBatch:
                self.publish(record.samples())
                continue
            sent = self._with_restart(record) if kind is Health and self.restarted else record
            self._publisher(kind, getattr(sent, "sensor", ""))(sent)
            for tap in self._taps.get(kind, ()):
                tap(sent)

    def tap(self, kind: type, callback: Callable[[Any], Any]) -> None:
        """Calls back with each record of a kind that this node publishes."""
        self._taps.setdefault(kind, []).append(self.guarded(callback))

    def listen(self, kind: type, handler: Handler, qos: QoSProfile | None = None) -> None:
        """Hands it each record of a kind, from Seahold's topics and from the standard ones that mean the same."""
        if kind in TOPICS and kind not in self._handlers:
            for sensor in TOPICS[kind].sensors(self.vessel):
                self._subscribe_own(TOPICS[kind], sensor, qos)
            for standard in STANDARD_ORDERS:
                if standard.kind is kind:
                    self._subscribe_standard(standard)
        self._handlers.setdefault(kind, []).append(handler)

    def deliver(self, record: Any) -> list[Any]:
        """Gives a record to this node's handlers, and publishes and returns their answers."""
        now, answers = self.now(), list[Any]()
        for handler in self._handlers.get(type(record), ()):
            answers += handler(record, now) or ()
        self.publish(answers)
        return answers

    def subscribe(
        self,
        message_class: Any,
        topic: str,
        callback: Callable[[Message], Any],
        qos: QoSProfile = wire.SENSOR_DATA,
    ) -> None:
        self.node.create_subscription(message_class, topic, self.guarded(callback), qos)

    def every(self, period_s: float, callback: Callable[[float], Records | None]) -> None:
        """Calls back with the time, and publishes what is returned."""
        self.clock.every(period_s, self.guarded(lambda: self.publish(callback(self.now()))))

    def ensure_heartbeat(self) -> None:
        """For a node whose blocks publish no Health: by that the supervisor knows that it lives."""
        if (Health, "") not in self._publishers:
            self.advertise([Health])
            self.every(HealthReporter.PERIOD_S, lambda now: [Health(now, self.name)])

    def at_exit(self, callback: Callable[[], Any]) -> None:
        self.exits.append(callback)

    def begin(self) -> None:
        for callback in (*self.beginning, self.clock.start):
            callback()

    def finish(self) -> None:
        """Ends the whole run in good order."""
        self.shared.mark("finished")
        os.kill(os.getpid(), signal.SIGTERM)

    def _publisher(self, kind: type, sensor: str) -> Callable[[Any], None]:
        if (kind, sensor) not in self._publishers:
            self._publishers[kind, sensor] = wire.publisher(self.node, kind, sensor)
            if kind is Health:
                self.tap(Health, diagnostics_publisher(self.node, self.vessel.name))
        return self._publishers[kind, sensor]

    def _receiver(
        self, topic: str, read: Callable[[Message], Any], is_order: bool
    ) -> Callable[[Message], None]:
        def receive(message: Message) -> None:
            try:
                record = read(message)
            except ValueError as error:
                self.guarded.log_throttled(topic, f"A message on {topic} was refused: {error}")
                return
            if record is not None and is_order:
                record.t = self.clock.from_ros_time(record.t) if record.t else self.now()
            if record is not None and not self.clock.is_before_rewind(record.t):
                self.deliver(record)

        return receive

    def _subscribe_own(self, topic: Topic, sensor: str, qos: QoSProfile | None) -> None:
        is_order = topic.delivery is Delivery.ORDER
        receive = self._receiver(topic.name(sensor), lambda message: topic.read(message, sensor), is_order)
        wire.subscribe(self.node, topic, sensor, self.guarded(receive), qos)

    def _subscribe_standard(self, order: StandardOrder) -> None:
        receive = self._receiver(
            order.name, lambda message: order.read(message, self.vessel.ros, self.frames), True
        )
        for delivery in order.deliveries:
            self.subscribe(wire.message_class(order.type_name), order.name, receive, wire.REQUESTED[delivery])

    def _with_restart(self, health: Health) -> Health:
        if not self._first_health[0]:
            self._first_health = health.block, time.monotonic()
        block, since = self._first_health
        if health.block != block or time.monotonic() - since > _RESTART_SHOWN_S:
            return health
        message = f"The {self.name} node stopped or froze, and was restarted."
        code = f"{codes.RESTARTED}-{os.getpid()}"  # so that a second restart is news while the first is still shown
        return replace(health, faults=(*health.faults, Fault(block, code, Severity.WARNING, message)))

    def _rebuild(self) -> None:
        for hosted in self._blocks:
            hosted.rebuild()


class HostedBlock:
    """A block that can be replaced while its topics stay."""

    def __init__(self, build: Callable[[], Block]) -> None:
        self._build = build
        self.rebuild()

    def rebuild(self) -> None:
        self.block: Any = self._build()
        self.handlers = self.block.subscribes()

    def tick(self, now: float) -> Records:
        return list(self.block.tick(now) or ())

    def handle(self, record: Any, now: float) -> Records | None:
        return self.handlers[type(record)](record, now)
