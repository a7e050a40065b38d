import time

import numpy as np
import pytest

from seahold.signals import ThrusterOutput
from seahold.vessel import Vessel

TWIN = """
hull: {length_m: 1.2, beam_m: 0.9, draught_m: 0.1, mass: [[30, 0, 0], [0, 40, 0], [0, 0, 6]],
       damping: {linear: [[10, 0, 0], [0, 30, 0], [0, 0, 4]]}}
thrusters:
  starboard: {type: fixed, position_m: [-0.49, 0.3, 0.1], max_thrust_n: 40}
  port: {type: fixed, position_m: [-0.49, -0.3, 0.1], max_thrust_n: 40, pwm_us: {min: 1100, neutral: 1510, max: 1900}}
"""


@pytest.fixture(scope="session")
def twin():
    """Starboard comes first, so that nothing can take the order of the file for port and starboard."""
    return Vessel.from_yaml(TWIN, "boat.yaml")


@pytest.fixture(scope="session")
def order():
    def make(port, starboard, t=0.0):
        """From the shares of full throttle."""
        shares = np.array([starboard, port], dtype=float)
        return ThrusterOutput(t, ("starboard", "port"), 40 * shares * abs(shares), np.zeros(2), 100 * shares)

    return make


@pytest.fixture(scope="session")
def faults_of():
    def faults(link, t=None):
        """The link's own, by code."""
        link.step(lambda: t or time.time(), 0.002)
        return {fault.code: fault for fault in link.faults(t or time.time())}

    return faults
