"""The simulator through real pseudo-terminals and sockets, against the simulator by itself."""

import math
import time
from dataclasses import astuple

import numpy as np
import pytest

from seahold.sensors import Driver, ThrusterLink, sensor_ports
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    ImuBatch,
    ImuSample,
    PositionFix,
    ThrusterFeedback,
    ThrusterOutput,
    VelocitySample,
    WindSample,
)
from seahold.simulation import Scenario, Simulator
from seahold.simulation.sensors.instruments import Instruments, wired

START = 1.8e9
EVERYTHING = [
    "sensors.imu.configure=true",
    "sensors.heading.source=udp://127.0.0.1:10110",
    "sensors.wind={type: wind, source: 'tcp://127.0.0.1:4001'}",
    "sensors.mru={type: mru}",
]


@pytest.fixture
def scenario():
    return Scenario.load("hold", ["wind={speed_mps: 8, from_deg: 270}"])


@pytest.fixture
def vessel(milliampere, scenario, tmp_path):
    return wired(scenario.fit(milliampere.with_settings(EVERYTHING)), tmp_path / "a folder")


@pytest.fixture
def instruments(vessel, scenario):
    instruments = Instruments(vessel, scenario)
    yield instruments
    instruments.close()


def step_until(block, t, enough):
    said, end = [], time.monotonic() + 20
    while not enough(said):
        assert time.monotonic() < end
        said += block.step(lambda: t, 0.001)
    return said


def test_wiring_keeps_shared_ports_and_leaves_no_real_one(vessel, tmp_path):
    assert sensor_ports(vessel) == [("imu",), ("gnss", "heading"), ("wind",), ("mru",)]
    urls = [vessel.outputs.thrusters, *(sensor.source for sensor in vessel.sensors.values())]
    assert all(url.startswith(f"serial://{tmp_path}") or "//127.0.0.1:" in url for url in urls)
    assert not any(url.endswith((":10110", ":4001")) for url in urls)


@pytest.mark.parametrize(
    ("kind", "tolerance"),
    [
        *((ImuSample, 1e-6), (PositionFix, 1e-3), (VelocitySample, 1e-4)),
        *((HeadingSample, 1e-5), (WindSample, 6e-3), (AttitudeSample, 1e-3)),
    ],
)
def test_the_drivers_give_back_what_the_simulator_measured(vessel, scenario, instruments, kind, tolerance):
    simulator, direct, driven = Simulator(vessel, scenario, period_s=0.01), [], []
    drivers = [Driver(vessel, names) for names in sensor_ports(vessel)]
    for t in START + np.arange(150) / 100:
        for driver in drivers:
            driven += driver.step(lambda: t, 0)  # noqa: B023
        instruments.tick(t)
        for record in simulator.tick(t):
            direct += record.samples() if isinstance(record, ImuBatch) else [record]
    wanted = [sample for sample in direct if isinstance(sample, kind)][-1]

    def numbers(sample):
        scale = {"lat": 6.4e6, "lon": 6.4e6}
        fields = dict(zip(sample.__slots__, astuple(sample), strict=True))
        return np.hstack(
            [
                np.ravel(v) * scale.get(k, 1)
                for k, v in fields.items()
                if k not in ("t", "sensor", "std", "quality")
            ]
        )

    def has_it(said):
        same = pytest.approx(numbers(wanted), abs=tolerance, rel=0, nan_ok=True)
        return [each for each in driven + said if isinstance(each, kind) and numbers(each) == same]

    (driver,) = (each for each in drivers if wanted.sensor in each.vitals)
    assert has_it(step_until(driver, t, has_it))[-1].sensor == wanted.sensor
    for driver in drivers:
        driver.port.close()


def test_the_thrusters_obey_trc_answer_with_trd_and_stop_when_orders_cease(vessel, instruments):
    link, thrusters = ThrusterLink(vessel), instruments.simulator.world.drives
    order = ThrusterOutput(0, ("fore", "aft"), np.zeros(2), np.radians([45, -30]), np.array([50.0, -20.0]))

    def run(start_s, end_s, ordering):
        for t in START + np.arange(start_s, end_s, 0.1):
            said = link.step(lambda: t, 0.002)  # noqa: B023
            if ordering:
                link.subscribes()[ThrusterOutput](order, t)
            instruments.tick(t)
        return said + step_until(link, t, lambda said: any(isinstance(r, ThrusterFeedback) for r in said))

    feedback = [record for record in run(0, 15, ordering=True) if isinstance(record, ThrusterFeedback)][-1]
    assert [*feedback.thrust, *np.degrees(feedback.angle)] == pytest.approx([125, -12, 45, -30], abs=0.1)
    run(15, 25, ordering=False)
    assert [*thrusters.thrust, thrusters.angle[0]] == pytest.approx([0, 0, math.radians(45)], abs=0.1)
    link.port.close()
