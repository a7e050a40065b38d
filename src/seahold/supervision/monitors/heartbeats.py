"""Who is alive, and what each says is wrong."""

import math

from seahold.signals import (
    Delivered,
    Demand,
    Fault,
    Health,
    HealthReporter,
    Motion,
    Reference,
    Severity,
    ThrusterOutput,
)
from seahold.signals.health import THRUSTER_LINK

LOOP = {Motion: "navigation", Reference: "guidance", Demand: "controller", Delivered: "allocation"}
"""The blocks of the control cycle, in order, by what each says."""

GATE = "thrusters"
SILENT = "silent"

_HEARTBEAT_TIMEOUT_S = 3 * HealthReporter.PERIOD_S
_IN_ORDER = (*LOOP.items(), (ThrusterOutput, GATE))


class HeartbeatMonitor:
    """Times are those of the supervisor's steady clock."""

    def __init__(self) -> None:
        self.heard_t: dict[type, float] = dict.fromkeys((*LOOP, ThrusterOutput), -math.inf)
        self._heartbeat_t: dict[str, float] = {}
        self._reported: dict[str, tuple[Fault, ...]] = {}

    def note(self, health: Health, t: float) -> None:
        self._heartbeat_t[health.block] = t
        if health.faults:
            self._reported[health.block] = health.faults
        else:
            self._reported.pop(health.block, None)

    def broken_link(self, t: float, timeout_s: float) -> str:
        """The first silent block of the control cycle. Those after it only have nothing to answer."""
        for kind, block in _IN_ORDER:
            if t - self.heard_t[kind] > timeout_s:
                return block
        return ""

    @property
    def link_down(self) -> bool:
        return any(fault.severity is Severity.ALARM for fault in self._reported.get(THRUSTER_LINK, ()))

    def gate_silent(self, t: float, timeout_s: float) -> bool:
        return t - self.heard_t[ThrusterOutput] > timeout_s

    def faults(self, t: float) -> list[Fault]:
        """What the blocks report, and a fault for each that has stopped reporting."""
        faults = [fault for reported in self._reported.values() for fault in reported]
        if t - min(self._heartbeat_t.values(), default=t) > _HEARTBEAT_TIMEOUT_S:
            blameless = set(LOOP.values()) - {self.broken_link(t, _HEARTBEAT_TIMEOUT_S / 2)}
            faults += [
                Fault(block, SILENT, Severity.ALARM, f"The {block} node has stopped answering.")
                for block, heard_t in self._heartbeat_t.items()
                if t - heard_t > _HEARTBEAT_TIMEOUT_S and block not in blameless
            ]
        return faults
