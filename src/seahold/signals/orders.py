"""What operators and outside programs ask for, and what the supervisor makes of it.

The supervisor answers each Command, Goal and Route with a Reply that has its `id`.
"""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from seahold.geometry import Array
from seahold.signals.health import Alarm


class Mode(str, Enum):
    STANDBY = "standby"
    MANUAL = "manual"
    JOYSTICK = "joystick"
    HOLD = "hold"
    ROUTE = "route"
    DOCKING = "docking"
    TRAJECTORY = "trajectory"
    TRIAL = "trial"


class Action(str, Enum):
    ARM = "arm"
    """Leave standby, and hold the present pose."""
    MODE = "mode"
    """Change to the mode named by the argument."""
    RELEASE = "release"
    """Unlatch the emergency stop. The vessel stays in standby."""
    ACKNOWLEDGE = "acknowledge"
    """The arguments are alarms' ids, or none for all."""
    WEATHERVANE = "weathervane"
    """The argument is on or off."""
    ENABLE = "enable"
    """Put back the thruster named by the argument."""
    DISABLE = "disable"
    """Take out the thruster named by the argument."""
    SET = "set"
    """Change settings together: each argument is key.path=value."""
    TRIAL = "trial"
    """Run the sea trial named by the argument."""
    PAUSE = "pause"
    """Stop and hold, and keep the rest of the route."""
    RESUME = "resume"
    """Go on with the route, from where it was left."""
    SKIP = "skip"
    """Leave out the next waypoint."""
    SPEED = "speed"
    """The argument is the speed for the rest of the route in m/s, or planned."""
    RETURN = "return"
    """Go back to the start, along the way that the vessel came."""


class Confirmation(str, Enum):
    """When a Goal or Route needs a person's word. If one is at hand, its `id` begins with this and a space.

    An order that needs it is refused, and the reason ends with NEEDS_CONFIRMING.
    """

    IF_FAR = "confirm-if-far"
    IF_VERY_FAR = "confirm-if-very-far"
    """From a script, which a person may have typed."""
    ALWAYS = "confirm-first"
    GIVEN = "confirmed"

    @classmethod
    def of(cls, order_id: str) -> "Confirmation | None":
        return next((each for each in cls if order_id.startswith(f"{each.value} ")), None)


NEEDS_CONFIRMING = "A person must confirm it."


class Frame(str, Enum):
    LOCAL = "local"
    """North and east in the local frame."""
    RELATIVE = "relative"
    """Forward and to starboard of the present setpoint, and a change of heading."""
    GEODETIC = "geodetic"
    """Latitude and longitude."""


@dataclass(slots=True)
class Command:
    """An order to arm, change mode, acknowledge, change settings and so on."""

    t: float
    action: Action
    arguments: tuple[str, ...] = ()
    id: str = ""


@dataclass(slots=True)
class Goal:
    """Go to a pose and hold it. A NaN heading keeps the present one."""

    t: float
    pose: Array
    frame: Frame = Frame.LOCAL
    id: str = ""


@dataclass(slots=True)
class Route:
    """Follow waypoints, and hold at the last."""

    t: float
    waypoints: Array
    """Rows of two coordinates and the speed on the leg that ends there, NaN for the vessel's own."""
    frame: Frame = Frame.LOCAL
    final_heading: float = math.nan
    docking: bool = False
    """End with a slow, straight approach along the last leg."""
    name: str = ""
    id: str = ""


@dataclass(slots=True)
class Trajectory:
    """A timed plan from an outside planner, in the local frame. It replaces the one before."""

    t: float
    points: Array
    """Rows of the time after `t`, the pose (3) and its rate of change (3, NaN where not given)."""


@dataclass(slots=True)
class Joystick:
    """A stick, sent several times a second for as long as it steers."""

    t: float
    axes: Array
    """Surge, sway and yaw, from -1 to 1 of the force limit; or m/s and rad/s where `velocity` is set."""
    auto_heading: bool = False
    velocity: bool = False
    source: str = ""
    """Tells one stick from another."""
    released: bool = False
    """Its enable button is not held, so it counts as centred and silent."""

    @property
    def usable(self) -> bool:
        return self.axes.shape == (3,) and bool(np.isfinite(self.axes).all())


