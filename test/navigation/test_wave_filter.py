import math

import numpy as np
import pytest

from seahold.geometry import wrap
from seahold.navigation.output.wave_filter import WaveFilter
from seahold.signals import Motion
from seahold.vessel import Vessel

T = np.arange(0, 200, 0.1)
NO_FORCE = np.zeros(3)


def filtered(wave_filter, north, speed, forces=None, resets=None, times=T):
    """The slow north and surge of a vessel that heads north."""
    slow = []
    for index, t in enumerate(times):
        motion = Motion(t, np.array([north[index], 0.0, 0.0]), np.array([speed[index], 0.0, 0.0]))
        if resets is not None:
            motion.reset_offset = np.array([resets[index], 0.0, 0.0])
        motion = wave_filter.slow(motion, NO_FORCE if forces is None else np.array([forces[index], 0.0, 0.0]))
        slow.append((motion.pose[0], motion.velocity_body[0]))
    return np.transpose(slow)


def swell(period, amplitude=0.2):
    frequency = math.tau / period
    return amplitude * np.sin(frequency * T), amplitude * frequency * np.cos(frequency * T)


@pytest.mark.parametrize("period", [2.0, 4.0, 9.0])
def test_it_finds_the_period_and_takes_the_waves_out(milliampere, period):
    wave_filter = WaveFilter(milliampere)
    north, speed = swell(period)
    slow_north, slow_speed = filtered(wave_filter, north, speed)
    assert wave_filter.period_s == pytest.approx(period, rel=0.06)
    assert slow_north[-400:].std() < 0.15 * north.std()
    assert slow_speed[-400:].std() < 0.15 * speed.std()


def test_a_vessel_with_no_hull_is_filtered_too():
    north, speed = swell(5.0)
    assert filtered(WaveFilter(Vessel()), north, speed)[0][-400:].std() < 0.15 * north.std()


def test_in_calm_water_manoeuvres_of_a_heavier_hull_pass_untouched(milliampere):
    forces = 300 * np.sign(np.sin(math.tau * T / 12))
    speed = np.zeros_like(T)
    for index in range(1, len(T)):
        drag = 27.6 * speed[index - 1] + 110 * speed[index - 1] * abs(speed[index - 1])
        speed[index] = speed[index - 1] + 0.1 * (forces[index] / 1.4 - drag) / 2390
    north = np.cumsum(speed) * 0.1
    speed += np.random.default_rng(0).normal(0, 0.01, len(T))
    wave_filter = WaveFilter(milliampere)
    assert np.array_equal(filtered(wave_filter, north, speed, forces), [north, speed])
    assert math.isnan(wave_filter.period_s)


def test_a_steady_drift_in_waves_comes_through_with_no_lag(milliampere):
    north, speed = swell(4.0)
    slow_north, slow_speed = filtered(WaveFilter(milliampere), north + 0.5 * T, speed + 0.5)
    assert np.abs(slow_north - 0.5 * T)[-400:].max() < 0.04
    assert slow_speed[-400:].mean() == pytest.approx(0.5, abs=0.005)


def test_a_departure_that_waves_cannot_explain_reaches_control_at_once(milliampere):
    north, speed = swell(8.0, amplitude=0.05)
    pushed = 0.2 * np.maximum(T - 150, 0)
    slow_north, _ = filtered(WaveFilter(milliampere), north + pushed**2 / 0.4, speed + pushed)
    assert np.abs(slow_north - pushed**2 / 0.4)[1500:1550].max() < 0.3


def test_a_reset_passes_straight_through(milliampere):
    north, speed = swell(4.0)
    step = 20.0 * (T > 150)
    with_reset = filtered(WaveFilter(milliampere), north + step, speed, resets=step)
    assert with_reset[0] - step == pytest.approx(filtered(WaveFilter(milliampere), north, speed)[0], abs=1e-9)


def test_it_lets_go_when_the_sea_dies_down(milliampere):
    north, speed = np.array(swell(3.0)) * np.clip((80 - T) / 20, 0, 1)
    wave_filter = WaveFilter(milliampere)
    filtered(wave_filter, north, speed)
    assert math.isnan(wave_filter.period_s)


def test_a_gap_or_a_step_of_the_clock_gives_no_lunge(milliampere):
    north, speed = swell(4.0)
    times = T + 1.8e9 + 30 * (T > 100) - 3600 * (T > 150)
    assert np.abs(filtered(WaveFilter(milliampere), north, speed, times=times)[0]).max() < 0.6


def test_yawing_about_south_is_filtered_the_short_way_round(milliampere):
    wave_filter = WaveFilter(milliampere)
    north, speed = swell(4.0)
    headings = []
    for t, position, rate in zip(T, north, speed, strict=True):
        pose = np.array([position, 0.0, wrap(math.pi + position / 10)])
        headings.append(
            wave_filter.slow(Motion(t, pose, np.array([-rate, 0.0, rate / 10])), NO_FORCE).pose[2]
        )
    assert np.abs(wrap(np.array(headings[-400:]) - math.pi)).max() < 0.004


def test_switched_off_it_changes_nothing(milliampere):
    wave_filter = WaveFilter(milliampere.with_values({"navigation.wave_filter.enabled": False}))
    assert np.array_equal(filtered(wave_filter, *swell(4.0)), swell(4.0))
