"""Samples to sentences, for chart plotters and for the simulator's instruments."""

import math
from datetime import datetime, timezone

from seahold.geometry import Array
from seahold.sensors.protocols.nmea.fields import KNOT
from seahold.sensors.protocols.nmea.framing import framed
from seahold.signals import AttitudeSample, PositionFix, WindSample

_GGA_QUALITY = {"A": 1, "D": 2, "R": 4, "F": 5, "E": 6, "N": 0}


def fix_sentences(
    talker: str, fix: PositionFix, velocity_ned: Array | None, mode: str = "A", fine: bool = False
) -> bytes:
    """GGA, GST and RMC. Only `fine` ones, good to 0.2 mm and 1 ms, may be longer than the standard allows."""
    moment = datetime.fromtimestamp(round(fix.t, 3 if fine else 2), timezone.utc)
    time = f"{moment:%H%M%S.%f}"[: 10 if fine else 9]
    digits = 7 if fine else 5
    place = f"{_coordinate(fix.lat, 2, digits, 'NS')},{_coordinate(fix.lon, 3, digits, 'EW')}"
    # Seahold has no geoid, so the whole height stands in the first field.
    height = f"{_number(fix.height, 3 if fine else 1)},M,0.0,M"
    knots, course = _speed_and_course(velocity_ned, fine)
    return b"".join(
        (
            framed(f"{talker}GGA,{time},{place},{_GGA_QUALITY[mode]},12,1.0,{height},,"),
            framed(f"{talker}GST,{time},,{_accuracy(fix.covariance_ned, 4 if fine else 2)}"),
            framed(f"{talker}RMC,{time},{_status(mode)},{place},{knots},{course},{moment:%d%m%y},,,{mode}"),
        )
    )


def vtg(talker: str, velocity_ned: Array, mode: str = "A") -> bytes:
    knots, course = _speed_and_course(velocity_ned, fine=False)
    km_h = 3.6 * math.hypot(*velocity_ned[:2])
    return framed(f"{talker}VTG,{course},T,,M,{knots},N,{km_h:.2f},K,{mode}")


def hdt(talker: str, heading: float) -> bytes:
    return framed(f"{talker}HDT,{bearing(heading, 3)},T")


def rot(talker: str, rate: float) -> bytes:
    return framed(f"{talker}ROT,{_number(60 * math.degrees(rate), 1)},A")


def mwv(talker: str, wind: WindSample) -> bytes:
    return framed(
        f"{talker}MWV,{bearing(wind.angle, 1)},{'R' if wind.apparent else 'T'},{wind.speed:.2f},M,A"
    )


def psxn_23(attitude: AttitudeSample) -> bytes:
    roll, pitch = math.degrees(attitude.roll), math.degrees(attitude.pitch)
    return framed(f"PSXN,23,{_number(roll, 3)},{_number(pitch, 3)},,{_number(attitude.heave, 3)}")


def bearing(angle: float, digits: int) -> str:
    """From 0 up to 360, which rounding must not reach. Empty if unknown."""
    return _number(round(math.degrees(angle) % 360, digits) % 360, digits)


def _number(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f}" if math.isfinite(value) else ""


def _status(mode: str) -> str:
    return "V" if mode in "EN" else "A"


def _coordinate(angle: float, width: int, digits: int, letters: str) -> str:
    # In whole steps, so that 59.9999999 minutes carry into the degrees.
    steps = 10**digits
    degrees, minutes = divmod(round(abs(math.degrees(angle)) * 60 * steps), 60 * steps)
    return f"{degrees:0{width}}{minutes // steps:02}.{minutes % steps:0{digits}},{letters[int(angle < 0)]}"


def _speed_and_course(velocity_ned: Array | None, fine: bool) -> tuple[str, str]:
    north, east = (math.nan, math.nan) if velocity_ned is None else velocity_ned[:2].tolist()
    knots = math.hypot(north, east) / KNOT
    return _number(knots, 4 if fine else 2), bearing(math.atan2(east, north), 2 if fine else 1)


def _accuracy(covariance_ned: Array, digits: int) -> str:
    """The ellipse's axes and angle, then the standard deviations of north, east and height."""
    (north, across, _), (_, east, _), (_, _, down) = covariance_ned.tolist()
    mean, spread = (north + east) / 2, math.hypot((north - east) / 2, across)
    angle = _number(math.degrees(math.atan2(2 * across, north - east)) / 2 % 180, 1)
    # Zero would mean unknown.
    major, minor, *stds = (
        _number(math.sqrt(max(variance, 10 ** (-2 * digits))), digits)
        for variance in (mean + spread, mean - spread, north, east, down)
    )
    return ",".join((major, minor, angle, *stds))
