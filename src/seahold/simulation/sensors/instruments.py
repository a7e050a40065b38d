"""The simulator's end of the wires, so that a simulation runs the vessel's own drivers."""

import contextlib
import math
import random
import socket
from pathlib import Path
from urllib.parse import quote

from seahold.errors import RunError
from seahold.sensors.protocols.nmea import encoder
from seahold.sensors.protocols.ubx import encoder as ubx
from seahold.sensors.protocols.xsens.encoder import XsensUnit
from seahold.signals import (
    AttitudeSample,
    Block,
    HeadingSample,
    ImuBatch,
    PoseSample,
    PositionFix,
    Records,
    ThrusterFeedback,
    ThrusterOutput,
    Truth,
    VelocitySample,
    WindSample,
)
from seahold.simulation.boards.harness import Harness, TopicEnd, moved_links
from seahold.simulation.scenario import Scenario
from seahold.simulation.simulator import Simulator
from seahold.transports import Port
from seahold.transports.local import PseudoTerminal
from seahold.transports.network import TcpServer
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of
from seahold.vessel.settings.sensors import TalkerSettings

_PERIOD_S = 0.01  # one sample of a usual IMU
_UNASSIGNED_PORTS = range(61_000, 65_536)
"""Linux never hands these out by itself, so DDS cannot be given one before the driver opens it."""
_LOOPBACK = "127.0.0.1"
_BAUD = 921_600
_MODES = {"rtk-fixed": "R", "rtk-float": "F", "differential": "D", "standalone": "A"}


def wired(vessel: Vessel, folder: Path) -> Vessel:
    """The vessel with its sensors and thrusters moved to pseudo-terminals in `folder` and to loopback ports.

    Each keeps its kind of transport, and sensors of different types go on sharing a port.
    """
    shared: dict[str, tuple[str, set[str]]] = {}
    with contextlib.ExitStack() as reserved:
        changes = moved_links(vessel, lambda url, name: _stand_in(url, folder / name, reserved))
        for name, sensor in vessel.sensors.items():
            key = f"sensors.{name}"
            changes |= {f"{key}.ntrip": None} if sensor.type == "gnss" else {}
            if f"{key}.source" in changes:
                continue
            if isinstance(sensor, TalkerSettings):
                changes |= {f"{key}.sentences": [], f"{key}.clock": "utc", f"{key}.source_id": None}
            elif sensor.type != "imu":
                changes[f"{key}.source"] = None
                continue
            url, types = shared.get(sensor.source or "", ("", set()))
            if not url or {"imu", sensor.type} & types or sensor.type == "imu":
                url, types = _stand_in(sensor.source, folder / name, reserved), set()
            if sensor.source:
                shared[sensor.source] = url, types | {sensor.type}
            changes[f"{key}.source"] = url
    return vessel.with_values(changes)


def _stand_in(url: str | None, link: Path, reserved: contextlib.ExitStack) -> str:
    scheme = Address.parse(url).scheme if url and not topics_of(url) else "serial"
    if scheme in ("serial", "file"):
        return f"serial://{quote(str(link.absolute()))}?baud={_BAUD}"
    kind = socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM
    probe = reserved.enter_context(socket.socket(socket.AF_INET, kind))
    for port in random.SystemRandom().sample(_UNASSIGNED_PORTS, 100):
        with contextlib.suppress(OSError):
            probe.bind((_LOOPBACK, port))
            return f"{'udp' if scheme == 'udp' else 'tcp'}://{_LOOPBACK}:{port}"
    raise RunError(f"No port from {_UNASSIGNED_PORTS[0]} up is free for the simulated instruments.")


class Instruments(Block):
    """The simulator of a `wired` vessel. It speaks the protocols of its sensors and its thruster links."""

    publishes = (Truth, PoseSample)
    period_s = _PERIOD_S

    def __init__(
        self,
        vessel: Vessel,
        scenario: Scenario,
        seed: int = 0,
        ideal_thrusters: bool = False,
        topic_end: TopicEnd | None = None,
    ) -> None:
        self.simulator = Simulator(vessel, scenario, seed, ideal_thrusters, _PERIOD_S)
        self.harness = Harness(vessel, scenario.real(vessel), _far_end, topic_end)
        sources = {
            name: sensor.source
            for name, sensor in vessel.sensors.items()
            if sensor.source and name not in self.harness.sensors
        }
        by_url = {url: _far_end(url, of_output=False) for url in set(sources.values())}
        self._ports = {name: by_url[url] for name, url in sources.items()}
        self._units = {name: XsensUnit() for name in sources if vessel.sensors[name].type == "imu"}
        self._ubx = {
            name: getattr(sensor, "baseline_m", None) or 1.0
            for name, sensor in vessel.sensors.items()
            if sensor.protocol == "ubx"
        }
        self._cycle_s = vessel.period_s
        self._cycle = -math.inf

    def tick(self, now: float) -> Records:
        self._receive(now)
        records = self.simulator.tick(now)
        self._send_samples(records)
        self.harness.step(records, now)
        published = [record for record in records if isinstance(record, PoseSample)]
        if not records or now // self._cycle_s == self._cycle:
            return published
        self._cycle = now // self._cycle_s
        self.harness.report(next((each for each in records if isinstance(each, ThrusterFeedback)), None), now)
        return [*published, *(record for record in records if isinstance(record, Truth))]

    def close(self) -> None:
        for port in set(self._ports.values()):
            port.close()
        self.harness.close()

    def _receive(self, now: float) -> None:
        for name, port in self._ports.items():
            if (requests := port.read(0)) and name in self._units:
                port.write(self._units[name].answer(requests))
        if output := self.harness.orders(now):
            self.simulator.subscribes()[ThrusterOutput](output, now)

    def _send_samples(self, records: Records) -> None:
        velocities = {(r.sensor, r.t): r.velocity_ned for r in records if isinstance(r, VelocitySample)}
        for record in records:
            if (port := self._ports.get(getattr(record, "sensor", ""))) is None:
                continue
            match record:
                case ImuBatch():
                    port.write(b"".join(map(self._units[record.sensor].frame, record.samples())))
                case PositionFix() if record.sensor in self._ubx:
                    port.write(
                        ubx.fix_frames(record, velocities.get((record.sensor, record.t)), _mode_of(record))
                    )
                case HeadingSample() if record.sensor in self._ubx:
                    port.write(ubx.heading_frame(record, self._ubx[record.sensor]))
                case PositionFix():
                    velocity = velocities.get((record.sensor, record.t))
                    port.write(encoder.fix_sentences("GN", record, velocity, _mode_of(record), fine=True))
                case HeadingSample():
                    port.write(encoder.hdt("HE", record.heading))
                case WindSample():
                    port.write(encoder.mwv("WI", record))
                case AttitudeSample():
                    port.write(encoder.psxn_23(record))


def _mode_of(fix: PositionFix) -> str:
    std_m = math.sqrt(fix.covariance_ned[0, 0])
    return _MODES.get(fix.quality) or ("R" if std_m < 0.1 else "D" if std_m < 1 else "A")


def _far_end(url: str, of_output: bool) -> Port:
    address = Address.parse(url)
    if address.host not in ("", _LOOPBACK) or address.path.startswith(("/dev/tty", "/dev/serial")):
        raise ValueError(f"{url} may be real hardware. Give the simulator a vessel that has been `wired`.")
    port = Port(address, not of_output, {"serial": PseudoTerminal, "tcp": TcpServer}.get(address.scheme))
    port.read(0)
    if port.problem:
        raise OSError(port.problem)
    return port
