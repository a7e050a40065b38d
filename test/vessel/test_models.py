import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.errors import InputError
from seahold.stack import check_steerable
from seahold.vessel import Vessel, weather
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import ThrustCurve, ThrusterModel, Thrusters


@pytest.mark.parametrize("name", Vessel.shipped_names())
def test_every_shipped_vessel_drives_the_axes_that_its_layout_allows(name):
    assert Thrusters(Vessel.load(name)).controllable_axes() == (2 if name in ("blueboat", "otter") else 3)


def test_thrusters_all_amidships_are_refused_with_the_remedy(milliampere):
    with pytest.raises(InputError, match=r"line \d+: thrusters cannot both drive .* away from the middle"):
        check_steerable(
            milliampere.with_values({f"thrusters.{name}.position_m": [0, 0, 0] for name in ("fore", "aft")})
        )


def test_the_ferry_has_the_published_drag(milliampere):
    hull = Hull(milliampere.hull)
    assert hull.resistance(np.array([1.0, 0, 0])) == pytest.approx([151.7, 0, 0], abs=0.1)
    assert hull.drag(np.array([2.53, 0, 0]))[0] == pytest.approx(1000, abs=5)


@given(st.tuples(*[st.floats(-2, 2)] * 3))
def test_coriolis_forces_do_no_work(milliampere, velocity):
    hull, velocity = Hull(milliampere.hull), np.array(velocity)
    coriolis_force = hull.resistance(velocity) - hull.drag(velocity)
    assert coriolis_force == pytest.approx(hull.coriolis(velocity) @ velocity, abs=1e-8)
    assert velocity @ coriolis_force == pytest.approx(0, abs=1e-8)


def test_the_bow_pushed_to_starboard_turns_to_starboard(milliampere):
    force = Thrusters(milliampere).force(np.array([100.0, 0]), np.array([math.pi / 2, 0]))
    assert force == pytest.approx([0, 100, 180])


def fore_thruster(vessel, orders, until):
    model, history = ThrusterModel(Thrusters(vessel)), {}
    for tenth in range(round(until * 10)):
        if order := orders.get(tenth / 10):
            model.order(tenth / 10, np.array([order[0], 0.0]), np.radians([order[1], 0.0]))
        model.advance(tenth / 10, 0.1)
        history[(tenth + 1) / 10] = model.thrust[0], math.degrees(model.angle[0])
    return history


def test_the_ferry_s_thrusters_are_as_slow_as_the_real_ones(milliampere):
    history = fore_thruster(milliampere, {0: (900, 90)}, until=10)
    assert history[0.5][1] == 0
    assert history[1.5][1] == pytest.approx(32)
    assert history[1.0][0] == pytest.approx(500 * 0.632, abs=1)
    assert history[10.0] == pytest.approx((500, 90), abs=0.1)


def test_reversing_takes_three_to_four_seconds_and_gives_less(milliampere):
    history = fore_thruster(milliampere, {0: (500, 0), 10: (-500, 0)}, until=25)
    assert 13 < min(t for t, (thrust, _) in history.items() if thrust < 0) <= 14
    assert history[25.0][0] == pytest.approx(-300, abs=1)


@pytest.mark.parametrize(
    ("curve", "shaft", "thrust"),
    [
        ("null", 50, 125),
        ("{type: quadratic, ahead: 0.05, astern: 0.03}", -50, -75),
        ("{type: polynomial, coefficients: [2, 0, 0.0003]}", 50, 137.5),
        ("{type: table, unit: rpm, points: [[-900, -300], [0, 0], [1000, 500]]}", 500, 250),
    ],
)
def test_a_thrust_curve_maps_both_ways(milliampere, curve, shaft, thrust):
    mapping = ThrustCurve(milliampere.with_settings([f"thrusters.fore.curve={curve}"]).thrusters["fore"])
    assert (mapping.thrust(shaft), mapping.shaft(thrust)) == pytest.approx((thrust, shaft), rel=1e-4)


def test_wind_from_starboard_pushes_to_port(milliampere):
    load = weather.wind_load(milliampere.hull, milliampere.hull.windage, 10.0, math.pi / 2)
    assert load == pytest.approx([0, -0.9 * 61.3 * 5.0, 0], abs=1e-6)


def test_short_beam_seas_push_as_the_standard_says(milliampere):
    load = weather.wave_drift_load(milliampere.hull, 0.1, 1.5, -math.pi / 2)
    assert load[1] == pytest.approx(0.09 * 0.5 * 1026 * 9.81 * 0.01 * 5.0)


def test_the_throttle_jumps_over_a_dead_band(milliampere):
    curve = ThrustCurve(milliampere.with_settings(["thrusters.aft.dead_band=0.2"]).thrusters["aft"])
    assert [curve.shaft(n) for n in (0, 1e-6, 125, 500, -75)] == pytest.approx(
        [0, 20, 60, 100, -60], abs=0.01
    )
    assert [curve.thrust(shaft) for shaft in (-19, 19, 60)] == pytest.approx([0, 0, 125])
