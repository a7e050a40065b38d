"""Finds dead and stuck thrusters, by holding their feedback against their orders."""

import math
from dataclasses import dataclass

import numpy as np

from seahold.geometry import Array
from seahold.signals import Fault, Severity, ThrusterFeedback, ThrusterOutput, codes
from seahold.supervision.monitors.stuck_probe import StuckActuatorProbe
from seahold.vessel import Vessel
from seahold.vessel.settings.supervision import SupervisionSettings
from seahold.vessel.thrusters import ThrusterModel, Thrusters

_SILENCE_S = 2.0
"""Two periods of the slowest usual feedback, 1 Hz."""
_SHARE_OF_ORDER = 0.5
"""Real thrusters differ from their model by far less than this."""
_NO_NUDGES = np.zeros(0)


@dataclass(slots=True)
class _Channel:
    name: str
    full_thrust: float
    turn_delay_s: float
    probe: StuckActuatorProbe
    received_t: float = -math.inf
    thrust: float = math.nan
    angle: float = math.nan
    ordered_thrust: float = 0.0
    ordered_angle: float = math.nan
    wrong_thrust_s: float = 0.0
    unmoved_s: float = 0.0
    unmoved_angle: float = math.nan


class FeedbackMonitor:
    """A thruster that is found faulty stays so until the operator puts it back.

    A fault in thrust shows only when the thruster is asked for some. Times are those of a steady clock.
    """

    def __init__(self, vessel: Vessel, thrusters: Thrusters) -> None:
        self.faults: dict[str, Fault] = {}
        self.nudges: Array = _NO_NUDGES
        self._model = ThrusterModel(thrusters)
        self._names = thrusters.names
        self._channels = {
            name: _Channel(
                name,
                thruster.max_thrust_n,
                getattr(thruster, "turn_delay_s", math.inf),
                StuckActuatorProbe(thruster, row),
            )
            for (name, thruster), row in zip(vessel.thrusters.items(), thrusters.specification, strict=True)
        }
        self._model.advance(0.0, 0.01)

    def note_output(self, output: ThrusterOutput, t: float) -> None:
        if tuple(output.names) != self._names:
            return
        self._model.order(t, output.thrust, output.angle)
        for one, thrust, angle in zip(
            self._channels.values(), output.thrust.tolist(), output.angle.tolist(), strict=True
        ):
            one.ordered_thrust, one.ordered_angle = thrust, angle

    def note_feedback(self, feedback: ThrusterFeedback, t: float) -> None:
        for name, thrust, angle in zip(
            feedback.names, feedback.thrust.tolist(), feedback.angle.tolist(), strict=False
        ):
            if (one := self._channels.get(name)) and (math.isfinite(thrust) or math.isfinite(angle)):
                one.received_t, one.thrust, one.angle = t, thrust, angle if math.isfinite(angle) else math.nan

    def put_back(self, name: str) -> None:
        self.faults.pop(name, None)
        self._channels[name].wrong_thrust_s = self._channels[name].unmoved_s = 0.0
        self._channels[name].probe.restart(math.nan)

    def silent(self, t: float) -> list[str]:
        return [name for name, one in self._channels.items() if t - one.received_t > _SILENCE_S]

    def check(self, t: float, dt: float, settings: SupervisionSettings, armed: bool) -> list[Fault]:
        self._model.advance(t - dt, dt)
        silent = []
        nudges = [0.0] * len(self._names)
        for index, (one, expected) in enumerate(
            zip(self._channels.values(), self._model.thrust.tolist(), strict=True)
        ):
            if one.name in self.faults:
                continue
            if t - one.received_t > _SILENCE_S:
                silent += [one] if one.received_t > -math.inf else []
            elif armed:
                self._check_thrust(one, expected, dt, settings)
                self._check_angle(one, dt, settings)
                nudges[index] = one.probe.nudge(
                    one.ordered_angle, one.angle, dt, settings.angle_tolerance_deg
                )
        self.nudges = np.array(nudges) if any(nudges) else _NO_NUDGES
        # When all fall silent together it is the link back that has failed, and they may well still push.
        if silent and armed and any(t - one.received_t < _SILENCE_S / 2 for one in self._channels.values()):
            for one in silent:
                self._take_out(one, codes.DEAD, "has stopped reporting")
            silent = []
        return [
            *self.faults.values(),
            *(
                Fault(one.name, codes.NO_FEEDBACK, Severity.ALARM, f"No feedback from {one.name}.")
                for one in silent
            ),
        ]

    def _check_thrust(self, one: _Channel, expected: float, dt: float, settings: SupervisionSettings) -> None:
        """Any thrust between the order and the model's answer will do: it may be quicker than its model."""
        low, high = sorted((expected, one.ordered_thrust))
        nearest = min(max(one.thrust, low), high)
        error = abs(one.thrust - nearest)
        if error > max(
            settings.thrust_tolerance * one.full_thrust, _SHARE_OF_ORDER * max(abs(nearest), abs(one.thrust))
        ):
            one.wrong_thrust_s += dt
        elif one.wrong_thrust_s:
            # Obeying an order of nothing proves little.
            proven = abs(one.thrust) > settings.thrust_tolerance * one.full_thrust
            one.wrong_thrust_s = max(one.wrong_thrust_s - (dt if proven else dt / 10), 0.0)
        if one.wrong_thrust_s > settings.thruster_fault_s:
            code = codes.DEAD if abs(one.thrust) < abs(nearest) else codes.RUNAWAY
            self._take_out(one, code, f"gives {one.thrust:.0f} N when ordered {one.ordered_thrust:.0f} N")

    def _check_angle(self, one: _Channel, dt: float, settings: SupervisionSettings) -> None:
        """It is stuck if it stays put while it is ordered elsewhere, however slowly it normally turns."""
        tolerance = math.radians(settings.angle_tolerance_deg)
        error = abs(math.remainder(one.ordered_angle - one.angle, math.tau))
        if not abs(math.remainder(one.angle - one.unmoved_angle, math.tau)) <= tolerance / 2:
            one.unmoved_angle, one.unmoved_s = one.angle, 0.0
        elif error > tolerance:
            one.unmoved_s += dt
        else:
            one.unmoved_s = max(one.unmoved_s - dt / 2, 0.0)
        if one.unmoved_s > one.turn_delay_s + settings.thruster_fault_s:
            self._take_out(one, codes.STUCK, f"is stuck at {math.degrees(one.angle):.0f}°")

    def _take_out(self, one: _Channel, code: str, symptom: str) -> None:
        self.faults[one.name] = Fault(
            one.name, code, Severity.ALARM, f"Thruster {one.name} {symptom}. It is taken out."
        )
