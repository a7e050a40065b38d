"""The habits of real receivers, compasses and IMUs, as the simulator gives them."""

import math

import numpy as np
import pytest
from scipy import signal

from benchmarks._voyage import WAVES, Voyage
from seahold.signals import HeadingSample, ImuBatch, PositionFix, Truth, VelocitySample
from seahold.simulation.sensors.flaws import ReceiverHabits
from seahold.vessel.settings.simulated import SimulatedGnss


def of(kind, voyage):
    return [record for _, record in voyage.heard if type(record) is kind]


def imu_rows(*settings):
    quiet = [
        f"sensors.imu.simulated.{key}=0" for key in ("gyro_noise_deg", "gyro_bias_deg", "gyro_bias_walk_deg")
    ]
    voyage = Voyage(10, [*quiet, *(f"sensors.imu.simulated.{each}" for each in settings)], waves=WAVES)
    return np.concatenate([batch.rows for batch in of(ImuBatch, voyage)])


def test_the_wander_has_the_stated_size_and_memory():
    habits = ReceiverHabits(SimulatedGnss(wander_m=1.5, wander_s=10), np.random.default_rng(0))
    north = np.array([habits.wander(2.0 * step, [])[0] for step in range(10_000)])
    assert north.std() == pytest.approx(math.sqrt(habits.covariance()[0, 0]), rel=0.05)
    assert np.corrcoef(north[5:], north[:-5])[0, 1] == pytest.approx(1 / math.e, abs=0.05)


def test_a_receiver_s_faults_show_in_its_quality_and_its_course():
    kinds = enumerate(("float", "standalone", "course-held", "exchanged"), 1)
    faults = [{"t_s": 2 * index, "for_s": 2, "target": "gnss", "kind": kind} for index, kind in kinds]
    voyage, sound = Voyage(11, thrust_n=20, faults=faults), Voyage(11, thrust_n=20)
    fixes = [of(PositionFix, voyage)[index] for index in (10, 30, 50, 70)]
    assert [fix.quality for fix in fixes] == ["", "rtk-float", "standalone", ""]
    assert [fix.covariance_ned[0, 0] ** 0.5 for fix in fixes] == pytest.approx([0.01, 0.4, 1.5, 0.01], 0.01)
    given, true = (
        np.array([s.velocity_ned[:2] @ (1, 1j) for s in of(VelocitySample, v)]) for v in (voyage, sound)
    )
    assert np.ptp(np.angle(given[61:79])) < 1e-9
    assert abs(given[61:79]) == pytest.approx(abs(true[61:79]), abs=0.1)
    assert given[81:99].imag == pytest.approx(true[81:99].real, abs=0.1)


def test_a_compass_s_deviation_depends_on_the_heading_alone():
    settings, errors = ["sensors.heading.simulated={deviation_deg: 5, std_deg: 0}"], []
    for heading in range(0, 360, 30):
        voyage = Voyage(0.2, settings, start={"heading_deg": heading})
        error = of(HeadingSample, voyage)[0].heading - of(Truth, voyage)[0].euler[2]
        errors.append(math.degrees(math.remainder(error, math.tau)))
    assert 4.5 < np.abs(errors).max() <= 5
    assert np.mean(errors) == pytest.approx(0, abs=0.01)


def test_a_filtered_imu_answers_as_a_butterworth_filter_and_vibration_has_its_size():
    plain = imu_rows()
    expected = signal.lfilter(*signal.butter(2, 4, fs=100), plain[:, 4])
    assert imu_rows("gyro_filter_hz=4")[200:, 4] == pytest.approx(expected[200:], abs=1e-5)
    assert np.degrees(imu_rows("vibration_deg=3") - plain)[:, 4:].std(axis=0) == pytest.approx([3] * 3, 0.02)
    assert np.diff(imu_rows("rate_hz=40")[:, 0]) == pytest.approx(0.025)
