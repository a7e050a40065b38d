import cmath
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._small_boats import boat
from seahold.guidance import Limits
from seahold.guidance.routes.path import Path

PLACES = st.lists(st.tuples(st.integers(-80, 80), st.integers(-80, 80)), min_size=1, max_size=6)


@pytest.fixture(scope="module", params=["otter", "rudder"])
def surveyor(request):
    vessel = boat(request.param).with_settings(["guidance.pass_through=true"])
    return vessel, Limits.of(vessel)


def path_through(surveyor, places, heading=0.0):
    waypoints = np.array([(*place, 1.5) for place in places], float)
    return Path(*surveyor, np.array([0.0, 0.0, heading]), 0j, waypoints)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(PLACES, st.floats(-3, 3))
def test_a_path_has_no_gap_or_kink_and_passes_through_each_waypoint(surveyor, places, heading):
    pieces = path_through(surveyor, places, heading).pieces
    for before, piece in itertools.pairwise(pieces):
        point, course = before.at(before.length)
        assert abs(piece.start - point) < 0.02
        assert abs(math.remainder(piece.heading - course, math.tau)) < 0.01
    least_radius = surveyor[1].steerage.turning_radius_m
    assert all(piece.length >= least_radius * abs(piece.turn) for piece in pieces)
    sailed = [0j, *(piece.at(along)[0] for piece in pieces for along in np.arange(0, piece.length, 0.2))]
    for place in places:
        assert np.abs(np.array(sailed) - complex(*place)).min() < 0.25


def test_two_survey_lines_are_joined_by_one_turn_outside_the_area(surveyor):
    pieces = path_through(surveyor, [(100, 0), (100, 8), (0, 8)]).pieces
    arcs = [piece for piece in pieces if piece.turn]
    assert abs(sum(piece.turn for piece in arcs)) == pytest.approx(math.pi)
    assert min(piece.start.real for piece in arcs) > 100
    assert cmath.isclose(pieces[-1].start, 100 + 8j)
