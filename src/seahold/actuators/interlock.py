"""The last block before the thrusters. It trusts nothing that comes before it."""

import math
from collections.abc import Mapping

import numpy as np

from seahold.signals import (
    Block,
    Directive,
    EmergencyStop,
    Fault,
    Handler,
    Health,
    HealthReporter,
    ManualThrust,
    Mode,
    Records,
    Severity,
    ThrusterCommand,
    ThrusterOutput,
    codes,
)
from seahold.signals.clock import WatchdogClock
from seahold.vessel import Vessel
from seahold.vessel.thrusters import ThrustCurve, Thrusters
from seahold.vessel.wiring import Wiring

NAME = "thrusters"
STOPPED = Fault(NAME, codes.EMERGENCY_STOP, Severity.NOTICE, "The emergency stop is latched.")
CUT = codes.CUT
"""The code of the fault that tells the supervisor that thrust is off although it is armed."""
_OVERDUE = 1.5  # cycles without an output, midway between one command and the next


class OutputInterlock(Block):
    """Passes thrust only while the vessel is armed, nothing is stale and the emergency stop is released.

    After a cut, and after its own start, it passes none until the supervisor has been in standby.
    """

    publishes = (ThrusterOutput, Health)

    def __init__(self, vessel: Vessel) -> None:
        thrusters = Thrusters(vessel)
        self.period_s = self._period_s = vessel.period_s
        self._settings = vessel.supervision
        self._names = thrusters.names
        self._limits = thrusters.specification[
            ["min_thrust", "max_thrust", "min_angle", "max_angle"]
        ].tolist()
        self._curves = [ThrustCurve(thruster) for thruster in vessel.thrusters.values()]
        self._wiring = Wiring(vessel)
        self._thrust = [0.0] * len(thrusters)
        self._angle: list[float] = thrusters.rest_angle.tolist()
        self._directive = Directive(0.0)
        self._stopped = False
        self._cut = "the thruster driver has restarted"
        self._clock = WatchdogClock()
        self._directive_t = self._command_t = self._levers_t = self._output_t = -math.inf
        self._health = HealthReporter(NAME)

    def subscribes(self) -> Mapping[type, Handler]:
        return {
            ThrusterCommand: self._pass_command,
            ManualThrust: self._pass_levers,
            Directive: self._note_directive,
            EmergencyStop: self._stop,
        }

    def tick(self, now: float) -> Records:
        t = self._clock.read(now)
        self._watch(t)
        overdue = t - self._output_t > _OVERDUE * self._period_s or self._directive.mode is Mode.MANUAL
        output = self._output(now) if overdue or (any(self._thrust) and not self._enabled) else []
        return [*output, *self._health.report(now, self._faults())]

    @property
    def _enabled(self) -> bool:
        return not (self._stopped or self._cut or self._directive.mode is Mode.STANDBY)

    def _watch(self, t: float) -> None:
        if not self._enabled:
            return
        if t - self._directive_t > self._settings.command_timeout_s:
            self._cut = "the supervisor fell silent"
        elif self._directive.mode is Mode.MANUAL:
            # The supervisor should have gone to hold by now.
            if t - self._levers_t > self._settings.stick_timeout_s + self._settings.command_timeout_s:
                self._cut = "the levers fell silent"
        elif t - self._command_t > self._settings.command_timeout_s:
            self._cut = "no usable command came from allocation"

    def _faults(self) -> list[Fault]:
        faults = [STOPPED] if self._stopped else []
        if self._cut and self._directive.mode is not Mode.STANDBY:
            faults.append(Fault(NAME, CUT, Severity.NOTICE, self._cut))
        return faults

    def _note_directive(self, directive: Directive, now: float) -> Records:
        t = self._clock.read(now)
        self._watch(t)
        before, self._directive = self._directive, directive
        released = directive.releases > before.releases and self._directive_t > -math.inf
        self._stopped = directive.stopped or (self._stopped and not released)
        self._directive_t = t
        if directive.mode is not before.mode:
            self._levers_t = t
            if before.mode is Mode.MANUAL:
                self._command_t = t
        if directive.mode is Mode.STANDBY:
            self._cut = ""
        return self._output(now) if not self._enabled and any(self._thrust) else ()

    def _stop(self, stop: EmergencyStop, now: float) -> Records:
        self._clock.read(now)
        self._stopped = True
        return [*self._output(now), *self._health.report(now, self._faults())]

    def _pass_command(self, command: ThrusterCommand, now: float) -> Records:
        t = self._clock.read(now)
        self._watch(t)
        thrust, angle = command.thrust.tolist(), command.angle.tolist()
        whole = tuple(command.names) == self._names and len(thrust) == len(angle) == len(self._names)
        if not (whole and math.isfinite(sum(thrust + angle))):
            return ()
        self._command_t = t
        if self._directive.mode is Mode.MANUAL:
            return ()
        nudges = self._directive.nudges.tolist()
        if len(nudges) == len(angle) and math.isfinite(sum(nudges)):
            angle = [ordered + nudge for ordered, nudge in zip(angle, nudges, strict=True)]
        if self._enabled:
            self._thrust, self._angle = thrust, angle
        return self._output(now)

    def _pass_levers(self, levers: ManualThrust, now: float) -> Records:
        t = self._clock.read(now)
        self._watch(t)
        if not (self._enabled and self._directive.mode is Mode.MANUAL and levers.usable):
            return ()
        self._levers_t = t
        self._thrust = [0.0] * len(self._names)
        for name, thrust, angle in zip(
            levers.names, levers.thrust.tolist(), levers.angle.tolist(), strict=True
        ):
            if name in self._names:
                index = self._names.index(name)
                self._thrust[index], self._angle[index] = thrust, angle
        return self._output(now)

    def _output(self, now: float) -> list[ThrusterOutput]:
        """Azimuths stay where they are when thrust is off: nothing moves unasked."""
        out = self._directive.thrusters_out if self._enabled else self._names
        thrust, angle = self._thrust, self._angle
        for index, (least, most, lowest, highest) in enumerate(self._limits):
            thrust[index] = 0.0 if self._names[index] in out else min(max(thrust[index], least), most)
            turned = math.remainder(angle[index], math.tau) if highest == math.inf else angle[index]
            angle[index] = min(max(turned, lowest), highest)
        shaft = [curve.shaft(force) for curve, force in zip(self._curves, thrust, strict=True)]
        self._output_t = self._clock.t
        rows = np.array([thrust, angle, shaft], dtype=float)
        return [self._wiring.wired(ThrusterOutput(now, self._names, rows[0], rows[1], rows[2]))]
