"""Listens to all of a vessel's ports for a moment, and says what it found."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from seahold.actuators.link import ThrusterLink, link_name
from seahold.actuators.links import LinkProtocol, link_protocol
from seahold.geometry import compass_deg
from seahold.pause import pause
from seahold.sensors.driver import Driver
from seahold.signals import (
    AttitudeSample,
    HeadingSample,
    ImuSample,
    PoseSample,
    PositionFix,
    Severity,
    WindSample,
)
from seahold.stack.link_check import feedback_in_words, timeout_in_words
from seahold.stack.wiring import sensor_ports
from seahold.transports.port_block import PortBlock
from seahold.vessel import Vessel
from seahold.vessel.settings.sensors import ImuSettings

_GRAVITY = (8.0, 11.6)  # m/s²: 0.2 g either way, for a vessel that moves at its mooring
_MOST_TILT_DEG = 30.0  # more than a moored vessel heels, and less than any wrong mounting


@dataclass(frozen=True)
class PortFinding:
    name: str
    type: str
    rate_hz: float = 0.0
    latest: str = ""
    problem: str = ""
    """Why it is unfit for departure."""
    remark: str = ""


def survey(vessel: Vessel, seconds: float, progress: Callable[[float], None]) -> list[PortFinding]:
    """One finding for each sensor on a port, and one for each thruster link. Nothing is sent to thrusters."""
    drivers = [Driver(vessel, names) for names in sensor_ports(vessel)]
    links = [ThrusterLink(vessel, key) for key, link in vessel.outputs.all_links.items() if link.address]
    on_topics = [
        link_protocol(vessel, key) for key, link in vessel.outputs.all_links.items() if not link.address
    ]
    records: list[Any] = []
    start = time.monotonic()
    try:
        for block in (*drivers, *links):
            PortBlock.start(block, records.extend, time.time)  # without the link's watchdog, which sends
        while (share := (time.monotonic() - start) / seconds) < 1 and (drivers or links):
            progress(share)
            pause(0.05)
    finally:
        for block in (*drivers, *links):
            PortBlock.stop(block)
    findings = []
    for driver in (*drivers, *(link.driver for link in links if link.driver)):
        for name, diagnostics in driver.diagnostics.items():
            trouble = diagnostics.trouble()
            findings.append(
                sensor_finding(vessel, name, records, trouble[2] if trouble else "", diagnostics.remark())
            )
    return [
        *findings,
        *(_link_finding(link, records, seconds) for link in links),
        *map(_topic_finding, on_topics),
    ]


def sensor_finding(
    vessel: Vessel, name: str, records: Iterable[Any], problem: str, remark: str = ""
) -> PortFinding:
    sensor = vessel.sensors[name]
    samples = [each for each in records if getattr(each, "sensor", "") == name and _in_words(each)]
    span_s = samples[-1].t - samples[0].t if samples else 0.0
    if samples and isinstance(sensor, ImuSettings):
        problem = problem or _against_gravity(name, sensor, samples)
    rate_hz = (len(samples) - 1) / span_s if span_s > 0 else 0.0
    latest = _in_words(samples[-1]) if samples else ""
    return PortFinding(name, sensor.type, rate_hz, latest, problem, remark)


def _link_finding(link: ThrusterLink, records: list[Any], seconds: float) -> PortFinding:
    protocol, now = link.protocol, time.time()
    count, latest, remark = feedback_in_words(protocol, records)
    latest = latest or ", ".join(filter(None, [protocol.figures().get("autopilot"), _battery(link, now)]))
    # A board that answers only to orders is silent now, but an autopilot never is.
    lost = link.trouble() if link.port.problem or protocol.sensor_protocol != "auto" else None
    trouble = lost or protocol.trouble(now)
    problem = trouble[2] if trouble and trouble[1] is not Severity.WARNING else ""
    remarks = [] if lost else [remark, *(message for _, _, message in protocol.board.troubles(now))]
    remark = " ".join(filter(None, [*remarks, timeout_in_words(protocol)]))
    return PortFinding(link.name, "thrusters", count / seconds, latest, problem, remark)


def _topic_finding(protocol: LinkProtocol) -> PortFinding:
    remark = " ".join(filter(None, [feedback_in_words(protocol, [])[2], timeout_in_words(protocol)]))
    return PortFinding(link_name(protocol), "thrusters", remark=remark)


def _battery(link: ThrusterLink, now: float) -> str:
    return ", ".join(f"{value} {name[-1]}" for name, value in link.protocol.board.figures(now).items())


def _against_gravity(name: str, imu: ImuSettings, samples: list[ImuSample]) -> str:
    force_body = imu.body_from_sensor @ (sum(sample.acc for sample in samples) / len(samples))
    size = math.hypot(*force_body)
    if not _GRAVITY[0] < size < _GRAVITY[1]:
        return f"It reads {size:.1f} m/s², not 9.8. It must give the raw acceleration, in m/s²."
    if (tilt_deg := math.degrees(math.acos(-force_body[2] / size))) > _MOST_TILT_DEG:
        return f"By it the vessel leans {tilt_deg:.0f}°. Give its mounting in sensors.{name}.rotation_deg."
    return ""


def _in_words(sample: Any) -> str:
    """Empty for what is not a sensor's main measurement."""
    match sample:
        case ImuSample(acc=acc, gyro=gyro) if math.isfinite(acc[0] + gyro[0]):
            return f"{_triple(acc)} m/s², {_triple(map(math.degrees, gyro))} °/s"
        case PositionFix(lat=lat, lon=lon, covariance_ned=covariance):
            std_m = math.sqrt(max(covariance[0, 0], covariance[1, 1]))
            accuracy = f", ±{std_m:.2f} m" if math.isfinite(std_m) else ""
            return f"{math.degrees(lat):.7f}°, {math.degrees(lon):.7f}°{accuracy}"
        case HeadingSample(heading=heading):
            return f"{compass_deg(heading):.1f}°"
        case PoseSample(position_ned=position):
            return f"{_triple(position)} m"
        case AttitudeSample(roll=roll, pitch=pitch):
            return f"roll {math.degrees(roll):.1f}°, pitch {math.degrees(pitch):.1f}°"
        case WindSample(angle=angle, speed=speed):
            return f"{speed:.1f} m/s from {compass_deg(angle):.0f}°"
    return ""


def _triple(values: Iterable[float]) -> str:
    return f"({', '.join(f'{round(value, 2) + 0.0:.2f}' for value in values)})"
