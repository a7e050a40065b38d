import itertools
import math
from collections import defaultdict

import numpy as np
import pymap3d
import pytest
from scipy.spatial.transform import Rotation

from seahold.errors import InputError
from seahold.signals import HeadingSample, ImuBatch, PositionFix, ThrusterOutput, Truth, VelocitySample
from seahold.simulation import Scenario, Simulator
from seahold.simulation.plant.sea import regular_waves

PERFECT = [
    "sensors.imu.simulated={acc_noise: 0, gyro_noise_deg: 0, acc_bias: 0, gyro_bias_deg: 0}",
    "sensors.imu.simulated={acc_bias_walk: 0, gyro_bias_walk_deg: 0}",
    "sensors.gnss.simulated={std_m: 0, height_std_m: 0, velocity_std_mps: 0}",
    "sensors.heading.simulated.std_deg=0",
]
ORIGIN = math.radians(63.439), math.radians(10.399), 40.0


@pytest.fixture
def drive(milliampere):
    """Runs open loop with perfect sensors, and gives the records by type."""

    def run(seconds, *scenario, settings=(), thrust=(0, 0), angle_deg=(0, 0), seed=0):
        scenario = Scenario.load("hold", scenario)
        vessel = scenario.fit(milliampere.with_settings([*PERFECT, *settings]))
        simulator, records = Simulator(vessel, scenario, seed), defaultdict(list)
        order = ThrusterOutput(
            0, ("fore", "aft"), np.array(thrust, float), np.radians(angle_deg), np.zeros(2)
        )
        for tenth in range(seconds * 10 + 1):
            for record in simulator.tick(tenth / 10):
                records[type(record)].append(record)
            simulator.subscribes()[ThrusterOutput](order, tenth / 10)
        return records

    return run


def fixes_ned(records):
    return np.array(
        [pymap3d.geodetic2ned(f.lat, f.lon, f.height, *ORIGIN, deg=False) for f in records[PositionFix]]
    )


def test_full_thrust_gives_the_published_speed(drive):
    assert drive(60, thrust=(500, 500))[Truth][-1].velocity_ned[0] == pytest.approx(2.53, abs=0.01)


def test_a_heavier_hull_accelerates_less(drive):
    speed = drive(1, "load_ned=[200, 0, 0]", "model_scale=1.4")[Truth][-1].velocity_ned[0]
    assert speed == pytest.approx(200 / (1.4 * 2389.657), rel=0.01)


def test_a_free_hull_drifts_with_the_current(drive):
    velocity = drive(400, "current={speed_mps: 0.3, from_deg: 0}")[Truth][-1].velocity_ned
    assert velocity[:2] == pytest.approx([-0.3, 0], abs=0.005)


def test_turning_on_the_spot_moves_the_antenna_but_not_the_origin(drive):
    uncoupled = ["hull.mass.1.2=0", "hull.damping.linear.1.2=0", "hull.damping.by_yaw.1.2=0"]
    records = drive(90, "load_ned=[0, 0, 21.03]", settings=["sensors.gnss.position_m=[2, 0, 0]", *uncoupled])
    assert records[Truth][-1].position_local == pytest.approx([0, 0, 0], abs=1e-6)
    assert np.hypot(*fixes_ned(records)[:, :2].T) == pytest.approx(2, abs=1e-4)
    assert np.hypot(*records[VelocitySample][-1].velocity_ned[:2]) == pytest.approx(0.2, abs=0.002)


