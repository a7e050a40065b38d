"""What the operator is told of navigation: its faults, and the status of each sensor."""

import math
from collections.abc import Iterator

from seahold.navigation import layout as at
from seahold.navigation.aiding._gate_kernels import NOISY_SCALE
from seahold.navigation.aiding.innovation_gate import LARGE_JUMP, Decision, InnovationGate, amount
from seahold.navigation.aiding.sources import AidingSource
from seahold.navigation.navigator import Navigator
from seahold.navigation.output import solution
from seahold.navigation.output.receiver_status import ReceiverStatus
from seahold.signals import Fault, NavigationStatus, SensorStatus, Severity, codes
from seahold.vessel.settings.address import topics_of
from seahold.vessel.settings.sensors import GnssSettings

_START_UP_S = 15.0  # after navigation is ready, for which a sensor may still be starting
_RESET_SHOWN_S = 5.0  # long enough to be read
UNCERTAIN_HEADING = math.radians(15)  # a quarter of the thrust then goes the wrong way
_SLOW_PERIOD_S = 0.5  # for conditions that last
_HEADING = solution.POSE_VARIANCE.item(2)
_VAGUE_S = 2.0  # a reset widens the heading's variance until the next few samples have come


class StatusReporter:
    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._timeout_s = navigator.vessel.navigation.aiding_timeout_s
        self._ready_t = math.inf
        self._vague_t = math.inf
        self._resets: dict[AidingSource, tuple[float, Fault]] = {}
        self._conflict = math.radians(navigator.vessel.navigation.checks.compass_deg)
        self._receivers = {
            name: ReceiverStatus(name, navigator.vessel) for name in navigator.vessel.sensors_of(GnssSettings)
        }
        self._slow_t = -math.inf
        self._slow_faults: list[Fault] = []

    def figures(self) -> dict[str, str]:
        navigator = self._navigator
        figures = {"estimator": navigator.steering.name}
        for source in navigator.sources.of_kind(at.POSITION_AID):
            if source.receiver:
                is_live = navigator.t - source.received_t < self._timeout_s
                figures |= self._receivers[source.sensor].figures(source.receiver if is_live else None)
        return figures | ({"sensors out": ", ".join(navigator.sensors_out)} if navigator.sensors_out else {})

    def faults(self) -> list[Fault]:
        """To be asked after each tick."""
        navigator = self._navigator
        now, instance, aiding = navigator.t, navigator.steering, navigator.steering.aiding
        if self._ready_t > now and not navigator.not_ready():
            self._ready_t = now
        is_overdue = now - self._ready_t > _START_UP_S
        faults = navigator.imus.faults(now, is_overdue) if navigator.main.chosen.uses_imu else []
        for source, gate in aiding.gates.items():
            is_plain = gate.passes and gate.variance_scale <= NOISY_SCALE and not source.drift.drifts
            if is_plain and now - source.received_t < self._timeout_s:
                continue
            code, problem = self._problem(gate, now)
            if code and not (gate.source.is_out or (code == "rejected" and self._is_undecided(gate))):
                faults.append(self._fault(gate, code, problem, is_overdue))
        if now - self._slow_t > _SLOW_PERIOD_S - 1e-3:
            self._slow_faults, self._slow_t = [*self._slow(now, min(now - self._slow_t, 1.0))], now
        faults += self._slow_faults
        if instance is not navigator.main:
            message = f"{instance.name} steers, because {navigator.main.name} has had no IMU."
            faults.append(Fault("navigation", codes.FALLBACK, Severity.WARNING, message))
        row = navigator.row
        vague = self._ready_t < now and row is not None and row.item(_HEADING) > UNCERTAIN_HEADING**2
        self._vague_t = min(self._vague_t, now) if vague else math.inf
        if now - self._vague_t > _VAGUE_S:
            message = f"The heading may be more than {math.degrees(UNCERTAIN_HEADING):g}° off."
            faults.append(Fault("navigation", codes.HEADING_VAGUE, Severity.WARNING, message))
        if aiding.apart:
            faults += self._disagreements()
        if aiding.resets or self._resets:
            faults += self._recent_resets()
        return faults

    def status(self, wave_period_s: float = math.nan) -> NavigationStatus:
        navigator, reason = self._navigator, self._navigator.not_ready()
        sensors = (*navigator.imus.statuses(navigator.t), *self._aiding())
        return NavigationStatus(
            navigator.t, navigator.steering.name, not reason, reason, sensors, wave_period_s
        )

    def _problem(self, gate: InnovationGate, now: float) -> tuple[str, str]:
        source = gate.source
        if now - source.received_t < self._timeout_s:
            return gate.problem()
        if source.is_out:
            return "lost", "is out of use"
        if (
            source.kind == at.VELOCITY_AID
            and source.receiver
            and (why := source.receiver.velocity_problem(now))
        ):
            return "lost", why
        if not (source.recent or source.problem):
            return ("", "") if _is_optional(gate) else ("lost", "has not been heard")
        return "lost", source.problem or f"gives no {at.KIND_NAMES[source.kind]}"

    def _is_undecided(self, gate: InnovationGate) -> bool:
        """Of two that have disagreed from the start, chance has chosen the one that is used."""
        pair = self._navigator.steering.aiding.apart.get(gate.source.kind, [])
        return gate in pair and not (gate.outvoted or gate.state["fused"])

    def _fault(self, gate: InnovationGate, code: str, problem: str, is_overdue: bool) -> Fault:
        source, name = gate.source, gate.source.sensor
        if source.kind == at.VELOCITY_AID:
            message = f"The velocity from {name} is not used as it is."
            return Fault(name, codes.VELOCITY, Severity.NOTICE, message)
        is_minor = (gate.passes and code != "lost") or self._navigator.steering.aiding.has_backup(gate)
        severity = Severity.WARNING if is_minor else Severity.ALARM
        if not (source.recent or is_overdue):
            severity = Severity.NOTICE
        return Fault(name, codes.aiding(at.KIND_NAMES[source.kind], code), severity, f"{name} {problem}.")

    def _slow(self, now: float, dt: float) -> Iterator[Fault]:
        navigator = self._navigator
        yield from navigator.diagnosis.faults
        if navigator.main.chosen.uses_imu:
            yield from navigator.imus.mounting_faults(now, dt)
        for name in navigator.sensors_out:
            yield Fault(name, codes.OUT_OF_USE, Severity.WARNING, f"{name} is out of use.")
        for source in navigator.sources.all.values():
            name = source.sensor
            if source.is_out:
                continue
            if source.compass and source.compass.is_mirrored:
                message = (
                    f"{name} turns against the gyro. If it counts anticlockwise, set sensors.{name}.mirrored."
                )
                if topics_of(source.settings.source or ""):
                    message += (
                        f" If its driver sends the bearing as yaw, set sensors.{name}.ros_yaw to bearing."
                    )
                yield Fault(name, codes.HEADING_MIRRORED, Severity.ALARM, message)
            elif source.compass and source.compass.size and source.compass.is_swung:
                message = f"{name} has a deviation of about {math.degrees(source.compass.size):.0f}°. It is taken off."
                yield Fault(name, codes.HEADING_DEVIATION, Severity.NOTICE, message)
            if (
                source.receiver
                and source.kind == at.POSITION_AID
                and now - source.received_t < self._timeout_s
            ):
                yield from self._receivers[name].faults(source.receiver, now)

    def _disagreements(self) -> Iterator[Fault]:
        for kind, gates in self._navigator.steering.aiding.apart.items():
            if not gates:
                continue
            one, other = (gate.source.sensor for gate in gates)
            apart = gates[0].apart_from(gates[1])
            message = f"{one} and {other} disagree by {amount(kind, apart)}."
            if kind == at.HEADING_AID and apart > self._conflict:
                suspects = [gate.source.sensor for gate in gates if gate.outvoted] or [one, other]
                advice = f"Take {suspects[0] if len(suspects) == 1 else 'the wrong one'} out of use with `disable`."
                for name in suspects:
                    yield Fault(name, codes.HEADING_CONFLICT, Severity.WARNING, f"{message} {advice}")
            elif all(gate.passes or self._is_undecided(gate) for gate in gates):
                code = codes.aiding(at.KIND_NAMES[kind], "disagrees")
                yield from (Fault(name, code, Severity.WARNING, message) for name in (one, other))

    def _recent_resets(self) -> list[Fault]:
        now = self._navigator.t
        for source, size, decision in self._navigator.steering.aiding.resets:
            if decision is Decision.RESET_STEPPED and source.step_variance < math.inf:
                continue
            severity = Severity.WARNING if size > LARGE_JUMP[source.kind] / 4 else Severity.NOTICE
            name = at.KIND_NAMES[source.kind]
            message = f"The {name} was reset by {amount(source.kind, size)}, to agree with {source.sensor}."
            self._resets[source] = (now, Fault(source.sensor, codes.aiding(name, "reset"), severity, message))
        self._resets = {key: each for key, each in self._resets.items() if now - each[0] < _RESET_SHOWN_S}
        return [fault for _, fault in self._resets.values()]

    def _aiding(self) -> Iterator[SensorStatus]:
        for gate in self._navigator.steering.aiding.gates.values():
            if gate.source.recent or gate.source.refused or not _is_optional(gate):
                code, problem = self._problem(gate, self._navigator.t)
                yield gate.status(not code or (gate.passes and code != "lost"), problem)


def _is_optional(gate: InnovationGate) -> bool:
    return gate.source.kind == {"gnss": at.VELOCITY_AID, "pose": at.HEADING_AID}.get(
        gate.source.settings.type
    )
