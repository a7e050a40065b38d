import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from seahold.errors import InputError, RunError
from seahold.signals import ImuBatch, ThrusterFeedback, Truth
from seahold.simulation import Plant, Scenario, Simulator

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
QUIET_IMU = "sensors.imu.simulated={acc_noise: 0, gyro_noise_deg: 0, acc_bias: 0, gyro_bias_deg: 0}"


class Moving(Plant):
    """Its velocity is a function of time."""

    def __init__(self, velocity):
        self.velocity = velocity

    def step(self, eta, nu, inputs, dt):
        return self.velocity(inputs.t + dt)


def last_records(vessel, seconds, plant=None, *settings):
    scenario = Scenario.load("hold", settings)
    simulator = Simulator(scenario.fit(vessel), scenario, plant=plant)
    return {
        type(record): record for tenth in range(seconds * 10 + 1) for record in simulator.tick(tenth / 10)
    }


def test_the_example_holds_its_position(capsys):
    runpy.run_path(str(EXAMPLES / "own_plant.py"), run_name="__main__")
    assert float(capsys.readouterr().out.split()[2]) < 0.2


def test_a_plant_in_a_steady_turn_sails_a_circle_and_its_imu_feels_it(milliampere):
    vessel = milliampere.with_settings([QUIET_IMU, "sensors.imu.position_m=[0, 0, 0]"])
    records = last_records(vessel, 10, Moving(lambda t: [2, 0, 0, 0, 0, math.pi / 10]), "start.east_m=3")
    assert records[Truth].position_local[:2] == pytest.approx([0, 3 + 40 / math.pi], abs=0.02)
    assert records[ImuBatch].rows[-1, [1, 2, 6]] == pytest.approx([0, math.pi / 5, math.pi / 10], abs=2e-3)


def test_a_plant_s_own_roll_tilts_gravity(milliampere):
    records = last_records(milliampere.with_settings([QUIET_IMU]), 2, Moving(lambda t: [0, 0, 0, 0.1, 0, 0]))
    assert records[Truth].euler[0] == pytest.approx(0.2, abs=1e-3)
    assert records[ImuBatch].rows[-1, 2] == pytest.approx(-9.82 * math.sin(0.2), abs=0.01)


def test_a_plant_with_its_own_thrusters_gives_the_feedback(milliampere):
    class Driven(Moving):
        own_thrusters = True

        def thrusters(self, inputs):
            return [10, 20], [0.1, 0.2]

    feedback = last_records(milliampere, 1, Driven(lambda t: np.zeros(6)))[ThrusterFeedback]
    assert [*feedback.thrust, *feedback.angle] == pytest.approx([10, 20, 0.1, 0.2])


def test_a_scenario_names_a_plant_and_its_options(milliampere, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    named = ["plant.model=own_plant:Barge", "plant.options={mass_kg: 10000}", "load_ned=[110, 0, 0]"]
    assert last_records(milliampere, 1, None, *named)[Truth].velocity_ned[0] == pytest.approx(0.01, rel=0.01)


def test_a_broken_plant_is_named(milliampere):
    with pytest.raises(InputError, match=r"plant.model is nowhere:Boat.*nowhere"):
        last_records(milliampere, 1, None, "plant.model=nowhere:Boat")
    with pytest.raises(RunError, match=r"Moving.step gave .* at 0.00 s, where 6 finite"):
        last_records(milliampere, 1, Moving(lambda t: [0, 0, math.nan]))
