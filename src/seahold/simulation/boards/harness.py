"""The simulator's end of every thruster link, and of every autopilot."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seahold.actuators.link import sensors_beside, with_protocols
from seahold.actuators.links import link_protocol
from seahold.actuators.links.topic import FieldMap
from seahold.actuators.quantities import Setting
from seahold.sensors.protocols import protocol_of
from seahold.sensors.wiring import sensors_by_port
from seahold.signals import Records, ThrusterFeedback, ThrusterOutput
from seahold.simulation.boards.boards import (
    AutopilotBoard,
    Board,
    FeedbackTopics,
    LineBoard,
    TopicBoard,
    TrcBoard,
)
from seahold.transports import Port
from seahold.vessel import Vessel
from seahold.vessel.settings.links import MappedTopic
from seahold.vessel.thrusters import Thrusters

BOARDS: dict[str, Callable[[Vessel, str], Board]] = {"trc": TrcBoard, "line": LineBoard, "topic": TopicBoard}

TopicEnd = Callable[[str, Sequence[FieldMap], bool], Any]
"""Gives what stands for a Port, from the topics' setting, their maps and whether it publishes. ROS has it."""


def autopilot_sensors(vessel: Vessel) -> list[tuple[str, ...]]:
    """The sensors that are read by MAVLink, grouped by connection."""
    protocols = [link_protocol(vessel, key) for key in vessel.outputs.all_links]
    vessel = with_protocols(
        vessel, {name: each.sensor_protocol for each in protocols for name in sensors_beside(each)}
    )
    return [
        names
        for names in sensors_by_port(vessel)
        if protocol_of(vessel, names).messages.startswith("MAVLink")
    ]


def moved_links(vessel: Vessel, stand_in: Callable[[str | None, str], str]) -> dict[str, Any]:
    """The changes that lead every link, and every sensor on an autopilot, to the simulator.

    `stand_in` gives a URL for the real one and a name. A plug-in's protocol has no stand-in, and becomes TRC.
    """
    outputs, changes, moved = vessel.outputs, dict[str, Any](), dict[str, str]()
    if not (outputs.link or outputs.links):
        changes["outputs.thrusters"] = stand_in(outputs.thrusters, "thrusters.link")
    for key, link in outputs.all_links.items() if not changes else ():
        if link.protocol == "topic":
            changes[f"{key}.topics"] = _renamed(link.topics, key.rpartition(".")[2])
            continue
        changes[f"{key}.address"] = url = stand_in(link.address, f"{key}.link")
        if link.protocol == "mavlink":
            moved |= dict.fromkeys(sensors_beside(link_protocol(vessel, key)), url)
        elif link.protocol not in BOARDS:
            own = dict.fromkeys(link.model_fields_set - {"address", "thrusters", "board_timeout_s"})
            changes |= {f"{key}.{name}": value for name, value in (own | {"protocol": "trc"}).items()}
    for names in autopilot_sensors(vessel):
        url = moved.get(names[0]) or stand_in(vessel.sensors[names[0]].source, names[0])
        changes |= {
            f"sensors.{name}.{key}": value
            for name in names
            for key, value in (("source", url), ("protocol", "mavlink"))
        }
    if outputs.feedback_topics:
        changes["outputs.feedback_topics"] = _renamed(outputs.feedback_topics, "feedback")
    return changes


def _renamed(topics: Sequence[MappedTopic], word: str) -> list[dict[str, Any]]:
    """To names that no real driver uses."""
    return [
        each.model_dump() | {"name": f"simulated/{word.replace('-', '_')}/topic_{k}"}
        for k, each in enumerate(topics)
    ]


class Harness:
    """Like sound hardware, each board stops its thrusters by itself when orders cease.

    `vessel` has been `wired`, and `real` is the vessel as it truly is. `far_end` opens a URL's other end.
    """

    def __init__(
        self, vessel: Vessel, real: Vessel, far_end: Callable[[str, bool], Port], topic_end: TopicEnd | None
    ) -> None:
        # The thrust comes by the true curves, but the cables and their pulses are those of the vessel file.
        pulses = {
            name: real.thrusters[name].model_copy(update={"pwm_us": each.pwm_us})
            for name, each in vessel.thrusters.items()
        }
        real = real.model_copy(update={"outputs": vessel.outputs, "thrusters": pulses})
        groups = {vessel.sensors[names[0]].source: names for names in autopilot_sensors(vessel)}
        self.sensors = {name for names in groups.values() for name in names}
        """Those that the autopilots carry."""
        self.boards: dict[str, Board] = {}
        self.ports: dict[str, Any] = {}
        """Both by the link's setting, or for an autopilot with no motors by its first sensor."""
        for key, link in vessel.outputs.all_links.items():
            if link.protocol == "mavlink":
                carried = {name: vessel.sensors[name] for name in groups.pop(link.address, ())}
                self.boards[key] = AutopilotBoard(real, key, carried)
            else:
                self.boards[key] = BOARDS[link.protocol](real, key)
            if link.address:
                self.ports[key] = far_end(link.address, True)
            elif topic_end:
                self.ports[key] = topic_end(f"{key}.topics", self.boards[key].protocol.maps, False)
        for url, names in groups.items():
            self.boards[names[0]] = AutopilotBoard(real, "", {name: vessel.sensors[name] for name in names})
            self.ports[names[0]] = far_end(url or "", False)
        self.feedback = FeedbackTopics(real)
        self._feedback_port = topic_end and topic_end("outputs.feedback_topics", self.feedback.maps, True)
        self._names = tuple(vessel.thrusters)
        self._thrust, self._angle = np.zeros(len(self._names)), Thrusters(vessel).rest_angle.copy()
        self._expires_t = np.full(len(self._names), -math.inf)
        self._changed = False

    def orders(self, now: float) -> ThrusterOutput | None:
        """What the thrusters are told now, if there is news."""
        for key, port in self.ports.items():
            while data := port.read(0):
                self._obey(self.boards[key], self.boards[key].receive(data, now), now)
        abandoned = (now > self._expires_t) & (self._thrust != 0)
        self._thrust[abandoned] = 0.0
        changed, self._changed = self._changed or abandoned.any(), False
        return ThrusterOutput(now, self._names, self._thrust, self._angle, np.empty(0)) if changed else None

    def step(self, records: Records, now: float) -> None:
        for key, board in self.boards.items():
            settings, data = board.step(records, now)
            self._obey(board, settings, now)
            if data and key in self.ports:
                self.ports[key].write(data)

    def report(self, feedback: ThrusterFeedback | None, now: float) -> None:
        feedback = feedback or ThrusterFeedback(now, self._names, *np.full((2, len(self._names)), math.nan))
        for key, port in self.ports.items():
            if data := self.boards[key].report(feedback):
                port.write(data)
        if self._feedback_port:
            self._feedback_port.write(self.feedback.report(feedback))

    def close(self) -> None:
        for port in self.ports.values():
            port.close()

    def _obey(self, board: Board, settings: Sequence[Setting], now: float) -> None:
        for name, thrust, angle in settings:
            index, self._changed = self._names.index(name), True
            if math.isfinite(thrust):
                self._thrust[index], self._expires_t[index] = thrust, now + board.timeout_s
            if math.isfinite(angle):
                self._angle[index] = angle
