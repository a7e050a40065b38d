"""What the page shows, as JSON. Angles are in degrees, and whatever is unknown or stale is null."""

import contextlib
import math
import time
from typing import Any

import numpy as np

from seahold.actuators import interlock
from seahold.console import instruments
from seahold.console.latest import STALE_S, Latest
from seahold.control import controllers
from seahold.errors import InputError
from seahold.geometry import Array, LocalFrame, ned_from_heading, wrap
from seahold.guidance.trials.programmes import TRIALS
from seahold.guidance.trials.wiring import WIRING
from seahold.signals import (
    Alarm,
    Delivered,
    Directive,
    Mode,
    Motion,
    NavigationStatus,
    Progress,
    Reference,
    Status,
    ThrusterFeedback,
    ThrusterOutput,
)
from seahold.supervision.causes import grouped
from seahold.supervision.geofence import Geofence
from seahold.vessel import Vessel
from seahold.vessel.hull import outline
from seahold.vessel.steerage import Steerage
from seahold.vessel.thrusters import Thrusters

Json = dict[str, Any]

_MAX_POINTS = 1000  # of a route: about one for each pixel
_ANGLE_IN_DEGREES = np.array([1.0, 1.0, math.degrees(1)])
_OPEN_LOOP = (Mode.STANDBY, Mode.MANUAL)


