"""What wrong units and a wrong mounting look like in an IMU's means over each second.

Each test gives words that follow the name of the file or topic, or None if all is well.
"""

import math

import numpy as np

from seahold.geometry import Array
from seahold.vessel.settings.sensors import ImuSettings

_MOST_TILT = math.radians(40)  # more than a boat heels on average, and under half a right angle
_MOST_RATE_HZ = 5000  # above any navigation IMU's


def wrong_gravity(acc: Array) -> str | None:
    size = float(np.linalg.norm(np.median(acc, axis=0)))
    typical = float(np.median(np.linalg.norm(acc, axis=1)))
    if 7.5 < typical < 12.5:
        return None
    if 0.85 < size < 1.15:
        return f"reads {size:.2f} at rest, not 9.8: it is in units of g. Multiply ax, ay and az by 9.80665."
    if size < 3:
        return (
            f"reads {size:.1f} m/s² at rest, not 9.8: gravity has been removed. Record the raw acceleration."
        )
    unit = " That looks like mg or cm/s²." if 900 < typical < 1100 else ""
    return f"reads {typical:,.1f} at rest, not 9.8.{unit} Give its accelerations in m/s²."


def wrong_mounting(acc: Array, name: str, imu: ImuSettings) -> str | None:
    down = _down(acc)
    tilt = math.acos(np.clip((imu.body_from_sensor @ down)[2], -1, 1))
    if tilt < _MOST_TILT:
        return None
    pitch = _squared_up(-math.asin(np.clip(down[0], -1, 1)))
    roll = 0 if abs(pitch) == 90 else _squared_up(math.atan2(down[1], down[2]))
    posture = "upside down" if tilt > math.pi - _MOST_TILT else "on its side"
    return (
        f"has gravity {math.degrees(tilt):.0f}° from the vessel's down axis: the IMU is {posture}. "
        f"Give its mounting, as --set 'sensors.{name}.rotation_deg=[{roll},{pitch},{imu.rotation_deg[2]:g}]' "
        "or in the vessel file. Gravity cannot show the last angle, its yaw: check that on board."
    )


def wrong_gyro_unit(acc: Array, gyro: Array) -> str | None:
    """No vessel spins at 170°/s for a tenth of the time, nor rolls or pitches on and on in one direction."""
    fast = float(np.percentile(np.linalg.norm(gyro, axis=1), 90))
    tilting = np.cross(gyro, _down(acc))
    endless = np.linalg.norm(np.median(tilting, axis=0)) > 0.15 and len(gyro) >= 20
    if fast < 3 and not endless and np.median(np.linalg.norm(tilting, axis=1)) < 0.7:
        return None
    return f"has turn rates of {fast:.2g}, too much for a vessel: they look like deg/s. Give them in rad/s."


def wrong_clock_unit(seconds: Array, count: int, partial: bool) -> str | None:
    if count < 20 or partial or count > 2 * len(seconds):
        return None
    step = max(float(np.median(np.diff(seconds))), len(seconds) / count)
    return f"has a sample only every {step:,.3g} s. If its times are in ms or ns, give them in seconds."


def coarse_clock(count: int, repeats: int, lasted: float) -> str | None:
    if count < 100:
        return None
    if repeats > count / 2 and count - repeats < 3 * lasted + 3:
        return (
            f"has only {count - repeats:,} different times for its {count:,} samples. Save t with its "
            "decimals: a spreadsheet writes only those that it shows."
        )
    if count > _MOST_RATE_HZ * lasted:
        return f"has {count:,} samples in {lasted:.3g} s. If its times are in minutes or days, give seconds."
    return None


def _down(acc: Array) -> Array:
    up = np.median(acc, axis=0)
    return -up / (np.linalg.norm(up) or 1.0)


def _squared_up(angle: float) -> int:
    """In whole degrees. Sensors are mounted square, so a few degrees more are the vessel's own trim."""
    degrees = math.degrees(angle)
    square = 90 * round(degrees / 90)
    return round(degrees) if abs(degrees - square) > 10 else 180 if square == -180 else square