@dataclass(slots=True)
class ManualThrust:
    """A lever for each thruster, sent several times a second for as long as they steer."""

    t: float
    names: tuple[str, ...]
    thrust: Array
    angle: Array

    @property
    def usable(self) -> bool:
        whole = self.thrust.shape == self.angle.shape == (len(self.names),)
        return whole and bool(np.isfinite([self.thrust, self.angle]).all())


@dataclass(slots=True)
class EmergencyStop:
    """Latches. The output interlock subscribes to it itself, so it works whatever else has hung."""

    t: float
    source: str = ""


@dataclass(slots=True)
class Reply:
    """Whether the order with this `id` was accepted. `reason` names the vessel, and says what it does or why not."""

    t: float
    id: str
    accepted: bool
    reason: str = ""


@dataclass(slots=True)
class Directive:
    """The supervisor's standing order to the blocks, published every cycle. Without it there is no thrust."""

    t: float
    mode: Mode = Mode.STANDBY
    stopped: bool = False
    """The emergency stop is latched."""
    thrusters_out: tuple[str, ...] = ()
    weathervane: bool = False
    settings: tuple[str, ...] = ()
    """Every change since the start, as key.path=value, already validated."""
    heading_free: bool = False
    """The thrusters that are left cannot hold both position and heading, so heading is given up."""
    releases: int = 0
    """How often the emergency stop has been released. The output interlock unlatches only when this rises."""
    nudges: Array = field(default_factory=lambda: np.zeros(0))
    """Empty, or an angle to add to each thruster's order, which tests one that seems to be stuck."""

    @property
    def steers(self) -> bool:
        """Whether the control loop's commands are meant to reach the thrusters."""
        return not (self.stopped or self.mode in (Mode.STANDBY, Mode.MANUAL))


@dataclass(slots=True)
class Task:
    """What guidance is to do, in the local frame. It is published again until a Reference carries its number."""

    t: float
    number: int
    mode: Mode
    goal: Array = field(default_factory=lambda: np.full(3, math.nan))
    """The pose at which to end. Without a position, the vessel stops and holds."""
    waypoints: Array = field(default_factory=lambda: np.zeros((0, 3)))
    """Rows of north, east and speed, as in a Route."""
    trial: str = ""


@dataclass(slots=True)
class Status:
    """What the operator sees. Published twice a second, and at once when it changes."""

    t: float
    mode: Mode
    stopped: bool = False
    not_ready: tuple[str, ...] = ()
    """Why the vessel cannot be armed now."""
    alarms: tuple[Alarm, ...] = ()
    """Those that are active or not yet acknowledged."""
    controller: str = ""
    thrusters_out: tuple[str, ...] = ()
    weathervane: bool = False
    route: Array = field(default_factory=lambda: np.zeros((0, 2)))
    """North and east of the waypoints being followed."""
    geofence: Array = field(default_factory=lambda: np.zeros((0, 2)))
    """North and east of the fence's corners."""
    watch_radii: Array = field(default_factory=lambda: np.full(2, math.nan))
    """The distances from the watch circles' centre that give a warning and an alarm."""


@dataclass(slots=True)
class Progress:
    """Which vessel this is, and how it stands to what the operator asked for. It goes with each Status."""

    t: float
    vessel: str
    world: str = "real"
    """real, simulated or replayed."""
    from_setpoint_m: float = math.nan
    """The estimated distance from the setpoint, or from the route."""
    watch_centre: Array = field(default_factory=lambda: np.full(2, math.nan))
    """North and east of the setpoint; on the way there, of the place that the vessel should have come to."""
    cross_track_m: float = math.nan
    """Positive to starboard of the route."""
    to_go_m: float = math.nan
    to_go_s: float = math.nan
    waypoint: int = 0
    """The one that it steers for, counted from 1. It is 0 with no route in hand."""
    waypoints: int = 0
    paused: bool = False
    """A route is in hand, but is not being sailed."""
    route: Array = field(default_factory=lambda: np.zeros((0, 2)))
    """North and east of the next waypoints of the route in hand."""
    path: Array = field(default_factory=lambda: np.zeros((0, 2)))
    """North and east of the next part of the path, as it will be sailed."""

    @property
    def label(self) -> str:
        return vessel_label(self.vessel, self.world)


def vessel_label(name: str, world: str) -> str:
    return name if world == "real" else f"{name} ({world.upper()})"
