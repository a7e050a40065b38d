"""The origin's motion from fixes and a compass alone, which is what most boats log."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from seahold.commissioning.log import Log, Series
from seahold.geometry import Array, LocalFrame
from seahold.signals import HeadingSample, PoseSample, PositionFix, VelocitySample
from seahold.vessel.settings.sensors import HeadingSettings

KINDS = (PositionFix, PoseSample, VelocitySample, HeadingSample)
"""The records to read a log with."""

_LONGEST_GAP_S = 3.0  # three samples of the slowest compasses
_SPAN_S = 10.0  # over which positions show the velocity, whatever their noise
_AGREEMENT_MPS = 0.08  # a standalone fix wanders by about 0.5 m in that time


def places(rows: Series) -> Array:
    """North + j east of fixes from the first, or of poses in their own frame."""
    if "position_ned" in rows.columns:
        return np.asarray(rows["position_ned"][:, :2] @ (1, 1j))
    first = np.isfinite(rows["lat"] + rows["lon"]).argmax()
    frame = LocalFrame(rows["lat"][first], rows["lon"][first], 0.0)
    ned = np.array([frame.position(*fix, 0.0) for fix in zip(rows["lat"], rows["lon"], strict=True)])
    return np.asarray(ned[:, :2] @ (1, 1j))


def sampled(t: Array, own_t: Array, values: Array) -> Array:
    """Interpolated, and NaN where the sensor was silent."""
    own_t, values = own_t[np.isfinite(values)], values[np.isfinite(values)]
    if len(own_t) < 2:
        return np.full(len(t), math.nan)
    after = np.clip(np.searchsorted(own_t, t), 1, len(own_t) - 1)
    gap_s = np.maximum(own_t[after], t) - np.minimum(own_t[after - 1], t)
    return np.where(
        gap_s < max(_LONGEST_GAP_S, 2 * np.median(np.diff(own_t))), np.interp(t, own_t, values), math.nan
    )


def headings(log: Log, t: Array) -> dict[str, Array]:
    """From each compass, as the vessel file corrects it, and unwrapped."""
    found = {}
    for name, compass in log.vessel.sensors_of(HeadingSettings).items():
        if rows := log.by_sensor(HeadingSample).get(name):
            rows = rows.where(np.isfinite(rows["heading"]))
            found[name] = compass.heading(sampled(t, rows.t - compass.delay_s, np.unwrap(rows["heading"])))
    return found


def motion_from_fixes(log: Log) -> Series | None:
    """`pose` and `velocity_body`. With no compass the pose is the antenna's, and the velocity is unknown."""
    references = log.by_sensor(PoseSample) | log.by_sensor(PositionFix)
    if not (name := next((name for name in log.vessel.sensors if len(references.get(name, ())) > 1), "")):
        return None
    rows, sensor = references[name], log.vessel.sensors[name]
    rows = rows.where(np.diff(rows.t, prepend=-math.inf) > 0)
    t, place, arm = rows.t - sensor.delay_s, places(rows), complex(*sensor.position_m[:2])
    own = rows.at("heading", rows.t) if "heading" in rows.columns else np.full(len(t), math.nan)
    heading = next(iter(headings(log, t).values()), own)
    velocity = np.gradient(place, t) if len(t) > 1 else 0 * place
    if measured := log.by_sensor(VelocitySample).get(name):
        stated = sampled(t, measured.t - sensor.delay_s, measured["velocity_ned"][:, :2] @ (1, 1j))
        stated = np.where(np.isfinite(stated), stated, velocity)
        apart = uniform_filter1d(
            np.nan_to_num(stated - velocity), max(round(_SPAN_S / np.median(np.diff(t))), 1)
        )
        # It has less noise, but some receivers hold their course at low speed, or exchange north and east.
        velocity = stated if np.percentile(abs(apart), 75) < _AGREEMENT_MPS else velocity
    turn_rate, axes = np.gradient(heading, t), np.exp(1j * heading)
    body = velocity * axes.conj() - 1j * turn_rate * arm
    if np.isfinite(heading).any():
        place = place - arm * np.exp(
            1j * np.interp(t, t[np.isfinite(heading)], heading[np.isfinite(heading)])
        )
    return Series(
        {
            "t": t,
            "pose": np.column_stack([place.real, place.imag, heading]),
            "velocity_body": np.column_stack([body.real, body.imag, turn_rate]),
        }
    )
