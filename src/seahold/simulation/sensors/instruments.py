"""The simulator's end of the wires, so that a simulation runs the vessel's own drivers."""

import contextlib
import math
import random
import socket
from itertools import compress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from seahold.actuators.links.trc import Trc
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
from seahold.simulation.scenario import Scenario
from seahold.simulation.simulator import Simulator
from seahold.transports import Port
from seahold.transports.local import PseudoTerminal
from seahold.transports.network import TcpServer
from seahold.vessel import Vessel
from seahold.vessel.settings.address import Address, topics_of
from seahold.vessel.settings.sensors import TalkerSettings

_PERIOD_S = 0.01  # one sample of a usual IMU
_THRUSTERS_STOP_AFTER_S = 0.35  # the default of outputs.thruster_timeout_s
_UNASSIGNED_PORTS = range(61_000, 65_536)
"""Linux never hands these out by itself, so DDS cannot be given one before the driver opens it."""
_LOOPBACK = "127.0.0.1"
_BAUD = 921_600
_MODES = {"rtk-fixed": "R", "rtk-float": "F", "differential": "D", "standalone": "A"}


def wired(vessel: Vessel, folder: Path) -> Vessel:
    """The vessel with its sensors and thrusters moved to pseudo-terminals in `folder` and to loopback ports.

    Each keeps its kind of transport, and sensors of different types go on sharing a port.
    """
    changes: dict[str, Any] = {}
    shared: dict[str, tuple[str, set[str]]] = {}
    with contextlib.ExitStack() as reserved:
        for name, sensor in vessel.sensors.items():
            key = f"sensors.{name}"
            if isinstance(sensor, TalkerSettings):
                changes |= {f"{key}.sentences": [], f"{key}.clock": "utc", f"{key}.source_id": None}
                changes |= {f"{key}.ntrip": None} if sensor.type == "gnss" else {}
            elif sensor.type != "imu":
                changes[f"{key}.source"] = None
                continue
            url, types = shared.get(sensor.source or "", ("", set()))
            if not url or {"imu", sensor.type} & types or sensor.type == "imu":
                url, types = _stand_in(sensor.source, folder / name, reserved), set()
            if sensor.source:
                shared[sensor.source] = url, types | {sensor.type}
            changes[f"{key}.source"] = url
        changes["outputs.thrusters"] = _stand_in(
            vessel.outputs.thrusters, folder / "thrusters.link", reserved
        )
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
    """The simulator of a `wired` vessel. It sends Xsens frames, NMEA and TRD, and obeys TRC.

    Like sound hardware, its thrusters stop by themselves when orders cease.
    """

    publishes = (Truth, PoseSample)
    period_s = _PERIOD_S

    def __init__(
        self, vessel: Vessel, scenario: Scenario, seed: int = 0, ideal_thrusters: bool = False
    ) -> None:
        self.simulator = Simulator(vessel, scenario, seed, ideal_thrusters, _PERIOD_S)
        sources = {name: sensor.source for name, sensor in vessel.sensors.items() if sensor.source}
        by_url = {url: _far_end(url, of_output=False) for url in set(sources.values())}
        self._ports = {name: by_url[url] for name, url in sources.items()}
        self._units = {name: XsensUnit() for name in sources if vessel.sensors[name].type == "imu"}
        self._ubx = {
            name: getattr(sensor, "baseline_m", None) or 1.0
            for name, sensor in vessel.sensors.items()
            if sensor.protocol == "ubx"
        }
        self._link = _far_end(vessel.outputs.thrusters or "", of_output=True)
        self._sentences = Trc(scenario.real(vessel).with_values(_numbers_of(vessel)))
        self._thrust = np.zeros(len(vessel.thrusters))
        self._angle = self.simulator.world.thrusters.rest_angle.copy()
        self._ordered_t = np.full(len(vessel.thrusters), -math.inf)
        self._cycle_s = vessel.period_s
        self._cycle = -math.inf

    def tick(self, now: float) -> Records:
        self._receive(now)
        records = self.simulator.tick(now)
        self._send_samples(records)
        published = [record for record in records if isinstance(record, PoseSample)]
        if not records or now // self._cycle_s == self._cycle:
            return published
        self._cycle = now // self._cycle_s
        for record in records:
            if isinstance(record, ThrusterFeedback):
                lines = self._sentences.responses(record.thrust.tolist(), record.angle.tolist())
                self._link.write(b"".join(compress(lines.splitlines(True), np.isfinite(record.thrust))))
        return [*published, *(record for record in records if isinstance(record, Truth))]

    def close(self) -> None:
        for port in {*self._ports.values(), self._link}:
            port.close()

    def _receive(self, now: float) -> None:
        for name, port in self._ports.items():
            if (requests := port.read(0)) and name in self._units:
                port.write(self._units[name].answer(requests))
        orders = []
        while data := self._link.read(0):
            orders += self._sentences.read(data, "command")
        for place, thrust, angle in orders:
            if math.isfinite(thrust):
                self._thrust[place], self._ordered_t[place] = thrust, now
            if math.isfinite(angle):
                self._angle[place] = angle
        abandoned = (now - self._ordered_t > _THRUSTERS_STOP_AFTER_S) & (self._thrust != 0)
        if orders or abandoned.any():
            self._thrust[abandoned] = 0.0
            output = ThrusterOutput(now, self._sentences.names, self._thrust, self._angle, np.empty(0))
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


def _numbers_of(vessel: Vessel) -> dict[str, Any]:
    return {"outputs.thruster_numbers": dict(vessel.outputs.thruster_numbers)}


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
