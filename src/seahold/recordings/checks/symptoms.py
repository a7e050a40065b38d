"""What wrong units, axes and signs look like in an IMU's means over each second.

Each test gives words that follow the name of the file or topic, or None if all is well.
"""

import math

import numpy as np

from seahold.geometry import Array, wrap
from seahold.vessel.settings.sensors import ImuSettings

_DEGREES = math.degrees(1.0)
_MOST_TILT = math.radians(40)  # more than a boat heels on average, and under half a right angle
_MOST_RATE_HZ = 5000  # above any navigation IMU's
_TURN_S = 5  # long enough that delays of a second matter little
_LEAST_TURN = math.radians(5)  # in that time; a bias of 1°/s gives as much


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


def turn_rates(acc: Array, gyro: Array) -> Array:
    """About the vertical, however the sensor is mounted."""
    return gyro @ _down(acc)


def turn_ratio(seconds: Array, rates: Array, their_seconds: Array, directions: Array) -> float:
    """How far the gyro turns for each turn of another sensor. NaN unless most turns agree on it."""
    common, ours, theirs = np.intersect1d(seconds, their_seconds, return_indices=True)
    if len(common) < 3 * _TURN_S:
        return math.nan
    unbroken = np.diff(common) == 1
    by_gyro = _turns((rates[ours][1:] + rates[ours][:-1]) / 2, unbroken)
    by_other = _turns(wrap(np.diff(directions[theirs])), unbroken)
    if len(by_gyro) < _TURN_S:
        return math.nan
    still = abs(by_other) < 0.1 * np.percentile(abs(by_other), 98)
    knows_bias = still.sum() >= 2 * _TURN_S
    if knows_bias:
        by_gyro = by_gyro - np.median(by_gyro[still] - by_other[still])
    largest = [np.percentile(abs(turns), 98) for turns in (by_gyro, by_other)]
    turning = (abs(by_gyro) > 0.3 * largest[0]) | (abs(by_other) > 0.3 * largest[1])
    if max(largest) < _LEAST_TURN or turning.sum() <= _TURN_S:
        return math.nan
    by_gyro, by_other = by_gyro[turning], by_other[turning]
    ratios = by_gyro / np.where(by_other == 0, 1e-12, by_other)
    ratio = float(np.median(ratios))
    if not knows_bias and np.median(abs(by_gyro - by_other)) < _LEAST_TURN:
        return math.nan  # a bias of 1°/s would explain it
    return ratio if np.mean(abs(ratios - ratio) < 0.25 * abs(ratio)) > 0.6 else math.nan


def in_radians(seconds: Array, rates: Array, their_seconds: Array, headings: Array) -> bool:
    """Whether headings that never leave ±6.3° agree with the gyro when they are read as radians."""
    small = abs(headings).max(initial=0.0) < math.radians(math.tau + 0.1)
    return bool(small) and _near(turn_ratio(seconds, rates, their_seconds, np.degrees(headings)), 1.0)


def against_compass(ratio: float, name: str, label: str) -> str | None:
    """A compass that is frozen or drifts gives ratios near infinity or zero. Navigation deals with those."""
    if _near(abs(ratio), _DEGREES):
        return f"turns {abs(ratio):.0f} times as far as {label}: its rates are in deg/s. Give them in rad/s."
    if _near(abs(ratio), 1 / _DEGREES):
        return f"turns 1/{1 / abs(ratio):.0f} as far as {label}: its rates were converted to rad/s twice."
    without = f"To go on without the compass, give --set sensors.{name}=null."
    if -20 < ratio < -0.1:
        return (
            f"turns the opposite way to {label}, so one has the wrong sign. Turn rates and headings are "
            f"positive clockwise, but anticlockwise in ROS messages. {without}"
        )
    if 0.1 < ratio < 0.85 or 1.18 < ratio < 20:
        return f"turns {ratio:.2f} times as far as {label}. Check the gyro's scale. {without}"
    return None


def against_course(ratio: float, name: str, label: str) -> str | None:
    """The course follows the heading only roughly, so this finds only the gross faults."""
    if _near(abs(ratio), _DEGREES):
        return f"turns {abs(ratio):.0f} times as far as the course in {label}: it is in deg/s. Give rad/s."
    if _near(ratio, -1.0):
        return f"turns the opposite way to the course in {label}. Check the sign of its rates, and of ve."
    return None


def _near(value: float, target: float) -> bool:
    return 0.75 < value / target < 1.33


def _down(acc: Array) -> Array:
    up = np.median(acc, axis=0)
    return -up / (np.linalg.norm(up) or 1.0)


def _turns(steps: Array, unbroken: Array) -> Array:
    window = np.ones(_TURN_S)
    return np.convolve(steps, window, "valid")[np.convolve(unbroken, window, "valid") == _TURN_S]


def _squared_up(angle: float) -> int:
    """In whole degrees. Sensors are mounted square, so a few degrees more are the vessel's own trim."""
    degrees = math.degrees(angle)
    square = 90 * round(degrees / 90)
    return round(degrees) if abs(degrees - square) > 10 else 180 if square == -180 else square
