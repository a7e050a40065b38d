"""Route files from chart plotters and ground stations, and survey lines."""

import json
import math
import re

import numpy as np
import pymap3d.vincenty
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seahold.errors import InputError
from seahold.geometry.polyline import Polyline, as_points, crossings, inside
from seahold.guidance.routes.file import read_route_text
from seahold.guidance.routes.preview import sailed_path
from seahold.guidance.routes.survey import survey_lines

KNOT = 1852 / 3600
NAN = math.nan


def read(text):
    reading = read_route_text(text, "sent")
    rows = reading.route.waypoints
    return reading, np.column_stack([np.degrees(rows[:, :2]), rows[:, 2]])


def same(rows):
    return pytest.approx(np.array(rows), nan_ok=True)


def track(*segments):
    def point(lat, time=None):
        return f'<trkpt lat="{lat}" lon="5">{f"<time>2025-01-02T{time}</time>" if time else ""}</trkpt>'

    parts = ("<trkseg>" + "".join(point(*each) for each in segment) + "</trkseg>" for segment in segments)
    return f"<gpx><trk>{''.join(parts)}</trk></gpx>"


def item(command, lat=0, lon=0, first=0, second=0, frame=3):
    params = [first, second, 0, None, lat, lon, 0]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params}


def plan(*items, **more):
    return json.dumps(
        {"fileType": "Plan", "mission": {"plannedHomePosition": [1, 2, 0], "items": items}, **more}
    )


def test_shaping_points_and_planned_speeds_are_used():
    reading, rows = (
        read("""<gpx><rte><extensions><opencpn:planned_speed>2</opencpn:planned_speed></extensions>
      <rtept lat="60" lon="5"><extensions><x:RoutePointExtension><x:rpt lat="60.1" lon="5"/>
        </x:RoutePointExtension></extensions></rtept>
      <rtept lat="60.1" lon="5.1"><extensions><opencpn:rte_properties planned_speed="1.0"/></extensions></rtept>
      <rtept lat="60" lon="5.1"><extensions><opencpn:rte_properties planned_speed="0"/></extensions></rtept>
    </rte></gpx>""")
    )
    assert rows == same([[60, 5, 2 * KNOT], [60.1, 5, KNOT], [60.1, 5.1, KNOT], [60, 5.1, 2 * KNOT]])
    assert reading.notes == []
    legs = [pymap3d.vincenty.vdist(*a[:2], *b[:2])[0] for a, b in zip(rows, rows[1:], strict=False)]  # noqa: RUF007
    assert reading.length_m == pytest.approx(sum(legs), abs=0.01)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ('<gpx><wpt lat="1" lon="2"><name>Skerry</name></wpt></gpx>', "loose marks.*Skerry"),
        (track([(60,), (60.0001,)], [(60.01,), (60.0101,)]), "gap of 1.1 km between segments"),
        (track([(60,), (60.0001,), (60.0002,), (60.1,)]), "gap of 11.1 km after point 3"),
        (track([(60, "10:00:05.5Z"), (60.001, "10:00:00Z")]), "backwards"),
        (plan(item(16, 1, 2), item(177, first=1, second=3)), "DO_JUMP"),
        (plan(item(16, 1, 2), {"type": "ComplexItem", "complexItemType": "StructureScan"}), "StructureScan"),
    ],
    ids=lambda value: value[-12:],
)
def test_what_may_not_be_meant_is_a_doubt(text, doubt):
    (found,) = read(text)[0].doubts
    assert re.search(doubt, found)


def test_a_sound_track_in_two_segments_across_time_zones_is_no_doubt():
    assert read(track([(60, "11:00:00+02:00")], [(60.0001, "09:00:10Z"), (60.001,)]))[0].notes == []


def test_a_plan_gives_its_waypoints_and_its_surveys_but_no_other_place():
    survey = {
        "type": "ComplexItem",
        "TransectStyleComplexItem": {"Items": [item(16, 7, 8), item(206, frame=2)]},
    }
    items = item(22, 1, 2), item(16, 3, 4), item(178, first=1, second=1.5), item(201, 9, 9), survey
    reading, rows = read(plan(*items, item(20), item(16, 5, 5), geoFence={"circles": [{}]}))
    assert rows == same([[3, 4, NAN], [7, 8, 1.5]])
    for word in ("home", "TAKEOFF", "DO_SET_ROI", "CAM_TRIGG", "RETURN_TO_LAUNCH", "has ended", "geoFence"):
        assert word in " ".join(reading.ignored)


