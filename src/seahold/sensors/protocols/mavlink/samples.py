"""pymavlink's messages as samples, for a live connection and for a log. Each gives None if it holds none."""

import math

import numpy as np

from seahold.sensors.protocols.mavlink.framing import Message
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample

IMU_MESSAGES = ("HIGHRES_IMU", "RAW_IMU")
GNSS_MESSAGES = ("GPS_RAW_INT", "GPS2_RAW")
FIX_TYPES = {3: "standalone", 4: "dgps", 5: "rtk-float", 6: "rtk-fixed"}

_UNKNOWN = 65535
_MG = 9.80665e-3
_STD_BY_HDOP_M = {3: 2.0, 4: 0.7, 5: 0.3, 6: 0.015}  # as for NMEA with no GST
_ACC_AND_GYRO = 0b111111  # of HIGHRES_IMU's fields_updated


def boot_s(message: Message) -> float:
    return float(
        message.time_boot_ms * 1e-3 if hasattr(message, "time_boot_ms") else message.time_usec * 1e-6
    )


def imu(message: Message, t: float, sensor: str) -> ImuSample | None:
    """Of HIGHRES_IMU or RAW_IMU. Both are forward-right-down."""
    m = message
    values = np.array([m.xacc, m.yacc, m.zacc, m.xgyro, m.ygyro, m.zgyro], dtype=float)
    if not (np.isfinite(values).all() and values.any() and getattr(m, "fields_updated", 1) & _ACC_AND_GYRO):
        return None
    if m.get_type() == "HIGHRES_IMU":
        return ImuSample(t, sensor, values[:3], values[3:])
    return ImuSample(t, sensor, values[:3] * _MG, values[3:] * 1e-3)


def fix(message: Message, t: float, sensor: str) -> PositionFix | None:
    """Of GPS_RAW_INT or GPS2_RAW. The autopilot repeats its last fix: the caller drops equal stamps."""
    m = message
    if m.fix_type not in FIX_TYPES or not (m.lat or m.lon) or abs(m.lat) > 9e8 or abs(m.lon) > 18e8:
        return None
    by_hdop = _STD_BY_HDOP_M[m.fix_type] * m.eph / 100 if 0 < m.eph < _UNKNOWN else math.nan
    across = _extension(m, "h_acc", 1e-3, by_hdop)
    covariance = np.diag([across, across, _extension(m, "v_acc", 1e-3, 2 * across)]) ** 2
    quality = FIX_TYPES[m.fix_type].replace("dgps", "differential")
    height = _extension(m, "alt_ellipsoid", 1e-3)
    return PositionFix(
        t, sensor, math.radians(m.lat * 1e-7), math.radians(m.lon * 1e-7), height, covariance, quality
    )


def velocity(message: Message, t: float, sensor: str) -> VelocitySample | None:
    """Of the same messages. They have no vertical velocity."""
    m = message
    if m.fix_type not in FIX_TYPES or m.vel == _UNKNOWN or m.cog > 36000:
        return None
    speed, course = m.vel / 100, math.radians(m.cog / 100)
    north_east_down = np.array([speed * math.cos(course), speed * math.sin(course), math.nan])
    return VelocitySample(t, sensor, north_east_down, _extension(m, "vel_acc", 1e-3))


def gnss_yaw(message: Message, t: float, sensor: str) -> HeadingSample | None:
    """Of the same messages: 0 means not fitted, 65535 lost, and 36000 north."""
    if not 0 < getattr(message, "yaw", 0) <= 36000:
        return None
    heading = math.remainder(math.radians(message.yaw / 100), math.tau)
    return HeadingSample(t, sensor, heading, math.radians(_extension(message, "hdg_acc", 1e-5)))


def magnetic_heading(raw_imu: Message, attitude: Message) -> float:
    """The compass, levelled by the autopilot's roll and pitch. NaN if there is none."""
    x, y, z = raw_imu.xmag, raw_imu.ymag, raw_imu.zmag
    roll, pitch = attitude.roll, attitude.pitch
    if not ((x or y) and math.isfinite(roll + pitch)):
        return math.nan
    ahead = x * math.cos(pitch) + (y * math.sin(roll) + z * math.cos(roll)) * math.sin(pitch)
    return math.atan2(z * math.sin(roll) - y * math.cos(roll), ahead)


def _extension(message: Message, name: str, scale: float, otherwise: float = math.nan) -> float:
    """A field that MAVLink 1 lacks. Zero means unknown."""
    return float(getattr(message, name, 0) * scale or otherwise)
