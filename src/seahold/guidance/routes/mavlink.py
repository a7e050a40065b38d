"""MAVLink missions: QGroundControl's .plan, and the .waypoints text of Mission Planner."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from seahold.errors import InputError
from seahold.guidance.routes.reading import MAX_SPEED_MPS, Point, RouteReading, number

TEXT_HEADER = "QGC WPL"

_WAYPOINT, _LOITER_UNLIM, _LOITER_TIME, _RETURN, _SPLINE, _JUMP, _CHANGE_SPEED = 16, 17, 19, 20, 82, 177, 178
_PLACES = (_WAYPOINT, _LOITER_UNLIM, 18, _LOITER_TIME, _SPLINE)
_GLOBAL_FRAMES = (0, 3, 5, 6, 10, 11)
_HORIZONTAL_SPEEDS = (0, 1)  # air speed and ground speed, unlike climb and descent
_DEFAULT_SPEED = -2
_NAMES = {
    16: "NAV_WAYPOINT", 17: "NAV_LOITER_UNLIM", 18: "NAV_LOITER_TURNS", 19: "NAV_LOITER_TIME",
    20: "NAV_RETURN_TO_LAUNCH", 21: "NAV_LAND", 22: "NAV_TAKEOFF", 82: "NAV_SPLINE_WAYPOINT", 93: "NAV_DELAY",
    112: "CONDITION_DELAY", 114: "CONDITION_DISTANCE", 115: "CONDITION_YAW", 177: "DO_JUMP",
    178: "DO_CHANGE_SPEED", 179: "DO_SET_HOME", 181: "DO_SET_RELAY", 183: "DO_SET_SERVO", 194: "DO_SET_REVERSE",
    195: "DO_SET_ROI_LOCATION", 201: "DO_SET_ROI", 203: "DO_DIGICAM_CONTROL", 205: "DO_MOUNT_CONTROL",
    206: "DO_SET_CAM_TRIGG_DIST", 530: "SET_CAMERA_MODE", 2000: "IMAGE_START_CAPTURE", 2001: "IMAGE_STOP_CAPTURE",
}  # fmt: skip
_LISTED = 8  # items of one kind: more would bury the other notes


class _Item(NamedTuple):
    label: str
    """Its number, as its ground station shows it."""
    place: str
    """For errors."""
    frame: float
    command: float
    params: list[float]


def read_plan(text: str, name: str) -> RouteReading:
    try:
        plan = json.loads(text.rstrip("\x1a\x00 \r\n\t"))
        if plan.get("fileType") != "Plan":
            raise InputError(f"{name} is not a QGroundControl plan. Save the mission again as .plan.")
        ignored = ["The home point is left out."] if plan["mission"].get("plannedHomePosition") else []
        doubts: list[str] = []
        items = list(_plan_items(plan["mission"]["items"], name, doubts))
        if any(plan.get("geoFence", {}).get(key) for key in ("polygons", "circles", "polygon")):
            ignored.append(
                "The plan's geoFence is ignored. Set supervision.geofence, or draw it on the console."
            )
        if plan.get("rallyPoints", {}).get("points"):
            ignored.append("The plan's rally points are ignored.")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not JSON: {error.msg}. Save it again."
        ) from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(f"{name} has no list of whole mission items. Save it again as .plan.") from None
    return _reading(items, name, ignored, doubts)


def read_waypoints(text: str, name: str) -> RouteReading:
    items = []
    for line_number, line in enumerate(text.rstrip("\x1a\x00").split("\n"), 1):
        line = line.replace('"', "").strip()  # noqa: PLW2901 - a spreadsheet may quote each cell
        if not line or line.startswith(("#", TEXT_HEADER)):
            continue
        words, place = line.split(), f"{name}, line {line_number}"
        words = words if len(words) > 1 else line.split(";" if ";" in line else ",")
        values = [number(word) for word in words[:12]]
        if len(values) < 12 or not all(value.is_integer() for value in values[:4]):
            raise InputError(f"{place}: this is not a mission item of 12 numbers. Save the mission again.")
        items.append(_Item(words[0], place, values[2], values[3], values[4:11]))
    has_home = bool(items) and number(items[0].label) == 0 and items[0].command in (0, _WAYPOINT)
    return _reading(items[has_home:], name, ["Item 0, the home point, is left out."] * has_home, [])


def _plan_items(items: list[Any], name: str, doubts: list[str]) -> Iterator[_Item]:
    for index, item in enumerate(items, 1):
        if item.get("type") != "ComplexItem":
            label = str(item.get("doJumpId", index))[:10]
            params = [*item["params"], *item.get("coordinate", ())][:7]  # early plans kept the place apart
            values = [*map(number, params), *[math.nan] * (7 - len(params))]
            yield _Item(
                label, f"{name}, item {label}", number(item["frame"]), number(item["command"]), values
            )
        elif inner := item.get("TransectStyleComplexItem", {}).get("Items"):
            yield from _plan_items(inner, name, doubts)
        else:
            kind = str(item.get("complexItemType"))[:40]
            doubts.append(f"Item {index}, a {kind} pattern, is ignored: the file holds no waypoints for it.")


def _reading(items: list[_Item], name: str, ignored: list[str], doubts: list[str]) -> RouteReading:
    points: list[Point] = []
    remarks: dict[tuple[float, str], list[str]] = defaultdict(list)
    speed, ended = math.nan, False
    for item in items:
        command, params = item.command, item.params
        if ended:
            remark = "ignored, since the mission has ended before it"
        elif command == _CHANGE_SPEED and params[0] in _HORIZONTAL_SPEEDS:
            speed, remark = _speed(item, speed)
        elif command not in _PLACES:
            remark = "ignored"
        elif not any(abs(value) > 0 for value in params[4:6]):
            remark = "ignored, since it has no place"
        else:
            points.append((*_place(item), speed))
            waits = command != _LOITER_UNLIM and (params[0] > 0 or command not in (_WAYPOINT, _SPLINE))
            remark = "passed without waiting" if waits else ""
        ended |= command in (_LOITER_UNLIM, _RETURN)
        if remark:
            remarks[command, remark].append(item.label)
    if not points:
        raise InputError(f"{name} holds no waypoint but its home point. Plan one, and save it again.")
    for (command, remark), labels in remarks.items():
        more = f" and {len(labels) - _LISTED} more" * (len(labels) > _LISTED)
        what = f"{_NAMES[int(command)]}, command" if command in _NAMES else "command"
        which = f"Item{'s' * (len(labels) > 1)} {', '.join(labels[:_LISTED])}{more}"
        (doubts if command == _JUMP else ignored).append(f"{which} ({what} {command:g}): {remark}.")
    return RouteReading.of(points, "", name, ignored, doubts)


def _speed(item: _Item, present: float) -> tuple[float, str]:
    speed = item.params[1]
    if speed == _DEFAULT_SPEED:
        return math.nan, ""
    if 0 < speed <= MAX_SPEED_MPS:
        return speed, ""
    return present, f"ignored, since it gives no speed up to {MAX_SPEED_MPS:g} m/s"


def _place(item: _Item) -> tuple[float, float]:
    lat, lon = item.params[4:6]
    if item.frame not in _GLOBAL_FRAMES:
        raise InputError(
            f"{item.place}: frame {item.frame:g} is not latitude and longitude. Use a global frame."
        )
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"{item.place}: {lat:g}, {lon:g} is no latitude and longitude. Give decimal degrees."
        )
    return lat, lon
