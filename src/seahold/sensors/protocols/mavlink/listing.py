"""An autopilot's MAVLink messages, as the lines of `seahold decode`."""

import math

from seahold.sensors import log_listing as lines
from seahold.sensors.decoder import Line, ListingOptions
from seahold.sensors.protocols.mavlink import samples
from seahold.sensors.protocols.mavlink.framing import MavlinkFramer, Message
from seahold.sensors.refusals import Refusals

READ = (
    *samples.IMU_MESSAGES,
    *samples.GNSS_MESSAGES,
    "ATTITUDE",
    "GLOBAL_POSITION_INT",
    "SERVO_OUTPUT_RAW",
    "PARAM_VALUE",
)

_AUTOPILOT = 1  # its component id
_UNKNOWN = 65535


class MavlinkListing(lines.AutopilotListing):
    """Of the first vehicle. `device_t` is the autopilot's own stamp."""

    title = "MAVLink messages"

    def __init__(self, options: ListingOptions | None = None) -> None:
        super().__init__()
        self._framer: MavlinkFramer | None = None
        self._system: int | None = None

    def feed(self, data: bytes, t: float) -> list[Line]:
        if self._framer is None:
            if 0xFD not in data and 0xFE not in data:  # text need not wait for pymavlink to load
                return []
            self._framer = MavlinkFramer(Refusals(), READ)
        messages = self._framer.feed(data)
        self.found = self._framer.found
        return [line for message in messages for line in self.lines_of(message, t)]

    def lines_of(self, message: Message, t: float) -> list[Line]:
        if message.get_srcComponent() != _AUTOPILOT or self._system not in (None, message.get_srcSystem()):
            return []
        self._system, kind = message.get_srcSystem(), message.get_type()
        if kind == "PARAM_VALUE":
            self.note_parameter(message.param_id, message.param_value)
            return []
        self.counts[kind] += 1
        when = {"t": t, "device_t": round(samples.boot_s(message), 6)}
        return [{"type": line["type"], **when, **line} for line in self._read(kind, message)]

    def _read(self, kind: str, m: Message) -> list[Line]:
        if kind in samples.IMU_MESSAGES:
            return self._imu(kind, m) if not getattr(m, "id", 0) else []
        if kind in samples.GNSS_MESSAGES:
            yaw = samples.gnss_yaw(m, 0.0, "")
            heading = [lines.heading_line(math.degrees(yaw.heading), math.degrees(yaw.std))] if yaw else []
            return (_fix(m) if kind == "GPS_RAW_INT" else []) + heading
        if kind == "ATTITUDE":
            return [lines.attitude_line(*map(math.degrees, (m.roll, m.pitch, m.yaw)))]
        if kind == "GLOBAL_POSITION_INT":
            return lines.estimate_lines(m.lat * 1e-7, m.lon * 1e-7)
        pulses = [getattr(m, f"servo{number + 1}_raw") for number in range(lines.OUTPUTS)]
        return [] if m.port else [lines.outputs_line(pulses)]

    def _imu(self, kind: str, m: Message) -> list[Line]:
        if kind == "RAW_IMU" and self.counts["HIGHRES_IMU"]:  # the same IMU, in coarser steps
            return []
        sample = samples.imu(m, 0.0, "")
        inertial = lines.imu_lines(sample.acc.tolist(), sample.gyro.tolist()) if sample else []
        return inertial + lines.field_lines(m.xmag, m.ymag, m.zmag)


def _fix(m: Message) -> list[Line]:
    if not (fix := samples.fix(m, 0.0, "")):
        return []
    place = m.lat * 1e-7, m.lon * 1e-7, fix.height, m.alt / 1e3
    stds = math.sqrt(fix.covariance_ned[0, 0]), math.sqrt(fix.covariance_ned[2, 2])
    found = lines.position_lines(m.fix_type, place, stds, m.satellites_visible, m.eph % _UNKNOWN / 100)
    if velocity := samples.velocity(m, 0.0, ""):
        north, east, down = velocity.velocity_ned.tolist()
        found.append(lines.velocity_line(north, east, down, velocity.std))
    return found
