"""The numbers that a board is sent or reports, by the names that a vessel file gives them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from seahold.signals import ThrusterFeedback, ThrusterOutput
from seahold.vessel import Vessel
from seahold.vessel.settings.thrusters import ThrusterSettings
from seahold.vessel.thrusters import ThrustCurve, Thrusters

OF_A_THRUSTER = ("thrust_n", "shaft", "share", "pwm_us", "angle_deg", "angle_rad")
OF_A_PAIR = ("surge", "yaw")
"""For two propellers side by side: half the sum of their shares, and half of port's less starboard's."""
OF_A_BOARD = ("takeover", "battery_v", "battery_a", "battery_percent", "battery_share")

Values = dict[str, float]


class Setting(NamedTuple):
    """What one thruster is told or reports. What is left out is NaN."""

    name: str
    thrust: float
    angle: float


class ThrusterScale:
    """One thruster's thrust as a shaft speed, a share of full speed and a pulse, and back."""

    def __init__(self, name: str, thruster: ThrusterSettings, specified: np.void) -> None:
        self.name, self.curve, self._pulse = name, ThrustCurve(thruster), thruster.pwm_us
        self._full = self.curve.full_shaft if self.curve.unit == "rpm" else 100.0
        self.stops = float(specified["min_angle"]), float(specified["max_angle"])
        self.turns = self.stops[0] < self.stops[1]

    def values(self, thrust: float, shaft: float, angle: float) -> tuple[float, ...]:
        """In the order of OF_A_THRUSTER."""
        share, pulse = min(max(shaft / self._full, -1.0), 1.0), self._pulse
        span = pulse.max - pulse.neutral if share > 0 else pulse.neutral - pulse.min
        return thrust, shaft, share, pulse.neutral + share * span, math.degrees(angle), angle

    def thrust(self, quantity: str, value: float) -> float:
        if quantity == "pwm_us":
            pulse = self._pulse
            # A board that has switched its output off reports a pulse of zero.
            share = np.interp(value, [pulse.min, pulse.neutral, pulse.max], [-1, 0, 1]) if value else 0.0
            quantity, value = "share", float(share)
        return (
            value
            if quantity == "thrust_n"
            else self.curve.thrust(value * (self._full if quantity == "share" else 1))
        )

    def setting(self, thrust: float, angle: float) -> Setting:
        """A board gives an angle in any turn, but end stops may lie anywhere."""
        low, high = self.stops
        if not self.turns:
            return Setting(self.name, thrust, low if math.isfinite(thrust) else math.nan)
        middle = (low + high) / 2 if math.isfinite(low) else 0.0
        return Setting(self.name, thrust, middle + math.remainder(angle - middle, math.tau))


class Quantities:
    """Of some of a vessel's thrusters."""

    def __init__(self, vessel: Vessel, names: Sequence[str]) -> None:
        specified = dict(zip(vessel.thrusters, Thrusters(vessel).specification, strict=True))
        self.scales = {name: ThrusterScale(name, vessel.thrusters[name], specified[name]) for name in names}
        self.pair = _side_by_side(vessel, names)
        """Port and starboard, or none."""
        self._keys = {name: [f"{name}.{each}" for each in OF_A_THRUSTER] for name in names}
        self.of_orders = [
            *(key for keys in self._keys.values() for key in keys),
            *OF_A_PAIR * bool(self.pair),
        ]
        self.of_feedback = [*self.of_orders, *OF_A_BOARD]
        self._angles = {
            name: min(max(0.0, each.stops[0]), each.stops[1]) for name, each in self.scales.items()
        }

    def values(self, order: ThrusterOutput) -> Values:
        """An angle of NaN repeats the one before, so that neutral leaves an azimuth where it is."""
        values: Values = {}
        for name, thrust, shaft, angle in zip(
            order.names, order.thrust.tolist(), order.shaft.tolist(), order.angle.tolist(), strict=True
        ):
            if math.isfinite(angle):
                self._angles[name] = angle
            numbers = self.scales[name].values(thrust, shaft, self._angles[name])
            values.update(zip(self._keys[name], numbers, strict=True))
        if self.pair:
            port, starboard = (values[f"{name}.share"] for name in self.pair)
            values |= {"surge": (port + starboard) / 2, "yaw": (port - starboard) / 2}
        return values

    def settings(self, values: Mapping[str, float]) -> list[Setting]:
        """The reverse, for each thruster of which the values say anything."""
        if self.pair and "surge" in values and "yaw" in values:
            surge, yaw = values["surge"], values["yaw"]
            values = {f"{self.pair[0]}.share": surge + yaw, f"{self.pair[1]}.share": surge - yaw, **values}
        settings = []
        for name, scale in self.scales.items():
            given = {
                q: values[key]
                for q, key in zip(OF_A_THRUSTER, self._keys[name], strict=True)
                if key in values
            }
            if given:
                angle = given.pop("angle_rad", math.radians(given.pop("angle_deg", math.nan)))
                thrust = scale.thrust(*next(iter(given.items()))) if given else math.nan
                settings.append(scale.setting(thrust, angle))
        return settings

    def not_driven(self, used: Sequence[str]) -> str:
        """What orders with these quantities would never say, as the rest of a sentence."""
        for name, scale in self.scales.items():
            keys = self._keys[name]
            if not ({*keys[:4]} & {*used} or {*OF_A_PAIR} <= {*used}):
                return f"gives {name} no thrust. Add {name}.share or {name}.pwm_us, or list the link's `thrusters`."
            if scale.turns and not {*keys[4:]} & {*used}:
                return f"gives {name} no angle. Add {name}.angle_deg."
        return ""


def as_feedback(t: float, names: tuple[str, ...], settings: Sequence[Setting]) -> ThrusterFeedback:
    thrust, angle = np.full((2, len(names)), math.nan)
    for setting in settings:
        index = names.index(setting.name)
        thrust[index], angle[index] = setting.thrust, setting.angle
    return ThrusterFeedback(t, names, thrust, angle)


def _side_by_side(vessel: Vessel, names: Sequence[str]) -> tuple[str, ...]:
    thrusters = [vessel.thrusters[name] for name in names]
    ahead = all(each.type == "fixed" and abs(each.angle_deg) < 45 for each in thrusters)
    if not (ahead and len(names) == len({each.position_m[1] for each in thrusters}) == 2):
        return ()
    return tuple(sorted(names, key=lambda name: vessel.thrusters[name].position_m[1]))
