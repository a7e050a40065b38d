"""What the page shows, as JSON. Angles are in degrees, and whatever is unknown or stale is null."""

import math
import time
from typing import Any

import numpy as np

from seahold.actuators import interlock
from seahold.console.latest import STALE_S, Latest
from seahold.control import controllers
from seahold.geometry import Array, LocalFrame, ned_from_heading, wrap
from seahold.guidance.trials.programmes import TRIALS
from seahold.signals import (
    Delivered,
    Frame,
    Mode,
    Motion,
    NavigationStatus,
    Reference,
    Route,
    Severity,
    Status,
    ThrusterFeedback,
    ThrusterOutput,
)
from seahold.supervision.geofence import local_points
from seahold.vessel import Vessel
from seahold.vessel.hull import outline
from seahold.vessel.thrusters import Thrusters

Json = dict[str, Any]

_MAX_POINTS = 1000  # of a route: about one for each pixel
_ANGLE_IN_DEGREES = np.array([1.0, 1.0, math.degrees(1)])
_OPEN_LOOP = (Mode.STANDBY, Mode.MANUAL)


class View:
    def __init__(self, vessel: Vessel, latest: Latest) -> None:
        self._vessel, self._latest = vessel, latest
        self._thrusters = Thrusters(vessel)

    def vessel(self) -> Json:
        """What never changes."""
        vessel, hull = self._vessel, self._vessel.required_hull()
        return {
            "name": vessel.name,
            "length_m": hull.length_m,
            "outline": _plain(outline(hull)),
            "thrusters": [
                {
                    "name": name,
                    "position": _plain(vessel.thrusters[name].position_m[:2]),
                    "thrust": _plain([each["min_thrust"], each["max_thrust"]]),
                    "angle": _plain(np.degrees([each["min_angle"], each["max_angle"]])),
                }
                for name, each in zip(self._thrusters.names, self._thrusters.specification, strict=True)
            ],
            "watch_heading": vessel.supervision.watch_heading_deg,
            "controllers": list(dict.fromkeys([*controllers.FAMILY.names(), vessel.control.controller])),
            "trials": list(TRIALS),
        }

    def now(self) -> Json:
        latest = self._latest
        status, motion = latest.fresh(Status, 2 * STALE_S), latest.fresh(Motion)
        motion = motion if motion and motion.valid else None
        reference = latest.fresh(Reference) if status and status.mode not in _OPEN_LOOP else None
        health = latest.health()
        interlock_health = health.get(interlock.NAME)
        return {
            "type": "view",
            "clock": time.monotonic(),
            "silent": [
                name
                for name, record in (("supervisor", status), ("navigation", latest.fresh(Motion)))
                if record is None
            ],
            # The interlock's own report shows a stop even when the supervisor has hung.
            "stopped": bool(
                (status and status.stopped)
                or (interlock_health and interlock.STOPPED in interlock_health.faults)
            ),
            "status": status and self._status(status),
            "motion": motion and self._motion(motion),
            "reference": reference and motion and _reference(reference, motion),
            "thrusters": self._thrust(status),
            "sensors": self._sensors(),
            "nodes": {block: record is not None for block, record in sorted(health.items())},
        }

    def route(self, route: Route) -> list[Any]:
        """North and east of a route that has not been sent yet, or nothing if there is no frame for it."""
        places, frame = route.waypoints[:, :2], self._frame()
        if route.frame is Frame.GEODETIC:
            places = local_points(frame, places) if frame else places[:0]
        return _decimated(places)

    def _frame(self) -> LocalFrame | None:
        motion = self._latest.last(Motion)
        return LocalFrame(*motion.origin.tolist()) if motion and np.isfinite(motion.origin).all() else None

    def _status(self, status: Status) -> Json:
        return {
            "mode": status.mode.value,
            "not_ready": status.not_ready,
            "controller": status.controller,
            "weathervane": status.weathervane,
            "route": _decimated(status.route),
            "geofence": _plain(status.geofence),
            "watch_radii": _plain(status.watch_radii),
            "alarms": [
                {
                    "id": alarm.id,
                    "age_s": _plain(status.t - alarm.t + self._latest.age_s(Status)),
                    "source": alarm.source,
                    "severity": alarm.severity.value,
                    "message": alarm.message,
                    "active": alarm.active,
                    "acknowledged": alarm.acknowledged,
                }
                for alarm in status.alarms
            ],
        }

    def _motion(self, motion: Motion) -> Json:
        frame, navigation = self._frame(), self._latest.last(NavigationStatus)
        return {
            "pose": _plain(motion.pose * _ANGLE_IN_DEGREES),
            "velocity": _plain(motion.velocity_body * _ANGLE_IN_DEGREES),
            "std_m": _plain(math.hypot(*motion.pose_std[:2])),
            "dead_reckoning_s": _plain(motion.dead_reckoning_s),
            "lat_lon": frame and _plain(np.degrees(frame.geodetic(*motion.pose[:2].tolist())[:2]), 8),
            "estimator": navigation and navigation.estimator,
        }

    def _thrust(self, status: Status | None) -> list[Json]:
        latest, names = self._latest, self._thrusters.names
        output, feedback, delivered = map(latest.fresh, (ThrusterOutput, ThrusterFeedback, Delivered))
        commanded, measured, modelled = (_by_name(each, names) for each in (output, feedback, delivered))
        return [
            {
                "commanded": commanded.get(name),
                "actual": measured.get(name) or modelled.get(name),
                "measured": name in measured,
                "out": bool(status and name in status.thrusters_out),
            }
            for name in names
        ]

    def _sensors(self) -> list[Json]:
        navigation = self._latest.fresh(NavigationStatus, 2 * STALE_S)
        faults = [fault for health in self._latest.health().values() if health for fault in health.faults]
        rows = []
        for name, sensor in self._vessel.sensors.items():
            uses = [each for each in navigation.sensors if each.sensor == name] if navigation else []
            own = [fault for fault in faults if fault.source == name]
            serious = [fault for fault in own if fault.severity is not Severity.NOTICE]
            if serious:
                state, note = "fault", serious[0].message
            elif any(each.in_use for each in uses):
                state, note = "in use", ""
            else:
                notes = [each.problem for each in uses if each.problem] + [fault.message for fault in own]
                state = "unknown" if navigation is None else "not in use" if uses or own else "on"
                note = next(iter(notes), "")
            rows.append({"name": name, "type": sensor.type, "state": state, "note": note})
        return rows


