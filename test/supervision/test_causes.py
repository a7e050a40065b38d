"""One failure reads as one."""

import pytest

from seahold.signals import Alarm, Delivered, Demand, Health, Motion, Reference, Severity, ThrusterOutput
from seahold.simulation import Scenario, simulate
from seahold.supervision.causes import grouped
from seahold.supervision.monitors.heartbeats import LOOP, HeartbeatMonitor


def test_all_that_follows_from_a_lost_receiver_stands_under_it(milliampere):
    faults = "faults=[{t_s: 20, target: gnss, kind: dropout}]"
    settings = ["duration_s=40", faults, "setpoints=[{t_s: 10, north_m: 50}]"]
    run = simulate(
        milliampere.with_values({"supervision.dead_reckoning_s": 10}), Scenario.load("hold", settings)
    )
    ((cause, *consequences),) = grouped(run.alarms)
    assert cause.source == "gnss" and len(consequences) >= 3


def test_unrelated_alarms_stay_apart_with_the_gravest_group_first():
    raised = [
        ("joystick", "lost", Severity.ALARM),
        ("navigation", "fallback", Severity.WARNING),
        ("gnss", "position-lost", Severity.WARNING),
        ("gnss", "port", Severity.WARNING),
        ("navigation", "position-lost", Severity.EMERGENCY),
    ]
    groups = grouped([Alarm(0.0, number, *each, "") for number, each in enumerate(raised)])
    assert [[alarm.id for alarm in group] for group in groups] == [[3, 2, 4], [0], [1]]


@pytest.mark.parametrize(("back_s", "blamed"), [(12, {"guidance"}), (99, {"guidance", "controller"})])
def test_a_node_that_waits_for_its_restarted_neighbour_is_blamed_only_if_it_stays_silent(back_s, blamed):
    """Guidance is away from 2 to 10 s. Those after it report only when they have something to answer."""
    monitor, sources = HeartbeatMonitor(), set()
    away_until = {Motion: 0, Reference: 10, Demand: back_s, Delivered: back_s}
    for step in range(200):
        t = monitor.received_t[ThrusterOutput] = step / 10
        for kind, block in LOOP.items():
            if not 2 < t < away_until[kind]:
                monitor.received_t[kind] = t
                monitor.note(Health(t, block), t)
        sources |= {fault.source for fault in monitor.faults(t)}
    assert sources == blamed
