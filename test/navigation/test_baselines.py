import math

import numpy as np
import pytest

from seahold.geometry import LocalFrame
from seahold.navigation import layout as at
from seahold.navigation.baselines.lowpass import LowPass
from seahold.navigation.baselines.model_kf import ModelKalmanFilter

FRAME = LocalFrame(1.1, 0.2)


def sail(estimator, duration_s, north=None, force=(0, 0, 0), heading=0.0):
    """Steps at 10 Hz, with fixes at north(t) if that is given."""
    start = estimator.state[at.TIME]
    for t in start + np.arange(1, 10 * duration_s + 1) / 10:
        estimator.predict(np.array([[t, *force, 0, 0, 0]], float))
        estimator.fuse(at.make_aid(t, at.HEADING_AID, (heading, math.nan, math.nan), (1e-5,) * 3))
        if north:
            estimator.fuse(at.make_aid(t, at.POSITION_AID, FRAME.geodetic(north(t), 0), (1e-4,) * 3))
    return FRAME.position(*estimator.state[at.GEODETIC : at.VELOCITY])


def started(estimator, heading=0.0):
    estimator.start(0.0, FRAME.geodetic(0, 0), euler=(0, 0, heading), position_std=0.01, velocity_std=0.01)
    return estimator


def test_thrust_takes_the_model_to_the_speed_at_which_drag_matches_it(milliampere):
    estimator = started(ModelKalmanFilter(milliampere))
    sail(estimator, 120, force=(27.632 + 110.064 + 13.965, 0, 0))
    assert estimator.state[at.VELOCITY] == pytest.approx(1.0, abs=0.005)


def test_the_model_filter_learns_the_load_that_the_thrust_holds_and_goes_on_without_fixes(milliampere):
    estimator, east = started(ModelKalmanFilter(milliampere), math.pi / 2), math.pi / 2
    sail(estimator, 90, lambda t: 0.0, force=(200, 100, 0), heading=east)
    assert estimator.load_ned == pytest.approx([100, -200, 0], abs=3)
    assert sail(estimator, 20, force=(200, 100, 0), heading=east)[:2] == pytest.approx([0, 0], abs=0.2)


def test_with_no_hull_the_model_filter_keeps_the_speed_that_it_has_seen():
    estimator = started(ModelKalmanFilter())
    sail(estimator, 20, lambda t: 0.3 * t)
    assert sail(estimator, 10)[0] == pytest.approx(9, abs=0.2)


def test_the_low_pass_velocity_lags_by_its_time_constant():
    estimator = started(LowPass())
    assert sail(estimator, 1.5, lambda t: t)[0] == pytest.approx(1.5)
    assert estimator.state[at.VELOCITY] == pytest.approx(1 - math.exp(-1), abs=0.02)
