import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.allocation.envelope import ThrustEnvelope


@pytest.fixture(scope="module")
def intact(milliampere):
    return ThrustEnvelope(milliampere)


@given(st.floats(-900, 900), st.floats(-900, 900), st.floats(-1500, 1500))
def test_two_azimuths_on_the_centreline_match_the_closed_form(intact, surge, sway, moment):
    fore, aft = sway / 2 + moment / 3.6, sway / 2 - moment / 3.6
    # The surge is split so that neither works harder than it must.
    part = np.linspace(0, surge, 2001)
    hardest = np.maximum(np.hypot(part, fore), np.hypot(surge - part, aft)).min()
    assert intact.share(np.array([surge, sway, moment])) == pytest.approx(hardest / 500, rel=0.005, abs=0.002)


def test_one_azimuth_cannot_push_sideways_without_turning_the_hull(milliampere):
    envelope = ThrustEnvelope(milliampere, ["aft"])
    assert envelope.share(np.array([0.0, 100.0, 0.0])) == math.inf
    assert envelope.share_trailing(100.0) == pytest.approx(0.2, rel=0.005)


def test_a_power_limit_shrinks_the_envelope(milliampere):
    envelope = ThrustEnvelope(milliampere.with_settings(["allocation.max_power_w=2000"]))
    assert envelope.share(np.array([1000 * 0.5 ** (2 / 3), 0.0, 0.0])) == pytest.approx(1, rel=0.01)


def test_with_the_way_ahead_forbidden_an_azimuth_pushes_astern(milliampere):
    sectors = [f"thrusters.{name}.forbidden_deg=[[-80, 80]]" for name in milliampere.thrusters]
    envelope = ThrustEnvelope(milliampere.with_settings(sectors))
    assert envelope.share(np.array([600.0, 0.0, 0.0])) == pytest.approx(1, rel=0.01)
