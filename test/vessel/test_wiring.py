import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seahold.errors import InputError
from seahold.signals import ThrusterFeedback, ThrusterOutput
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters
from seahold.vessel.wiring import Wiring

FERRY, SHIP, WAMV = map(Vessel.load, ("milliampere", "gunnerus", "wamv"))
SWAPPED = {"thrusters.fore.channel": "aft", "thrusters.aft.channel": "fore"}


def output(vessel, thrust, angle_deg):
    return ThrusterOutput(1.0, tuple(vessel.thrusters), np.array(thrust), np.radians(angle_deg), np.zeros(0))


def test_the_wire_carries_what_makes_each_thruster_do_as_wanted():
    faults = {"thrusters.fore": {"reversed": True, "offset_deg": 90, "mirrored": True}}
    wired = Wiring(FERRY.with_values(SWAPPED).with_values(faults)).wired(
        output(FERRY, [125.0, -75.0], [30, 10])
    )
    assert wired.shaft == pytest.approx([-50, -50])  # 0.05 n² ahead and 0.03 n² astern
    assert np.degrees(wired.angle) == pytest.approx([10, 60])


def test_a_cable_between_unlike_thrusters_carries_the_share_of_full_speed():
    crossed = SHIP.with_values({"thrusters.port.channel": "bow", "thrusters.bow.channel": "port"})
    wired = Wiring(crossed).wired(output(SHIP, [1.75 * 100**2, 0.0, 28000 / 16], [0, 0, 90]))
    assert wired.shaft == pytest.approx([50, 0, 50])  # a quarter of 200 rpm, and half of 100 %


def test_end_stops_turn_with_the_thruster_and_stay_where_they_were_on_the_wire():
    turned = WAMV.with_values({"thrusters.left.offset_deg": 90})
    assert np.degrees(Thrusters(turned).specification["max_angle"]) == pytest.approx([265, 175])
    assert np.degrees(Wiring(turned).wired(output(WAMV, [0.0, 0.0], [265, 0])).angle[0]) == pytest.approx(175)


def test_feedback_from_one_channel_is_of_the_thruster_on_it():
    feedback = ThrusterFeedback(1.0, ("aft", "stranger"), np.array([math.nan, 1.0]), np.array([0.5, 0.0]))
    unwired = Wiring(FERRY.with_values(SWAPPED)).unwired(feedback)
    assert (unwired.names, unwired.angle.tolist(), math.isnan(unwired.thrust[0])) == (("fore",), [0.5], True)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.booleans(), st.booleans(), st.floats(-360, 360), st.floats(-300, 500), st.floats(-179, 179))
def test_unwiring_undoes_wiring(is_reversed, is_mirrored, offset_deg, thrust, angle_deg):
    faults = {"thrusters.aft": {"reversed": is_reversed, "mirrored": is_mirrored, "offset_deg": offset_deg}}
    wiring = Wiring(FERRY.with_values(SWAPPED).with_values(faults))
    wanted = output(FERRY, [10.0, thrust], [0, angle_deg])
    back = wiring.unwired(wiring.wired(wanted))
    assert [*back.thrust, *back.angle] == pytest.approx([*wanted.thrust, *wanted.angle], abs=1e-6)


@pytest.mark.parametrize(("channel", "words"), [("aft", "another thruster too"), ("bow", "one of fore, aft")])
def test_half_a_swap_is_refused(channel, words):
    with pytest.raises(InputError, match=words):
        FERRY.with_values({"thrusters.fore.channel": channel})