def _reference(reference: Reference, motion: Motion) -> Json:
    """An axis that the operator steers by hand has no error."""
    error = (motion.pose - reference.pose) @ ned_from_heading(motion.pose[2])
    error[2] = wrap(error[2])
    error[reference.automatic == 0] = math.nan
    return {
        "pose": _plain(reference.pose * _ANGLE_IN_DEGREES),
        "goal": _plain(reference.goal * _ANGLE_IN_DEGREES),
        "error": _plain(error * _ANGLE_IN_DEGREES),
        "distance_m": _plain(math.hypot(*error[:2])),
        "stage": reference.stage,
    }


def _by_name(record: Any, names: tuple[str, ...]) -> dict[str, Any]:
    if record is None:
        return {}
    rows = zip(getattr(record, "names", names), record.thrust, record.angle, strict=False)
    return {
        name: _plain([thrust, math.degrees(angle)]) for name, thrust, angle in rows if math.isfinite(thrust)
    }


def _decimated(points: Array) -> list[Any]:
    keep = np.linspace(0, len(points) - 1, min(len(points), _MAX_POINTS)).round().astype(int)
    return list(_plain(points[keep]))


def _plain(numbers: Any, decimals: int = 3) -> Any:
    """JSON has no NaN."""
    array = np.round(np.asarray(numbers, float), decimals)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]
