"""An alarm says that thrust is off only while zero is being sent."""

import pytest

from seahold.signals import EmergencyStop, Fault, Health, Severity, codes
from seahold.signals.health import THRUSTER_LINK


def said(bridge):
    return " ".join(alarm.message for alarm in bridge.status.alarms)


def link(bridge, *faults):
    return lambda: [Health(bridge.now, THRUSTER_LINK, faults)]


@pytest.mark.parametrize("stopped", [False, True])
def test_it_is_not_said_while_the_link_is_down_nor_after_arming_again(armed, stopped):
    armed.wait(1, link(armed, Fault(THRUSTER_LINK, codes.PORT, Severity.ALARM, "It is unplugged.")))
    if stopped:
        armed.send(EmergencyStop(armed.now, "a test"))
        armed.wait(1)
    assert armed.mode == "standby" and "cut its power" in said(armed)
    assert not any("Thrust is off" in alarm.message for alarm in armed.raised.values())

    armed.wait(1, link(armed))
    assert "Thrust is off" in said(armed) and "cut its power" not in said(armed)
    assert armed.thrust == [0, 0]

    assert not armed.command("release") and not armed.command("mode", "manual")
    armed.wait(0.6)
    assert "Thrust is off" not in said(armed) and "armed again" in said(armed)


def test_it_is_not_said_while_the_thruster_driver_hangs(armed, monkeypatch):
    monkeypatch.setattr(armed.blocks[-1], "_output", lambda now: [])
    armed.wait(1)
    assert armed.thrust == [100, 100] and armed.mode == "standby"
    assert "Thrust is off" not in said(armed) and "cut its power" in said(armed)
