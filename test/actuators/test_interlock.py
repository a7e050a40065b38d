import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.actuators.interlock import OutputInterlock
from seahold.signals import Bus, Directive, EmergencyStop, Mode, ThrusterCommand, ThrusterOutput

NAMES = ("fore", "aft")
HOLD, STANDBY = Directive(0.0, Mode.HOLD), Directive(0.0)


def command(thrust=(125, -120), angle=(1, -1), names=NAMES):
    return ThrusterCommand(0.0, names, np.array(thrust, float), np.array(angle, float))


class Bench:
    def __init__(self, vessel, first=STANDBY):
        self.interlock, self.outputs, self.now = OutputInterlock(vessel), [], 100.0
        self.bus = Bus([self.interlock])
        self.bus.listen(ThrusterOutput, lambda output, now: self.outputs.append(output))
        self.run(0.1, first, command())

    def run(self, seconds, *each_cycle):
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            self.bus.send(each_cycle, self.now)
            self.bus.send(self.interlock.tick(self.now), self.now)
        return self.outputs[-1].thrust.tolist()


@pytest.fixture
def bench(milliampere):
    bench = Bench(milliampere)
    assert bench.run(1, HOLD, command()) == [125, -120]
    return bench


def test_thrust_becomes_throttle_by_the_curve(bench):
    assert bench.outputs[-1].shaft == pytest.approx([math.sqrt(125 / 0.05), -math.sqrt(120 / 0.03)], abs=0.01)


@pytest.mark.parametrize(
    "left",
    [[HOLD], [command()], [], [HOLD, command(thrust=(math.nan, 0))], [HOLD, command(names=("aft", "fore"))]],
    ids=["no command", "no supervisor", "nothing", "not a number", "other thrusters"],
)
def test_thrust_is_off_within_half_a_second_and_stays_off_until_standby(bench, left):
    assert bench.run(0.2, *left) == [125, -120]
    assert bench.run(0.2, *left) == [0, 0]
    assert bench.outputs[-1].angle == pytest.approx([1, -1])
    assert bench.run(2, HOLD, command()) == [0, 0]
    bench.run(0.1, STANDBY, command())
    assert bench.run(0.1, HOLD, command()) == [125, -120]


def test_the_watchdog_keeps_its_time_when_the_clock_is_set_back(bench):
    bench.now -= 60
    assert bench.run(1, HOLD, command()) == [125, -120]
    bench.now -= 60
    assert bench.run(0.5, HOLD) == [0, 0]


def test_an_interlock_that_starts_under_an_armed_supervisor_stays_shut(milliampere):
    assert Bench(milliampere, first=HOLD).run(2, HOLD, command()) == [0, 0]


def test_the_emergency_stop_needs_no_other_block_and_outlasts_a_new_supervisor(bench):
    bench.bus.send([EmergencyStop(0.0)], bench.now)
    assert not bench.outputs[-1].thrust.any()
    bench.run(1, STANDBY, command())
    assert bench.run(1, HOLD, command()) == [0, 0]
    bench.run(0.1, Directive(0.0, releases=1), command())
    assert bench.run(0.1, Directive(0.0, Mode.HOLD, releases=1), command()) == [125, -120]


@given(numbers=st.lists(st.floats(), min_size=4, max_size=4))
def test_no_command_takes_a_thruster_past_its_limits(milliampere, numbers):
    bench = Bench(milliampere.with_settings(["thrusters.aft.travel_deg=[-90, 90]"]))
    bench.run(0.2, HOLD, command(numbers[:2], numbers[2:]))
    output = bench.outputs[-1]
    assert ((output.thrust >= -300) & (output.thrust <= 500)).all()
    assert (np.abs(output.angle) <= (math.pi, math.pi / 2)).all()
    assert (np.abs(output.shaft) <= 100).all()


def test_a_limit_written_as_an_integer_is_published_as_a_float(bench):
    whole = ThrusterCommand(0.0, NAMES, np.array([800, 0]), np.array([0, 0]))
    assert repr(bench.run(0.1, HOLD, whole)) == "[500.0, 0.0]"
