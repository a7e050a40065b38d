"""Plots of a closed-loop run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seahold.geometry import Array, ned_from_heading
from seahold.reports.metrics import pose_prefix, tracking_errors
from seahold.reports.plots import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    figure,
    legend_above,
    thinned,
    time_panels,
)
from seahold.stack.track import Track
from seahold.vessel import Vessel
from seahold.vessel.hull import outline
from seahold.vessel.settings.hull import HullSettings

_MAX_OUTLINES = 14  # along the track: more would hide it


def chart(track: Track, vessel: Vessel) -> Figure:
    drawing = figure(6.2)
    draw_chart(drawing.subplots(), track, vessel.required_hull())
    return drawing


def draw_chart(axes: Axes, track: Track, hull: HullSettings) -> None:
    """North up, with the hull to scale."""
    prefix = pose_prefix(track)
    poses = np.column_stack([track[prefix + column] for column in ("north_m", "east_m", "heading_deg")])
    poses = poses[np.isfinite(poses).all(axis=1)]
    for north, east, heading_deg in _spaced(poses, hull):
        corners = outline(hull) @ ned_from_heading(np.radians(heading_deg))[:2, :2].T
        axes.fill(
            east + corners[:, 1], north + corners[:, 0], facecolor=f"{BLUE}0d", edgecolor=f"{GREY}99", lw=0.7
        )
    armed = track["mode"] != "standby"
    axes.plot(
        poses[:, 1], poses[:, 0], color=BLUE, lw=1.8, label="Estimated track" if prefix else "True track"
    )
    axes.plot(track["ref_east_m"][armed], track["ref_north_m"][armed], "--", color=ORANGE, label="Reference")
    axes.plot(poses[:1, 1], poses[:1, 0], "o", color=GREEN, label="Start")
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", adjustable="datalim")
    legend_above(axes)


def errors(track: Track, alarm_times: list[float]) -> Figure:
    drawing, (distance, parts, heading) = time_panels(
        ["Distance (m)", "Position error (m)", "Heading error (°)"]
    )
    t, error = track["t"], tracking_errors(track)
    distance.plot(*thinned(t, error.distance), color=BLUE, label="Error")
    if "from_setpoint_m" in track:
        distance.plot(
            *thinned(t, track["from_setpoint_m"]),
            color=PURPLE,
            lw=0.7,
            label="Estimate from setpoint or route",
        )
    if not pose_prefix(track):
        estimate_error = np.hypot(
            track["est_north_m"] - track["north_m"], track["est_east_m"] - track["east_m"]
        )
        distance.plot(*thinned(t, estimate_error), color=GREY, lw=0.7, label="Estimate from truth")
    for index, raised in enumerate(alarm_times[:100]):
        distance.axvline(raised, color=RED, lw=0.8, ls=":", label=None if index else "Alarm")
    parts.plot(*thinned(t, error.ahead), color=GREEN, label="Ahead")
    parts.plot(*thinned(t, error.sideways), color=ORANGE, label="To starboard")
    heading.plot(*thinned(t, error.heading_deg), color=BLUE)
    legend_above(distance)
    parts.legend(loc="best", ncols=2)
    return drawing


def forces(track: Track) -> Figure:
    drawing, panels = time_panels(["Surge (N)", "Sway (N)", "Yaw (N m)"])
    for panel, column in zip(panels, ("surge_n", "sway_n", "yaw_nm"), strict=True):
        panel.plot(*thinned(track["t"], track[f"wanted_{column}"]), color=ORANGE, lw=0.7, label="Wanted")
        panel.plot(*thinned(track["t"], track[column]), color=BLUE, label="Delivered")
    legend_above(panels[0])
    return drawing


def thrusters(track: Track, vessel: Vessel) -> Figure:
    drawing, (thrust, azimuth) = time_panels(["Thrust (N)", "Azimuth (°)"])
    for name in vessel.thrusters:
        thrust.plot(*thinned(track["t"], track[f"{name}_thrust_n"]), label=name)
        t, angle = thinned(track["t"], track[f"{name}_azimuth_deg"])
        wraps = np.abs(np.diff(angle, append=np.nan)) > 180
        azimuth.plot(t, np.where(wraps, np.nan, angle))
    azimuth.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    legend_above(thrust)
    return drawing


def _spaced(poses: Array, hull: HullSettings) -> Array:
    """Poses far enough apart, in place or in heading, that their outlines can be told apart."""
    if not len(poses):
        return poses
    gap = max(hull.length_m / 2, np.ptp(poses[:, :2], axis=0).sum() / _MAX_OUTLINES)
    kept = poses[:1]
    for pose in poses[:: max(len(poses) // 1000, 1)]:
        turned = np.abs((kept[:, 2] - pose[2] + 180) % 360 - 180)
        if np.all((np.hypot(*(kept[:, :2] - pose[:2]).T) > 0.98 * gap) | (turned > 44)):
            kept = np.vstack([kept, pose])
    return kept[: 3 * _MAX_OUTLINES]
