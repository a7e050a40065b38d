"""Who is alive, and what each reports."""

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
    codes,
)
from seahold.signals.health import THRUSTER_LINK
from seahold.supervision.findings import MonitorFinding, Response

LOOP = {Motion: "navigation", Reference: "guidance", Demand: "controller", Delivered: "allocation"}
"""The blocks of the control cycle, in order, by what each publishes."""

INTERLOCK = "thrusters"

_HEARTBEAT_TIMEOUT_S = 3 * HealthReporter.PERIOD_S
_REDISCOVERY_S = 6.0  # two of Fast DDS's announcement periods
_IN_ORDER = (*LOOP.items(), (ThrusterOutput, INTERLOCK))


def node_stopped(block: str) -> MonitorFinding:
    return MonitorFinding(Response.STANDBY, block, codes.STOPPED, f"The {block} node has stopped answering.")


class HeartbeatMonitor:
    """Times are those of the supervisor's steady clock."""

    def __init__(self) -> None:
        self.received_t: dict[type, float] = dict.fromkeys((*LOOP, ThrusterOutput), -math.inf)
        self._heartbeat_t: dict[str, float] = {}
        self._excused_t: dict[str, float] = {}
        self._reported: dict[str, tuple[Fault, ...]] = {}

    def note(self, health: Health, t: float) -> None:
        self._heartbeat_t[health.block] = t
        if health.faults:
            self._reported[health.block] = health.faults
        else:
            self._reported.pop(health.block, None)

    def reports(self, block: str, code: str) -> bool:
        return any(fault.code == code for fault in self._reported.get(block, ()))

    def first_silent(self, t: float, timeout_s: float) -> str:
        """The first silent block of the control cycle. Those after it only have nothing to answer."""
        for kind, block in _IN_ORDER:
            if t - self.received_t[kind] > timeout_s:
                return block
        return ""

    def link_finding(self) -> MonitorFinding | None:
        """The thrusters have stopped, or are another's. They must not start again when that has passed."""
        for fault in self._link_faults():
            if fault.code == codes.TAKEN_OVER:
                return MonitorFinding(Response.HAND_OVER, fault.source, fault.code, fault.message)
            if fault.severity is Severity.ALARM:
                state = "unsafe" if fault.code == codes.UNSAFE else "down"
                message = f"The link to the thrusters is {state}."
                return MonitorFinding(Response.STANDBY, fault.source, codes.LOST, message)
        return None

    def zero_not_sent(self, t: float, timeout_s: float) -> str:
        """What to say in place of "Thrust is off", if standby's zero does not reach the thrusters."""
        link = self.link_finding()
        if link and link.response is Response.HAND_OVER:
            return "The thrusters obey someone else."
        # A supervisor that has only just started has had no time to hear the interlock.
        if link or (t > timeout_s and self.interlock_silent(t, timeout_s)):
            return "Seahold cannot stop the thrusters. If one still pushes, cut its power."
        return ""

    def links_not_ready(self) -> list[str]:
        faults = [fault for fault in self._link_faults() if fault.severity is not Severity.WARNING]
        blocked = any(
            each.severity is Severity.ALARM or each.code in (codes.TAKEN_OVER, codes.STARTING)
            for each in faults
        )
        down = any(each.severity is Severity.ALARM and each.code != codes.UNSAFE for each in faults)
        return ["The link to the thrusters is down."] * down + [each.message for each in faults if blocked]

    def _link_faults(self) -> list[Fault]:
        return [
            fault
            for block, faults in self._reported.items()
            if block.startswith(THRUSTER_LINK)
            for fault in faults
        ]

    def interlock_silent(self, t: float, timeout_s: float) -> bool:
        return t - self.received_t[ThrusterOutput] > timeout_s

    def faults(self, t: float) -> list[Fault]:
        """What the blocks report, and a fault for each that has stopped reporting."""
        faults = [fault for reported in self._reported.values() for fault in reported]
        if t - min(self._heartbeat_t.values(), default=t) > _HEARTBEAT_TIMEOUT_S:
            loop, silent = list(LOOP.values()), self.first_silent(t, _HEARTBEAT_TIMEOUT_S / 2)
            blameless = set(loop) - {silent}
            # Those after it get time to discover its successor, which this node may hear before they do.
            for block in self._heartbeat_t.keys() & (
                loop[loop.index(silent) + 1 :] if silent in loop else ()
            ):
                self._excused_t[block] = t + _REDISCOVERY_S
            blameless |= {block for block, excused_t in self._excused_t.items() if t < excused_t}
            faults += [
                Fault(block, codes.SILENT, Severity.ALARM, f"The {block} node has stopped answering.")
                for block, received_t in self._heartbeat_t.items()
                if t - received_t > _HEARTBEAT_TIMEOUT_S and block not in blameless
            ]
        return faults
