"""Faults and flaws, open loop. milliAmpere's curve gives 0.05 n² ahead and 0.03 n² astern."""

import math
from collections import defaultdict

import numpy as np
import pytest

from seahold.errors import InputError
from seahold.signals import HeadingSample, ImuBatch, ThrusterFeedback, ThrusterOutput, Truth, WindSample
from seahold.simulation import Plant, Scenario, Simulator

QUIET = [
    "sensors.imu.simulated={acc_noise: 0, gyro_noise_deg: 0, acc_bias: 0, gyro_bias_deg: 0}",
    "sensors.heading.simulated.std_deg=0",
]


@pytest.fixture
def drive(milliampere):
    """Gives the records by type. 50 % and 40 % of shaft speed are 125 N and 80 N."""

    def run(seconds, *scenario, settings=(), shaft=(50, 40), angle_deg=(20, -30), plant=None):
        scenario = Scenario.load("hold", scenario)
        simulator = Simulator(
            scenario.fit(milliampere.with_settings([*QUIET, *settings])), scenario, plant=plant
        )
        shaft, records = np.array(shaft, float), defaultdict(list)
        order = ThrusterOutput(0, ("fore", "aft"), 0.05 * shaft**2, np.radians(angle_deg), shaft)
        for tenth in range(round(seconds * 10) + 1):
            for record in simulator.tick(tenth / 10):
                records[type(record)].append(record)
            simulator.subscribes()[ThrusterOutput](order, tenth / 10)
        return records

    return run


def last(records, kind):
    return [*records[kind][-1].thrust, *np.degrees(records[kind][-1].angle)]


SOUND = [125, 80, 20, -30]


@pytest.mark.parametrize(
    ("fault", "true", "reported"),
    [
        ("reversed", [-75, 80, 20, -30], SOUND),
        ("reversed, feedback: actual", [-75, 80, 20, -30], [-75, 80, 20, -30]),
        ("swapped, other: aft", [80, 125, -30, 20], SOUND),
        ("offset, size_deg: 90", [125, 80, 110, -30], SOUND),
        ("mirrored, feedback: true", [125, 80, -20, -30], [125, 80, -20, -30]),
        ("stuck, size_deg: 70, feedback: healthy", [125, 80, 70, -30], SOUND),
        ("lost", [0, 80, 20, -30], SOUND),
        ("dead, feedback: absent", [0, 80, 20, -30], [math.nan, 80, math.nan, -30]),
        ("runaway", [500, 80, 20, -30], [500, 80, 20, -30]),
        ("misreport, size_deg: 15", SOUND, [125, 80, 35, -30]),
        ("reversed, for_s: 1", SOUND, SOUND),
    ],
)
def test_a_thruster_s_fault_shows_in_the_water_and_in_its_feedback(drive, fault, true, reported):
    records = drive(16, f"faults=[{{t_s: 2, target: fore, kind: {fault}}}]")
    assert last(records, Truth) == pytest.approx(true, abs=0.1)
    assert last(records, ThrusterFeedback) == pytest.approx(reported, abs=0.1, nan_ok=True)


def test_turning_the_shaft_the_other_way_cancels_a_reversal(drive):
    records = drive(12, "faults=[{t_s: 0, target: fore, kind: reversed}]", shaft=(-50, 40))
    assert last(records, Truth) == pytest.approx(SOUND, abs=0.1)


def test_faults_reach_another_plant_s_own_thrusters(drive):
    class Listening(Plant):
        own_thrusters = True

        def step(self, eta, nu, inputs, dt):
            self.shaft = inputs.shaft
            return nu

    records = drive(9, "faults=[{t_s: 0, target: aft, kind: reversed}]", plant=(plant := Listening()))
    assert plant.shaft == pytest.approx([50, -40])
    assert last(records, ThrusterFeedback) == pytest.approx(SOUND, abs=0.1)


def test_no_feedback_is_sent_when_the_file_says_that_there_is_none(drive):
    assert ThrusterFeedback not in drive(1, settings=["supervision.thruster_feedback=false"])


@pytest.mark.parametrize(
    ("flaw", "seconds", "true"),
    [
        ("order_delay_s: 1", 2, [125 * 0.632, 80 * 0.632, 16, -16]),
        ("lag_factor: 2, turn_rate_factor: 0.25", 2, [125 * 0.632, 80 * 0.632, 12, -12]),
        ("shaft_lag: true", 1, [125 * 0.632**2, 80 * 0.632**2, 16, -16]),
        ("dead_band: 0.2", 10, [0.05 * 37.5**2, 0.05 * 25**2, 20, -30]),
        ("min_shaft: 45, thrust_factor: 0.8", 10, [100, 0, 20, -30]),
        ("steering_dead_band_deg: 25", 10, [125, 80, 0, -5]),
        ("backlash_deg: 4", 10, [125, 80, 18, -28]),
    ],
)
def test_a_flaw_has_its_size(drive, flaw, seconds, true):
    assert last(drive(seconds, f"thruster_flaws.all={{{flaw}}}"), Truth) == pytest.approx(true, abs=0.35)


