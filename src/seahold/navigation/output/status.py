"""What the operator is told of navigation: its faults, and the status of each sensor."""

import math
from collections.abc import Iterator

from seahold.navigation import layout as at
from seahold.navigation.aiding.innovation_gate import LARGE_JUMP, InnovationGate, amount
from seahold.navigation.aiding.sources import AidingSource
from seahold.navigation.navigator import Navigator
from seahold.navigation.output import solution
from seahold.signals import Fault, NavigationStatus, SensorStatus, Severity, codes

_START_UP_S = 15.0  # after navigation is ready, for which a sensor may still be starting
_RESET_SHOWN_S = 5.0  # long enough to be read
_UNCERTAIN_HEADING = math.radians(15)  # a quarter of the thrust then goes the wrong way
_HEADING = solution.POSE_VARIANCE[2]


class StatusReporter:
    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._timeout_s = navigator.vessel.navigation.aiding_timeout_s
        self._ready_t = math.inf
        self._resets: dict[AidingSource, tuple[float, Fault]] = {}

    def faults(self) -> list[Fault]:
        """To be asked after each tick."""
        navigator = self._navigator
        now, instance, aiding = navigator.t, navigator.steering, navigator.steering.aiding
        if self._ready_t > now and not navigator.not_ready():
            self._ready_t = now
        is_overdue = now - self._ready_t > _START_UP_S
        faults = navigator.imus.faults(now, is_overdue) if navigator.main.chosen.uses_imu else []
        for gate in aiding.gates.values():
            code, problem = self._problem(gate, now)
            if code:
                faults.append(self._fault(gate, code, problem, is_overdue))
        if instance is not navigator.main:
            message = f"{instance.name} steers, because {navigator.main.name} has had no IMU."
            faults.append(Fault("navigation", codes.FALLBACK, Severity.WARNING, message))
        row = navigator.row
        if self._ready_t < now and row is not None and row[_HEADING] > _UNCERTAIN_HEADING**2:
            message = f"The heading may be more than {math.degrees(_UNCERTAIN_HEADING):g}° off."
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
        if not (source.recent or source.problem):
            return ("", "") if _is_optional(gate) else ("lost", "has not been heard")
        return "lost", source.problem or f"gives no {at.KIND_NAMES[source.kind]}"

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

    def _disagreements(self) -> Iterator[Fault]:
        for kind, gates in self._navigator.steering.aiding.apart.items():
            if gates and all(gate.passes for gate in gates):
                one, other = (gate.source.sensor for gate in gates)
                apart = amount(kind, abs(gates[0].state["trend"] - gates[1].state["trend"]))
                message = f"{one} and {other} disagree by {apart}."
                code = codes.aiding(at.KIND_NAMES[kind], "disagrees")
                yield from (Fault(name, code, Severity.WARNING, message) for name in (one, other))

    def _recent_resets(self) -> list[Fault]:
        now = self._navigator.t
        for source, size in self._navigator.steering.aiding.resets:
            severity = Severity.WARNING if size > LARGE_JUMP[source.kind] / 4 else Severity.NOTICE
            name = at.KIND_NAMES[source.kind]
            message = f"The {name} was reset by {amount(source.kind, size)}, to agree with {source.sensor}."
            self._resets[source] = (now, Fault(source.sensor, codes.aiding(name, "reset"), severity, message))
        self._resets = {key: each for key, each in self._resets.items() if now - each[0] < _RESET_SHOWN_S}
        return [fault for _, fault in self._resets.values()]

    def _aiding(self) -> Iterator[SensorStatus]:
        for gate in self._navigator.steering.aiding.gates.values():
            if gate.source.recent or not _is_optional(gate):
                code, problem = self._problem(gate, self._navigator.t)
                yield gate.status(not code or (gate.passes and code != "lost"), problem)


def _is_optional(gate: InnovationGate) -> bool:
    return gate.source.kind == {"gnss": at.VELOCITY_AID, "pose": at.HEADING_AID}.get(
        gate.source.settings.type
    )