class View:
    def __init__(self, vessel: Vessel, latest: Latest) -> None:
        self._vessel, self._latest = vessel, latest
        self._thrusters = Thrusters(vessel)
        self._steerage: tuple[object, Steerage] = None, Steerage()
        self._live: tuple[object, Vessel, Geofence] = (
            None,
            vessel,
            Geofence(vessel.supervision.geofence, None),
        )

    def vessel(self) -> Json:
        """What never changes."""
        vessel, hull = self._vessel, self._vessel.required_hull()
        return {
            "name": vessel.name,
            "length_m": hull.length_m,
            "outline": plain(outline(hull)),
            "thrusters": [
                {
                    "name": name,
                    "position": plain(vessel.thrusters[name].position_m[:2]),
                    "thrust": plain([each["min_thrust"], each["max_thrust"]]),
                    "angle": plain(np.degrees([each["min_angle"], each["max_angle"]])),
                }
                for name, each in zip(self._thrusters.names, self._thrusters.specification, strict=True)
            ],
            "watch_heading": vessel.supervision.watch_heading_deg,
            "controllers": list(dict.fromkeys([*controllers.FAMILY.names(), vessel.control.controller])),
            "trials": [WIRING, *TRIALS],
        }

    def now(self) -> Json:
        latest = self._latest
        status, motion = latest.fresh(Status, 2 * STALE_S), latest.fresh(Motion)
        motion = motion if motion and motion.valid else None
        reference = latest.fresh(Reference) if status and status.mode not in _OPEN_LOOP else None
        health, progress, frame = latest.health(), latest.fresh(Progress), self.frame()
        named = latest.last(Progress)
        replayed = named is not None and named.world == "replayed"  # and so has no supervisor
        interlock_health = health.get(interlock.NAME)
        return {
            "type": "view",
            "clock": time.monotonic(),
            "silent": [
                name
                for name, record in (
                    ("supervisor", progress if replayed else status),
                    ("navigation", latest.fresh(Motion)),
                )
                if record is None
            ],
            # The interlock's own report shows a stop even when the supervisor has hung.
            "stopped": bool(
                (status and status.stopped)
                or (interlock_health and interlock.STOPPED in interlock_health.faults)
            ),
            "status": status and self._status(status),
            "motion": motion and self._motion(motion),
            "reference": reference
            and motion
            and status
            and _reference(reference, motion, progress, status.mode),
            "world": named and named.world,
            "origin": frame and [math.degrees(frame.lat), math.degrees(frame.lon), frame.height],
            "progress": progress and _progress(progress),
            "weather": instruments.weather(self._vessel, latest, motion, steering=reference is not None),
            "power": instruments.power(latest),
            "thrusters": self._thrust(status),
            "sensors": instruments.sensors(self._vessel, latest),
            "nodes": {block: record is not None for block, record in sorted(health.items())},
        }

    def alarm_history(self) -> list[Json]:
        """The newest first."""
        return [_alarm(alarm, time.monotonic() - raised) for raised, alarm in reversed(self._latest.alarms())]

    def live(self) -> tuple[Vessel, Geofence]:
        """The vessel with the changes that have been ordered since the start, and its fence."""
        directive, frame = self._latest.last(Directive), self.frame()
        key, vessel, fence = self._live
        if key != (wanted := (directive.settings if directive else (), frame)):
            with contextlib.suppress(InputError):
                vessel = self._vessel.with_settings(wanted[0])
            fence = Geofence(vessel.supervision.geofence, frame)
            self._live = wanted, vessel, fence
        return vessel, fence

    def steerage(self, thrusters_out: tuple[str, ...]) -> Steerage:
        if (key := (self._live[0], thrusters_out)) != self._steerage[0]:
            self._steerage = key, Steerage.of(self._live[1], thrusters_out)
        return self._steerage[1]

    def frame(self) -> LocalFrame | None:
        motion = self._latest.last(Motion)
        return LocalFrame(*motion.origin.tolist()) if motion and np.isfinite(motion.origin).all() else None

    def _status(self, status: Status) -> Json:
        (vessel, fence), steerage = self.live(), self.steerage(status.thrusters_out)
        return {
            "mode": status.mode.value,
            "not_ready": status.not_ready,
            "controller": status.controller,
            "weathervane": status.weathervane,
            "route": decimated(status.route),
            "geofence": plain(status.geofence),
            "watch_radii": plain(status.watch_radii),
            "keep_outs": [plain(area) for area in fence.keep_outs],
            "max_power_w": vessel.allocation.max_power_w,
            "sideways": steerage.sideways,
            "steerage_note": f"{steerage.hold_note()} {steerage.heading_note()}".strip(),
            "alarms": [
                _alarm(alarm, status.t - alarm.t + self._latest.age_s(Status)) | {"cause": group[0].id}
                for group in grouped(status.alarms)
                for alarm in group
            ],
        }

    def _motion(self, motion: Motion) -> Json:
        frame, navigation = self.frame(), self._latest.last(NavigationStatus)
        return {
            "pose": plain(motion.pose * _ANGLE_IN_DEGREES),
            "velocity": plain(motion.velocity_body * _ANGLE_IN_DEGREES),
            "std_m": plain(math.hypot(*motion.pose_std[:2])),
            "dead_reckoning_s": plain(motion.dead_reckoning_s),
            "lat_lon": frame and plain(np.degrees(frame.geodetic(*motion.pose[:2].tolist())[:2]), 8),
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


def _reference(reference: Reference, motion: Motion, progress: Progress | None, mode: Mode) -> Json:
    """Errors are from the setpoint or the route. An axis that the operator steers by hand has none."""
    wanted = np.array([*(reference.goal if mode is Mode.HOLD else reference.pose)[:2], reference.pose[2]])
    error = (motion.pose - wanted) @ ned_from_heading(motion.pose[2])
    error[2] = wrap(error[2])
    on_route = progress is not None and math.isfinite(progress.cross_track_m)
    by_hand = reference.automatic == 0
    by_hand[:2] = not reference.automatic[0]
    error[by_hand] = math.nan
    # Progress comes twice a second, which is too seldom for circles that move with the reference.
    centre = (
        progress.watch_centre if progress and np.isfinite(progress.watch_centre).all() else reference.pose[:2]
    )
    if math.dist(centre, reference.pose[:2]) < STALE_S * math.hypot(*reference.velocity_ned[:2]):
        centre = reference.pose[:2]
    return {
        "pose": plain(reference.pose * _ANGLE_IN_DEGREES),
        "goal": plain(reference.goal * _ANGLE_IN_DEGREES),
        "error": plain(error * _ANGLE_IN_DEGREES),
        "distance_m": plain(progress.from_setpoint_m if progress and on_route else math.hypot(*error[:2])),
        "watch_centre": plain(centre),
        "off_centre_m": plain(math.dist(motion.pose[:2], centre)),
        "stage": reference.stage,
    }


def _progress(progress: Progress) -> Json:
    figures = ("cross_track_m", "to_go_m", "to_go_s", "route", "path")
    return {name: plain(getattr(progress, name), 2) for name in figures} | {
        name: getattr(progress, name) for name in ("waypoint", "waypoints", "paused")
    }


def _alarm(alarm: Alarm, age_s: float) -> Json:
    names = ("id", "source", "message", "active", "acknowledged")
    return {name: getattr(alarm, name) for name in names} | {
        "age_s": plain(age_s),
        "severity": alarm.severity.value,
    }


def _by_name(record: Any, names: tuple[str, ...]) -> dict[str, Any]:
    if record is None:
        return {}
    rows = zip(getattr(record, "names", names), record.thrust, record.angle, strict=False)
    return {
        name: plain([thrust, math.degrees(angle)]) for name, thrust, angle in rows if math.isfinite(thrust)
    }


def decimated(points: Array, most: int = _MAX_POINTS) -> list[Any]:
    keep = np.linspace(0, len(points) - 1, min(len(points), most)).round().astype(int)
    return list(plain(points[keep]))


def plain(numbers: Any, decimals: int = 3) -> Any:
    """JSON has no NaN."""
    array = np.round(np.asarray(numbers, float), decimals)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]
