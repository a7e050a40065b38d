"""How well a closed-loop run went."""

import math
from dataclasses import dataclass

import numpy as np

from seahold.geometry import Array, wrap
from seahold.stack.track import Track
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

LABELS = {
    "max_distance_m": "Worst distance (m)",
    "rms_distance_m": "RMS distance (m)",
    "max_heading_error_deg": "Worst heading error (°)",
    "rms_heading_error_deg": "RMS heading error (°)",
    "iae": "IAE, sideways (m s)",
    "distance_iae": "IAE, distance (m s)",
    "energy_wh": "Energy (Wh)",
    "azimuth_travel_deg": "Azimuth travel (°)",
}
"""The metrics by which runs are compared."""


@dataclass(frozen=True)
class Errors:
    """The pose less the reference, in the vessel's axes. Where that gave way to a load, less what was ordered."""

    ahead: Array
    sideways: Array
    heading_deg: Array

    @property
    def distance(self) -> Array:
        return np.hypot(self.ahead, self.sideways)


def pose_prefix(track: Track) -> str:
    """Which columns hold the pose: the simulator's truth where there is one, else the estimate."""
    return "" if np.isfinite(track["north_m"]).any() else "est_"


def tracking_errors(track: Track) -> Errors:
    prefix = pose_prefix(track)
    wanted = "ordered_" if "ordered_north_m" in track else "ref_"
    north, east = (track[prefix + axis] - track[wanted + axis] for axis in ("north_m", "east_m"))
    heading = np.radians(track[f"{prefix}heading_deg"])
    return Errors(
        ahead=np.cos(heading) * north + np.sin(heading) * east,
        sideways=-np.sin(heading) * north + np.cos(heading) * east,  # Sæther 2019, eq. 6.8
        heading_deg=np.degrees(wrap(heading - np.radians(track["ref_heading_deg"]))),
    )


def closed_loop_metrics(track: Track, from_s: float = 0.0, vessel: Vessel | None = None) -> dict[str, float]:
    """Scores the time from `from_s` on in which the vessel was armed. Energy needs the vessel.

    IAE, ISE, ITAE and IAEW are of the sideways error (Sæther 2019, eq. 6.4-6.9), with time counted from `from_s`.
    The same four of the whole distance have `distance_` before their names.
    """
    errors = tracking_errors(track)
    scored = (track["t"] >= from_s - 1e-6) & (track["mode"] != "standby") & np.isfinite(errors.distance)
    if scored.sum() < 2:
        return {}
    dt = np.gradient(track["t"])[scored]
    t = track["t"][scored] - from_s
    distance, heading = errors.distance[scored], np.abs(errors.heading_deg[scored])
    power = np.abs(
        track["surge_mps"] * track["surge_n"]
        + track["sway_mps"] * track["sway_n"]
        + np.radians(track["yaw_rate_deg_s"]) * track["yaw_nm"]
    )
    work = float(np.nansum(power[scored] * dt))
    metrics = {
        "max_distance_m": distance.max(),
        "rms_distance_m": math.sqrt(np.mean(distance**2)),
        "max_heading_error_deg": heading.max(),
        "rms_heading_error_deg": math.sqrt(np.mean(heading**2)),
        "work_j": work,
        "azimuth_travel_deg": sum(
            _travel(track[column][scored]) for column in track if column.endswith("_azimuth_deg")
        ),
    }
    for prefix, error in (("", np.abs(errors.sideways[scored])), ("distance_", distance)):
        metrics |= {
            f"{prefix}iae": error @ dt,
            f"{prefix}ise": error**2 @ dt,
            f"{prefix}itae": (t * error) @ dt,
            f"{prefix}iaew": error @ dt * work,
        }
    if vessel:
        metrics["energy_wh"] = np.nansum(thruster_power(track, vessel)[scored] * dt) / 3600
    return {name: float(value) for name, value in metrics.items()}


def thruster_power(track: Track, vessel: Vessel) -> Array:
    """The watts that the thrusters draw together, at each row."""
    thrust = np.column_stack([track[f"{name}_thrust_n"] for name in vessel.thrusters])
    return np.asarray(Thrusters(vessel).power(thrust).sum(axis=1))


def _travel(angle_deg: Array) -> float:
    return float(np.degrees(np.nansum(np.abs(wrap(np.diff(np.radians(angle_deg)))))))
