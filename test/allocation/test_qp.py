import math

import daqp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seahold.allocation import ALLOCATORS, build_allocator
from seahold.errors import InputError
from seahold.vessel import Vessel


def azimuth(x, y=0, **more):
    return {"type": "azimuth", "position_m": [x, y, 0], "max_thrust_n": 500, "turn_rate_deg_s": 30, **more}


def fixed(x, y, angle_deg):
    return {"type": "fixed", "position_m": [x, y, 0], "max_thrust_n": 500, "angle_deg": angle_deg, "lag_s": 0}


def turned_deg(cycles):
    return np.degrees(
        np.abs(np.diff(np.unwrap([cycle.angle for cycle in cycles], axis=0), axis=0)).sum(axis=0)
    )


@pytest.mark.parametrize("name", ALLOCATORS)
def test_sway_and_yaw_are_shared_by_the_lever_rule(milliampere, hold, name):
    last = hold(milliampere.with_values({"allocation": {"allocator": name, "bias": 0}}), (0, 400, 180))[-1]
    assert last.thrust == pytest.approx([250, 150], abs=0.5)
    assert np.degrees(last.angle) == pytest.approx([90, 90], abs=0.2)


@given(st.lists(st.floats(-450, 450), min_size=5, max_size=5))
def test_the_shares_are_those_that_daqp_finds(boat, force_of, hold, feasible):
    angles_deg = [0, 10, 90, 80, 45]
    vessel = boat(*map(fixed, [-3, -3, 3, -2, 1], [-1, 1, 0, 0, 1], angles_deg))
    columns = np.transpose([force_of(vessel, unit, np.radians(angles_deg)) for unit in np.eye(5)]).copy()
    demand = columns @ feasible
    upper, lower = (np.concatenate([np.full(5, bound), demand]) for bound in (500.0, -500.0))
    equal = np.array([0] * 5 + [5] * 3, np.int32)
    best, _, solved, _ = daqp.solve(np.eye(5), np.zeros(5), columns, upper, lower, equal)
    assert solved == 1
    assert hold(vessel, demand, 1)[-1].thrust == pytest.approx(best, abs=0.5)


@pytest.mark.parametrize("name", ["milliampere", "gunnerus", "wamv"])
@pytest.mark.parametrize("bearing", [0.3, 1.6, 2.9, 4.5])
def test_heading_comes_first_when_thrust_runs_out(hold, name, bearing):
    allocator = build_allocator(Vessel.load(name))
    surge, sway, yaw = allocator.thrusters.full_force()
    last = hold(allocator, (5 * surge * math.cos(bearing), 5 * sway * math.sin(bearing), 0.2 * yaw), 60)[-1]
    assert last.saturated
    assert last.force_body[2] == pytest.approx(0.2 * yaw, rel=0.05)
    assert last.force_body[:2] @ (math.cos(bearing), math.sin(bearing)) > 0


def test_short_of_power_it_gives_up_surge_before_yaw(milliampere, hold):
    last = hold(milliampere.with_values({"allocation.max_power_w": 1000}), (800, 0, 500))[-1]
    # 500 W each gives 198 N, of which 139 N make the moment.
    assert last.force_body == pytest.approx([2 * math.sqrt(198.4**2 - 138.9**2), 0, 500], abs=5)
    assert last.saturated


@pytest.mark.parametrize(("reverse_s", "thrust", "turn_deg"), [(0.5, -200, 0), (8, 200, 180)])
def test_it_turns_or_reverses_whichever_is_quicker(boat, hold, reverse_s, thrust, turn_deg):
    allocator = build_allocator(boat(*(azimuth(x, reverse_s=reverse_s) for x in (2, -2)), bias=0))
    hold(allocator, (400, 0, 0))
    cycles = hold(allocator, (-400, 0, 0), 15)
    assert cycles[-1].thrust == pytest.approx([thrust] * 2, abs=1)
    assert turned_deg(cycles) == pytest.approx([turn_deg] * 2, abs=8)


@pytest.mark.parametrize("bias", [0, 0.12])
def test_noise_round_zero_does_not_make_the_azimuths_hunt(milliampere, hold, bias):
    allocator = build_allocator(milliampere.with_values({"allocation.bias": bias}))
    hold(allocator, (0, 0, 0))
    noise = np.random.default_rng(1).normal(0, 2, (600, 3))
    cycles = [hold(allocator, force, 0.1)[0] for force in noise]
    assert turned_deg(cycles).max() < 0.08 * 32 * 60  # of the minute's greatest travel


def test_idle_azimuths_point_so_that_any_force_is_at_hand(boat, force_of, hold):
    vessel = boat(azimuth(4), azimuth(-4, 2), azimuth(-4, -2), azimuth(1, 2))
    last = hold(vessel, (0, 0, 0))[-1]
    columns = [force_of(vessel, unit, last.angle) / (1, 1, 4) for unit in np.eye(4)]
    assert np.linalg.cond(columns) < 20
    assert last.force_body == pytest.approx([0, 0, 0], abs=0.5)


def test_bias_is_the_least_that_is_set_and_goes_under_a_heavy_load(milliampere, hold):
    assert hold(milliampere, (0, 0, 0))[-1].thrust == pytest.approx([60, 60], abs=0.5)
    assert hold(milliampere, (500, 0, 0), 70)[-1].thrust == pytest.approx([250, 250], abs=1)