WAYPOINTS = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t60.0\t5.0\t0\t1
1\t0\t3\t178\t0\t2\t0\t0\t0\t0\t0\t1
2\t0\t3\t16\t5\t0\t0\t0\t60.1\t5.1\t100\t1
3\t0\t3\t16\t0\t0\t0\t0\t0\t0\t100\t1
4\t0\t3\t82\t0\t0\t0\t0\t-60.2\t5.2\t100\t1
"""


@pytest.mark.parametrize("between", [",", ";", '"\t"'])
def test_a_waypoints_file_that_a_spreadsheet_has_saved_reads_the_same(between):
    assert read(WAYPOINTS.replace("\t", between))[1] == same([[60.1, 5.1, 2], [-60.2, 5.2, 2]])


def test_a_waypoints_file_loses_its_home_and_names_what_it_cannot_do():
    reading, rows = read(WAYPOINTS)
    assert rows == same([[60.1, 5.1, 2], [-60.2, 5.2, 2]])
    assert reading.notes[1:] == [
        "Item 2 (NAV_WAYPOINT, command 16): passed without waiting.",
        "Item 3 (NAV_WAYPOINT, command 16): ignored, since it has no place.",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WAYPOINTS[:-12], "line 6: this is not a mission item"),
        (WAYPOINTS.replace("60.1", "601000000"), "line 4: .* is no latitude"),
        (WAYPOINTS.replace("60.1", "6o.1"), "line 4"),
        (WAYPOINTS.replace("3\t82", "1\t82"), "line 6: frame 1"),
        ("\n".join(WAYPOINTS.split("\n")[:3]), "no waypoint but its home"),
        (plan(item(16, 1, 2))[:-5], "line 1: this is not JSON"),
        (plan(5), "no list of whole mission items"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_bad_mission_is_refused_with_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_route_command_prints_waypoints_length_and_notes(command, tmp_path, capsys):
    (tmp_path / "a.yaml").write_text(
        "waypoints: [{north_m: 1, east_m: 1}, {north_m: 4, east_m: 5, speed_mps: 2}]"
    )
    command("route", tmp_path / "a.yaml", "--vessel", "milliampere")
    shown = json.loads(capsys.readouterr().out)
    assert shown["waypoints"][1] == {"north_m": 4, "east_m": 5, "speed_mps": 2}
    assert (shown["length_m"], shown["sailed_m"], shown["notes"]) == (5, pytest.approx(5, abs=0.1), [])


@pytest.mark.parametrize("spacing", [2.0, 8.0, 30.0])
@pytest.mark.parametrize("bearing_deg", [0, 90, 200])
def test_the_path_of_a_survey_crosses_the_area_on_evenly_spaced_straight_lines(
    milliampere, spacing, bearing_deg
):
    area, along = np.array([0, 100, 90 + 60j, 70j]), np.exp(1j * np.radians(bearing_deg))
    points = survey_lines(milliampere, area, spacing, math.radians(bearing_deg), 1.0)
    start = np.array([points[0].real, points[0].imag, np.angle(points[1] - points[0])])
    path = Polyline(
        as_points(
            sailed_path(milliampere, start, np.c_[points.real, points.imag, 0 * points.real + 1]).points
        )
    )
    dense = np.interp(np.arange(0, path.length, 2.0), path.distances, path.points)
    across = np.array([(point / along).imag for point in dense if inside(area, point)])
    levels, counts = np.unique(across.round(1), return_counts=True)
    lines = levels[counts > 3]
    assert np.diff(lines) == pytest.approx(spacing, abs=0.11)
    assert np.ptp(lines) > np.ptp((area / along).imag) - 2 * spacing - 8


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=3, max_size=8), st.floats(0.01, 0.99)
)
def test_a_point_is_inside_a_polygon_if_a_line_from_far_away_crosses_it_an_odd_number_of_times(
    corners, share
):
    polygon, point = as_points(np.array(corners, float)), complex(share + math.pi / 1000, math.e * share)
    assert inside(polygon, point) == bool(len(crossings(polygon, np.array([100 + 37.123j, point]))) % 2)
