"""From the force that control wants to the force that the thrusters give.

Arrays follow `names`, the order of the vessel file. Thrust is in newtons, negative astern. An angle is the
direction of the force at positive thrust, clockwise from the bow; for a propeller with a rudder, the rudder's.
"""

from dataclasses import dataclass, field

import numpy as np

from seahold.geometry import Array


@dataclass(slots=True)
class Demand:
    """The force that the controller wants in the cycle of one Motion, whose `t` it has."""

    t: float
    force_body: Array
    preview: Array = field(default_factory=lambda: np.zeros((0, 4)))
    """What it expects to want: rows of the time ahead and the force (3)."""
    load_ned: Array = field(default_factory=lambda: np.zeros(3))
    """Its estimate of the steady load on the hull."""


@dataclass(slots=True)
class ThrottleLimit:
    """From the controller, while the hull may be held. It lasts a few cycles, and gives way to the demand."""

    t: float
    share: float
    """Of each thruster's full shaft speed."""


@dataclass(slots=True)
class FeedbackAge:
    """How much later than the vessel file says all thrusters report. Orders may be that late, or reports that old."""

    t: float
    age_s: float


@dataclass(slots=True)
class OpenLoopThrust:
    """A trial's order to each thruster, which allocation passes on in place of the demand of the same cycle."""

    t: float
    names: tuple[str, ...]
    thrust: Array
    angle: Array


@dataclass(slots=True)
class PinnedThrust:
    """Thrust that allocation may not choose, from the supervisor. It lasts a few cycles, and NaN leaves it free.

    A thruster in use is ordered so, as a test. One that is out gives that much anyway: it runs away.
    """

    t: float
    names: tuple[str, ...]
    thrust: Array


@dataclass(slots=True)
class ThrusterCommand:
    """Allocation's setpoints, within every limit."""

    t: float
    names: tuple[str, ...]
    thrust: Array
    angle: Array


@dataclass(slots=True)
class ThrusterOutput:
    """What goes to the hardware: the command, or zero thrust in standby, when stopped and when it is stale.

    It is as on the wire, after the vessel file's corrections for crossed and reversed cables. So is the feedback.
    """

    t: float
    names: tuple[str, ...]
    thrust: Array
    angle: Array
    shaft: Array
    """Shaft speed or throttle, in the unit of each thruster's curve."""


@dataclass(slots=True)
class ThrusterFeedback:
    """What the thrusters say that they do."""

    t: float
    names: tuple[str, ...]
    thrust: Array
    angle: Array


@dataclass(slots=True)
class Delivered:
    """What the thrusters give: from their feedback, else from their model."""

    t: float
    force_body: Array
    thrust: Array
    angle: Array
    saturated: bool = False
    """The demand is more than the thrusters could give even with time to turn."""
    power_w: float = 0.0


def in_order(
    record: OpenLoopThrust | ThrusterFeedback | ThrusterOutput, names: tuple[str, ...]
) -> tuple[Array, Array]:
    """Its thrust and angles in the order of these names, with NaN for what it lacks."""
    whole = record.thrust.shape == record.angle.shape == (len(record.names),)
    if whole and record.names == names:
        return np.ascontiguousarray(record.thrust, np.float64), np.ascontiguousarray(record.angle, np.float64)
    thrust, angle = np.full((2, len(names)), np.nan)
    for column, name in enumerate(record.names if whole else ()):
        if name in names:
            thrust[names.index(name)], angle[names.index(name)] = record.thrust[column], record.angle[column]
    return thrust, angle
