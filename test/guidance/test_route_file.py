import numpy as np
import pytest

from seahold.errors import InputError
from seahold.guidance.routes.file import load_route, parse_route
from seahold.signals import Frame

GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
  <wpt lat="60" lon="5"/>
  <rte><name>Brattøra &amp; back</name>
    <rtept lat="63.5" lon="10.25"><name>first</name></rtept>
    <rtept lat="-63.25" lon="-10.5"/>
  </rte>
</gpx>
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_gpx_route_is_read_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "route.GPX"
    path.write_text("\n" + GPX, encoding=encoding)
    route = load_route(path)
    assert (route.name, route.frame) == ("Brattøra & back", Frame.GEODETIC)
    assert np.degrees(route.waypoints[:, :2]) == pytest.approx(np.array([[63.5, 10.25], [-63.25, -10.5]]))


def test_a_logged_track_loses_the_wander_of_a_boat_at_rest():
    latitudes = [60, 60.000001, 59.999999, 60.001, 60.002]
    points = "".join(f'<trkpt lat="{lat}" lon="5"/>' for lat in latitudes)
    route = parse_route(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>", "log")
    assert np.degrees(route.waypoints[:, 0]) == pytest.approx([60, 60.001, 60.002], abs=1e-9)


def test_a_legs_own_speed_wins_over_the_routes():
    route = load_route("canal")
    assert route.docking and route.frame is Frame.LOCAL
    assert route.waypoints[1:3].tolist() == [[50, 20, 1.0], [70, 20, 0.7]]


def test_degrees_in_yaml_become_radians():
    route = parse_route("final_heading_deg: 090\nwaypoints: [{lat_deg: 45, lon_deg: -90}]", "sent")
    assert (*route.waypoints[0, :2], route.final_heading) == pytest.approx((np.pi / 4, -np.pi / 2, np.pi / 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GPX.replace("63.5", "163.5"), "line 5: lat is 163.5"),
        (GPX.replace(' lon="-10.5"', ""), "line 6: lon is missing"),
        (GPX.replace("</rte>", "</rte><rte/>"), "2 routes"),
        (GPX[:200], "not XML"),
        ("<kml/>", "kml, not GPX"),
        ("<gpx/>", "no route"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "no entities"),
        ("waypoints:\n- {north_m: 1}", "line 2: .*needs north_m and east_m"),
        ("waypoints:\n- {north_m: 1, east_m: 2}\n- {lat_deg: 1, lon_deg: 2}", "line 3: .*mixes"),
        ("speed_mps: 0\nwaypoints: [{north_m: 1, east_m: 2}]", "speed_mps .*above 0"),
        ("extends: canal", "Write it out whole"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_route_is_refused_with_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_route(text, "sent")
