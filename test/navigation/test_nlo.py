import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks._voyage import WAVES, Voyage, rms
from seahold.geometry import EARTH_RATE, LocalFrame, gravity
from seahold.navigation import layout as at
from seahold.navigation.nlo.observer import NonlinearObserver
from seahold.vessel import Vessel

PLACE = (1.1, 0.2, 40.0)
FRAME = LocalFrame(*PLACE)
LEVEL = np.zeros(3)


def observer(euler=LEVEL, tilt_std=0.1, **settings):
    values = {f"navigation.nlo.{key}": value for key, value in settings.items()}
    built = NonlinearObserver(Vessel().with_values(values | {"navigation.gate_sigma": 100}))
    built.start(0.0, PLACE, euler=tuple(euler), tilt_std=tilt_std, heading_std=tilt_std)
    return built


def turning_in_place(
    duration_s, euler=lambda t: np.zeros((len(t), 3)), biases=0.0, arm=LEVEL, fixed_s=math.inf
):
    """Exact samples of an IMU that stays where it is, at 50 Hz, and fixes and headings at 5 Hz."""
    t = np.arange(1, 50 * duration_s + 1) / 50
    attitude, before, after = (Rotation.from_euler("xyz", euler(t + shift)) for shift in (0, -1e-4, 1e-4))
    earth = attitude.inv().apply([EARTH_RATE * math.cos(PLACE[0]), 0, -EARTH_RATE * math.sin(PLACE[0])])
    gyro = (before.inv() * after).as_rotvec() / 2e-4 + earth
    samples = np.hstack([attitude.inv().apply([0, 0, -gravity(PLACE[0], PLACE[2])]), gyro]) + biases
    aids = []
    for moment, antenna, angles in zip(t[9::10], attitude[9::10].apply(arm), euler(t[9::10]), strict=True):
        if moment <= fixed_s:
            aids.append(
                at.make_aid(moment, at.POSITION_AID, FRAME.geodetic(*antenna), (1e-4,) * 3, tuple(arm))
            )
        aids.append(at.make_aid(moment, at.HEADING_AID, (angles[2], math.nan, math.nan), (1e-5,) * 3))
    return np.column_stack([t, samples]), np.array(aids)


def euler_deg(state):
    return Rotation.from_quat(np.roll(state[at.ATTITUDE : at.ACC_BIAS], -1)).as_euler("xyz", degrees=True)


def position(state):
    return FRAME.position(*state[at.GEODETIC : at.VELOCITY])


@pytest.fixture(scope="module")
def voyage():
    return Voyage(70, ["sensors.gnss.delay_s=0.1"], waves=WAVES)


@pytest.mark.parametrize(
    "setting",
    ["frame=ecef", "use_velocity=false", "gnss_gain=dynamic", "gnss_gain=constant", "acc_bias_method=vector"],
)
def test_every_form_follows_a_small_boat_that_starts_in_waves(voyage, setting):
    outcome = voyage.follow("nlo", f"navigation.nlo.{setting}")
    assert rms(outcome.distances(30)) < 0.1
    assert rms(outcome.headings_deg(30)) < 0.3
    assert rms(outcome.tilts_deg(30)) < 0.6
    assert outcome.faults == []


@pytest.mark.parametrize("frame", ["ned", "ecef"])
def test_it_converges_from_far_off(frame):
    estimator = observer(np.radians([70, -40, 150]), tilt_std=1.5, frame=frame, acc_bias_method="none")
    estimator.run(*turning_in_place(120))
    assert euler_deg(estimator.state) == pytest.approx(LEVEL, abs=0.1)
    assert position(estimator.state) == pytest.approx(LEVEL, abs=0.01)


@pytest.mark.parametrize("frame", ["ned", "ecef"])
def test_a_perfect_imu_alone_keeps_it_on_the_turning_earth(frame):
    estimator = observer(frame=frame, outage_s=3600)
    estimator.run(turning_in_place(100)[0], np.empty((0, at.AID_SIZE)))
    assert position(estimator.state) == pytest.approx(LEVEL, abs=0.05)