def test_quick_azimuths_need_no_bias(boat, hold):
    last = hold(boat(azimuth(2, turn_rate_deg_s=400), azimuth(-2, turn_rate_deg_s=400)), (0, 0, 0))[-1]
    assert last.power_w == 0


def before_a_push_to_starboard(allocator):
    """What is delivered in the last cycle before 300 N of sway, which the preview has shown coming."""
    for t in np.arange(-6, -0.05, 0.1):
        allocator.allocate(
            (0, 0, 0), [(ahead, 0, 300 * (t + ahead >= 0), 0) for ahead in np.arange(0.5, 6, 0.5)]
        )
    return allocator.delivered()


def test_idle_azimuths_turn_to_a_force_before_it_is_due(milliampere):
    last = before_a_push_to_starboard(build_allocator(milliampere.with_values({"allocation.bias": 0})))
    assert np.degrees(last.angle) == pytest.approx([90, 90], abs=1)
    assert not last.thrust.any()


def test_bias_rises_and_the_turn_begins_before_a_force_is_due(milliampere, hold):
    allocator = build_allocator(milliampere)
    calm = hold(allocator, (0, 0, 0))[-1]
    last = before_a_push_to_starboard(allocator)
    assert (last.thrust > 2 * calm.thrust).all()
    assert (np.sin(allocator.allocate((0, 0, 0), [(0.1, 0, 300, 0)])[1]) > math.radians(1)).all()


def test_a_thruster_is_taken_out_and_put_back(boat, hold):
    allocator = build_allocator(boat(azimuth(3), azimuth(-3, 1), azimuth(-3, -1)))
    for out in (["t1"], []):
        allocator.use(without=out)
        last = hold(allocator, (200, 150, 100))[-1]
        assert last.force_body == pytest.approx([200, 150, 100], rel=0.01)
        assert (abs(last.thrust[1]) < 0.01) == bool(out)


def test_a_runaway_thruster_is_countered_by_the_others(boat, hold):
    allocator = build_allocator(boat(azimuth(3), azimuth(-3, 1), azimuth(-3, -1)))
    allocator.use(without=["t1"])
    allocator.observe([math.nan, 200, math.nan], [math.nan] * 3)
    last = hold(allocator, (0, 0, 0))[-1]
    assert last.thrust[1] == pytest.approx(200)
    assert last.force_body == pytest.approx([0, 0, 0], abs=1)


def test_with_heading_given_up_one_azimuth_gives_the_force(milliampere, hold):
    allocator = build_allocator(milliampere)
    allocator.use(without=["aft"], heading_free=True)
    assert hold(allocator, (100, 100, 0))[-1].force_body == pytest.approx([100, 100, 180], rel=0.01)


def test_rudders_and_a_tunnel_move_a_ship_sideways(hold):
    last = hold(Vessel.load("gunnerus"), (0, 30e3, 0), 60)[-1]
    assert last.force_body == pytest.approx([0, 30e3, 0], abs=300)
    assert last.thrust[0] * last.thrust[1] < 0


def test_short_of_sway_twin_screws_do_not_swap_sides_for_a_little_surge_or_yaw(hold):
    allocator = build_allocator(Vessel.load("gunnerus"))
    ahead = np.sign(hold(allocator, (0, 120e3, 0), 40)[-1].thrust)
    for t in np.arange(0, 120, 0.1):
        allocator.allocate((8e3 * math.sin(t / 7), 120e3, 60e3 * math.sin(t / 5)))
        assert (np.sign(allocator.delivered().thrust) == ahead).all()


def test_a_hopeless_demand_for_sway_does_not_drive_twin_screws_ahead(hold):
    surge, sway, _ = hold(Vessel.load("gunnerus"), (0, 120e3, 0), 60)[-1].force_body
    assert sway > 40e3 and abs(surge) < 0.2 * sway


@pytest.mark.parametrize("name", ALLOCATORS)
def test_a_demand_that_is_no_number_stops_the_thrust_and_is_then_forgotten(milliampere, hold, name):
    allocator = build_allocator(milliampere.with_values({"allocation.allocator": name}))
    hold(allocator, (200, 100, 0))
    thrust, angle = allocator.allocate((math.nan, math.inf, 0))
    assert allocator.failed and not thrust.any() and np.isfinite(angle).all()
    assert hold(allocator, (600, 0, 0), 90)[-1].thrust == pytest.approx([300, 300], abs=3)


def test_wrong_shapes_and_names_are_refused(milliampere):
    allocator = build_allocator(milliampere)
    with pytest.raises(InputError, match="surge, sway and yaw"):
        allocator.allocate((1, 2))
    with pytest.raises(InputError, match="each of fore, aft"):
        allocator.observe([1], [0])
    with pytest.raises(InputError, match="Did you mean fore"):
        allocator.use(without=["for"])


def test_under_its_least_speed_a_thruster_runs_in_pulses_of_the_right_mean(boat):
    """A throttle of 30 % is 9 N."""
    vessel = boat(
        {"type": "fixed", "position_m": [0, 0, 0], "max_thrust_n": 100, "min_shaft": 30, "lag_s": 0}
    )
    allocator = build_allocator(vessel)
    orders = np.array([allocator.allocate([3, 0, 0])[0][0] for _ in range(600)])
    assert set(orders.round(3)) == {0, 9}
    assert orders.mean() == pytest.approx(3, rel=0.03)
    assert np.count_nonzero(np.diff(orders)) < 60