def test_the_imu_integrates_to_the_antenna_s_track_in_waves(drive):
    """Plain strapdown in an inertial frame, with the antenna put at the IMU."""
    mounting = ["sensors.imu.rotation_deg=[10, -20, 90]", "sensors.gnss.position_m=[-0.78, 0, 0.07]"]
    records = drive(20, "waves={hs_m: 0.5, tp_s: 4}", settings=mounting, thrust=(200, 100), angle_deg=(20, 0))
    rows, track = np.concatenate([batch.rows for batch in records[ImuBatch]]), fixes_ned(records)
    start = records[Truth][0]
    body = Rotation.from_euler("xyz", start.euler)
    attitude = body * Rotation.from_euler("xyz", [10, -20, 90], degrees=True)
    velocity = start.velocity_ned + body.apply(np.cross(start.angular_rate_body, [-0.78, 0, 0.07]))
    earth = 7.292115e-5 * np.array([math.cos(ORIGIN[0]), 0, -math.sin(ORIGIN[0])])
    position, gravity = track[0].copy(), np.array([0, 0, 9.82165])
    for before, after in itertools.pairwise(rows):
        turn = Rotation.from_rotvec((before[4:] + after[4:]) * 0.005)
        turned = Rotation.from_rotvec(-earth * 0.01) * attitude * turn
        force = (attitude.apply(before[1:4]) + turned.apply(after[1:4])) / 2
        change = (force + gravity - 2 * np.cross(earth, velocity)) * 0.01
        position, velocity, attitude = position + (velocity + change / 2) * 0.01, velocity + change, turned
    assert np.linalg.norm(track[-1] - track[0]) > 5
    assert position == pytest.approx(track[-1], abs=0.05)


def test_the_sea_has_its_significant_height_and_peak(milliampere):
    cork = milliampere.hull.model_copy(update={"length_m": 0.01, "beam_m": 0.01, "draught_m": 0.0})
    waves = Scenario.load("hold", ["waves={hs_m: 2, tp_s: 8}"]).waves
    sea = regular_waves(waves, cork, np.random.default_rng(1))
    assert 4 * math.sqrt(np.sum(sea["amplitude"] ** 2 / 2)) == pytest.approx(2, rel=1e-3)
    assert math.tau / sea["frequency"][sea["amplitude"].argmax()] == pytest.approx(8, rel=0.03)


def test_a_delayed_fix_is_stamped_after_its_event(drive):
    prompt, late = (drive(5, thrust=(300, 300), settings=[f"sensors.gnss.delay_s={d}"]) for d in (0, 0.3))
    assert late[PositionFix][-1].t == pytest.approx(5.0)
    assert fixes_ned(late)[-1] == pytest.approx(fixes_ned(prompt)[-4])


@pytest.mark.parametrize(("kind", "offsets"), [("jump", [0, 12, 12, 0]), ("drift", [0, 3, 9, 0])])
def test_a_position_fault_has_its_size_while_it_lasts(drive, kind, offsets):
    records = drive(7, f"faults=[{{t_s: 2, for_s: 4, target: gnss, kind: {kind}, size_m: 12}}]")
    assert fixes_ned(records)[[10, 30, 50, 70], 0] == pytest.approx(offsets, abs=1e-3)


def test_dropouts_and_freezes_end_on_time(drive):
    faults = (
        "{t_s: 2, for_s: 2, target: imu, kind: dropout}, {t_s: 2, for_s: 2, target: heading, kind: freeze}"
    )
    records = drive(6, f"faults=[{faults}]", "load_ned=[0, 0, 50]")
    stamps = np.concatenate([batch.rows[:, 0] for batch in records[ImuBatch]])
    assert (len(stamps), np.diff(stamps).max()) == pytest.approx((401, 2.01))
    assert np.count_nonzero(np.diff([sample.heading for sample in records[HeadingSample]]) == 0) == 20


def test_a_dead_thruster_gives_nothing_and_a_stuck_one_does_not_turn(drive):
    faults = "faults=[{t_s: 0, target: fore, kind: dead}, {t_s: 0, target: aft, kind: stuck}]"
    truth = drive(10, faults, thrust=(100, 100), angle_deg=(30, 30))[Truth][-1]
    assert (*truth.thrust, *np.degrees(truth.angle)) == pytest.approx((0, 100, 30, 0), abs=0.1)


def test_a_fault_on_nothing_is_refused(milliampere):
    with pytest.raises(InputError, match=r"faults.0.target is gps, but dropout needs a sensor"):
        Scenario.load("hold", ["faults=[{t_s: 1, target: gps, kind: dropout}]"]).fit(milliampere)
