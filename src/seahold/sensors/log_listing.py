"""What the listings of autopilots' messages and logs share: the same lines, whoever wrote them."""

import math
from collections import Counter
from collections.abc import Sequence

from seahold.sensors.decoder import Line, ProtocolListing
from seahold.sensors.protocols.nmea.epochs import STD_AT_UNIT_DOP_M
from seahold.sensors.protocols.nmea.listing import utc_text

QUALITIES = {3: "standalone", 4: "differential", 5: "rtk-float", 6: "rtk-fixed"}
"""By the type of fix, on which ArduPilot, PX4 and MAVLink agree. A lower one is no 3D fix."""
OUTPUTS = 16

_PULSE_US = (500, 2500)  # what servos take; autopilots log 0 or 65535 for an output that is off
_ANTENNA = {
    f"{prefix}{axis}": index
    for prefix in ("GPS_POS1_", "GPS1_POS_", "EKF2_GPS_POS_")
    for index, axis in enumerate("XYZ")
}


class AutopilotListing(ProtocolListing):
    """Of the first IMU, receiver and compass. Axes are the vehicle's: forward, starboard and down."""

    title = ""

    def __init__(self) -> None:
        self.antenna_m = [0.0, 0.0, 0.0]
        """As the autopilot's parameters place it."""
        self.damaged_bytes = 0
        self.counts: Counter[str] = Counter()

    def summary(self) -> list[str]:
        read = ", ".join(f"{count:,} {name}" for name, count in self.counts.most_common())
        damage = [f"Refused {self.damaged_bytes:,} bytes that are damaged or cut short."] * bool(
            self.damaged_bytes
        )
        return [f"{self.title}: {self.found:,}. Read: {read or 'none'}.", *damage]

    def note_parameter(self, name: str, value: float) -> None:
        if name in _ANTENNA and abs(value) < 100:
            self.antenna_m[_ANTENNA[name]] = round(value, 4)


def imu_lines(acc: Sequence[float], gyro: Sequence[float]) -> list[Line]:
    is_sound = 0 < math.hypot(*acc) < 2500 and math.hypot(*gyro) < 100  # beyond any IMU's range, it is damage
    return [{"type": "imu", "acc": tuple(acc), "gyro": tuple(gyro)}] * is_sound


def position_lines(
    fix_type: int,
    place: tuple[float, float, float, float],
    stds: tuple[float, float],
    satellites: int,
    hdop: float,
    utc: float = math.nan,
) -> list[Line]:
    """`place` is the latitude, the longitude, and the heights above the ellipsoid and the geoid."""
    lat_deg, lon_deg, height_m, above_geoid_m = place
    if fix_type not in QUALITIES or not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg or lon_deg)):
        return []
    horizontal = stds[0] if stds[0] > 0 else STD_AT_UNIT_DOP_M[QUALITIES[fix_type]] * (hdop or math.nan)
    line = {
        "type": "position",
        "lat_deg": round(lat_deg, 12),
        "lon_deg": round(lon_deg, 12),
        "height_m": height_m,
    }
    line |= {"height_above_geoid_m": above_geoid_m, "quality": QUALITIES[fix_type], "satellites": satellites}
    line |= {"hdop": hdop or math.nan, "std_n": horizontal, "std_e": horizontal}
    return [line | {"std_d": stds[1] if stds[1] > 0 else 2 * horizontal, "utc": utc_text(utc)}]


def velocity_line(north: float, east: float, down: float, std: float) -> Line:
    return {"type": "velocity", "vn": north, "ve": east, "vd": down, "std": std or math.nan}


def heading_line(heading_deg: float, std_deg: float) -> Line:
    return {"type": "heading", "heading_deg": heading_deg % 360, "std_deg": std_deg or math.nan}


def field_lines(*field: float) -> list[Line]:
    return [{"type": "magnetic_field", "magnetic_field": field}] * any(field)


def attitude_line(roll_deg: float, pitch_deg: float, heading_deg: float) -> Line:
    angles = {"roll_deg": roll_deg, "pitch_deg": pitch_deg, "heading_deg": heading_deg % 360}
    return {"type": "autopilot_attitude", **angles}


def estimate_lines(lat_deg: float, lon_deg: float) -> list[Line]:
    is_placed = abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and bool(lat_deg or lon_deg)
    return [
        {"type": "autopilot_position", "lat_deg": round(lat_deg, 12), "lon_deg": round(lon_deg, 12)}
    ] * is_placed


def outputs_line(pulses_us: Sequence[float]) -> Line:
    """An output that is off is null."""
    return {
        "type": "motor_outputs",
        "pwm_us": [p if _PULSE_US[0] <= p <= _PULSE_US[1] else None for p in pulses_us],
    }
