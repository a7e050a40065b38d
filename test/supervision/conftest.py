import numpy as np
import pytest

from seahold.actuators.interlock import OutputInterlock
from seahold.guidance.block import Guidance
from seahold.signals import (
    Action,
    Alarm,
    Block,
    Bus,
    Command,
    Delivered,
    Demand,
    Directive,
    Health,
    Motion,
    NavigationStatus,
    Progress,
    Reference,
    Reply,
    Status,
    ThrusterCommand,
    ThrusterFeedback,
    ThrusterOutput,
)
from seahold.supervision.block import Supervisor

NAMES = ("fore", "aft")


class Surroundings(Block):
    """A vessel that lies on its reference, a steady command, and thrusters that obey at once."""

    period_s = 0.1

    def __init__(self):
        self.pose, self.offset, self.resets = np.zeros((3, 3))
        self.ready, self.dead_reckoning_s, self.saturated = True, 0.0, False
        self.thrust, self.angle = np.array([100.0, 100.0]), np.zeros(2)
        self.feedback = lambda output: [ThrusterFeedback(output.t, NAMES, output.thrust, output.angle)]
        self.faults = ()

    def subscribes(self):
        return {Reference: self._control, ThrusterOutput: lambda output, now: self.feedback(output)}

    def tick(self, now):
        origin = np.radians([60.0, 5.0, 0.0])
        return [
            Motion(
                now,
                self.pose + self.offset,
                np.zeros(3),
                self.ready,
                reset_offset=self.resets,
                dead_reckoning_s=self.dead_reckoning_s,
                origin=origin,
            ),
            NavigationStatus(now, "eskf", self.ready, "" if self.ready else "waiting for a fix"),
            Health(now, "navigation", self.faults),
        ]

    def _control(self, reference, now):
        self.pose = reference.pose if not self.offset.any() else self.pose
        return [
            Demand(now, np.zeros(3)),
            Delivered(now, np.zeros(3), self.thrust, self.angle, self.saturated),
            ThrusterCommand(now, NAMES, self.thrust, self.angle),
        ]


class Bridge:
    """The supervisor, guidance and the output interlock, as the operator and the thrusters see them."""

    def __init__(self, vessel):
        self.vessel, self.now, self.raised, self.latest = vessel, 1.8e9, {}, {}
        self.world = Surroundings()
        self.blocks = [Supervisor(vessel), self.world, Guidance(vessel), OutputInterlock(vessel)]
        self.bus = Bus(self.blocks)
        for kind in (Status, Progress, Reply, Directive, Reference, ThrusterOutput):
            self.bus.listen(kind, lambda record, now: self.latest.__setitem__(type(record), record))
        self.bus.listen(Alarm, lambda alarm, now: self.raised.__setitem__(alarm.id, alarm))
        self.wait(0.5)

    def wait(self, seconds, sending=list):
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            self.bus.send(sending(), self.now)
            for block in self.blocks:
                self.bus.send(block.tick(self.now), self.now)

    def send(self, order):
        """The reason for a refusal, or nothing."""
        self.latest.pop(Reply, None)
        self.bus.send([order], self.now)
        reply = self.latest.get(Reply)
        return reply.reason if reply and not reply.accepted else ""

    def command(self, action, *arguments):
        return self.send(Command(self.now, Action(action), arguments))

    @property
    def status(self):
        return self.latest[Status]

    @property
    def progress(self):
        return self.latest[Progress]

    @property
    def answer(self):
        return self.latest[Reply].reason

    @property
    def mode(self):
        return self.status.mode.value

    @property
    def goal(self):
        self.wait(0.1)
        return self.latest[Reference].goal

    @property
    def thrust(self):
        return self.latest[ThrusterOutput].thrust.tolist()

    @property
    def alarms(self):
        return [(alarm.source, alarm.code) for alarm in self.raised.values()]


@pytest.fixture
def bridge(milliampere):
    return Bridge(milliampere)


@pytest.fixture
def armed(bridge):
    assert not bridge.command("arm")
    bridge.wait(0.5)
    return bridge
