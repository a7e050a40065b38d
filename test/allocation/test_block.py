import math

import numpy as np
import pytest

from seahold.allocation.block import Allocation
from seahold.signals import Demand, Directive, Health, Mode, ThrottleLimit, ThrusterFeedback
from seahold.vessel import Vessel


class Rig:
    def __init__(self, vessel):
        self.hears, self.t = Allocation(vessel).subscribes(), 0.0
        self.tell(Directive(0.0, Mode.STANDBY))
        self.tell(Directive(0.0, Mode.HOLD))

    def tell(self, record):
        return self.hears[type(record)](record, self.t)

    def ask(self, force, seconds=0.1):
        for _ in range(round(seconds * 10)):
            self.t += 0.1
            said = self.tell(Demand(self.t, np.array(force, float)))
        return said


def test_a_limit_typed_as_a_whole_number_is_published_as_a_float():
    command, *_ = Rig(Vessel.load("milliampere", ["thrusters.aft.max_thrust_n=500"])).ask((1600, 0, 0), 10)
    assert command.thrust.dtype == np.float64
    assert command.thrust.tolist() == pytest.approx([500.0, 500.0])


@pytest.mark.parametrize("directive", [Directive(0.0, Mode.STANDBY), Directive(0.0, Mode.HOLD, stopped=True)])
def test_no_thrust_is_ordered_in_standby_or_when_stopped(milliampere, directive):
    rig = Rig(milliampere)
    rig.ask((300, 0, 0), 5)
    rig.tell(directive)
    assert not rig.ask((300, 0, 0))[0].thrust.any()


def test_feedback_is_believed_until_it_goes_stale(milliampere):
    rig = Rig(milliampere)
    rig.tell(ThrusterFeedback(0.0, ("fore", "aft"), np.zeros(2), np.zeros(2)))
    rig.ask((0, 400, 0), 30)
    rig.tell(ThrusterFeedback(rig.t, ("aft", "fore"), np.array([0.0, 100.0]), np.radians([90.0, 90.0])))
    assert rig.ask((0, 400, 0))[1].force_body == pytest.approx([0, 100, 180], abs=5)
    assert rig.ask((0, 400, 0), 10)[1].force_body == pytest.approx([0, 400, 0], abs=5)


def test_a_bad_demand_raises_a_fault_and_gives_no_thrust(milliampere):
    command, _, health = Rig(milliampere).ask((math.nan, 0, 0))
    assert not command.thrust.any()
    assert isinstance(health, Health) and health.faults[0].code == "failed"


def test_changing_the_settings_while_running_keeps_the_force(milliampere):
    rig = Rig(milliampere)
    rig.ask((100, 200, 50), 30)
    rig.tell(Directive(rig.t, Mode.HOLD, settings=("allocation.max_power_w=3000",)))
    forces = [rig.ask((100, 200, 50))[1].force_body for _ in range(50)]
    assert np.abs(np.subtract(forces, (100, 200, 50))).max() < 5


def test_a_dead_band_that_feedback_shows_is_jumped(milliampere):
    """Thrust is 500 N times the square of how far the throttle is beyond 20 %."""
    rig, thrust, angle = Rig(milliampere.with_settings(["allocation.bias=0"])), np.zeros(2), np.zeros(2)
    for _ in range(400):
        rig.tell(ThrusterFeedback(rig.t, ("fore", "aft"), thrust, angle))
        throttle = np.sqrt(rig.ask((100, 0, 0))[0].thrust / 500)
        thrust = thrust + 0.095 * (500 * (np.maximum(throttle - 0.2, 0) / 0.8) ** 2 - thrust)
    assert thrust == pytest.approx([50, 50], abs=1)


def test_a_throttle_limit_ends_the_overdrive_but_gives_way_to_the_demand(milliampere):
    rig, highest = Rig(milliampere), 0.0
    rig.ask((0, 0, 0), 20)
    for force in [(100, 0, 0)] * 50 + [(0, 600, 0)] * 150:
        rig.tell(ThrottleLimit(rig.t, 0.6))
        command, delivered, *_ = rig.ask(force)
        highest = max(highest, command.thrust.max() * (force[1] == 0))
    assert highest == pytest.approx(0.6**2 * 500, rel=0.02)
    assert delivered.force_body == pytest.approx([0, 600, 0], abs=5)
