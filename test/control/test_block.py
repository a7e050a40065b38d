import itertools
import math

import numpy as np
import pytest

from seahold.control import CONTROLLERS
from seahold.control.block import Control
from seahold.signals import Directive, Mode, Reference, WindSample

LOAD = (200.0, -150.0, 60.0)


class Loop:
    def __init__(self, vessel, boat):
        self.handlers, self.boat = Control(vessel).subscribes(), boat
        self.offset, self.wind, self.automatic = np.zeros(3), None, np.ones(3)
        self.direct(mode=Mode.STANDBY)
        self.direct()

    def tell(self, record):
        return self.handlers[type(record)](record, self.boat.t)

    def direct(self, *settings, mode=Mode.HOLD):
        self.tell(Directive(self.boat.t, mode, settings=settings))

    def run(self, seconds):
        """The force of each cycle, after that of the cycle before."""
        forces = [self.boat.force]
        for _ in range(round(10 * seconds)):
            motion = self.boat.motion()
            motion.pose, motion.reset_offset = motion.pose + self.offset, self.offset
            if self.wind:
                self.tell(WindSample(motion.t, "wind", *self.wind))
            self.tell(self.boat.delivered())
            self.tell(motion)
            self.published = self.tell(
                Reference(motion.t, self.offset, np.zeros(3), np.zeros(3), automatic=self.automatic)
            )
            self.boat.push(self.published[0].force_body)
            forces.append(self.boat.force)
        return np.array(forces)


def largest_step(forces):
    return np.abs(np.diff(forces, axis=0)).max()


def test_no_change_of_controller_gives_a_bump(milliampere, boat):
    loop = Loop(milliampere, boat(1.2, LOAD))
    loop.run(60)
    for name in itertools.chain.from_iterable(itertools.combinations(CONTROLLERS, 2)):
        loop.direct(f"control.controller={name}")
        forces = loop.run(4)
        assert largest_step(forces[:2]) < 5
        assert largest_step(forces[:15]) < 25, name  # hybrid-pid may jump after that


@pytest.mark.parametrize("name", ["l1-ab", "pid-ff"])
def test_new_gains_give_no_bump_even_in_the_middle_of_a_recovery(milliampere, boat, name):
    loop = Loop(milliampere.with_values({"control.controller": name}), boat(1.2, LOAD))
    loop.run(6)
    loop.direct("control.bandwidth_rad_s=0.8", "control.pid.kp=[600, 600, 2400]")
    forces = loop.run(3)
    assert forces[1] == pytest.approx(forces[0])
    assert largest_step(forces) < 40


@pytest.mark.parametrize("name", ["l1-ab", "hybrid-pid"])
def test_a_reset_of_the_estimate_moves_nothing(milliampere, boat, name):
    loop = Loop(milliampere.with_values({"control.controller": name}), boat(1.2, LOAD))
    loop.run(100)
    loop.offset = np.array([12.0, -7.0, 0.0])
    assert np.ptp(loop.run(10), axis=0).max() < 3


def test_handing_an_axis_to_the_joystick_fades_its_force(milliampere, boat):
    loop = Loop(milliampere, boat(1.2, LOAD))
    loop.run(60)
    loop.direct(mode=Mode.JOYSTICK)
    loop.automatic = np.array([0.0, 0.0, 1.0])
    forces = loop.run(15)
    assert largest_step(forces) < 15
    assert forces[-1, :2] == pytest.approx([0, 0], abs=1)


def test_settings_that_are_refused_leave_the_law_running_and_say_so(milliampere, boat):
    loop = Loop(milliampere, boat(1.2, LOAD))
    loop.run(60)
    loop.direct("control.controller=fuzzy")
    assert largest_step(loop.run(0.1)) < 1
    assert "fuzzy" in loop.published[1].faults[0].message


def test_a_motion_that_is_no_number_gives_no_force_and_a_fault(milliampere, boat):
    loop = Loop(milliampere, boat(1.2, LOAD))
    loop.run(30)
    loop.offset = np.full(3, math.nan)
    assert not loop.run(0.1)[-1].any()
    assert loop.published[1].faults[0].code == "input"
    loop.offset = np.zeros(3)
    assert loop.run(60)[-1] == pytest.approx(np.negative(LOAD), abs=5)


def test_standby_demands_nothing(milliampere, boat):
    loop = Loop(milliampere, boat(1.2, LOAD))
    loop.direct(mode=Mode.STANDBY)
    assert not loop.run(2).any()


@pytest.mark.parametrize("name", ["l1-ab", "pd-l1-ff", "pid", "pid-ff", "hybrid-pid"])
def test_a_law_starts_from_the_load_that_showed_in_standby(milliampere, boat, name):
    loop = Loop(milliampere.with_values({"control.controller": name}), boat(1.0, LOAD))
    loop.direct(mode=Mode.STANDBY)
    loop.run(4)
    loop.direct()
    assert not loop.run(0.1).any()
    assert loop.published[0].load_ned == pytest.approx(LOAD, rel=0.05)


@pytest.mark.parametrize(("speed", "newtons"), [(10, 0.8 * 0.7 * 0.613 * 10**2 * 2.9), (60, 500)])
def test_a_head_wind_is_fed_forward_up_to_the_limit(milliampere, boat, speed, newtons):
    loop = Loop(milliampere.with_values({"control.controller": "pid"}), boat(1e6))
    loop.direct(mode=Mode.STANDBY)
    loop.wind = (0.0, speed)
    loop.run(1)
    loop.direct()
    assert loop.run(20)[-1] == pytest.approx([newtons, 0, 0], abs=1)


@pytest.mark.parametrize("name", ["l1-ab", "pid-ff"])
def test_an_anemometer_that_falls_silent_hands_its_load_to_the_law(milliampere, boat, name):
    loop = Loop(milliampere.with_values({"control.controller": name}), boat(load_ned=(-124.0, 0.0, 0.0)))
    loop.wind = (0.0, 10.0)
    loop.run(120)
    loop.wind = None
    assert np.ptp(loop.run(20)[:, 0]) < 5


def test_a_setting_that_does_not_concern_the_law_changes_no_force(milliampere, boat):
    left, changed = (Loop(milliampere, boat(1.4, LOAD)) for _ in range(2))
    for loop in (left, changed):
        loop.run(10)
    changed.direct("supervision.watch_radii_m=[3, 6]", "control.wind.gain=0.5")
    np.testing.assert_array_equal(changed.run(5), left.run(5))


def test_new_gains_keep_what_l1_has_learnt_of_the_hull(milliampere):
    block = Control(milliampere)
    block.law.model_gains[:] = 0.7, 1.3
    block.subscribes()[Directive](Directive(0.0, settings=("control.bandwidth_rad_s=0.2",)), 0.0)
    assert (block.law.design.bandwidth, block.law.model_gains.tolist()) == (0.2, [0.7, 1.3])
