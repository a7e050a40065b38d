import math

import numpy as np
import pymap3d
import pytest

from seahold.errors import InputError
from seahold.navigation import Eskf, make_aids
from seahold.navigation import layout as at

TRONDHEIM = (math.radians(63.4), math.radians(10.4), 0.0)
NO_AIDS = make_aids()


def offset_ned(estimator, lat_deg=63.4, lon_deg=10.4):
    lat, lon, height = estimator.geodetic
    return np.array(pymap3d.geodetic2ned(math.degrees(lat), math.degrees(lon), height, lat_deg, lon_deg, 0))


def test_a_perfect_imu_at_rest_stays_put_while_the_earth_turns_under_it(sail):
    run, eskf = sail(lambda t: (63.4, 10.4), lambda t: (3, -2, 70), 120), Eskf()
    eskf.start(0.0, TRONDHEIM, euler=np.radians([3, -2, 70]))
    eskf.run(run.imu, NO_AIDS)
    # The earth's rate, left in, would give 92 m and 0.45°.
    assert np.hypot(*offset_ned(eskf)[:2]) < 0.01
    assert np.degrees(eskf.euler) == pytest.approx([3, -2, 70], abs=1e-4)


def test_a_fast_passage_needs_no_fixes_with_a_perfect_imu(sail):
    def place(t):
        return 63.4 + 0 * t, 10.4 + t * 4e-4

    run, eskf = sail(place, lambda t: (0, 0, 90), 120), Eskf()
    east = pymap3d.geodetic2ned(*place(0.01), 0, 63.4, 10.4, 0)[1] / 0.01
    eskf.start(0.0, TRONDHEIM, (0, east, 0), (0, 0, math.pi / 2))
    eskf.run(run.imu, NO_AIDS)
    # At 20 m/s the Coriolis force alone is worth 19 m.
    assert np.hypot(*offset_ned(eskf, *place(120))[:2]) < 0.1


def test_coning_does_not_turn_the_heading(sail):
    def attitude(t):
        return 8 * np.sin(4 * t), 8 * np.cos(4 * t), 0 * t

    run, eskf = sail(lambda t: (63.4, 10.4), attitude, 60), Eskf()
    eskf.start(0.0, TRONDHEIM, euler=np.radians(attitude(0)))
    eskf.run(run.imu, NO_AIDS)
    # The gyro about the mast sums to 134° in this time. With no coning term, 0.07° of it would be left.
    assert np.degrees(eskf.euler) == pytest.approx(attitude(60), abs=0.05)


def test_rolling_in_step_with_sway_does_not_make_the_vessel_climb(sail, near_trondheim):
    place = near_trondheim(lambda t: (0 * t, 0.1 * (1 - np.cos(4 * t))))
    run, eskf = sail(place, lambda t: (8 * np.cos(4 * t), 0, 0), 30), Eskf()
    eskf.start(0.0, TRONDHEIM, euler=(math.radians(8), 0, 0))
    eskf.run(run.imu, NO_AIDS)
    assert abs(eskf.velocity_ned[2]) < 0.003  # the rectified force is 0.11 m/s², or 3.3 m/s by now


def test_velocity_and_heading_alone_find_the_biases_that_they_can_see(sail):
    run, eskf = sail(lambda t: (63.4, 10.4), lambda t: (0, 0, 40), 60), Eskf()
    run.imu[:, 3:] += (0.08, 0.003, -0.002, 0.004)
    t = run.gnss[:, 0]
    eskf.start(0.0, TRONDHEIM, euler=(0, 0, 0.6))
    velocities, headings = (
        np.column_stack([t, np.tile(row, (len(t), 1))]) for row in ([0, 0, 0, 0.02], [0.698, 0.01])
    )
    eskf.run(run.imu, make_aids(velocities=velocities, headings=headings))
    assert eskf.state[at.ACC_BIAS + 2 : at.RATE] == pytest.approx([0.08, 0.003, -0.002, 0.004], rel=0.03)


def test_stepping_gives_the_same_as_running_over_an_array(sail, near_trondheim):
    run = sail(near_trondheim(lambda t: (np.sin(t), 0 * t)), lambda t: (0, 0, 5 * t), 5)
    fixes = np.column_stack([run.gnss[:, 0], np.radians(run.gnss[:, 1:3]), run.gnss[:, 3:5]])[1:]
    whole, stepped = Eskf(), Eskf()
    for eskf in (whole, stepped):
        eskf.start(0.0, TRONDHEIM)
    whole.run(run.imu, make_aids(fixes))
    for index, row in enumerate(run.imu[1:], 1):
        stepped.step(row[0], row[1:4], row[4:])
        if index % 20 == 0:
            stepped.fuse_position(fixes[index // 20 - 1, 1:4], 0.01)
    assert np.array_equal(whole.state, stepped.state)


def test_samples_and_aids_that_are_no_numbers_leave_the_state_finite():
    eskf = Eskf()
    eskf.start(0.0, TRONDHEIM)
    for t, value in ((0.01, math.nan), (0.02, math.inf), (math.nan, 0.0), (-5.0, 0.0)):
        eskf.step(t, np.full(3, value), np.zeros(3))
        assert not eskf.fuse_position((math.nan, 0.2, 0.0), 1.0)
    assert np.isfinite(eskf.state).all()
    assert eskf.state[at.TIME] == 0.02


def test_input_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="three accelerations"):
        Eskf().step(0.01, np.zeros(2), np.zeros(3))
    with pytest.raises(InputError, match="ax, ay"):
        Eskf().run(np.zeros((5, 6)), NO_AIDS)
    with pytest.raises(InputError, match=r"shape \(5, 6\)"):
        Eskf().predict(np.zeros((5, 6)))
    with pytest.raises(ValueError, match="takes 19 numbers"):
        Eskf().correct(np.zeros(5))
    with pytest.raises(InputError, match="above zero"):
        Eskf().fuse_heading(0.0, 0.0)
