import numpy as np

from seahold.allocation.yaw_limit import YawLimit
from seahold.signals import Delivered
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

ASTERN_AND_TO_PORT = np.array([-100e3, 0.0, -1000e3])


def after(limit, seconds, surge_n, saturated):
    delivered = Delivered(0.0, np.array([surge_n, 0.0, -900e3]), np.zeros(3), np.zeros(3), saturated, 0.0)
    return [limit.limited(ASTERN_AND_TO_PORT, delivered) for _ in range(10 * seconds)][-1]


def test_yaw_gives_way_only_while_it_is_bought_with_a_push_against_the_demand():
    limit = YawLimit(Thrusters(Vessel.load("gunnerus")), 0.1)
    assert after(limit, 30, -20e3, True).tolist() == ASTERN_AND_TO_PORT.tolist()
    surge, _, yaw = after(limit, 30, 70e3, True)
    assert surge == -100e3 and -300e3 < yaw < 0
    assert after(limit, 60, -20e3, False).tolist() == ASTERN_AND_TO_PORT.tolist()