def test_turning_on_the_spot_moves_the_antenna_but_not_the_imu():
    data = turning_in_place(60, lambda t: np.outer(t, (0, 0, 0.2)), arm=np.array([3.0, 1.0, -5.0]))
    assert max(np.linalg.norm(position(state)) for state in observer().run(*data)[500::50]) < 0.01


def test_the_gyro_bias_is_learnt_and_projected_into_its_limit():
    data = turning_in_place(150, biases=np.radians([0, 0, 0, 0.6, -0.3, 0.6]))
    free, bounded = observer().run(*data), observer(gyro_bias_limit_deg=0.5).run(*data)
    assert np.degrees(free[-1, at.GYRO_BIAS :]) == pytest.approx([0.6, -0.3, 0.6], abs=0.01)
    assert np.degrees(np.linalg.norm(bounded[:, at.GYRO_BIAS :], axis=1).max()) == pytest.approx(0.5)


def test_higher_gains_at_start_find_the_gyro_bias_sooner():
    data = turning_in_place(50, biases=np.radians([0, 0, 0, 0, 0, 0.5]))
    boosted, plain = (np.degrees(observer(start_factor=each).run(*data)[-1, -1]) for each in (20, 1))
    assert abs(boosted - 0.5) < 0.05 < 0.2 < abs(plain - 0.5)


def test_the_mean_filter_tells_a_bias_from_a_known_list():
    def listing(t):
        return np.outer(np.sin(2 * t), (0.05, 0.02, 0)) + np.radians([2, 0, 0])

    estimator = observer(np.radians([2, 0, 0]), trim_deg=(2, 0))
    estimator.run(*turning_in_place(300, listing, biases=np.array([0.1, -0.05, 0.08, 0, 0, 0])))
    assert estimator.state[at.ACC_BIAS : at.GYRO_BIAS] == pytest.approx([0.1, -0.05, 0.08], abs=0.005)


def test_the_vector_method_finds_the_bias_with_no_assumption_of_trim():
    def rolling(t):
        return np.column_stack([0.2 + 0.5 * np.sin(0.7 * t), 0.4 * np.sin(0.45 * t), 0 * t])

    estimator = observer((0.2, 0, 0), acc_bias_method="vector")
    estimator.run(*turning_in_place(400, rolling, biases=np.array([0.1, -0.05, 0.08, 0, 0, 0])))
    assert estimator.state[at.ACC_BIAS : at.GYRO_BIAS] == pytest.approx([0.1, -0.05, 0.08], abs=0.02)


def test_in_an_outage_gravity_bounds_the_tilt():
    rows, aids = turning_in_place(400, fixed_s=50)
    rows[2500:, 4] += math.radians(0.02)  # 7° by the end, if nothing holds it
    rolls = [euler_deg(observer(outage_s=each).run(rows, aids)[-1])[0] for each in (30, 3600)]
    assert rolls == pytest.approx([0.02 / 0.05, 7], rel=0.1)


def moved_by_a_fix(estimator, rate_hz, std):
    """By one that is 1 cm north, after twenty exact ones."""
    rows, _ = turning_in_place(21 / rate_hz)
    times = np.arange(1, 22) / rate_hz
    places = [PLACE] * 20 + [FRAME.geodetic(0.01, 0, 0)]
    aids = [
        at.make_aid(t, at.POSITION_AID, place, (std**2,) * 3) for t, place in zip(times, places, strict=True)
    ]
    return position(estimator.run(rows, np.array(aids))[-1])[0] / 0.01


def test_the_dynamic_gain_weighs_each_fix_alike_at_any_rate():
    # χ θ K_pp = 0.5 · 2 · 0.6, against k_p θ K_pp / F (Østrem 2014, 4.4.3).
    dynamic, constant = (
        [moved_by_a_fix(observer(gnss_gain=gain), rate, 0.01) for rate in (2, 10)]
        for gain in ("dynamic", "constant")
    )
    assert dynamic == pytest.approx([0.6, 0.6], rel=0.02)
    assert constant == pytest.approx([0.6, 0.12], rel=0.02)


@pytest.mark.parametrize("gain", ["riccati", "dynamic"])
def test_a_poor_fix_counts_for_less(gain):
    good, poor = (moved_by_a_fix(observer(gnss_gain=gain), 2, std) for std in (0.01, 3.0))
    assert 0 < poor < 0.7 * good
