import math

import numpy as np
import pytest

from seahold.gazebo.markers import ThrustArrows, TrailMarker
from seahold.signals import Motion


def test_full_thrust_to_starboard_is_an_arrow_of_half_a_hull_to_the_right(milliampere):
    fore, aft = ThrustArrows(milliampere).of(np.array([500.0, -250.0]), np.array([math.pi / 2, 0.0]))
    assert (*fore.tail[:2], *fore.tip[:2]) == pytest.approx((1.8, 0, 1.8, -2.5))
    assert (*aft.tail[:2], *aft.tip[:2]) == pytest.approx((-1.8, 0, -3.05, 0))


def test_a_vessel_at_rest_keeps_its_trail_and_a_reset_clears_it(milliampere):
    trail = TrailMarker(milliampere)
    for t in range(2000):
        trail.add(Motion(t, np.array([min(t, 9.0), 0.0, 0.0]), np.zeros(3)))
    assert [motion.pose[0] for motion in trail.points] == list(range(10))
    trail.add(Motion(0.0, np.zeros(3), np.zeros(3), valid=False))
    assert not trail.points
