"""What a vessel can do with the thrusters that it has: push sideways, turn on the spot, or only steer under way."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from seahold.geometry import Array
from seahold.signals import Mode
from seahold.vessel import _kernels
from seahold.vessel.file import Vessel
from seahold.vessel.hull import Hull
from seahold.vessel.thrusters import Thrusters

STEERAGE_SHARE = 0.2  # of full thrust ahead: what a boat that steers by its thrust may use just to turn
_NEGLIGIBLE = 0.02  # of full thrust, or of its moment at the hull's end: less is within a dead band
_ABEAM = 0.2  # the cosine of the direction from which thrust turns the hull more than it drives it
_LOITER_TURNS = 4.0  # turning radii: two to drift, and two to come round
_TURN_STEPS = 600  # of a tenth of the hull's quickest time constant, to settle in a turn
_MOST_HELM = math.radians(40)  # with more, an outboard swings from stop to stop for little more moment
_PULLING_SHARE = 0.3  # of the thrust ahead: with less astern, it would hold too little weather stern first
_ASTERN_LENGTHS = 6.0  # a longer way is worth turning round for, since a hull steers badly astern
_known: dict[tuple[str, tuple[str, ...]], "Steerage"] = {}


@dataclass(frozen=True)
class Steerage:
    """It follows from the vessel file, and is the same for a small boat and for a ship that has lost a thruster."""

    sideways: bool = True
    """It drives surge, sway and yaw independently. If not, it is underactuated, and steers by its heading."""
    steers: bool = True
    """It can drive itself ahead and turn both ways, and so keep a spot or a line."""
    turns_on_the_spot: bool = True
    ahead_n: float = 0.0
    astern_n: float = 0.0
    moment_nm: float = 0.0
    """The most that it has for steering, the weaker way."""
    pivot: complex | None = None
    """The point, forward + j starboard, through which all thrust passes, if steering also pushes sideways."""
    lever_m: float = math.inf
    """The moment for each newton of thrust ahead, if it needs that thrust to steer. Else infinite."""
    turning_radius_m: float = 0.0
    """Of its tightest steady turn. Zero if it turns on the spot."""
    loiter_radius_m: float = 0.0
    """Within this it stays, if it cannot turn on the spot. Else zero."""
    helm_s: float = 0.0
    """From amidships to hard over, if it cannot turn on the spot."""
    steers_astern: bool = True
    """An outboard does, and a rudder does not."""
    astern_m: float = math.inf
    """The longest move that it makes stern first."""
    trails: bool = False
    """Its one thruster can pull any way. It then holds a spot with that, and the hull trails behind."""

    @property
    def by_heading(self) -> bool:
        """It keeps its position by where it points."""
        return self.steers and not (self.sideways or self.trails)

    @staticmethod
    def of(vessel: Vessel, without: Collection[str] = ()) -> "Steerage":
        """With these thrusters out."""
        parts = vessel.model_dump_json(include={"hull", "thrusters", "guidance"})
        if (key := (parts, tuple(without))) not in _known:
            if len(_known) > 100:
                _known.clear()
            _known[key] = _steerage(vessel, key[1])
        return _known[key]

    def during(self, mode: Mode) -> "Steerage":
        """A vessel that can trail does so only while it holds. Under way it goes bow first."""
        return replace(self, trails=False) if self.trails and self.steers and mode is not Mode.HOLD else self

    def attainable(self, force: Array, by_hand: bool = False) -> Array:
        """The surge force and moment, with the sway force that comes with them.

        Steering goes first, but never adds to the throttle that a hand has set.
        """
        if not self.by_heading:
            return force
        surge, _, moment = force.tolist()
        if self.lever_m < math.inf and by_hand:
            most = self.lever_m * max(surge, -surge * self.steers_astern)
            moment = min(max(moment, -most), most)
        elif self.lever_m < math.inf:
            most = self.lever_m * max(surge, STEERAGE_SHARE * self.ahead_n)
            moment = min(max(moment, -most), most)
            if abs(moment) > _NEGLIGIBLE * self.moment_nm:
                surge = max(surge, abs(moment) / self.lever_m)
            elif surge < abs(moment) / self.lever_m:
                moment = 0.0
        sway = (moment + self.pivot.imag * surge) / self.pivot.real if self.pivot else 0.0
        return np.array([surge, sway, moment])

    def heading_note(self) -> str:
        """For the reply to an order that has a heading."""
        if self.sideways:
            return ""
        if self.trails:
            return "The heading is not kept: the hull trails behind its one thruster."
        if not self.turns_on_the_spot:
            return "The heading is not kept: this vessel cannot turn on the spot."
        return (
            "This vessel cannot push sideways, so it keeps the heading only in a calm, or in weather from "
            "ahead or astern. Otherwise it heads into the weather."
        )

    def hold_note(self) -> str:
        if self.trails or not self.loiter_radius_m:
            return ""
        return f"This vessel steers only under way, so it loiters within {self.loiter_radius_m:.1f} m."

    def docking_refusal(self) -> str:
        if self.sideways:
            return ""
        return (
            "Docking needs sideways thrust, and this vessel has none. Send it as a route, and berth by hand."
        )


FULLY_ACTUATED = Steerage()


def _steerage(vessel: Vessel, without: tuple[str, ...]) -> Steerage:
    thrusters, hull = Thrusters(vessel), Hull(vessel.required_hull())
    reaches = [thrusters.reach(index) for index, name in enumerate(thrusters.names) if name not in without]
    ahead, _, starboard = sum((reach.max(axis=0) for reach in reaches), np.zeros(3)).tolist()
    astern, _, port = sum((-reach.min(axis=0) for reach in reaches), np.zeros(3)).tolist()
    axes, moment = thrusters.controllable_axes(without), min(starboard, port)
    least_n = _NEGLIGIBLE * float(thrusters.max_thrust.max())
    least_nm = least_n * hull.settings.length_m / 2
    steers = axes == 3 or (axes == 2 and ahead > least_n and moment > least_nm)
    if axes != 2:
        return Steerage(axes == 3, steers, steers, ahead, astern, moment)
    pivot, standing = thrusters.pivot(without), min(_standing_moment(reaches, way) for way in (1, -1))
    if not steers:
        return Steerage(
            False, False, False, ahead, astern, trails=pivot is not None and min(ahead, astern) > least_n
        )
    steered = Steerage(sideways=False, ahead_n=ahead, astern_n=astern, pivot=pivot)
    if standing > least_nm and all(len(reach) == 2 for reach in reaches):  # fixed thrusters only
        return replace(steered, moment_nm=standing, astern_m=_ASTERN_LENGTHS * hull.settings.length_m)
    hard_over = _hard_over(reaches)
    moment, radius = abs(hard_over.item(2)), _turning_radius(hull, STEERAGE_SHARE * hard_over)
    helms = [
        each
        for name, each in zip(thrusters.names, thrusters.specification, strict=True)
        if name not in without and each["turn_rate"]
    ]
    return replace(
        steered,
        turns_on_the_spot=False,
        moment_nm=moment,
        lever_m=moment / hard_over.item(0),
        turning_radius_m=radius,
        loiter_radius_m=max(
            vessel.guidance.loiter_radius_m or 0.0, _LOITER_TURNS * radius, 2 * hull.settings.length_m
        ),
        helm_s=max(
            (float(min(each["max_angle"], _MOST_HELM) / each["turn_rate"]) for each in helms), default=0.0
        ),
        steers_astern=not any(each["lift"] for each in helms),
        astern_m=0.0,
        trails=standing > least_nm and astern > _PULLING_SHARE * ahead,
    )


def _standing_moment(reaches: list[Array], way: int) -> float:
    """The most moment with no surge force."""
    if len(reaches) == 1:  # which cannot push ahead and astern at once
        surge, sway, moment = reaches[0].T
        return float((way * moment).max(where=np.abs(surge) <= _ABEAM * np.abs(sway), initial=0.0))
    # The linear programme's dual: a multiplier on surge, which has the unit of an arm.
    arms = np.tan(np.linspace(-1.55, 1.55, 621))
    return float(np.min(sum((way * reach[:, 2:] - reach[:, :1] * arms).max(axis=0) for reach in reaches)))


def _hard_over(reaches: list[Array]) -> Array:
    """The force of full helm ahead, the weaker way."""
    ahead = [
        np.vstack([np.zeros(3), reach[np.abs(np.arctan2(reach[:, 1], reach[:, 0])) <= _MOST_HELM]])
        for reach in reaches
    ]
    each_way = [sum((each[(way * each[:, 2]).argmax()] for each in ahead), np.zeros(3)) for way in (1, -1)]
    return min(each_way, key=lambda force: abs(force[2]))


def _turning_radius(hull: Hull, force: Array) -> float:
    """Sails the hull's model until the turn is steady."""
    velocity, push = np.zeros(3), hull.inverse_mass @ force
    build_up = math.sqrt(hull.settings.length_m / float(np.hypot(push[0], push[1])))
    for _ in range(_TURN_STEPS):
        quickest = max(
            np.diag(hull.inverse_mass @ hull.damping(velocity)).max(), abs(velocity[2]), 1 / build_up
        )
        resisted = _kernels.resistance(hull.mass, hull.damping_terms, tuple(velocity.tolist()))
        velocity = velocity + (push - hull.inverse_mass @ resisted) * 0.1 / quickest
    return math.hypot(velocity[0], velocity[1]) / max(abs(velocity.item(2)), 1e-6)
