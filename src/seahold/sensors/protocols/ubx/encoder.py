"""The receiver's side of the wire, for the simulator."""

import math
from datetime import datetime, timezone

from seahold.geometry import Array
from seahold.sensors.protocols.ubx import messages as ubx
from seahold.sensors.protocols.ubx.framing import framed
from seahold.signals import HeadingSample, PositionFix

_GPS_EPOCH_S = 315_964_800 - 18  # in UNIX time, less the leap seconds since 2017
_FLAGS = {"A": 0, "D": ubx.DIFFERENTIAL, "F": ubx.DIFFERENTIAL | 1 << 6, "R": ubx.DIFFERENTIAL | 2 << 6}
_PVT_BYTES = 92


def fix_frames(fix: PositionFix, velocity_ned: Array | None, mode: str = "A") -> bytes:
    """NAV-PVT, NAV-HPPOSLLH and NAV-COV. `mode` is NMEA's letter. NAV-PVT cannot leave its velocity out."""
    moment, week_ms = datetime.fromtimestamp(round(fix.t, 3), timezone.utc), _week_ms(fix.t)
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = fix.covariance_ned.tolist()
    height = 1e3 * fix.height if math.isfinite(fix.height) else 0.0
    place = (1e7 * math.degrees(fix.lon), 1e7 * math.degrees(fix.lat), height, height)
    whole = [round(each) for each in place]
    fine = [
        round(parts * (each - round(each))) for each, parts in zip(place, (100, 100, 10, 10), strict=True)
    ]
    stds = [math.sqrt(each) if each > 0 else 0.0 for each in (nn + ee, dd)]
    velocity = (
        [0.0] * 3 if velocity_ned is None else [each if math.isfinite(each) else 0.0 for each in velocity_ned]
    )
    speed_std = 2**32 - 1 if velocity_ned is None else 0
    pvt = ubx.LAYOUTS[ubx.PVT][1].pack(
        *(week_ms, *moment.timetuple()[:6], ubx.DATE_AND_TIME_VALID, 0, 1000 * moment.microsecond),
        *(3, ubx.FIX_OK | _FLAGS[mode], 0, 12, *whole, *(round(1e3 * each) for each in stds)),
        *(*(round(1e3 * each) for each in velocity), 0, 0, speed_std, 0, 100, 0),
    )
    precise = ubx.LAYOUTS[ubx.HPPOSLLH][1].pack(0, week_ms, *whole, *fine, *(round(1e4 * s) for s in stds))
    covariance = ubx.LAYOUTS[ubx.COV][1].pack(week_ms, nn > 0, 0, nn, ne, nd, ee, ed, dd, *[0.0] * 6)
    return (
        framed(ubx.PVT, pvt.ljust(_PVT_BYTES, b"\0"))
        + framed(ubx.HPPOSLLH, precise)
        + framed(ubx.COV, covariance)
    )


def heading_frame(sample: HeadingSample, baseline_m: float) -> bytes:
    flags = ubx.RELATIVE_VALID | ubx.RELATIVE_FIXED | ubx.MOVING_BASE | ubx.HEADING_VALID
    std = round(1e5 * math.degrees(sample.std)) if sample.std > 0 else 0
    heading = round(1e5 * (math.degrees(sample.heading) % 360))
    payload = ubx.LAYOUTS[ubx.RELPOSNED][1].pack(
        _week_ms(sample.t), round(100 * baseline_m), heading, 0, std, flags
    )
    return framed(ubx.RELPOSNED, b"\x01" + payload[1:])


def _week_ms(t: float) -> int:
    return round(1e3 * (t - _GPS_EPOCH_S)) % (7 * 86_400_000)