def test_thrust_is_lost_in_another_s_wash_and_to_inflow(drive):
    in_line = {"shaft": (100, 100), "angle_deg": (0, 0)}
    assert last(drive(10, "thruster_flaws.all.wash_loss=0.3", **in_line), Truth)[:2] == pytest.approx(
        [500, 350], abs=1
    )
    truth = drive(20, "thruster_flaws.fore.inflow_loss=0.1", **in_line)[Truth][-1]
    assert truth.thrust == pytest.approx([500 - 50 * truth.velocity_ned[0], 500], abs=1)


def test_feedback_is_old_held_and_at_times_wild(drive):
    records = drive(
        30, "thruster_flaws={fore: {feedback_age_s: 0.5}, aft: {feedback_hold_s: [1, 2], wild_share: 0.3}}"
    )
    reported, true = (np.array([each.thrust for each in records[kind]]) for kind in (ThrusterFeedback, Truth))
    assert reported[5:, 0] == pytest.approx(true[:-5, 0])
    assert 14 <= np.count_nonzero(np.diff(reported[:, 1])) <= 30
    assert np.abs(reported[:, 1] - true[:, 1]).max() > 80


def test_a_compass_can_be_mirrored_off_and_drifting_at_once(drive):
    kinds = "mirrored", "offset, size_deg: 90", "drift, rate_deg_s: 0.5"
    faults = ", ".join(f"{{t_s: 0, target: heading, kind: {kind}}}" for kind in kinds)
    records = drive(4, f"faults=[{faults}]", "start.heading_deg=30", shaft=(0, 0))
    assert math.degrees(records[HeadingSample][-1].heading) == pytest.approx(-30 + 90 + 2)


def test_a_rotated_imu_reads_as_one_that_is_mounted_so(drive):
    rotated = drive(3, "faults=[{t_s: 1, target: imu, kind: rotated, rotation_deg: [10, 20, 90]}]")
    mounted = drive(3, settings=["sensors.imu.rotation_deg=[10, 20, 90]"])
    assert rotated[ImuBatch][-1].rows[-1] == pytest.approx(mounted[ImuBatch][-1].rows[-1], abs=1e-3)


def test_a_stuck_vane_keeps_its_angle_while_the_cups_turn(drive):
    faults = "faults=[{t_s: 1, target: wind, kind: stuck}]"
    wind = drive(5, faults, "wind.speed_mps=6", settings=["sensors.wind.type=wind"])[WindSample][2:]
    assert (len({each.angle for each in wind}), len({each.speed for each in wind})) == (1, len(wind))


def test_a_wake_rocks_the_hull_and_passes_and_the_imu_integrates_to_it(drive):
    wake = "wakes=[{t_s: 2, height_m: 0.4, period_s: 4, from_deg: 180}]"
    records = drive(40, wake, settings=["sensors.imu.position_m=[0, 0, 0]"], shaft=(0, 0))
    north, _, down = np.transpose([truth.position_local for truth in records[Truth]])
    assert 0.12 < np.abs(down).max() < 0.25 and np.abs(down[[0, -1]]).max() < 1e-3
    speed = [truth.velocity_ned[0] for truth in records[Truth]]
    assert np.gradient(north, 0.1) == pytest.approx(speed, abs=0.005)


def test_the_hull_heels_away_from_the_wind_and_towards_its_passengers(drive):
    wind = "wind={speed_mps: 10, from_deg: 270, gust_ratio: 0}", "wind_heel_deg=3", "model_scale=10"
    truth = drive(16, *wind, "heel_changes=[{t_s: 1, roll_deg: 2, pitch_deg: -1}]", shaft=(0, 0))[Truth][-1]
    assert np.degrees(truth.euler[:2]) == pytest.approx([5, -1], abs=0.15)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("faults=[{t_s: 1, target: gnss, kind: rotated, rotation_deg: [0, 0, 9]}]", "needs a type of imu"),
        ("faults=[{t_s: 1, target: aft, kind: swapped, other: aft}]", "faults.0.other is aft"),
        ("faults=[{t_s: 1, target: aft, kind: offset}]", "needs size_deg"),
        ("thruster_flaws.afr.dead_band=0.1", r"afr is not a thruster. Did you mean aft\?"),
    ],
)
def test_a_fault_that_cannot_happen_is_refused(milliampere, setting, message):
    with pytest.raises(InputError, match=message):
        Scenario.load("hold", [setting]).fit(milliampere)
