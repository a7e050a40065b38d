"""Lines the thrusters' feedback up with their model: how old it is, what is news, and what is an outlier.

Feedback is stamped when it arrives, so its age is measured: it is the shift at which the model's past fits best.
Each thruster has two channels. One is its shaft speed, as a signed share of full speed; the other is its angle.
"""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.geometry._kernels import wrap
from seahold.geometry.arrays import Array
from seahold.vessel.thrusters import Thrusters

SHAFT, ANGLE = range(2)
LONGEST_HOLD_S = 13.0  # milliAmpere's motors repeat one speed for up to 12 s
SLOT_S = 0.1  # of the model's past, and so of the age
_SLOTS, _AGES = 256, 31  # enough for the longest hold at the greatest age, which is 3 s
_OUTLIER = (0.25, math.radians(20))  # no thruster leaves its model by this much between two reports
_PLAUSIBLE = math.sqrt(2.0)  # of full shaft speed: twice full thrust
_STEP = (0.01, math.radians(1.5))  # more than the resolution of any feedback
_EXCITED = (0.03, math.radians(12))  # a move of the model that shows the age, beyond noise and dead bands
_OFFSET_S, _MEMORY_S = 2.0, 15.0  # for a steady offset, which is no age; for the fit, in time of excitation
_CLEARLY_BETTER = 0.7  # the share of the present age's cost under which another takes over
_HELD = 2.5  # a channel is held if it changes less often than once in this many messages

_CHANNEL = np.dtype(
    [
        *((name, np.float64) for name in ("value", "error", "last_error", "received_t", "news_t")),
        *((name, np.float64) for name in ("message_s", "news_s")),
        *((name, np.int64) for name in ("age", "news")),
        ("held", np.bool_),
        *((name, np.float64, _AGES) for name in ("offset", "cost")),
    ],
    align=True,
)
"""`error` is the value less the model's at that `age`, in slots. `news` counts the changes.

`message_s` and `news_s` are the usual times between messages and between changes.
"""


@kernel
def shaft_of(thruster: Any, thrust: float) -> float:
    """Thrust goes as the square of shaft speed."""
    full = thruster.min_thrust if thrust < 0 and thruster.min_thrust < 0 else thruster.max_thrust
    return math.copysign(math.sqrt(abs(thrust / full)), thrust)


@kernel
def thrust_of(thruster: Any, shaft: float) -> float:
    full = thruster.min_thrust if shaft < 0 and thruster.min_thrust < 0 else thruster.max_thrust
    return float(abs(full) * shaft * abs(shaft))


@kernel
def _record(past: Array, specification: Any, states: Any, last: int, slot: int) -> None:
    for each in range(max(min(last + 1, slot), slot - _SLOTS + 1), slot + 1):
        for index, state in enumerate(states):
            past[index, SHAFT, each % _SLOTS] = shaft_of(specification[index], state.thrust)
            past[index, ANGLE, each % _SLOTS] = state.angle


@kernel
def _difference(kind: int, value: float, other: float) -> float:
    return float(wrap(value - other) if kind == ANGLE else value - other)


@kernel
def _fit_age(channel: Any, kind: int, past: Array, slot: int, value: float, dt: float) -> None:
    moved = 0.0
    for age in range(_AGES):
        then = past[(slot - age) % _SLOTS]
        moved = max(moved, abs(_difference(kind, past[slot % _SLOTS], then)))
        channel.offset[age] += (_difference(kind, value, then) - channel.offset[age]) * min(
            dt / _OFFSET_S, 0.3
        )
    if moved > _EXCITED[kind]:
        for age in range(_AGES):
            residual = _difference(kind, value, past[(slot - age) % _SLOTS]) - channel.offset[age]
            channel.cost[age] += (
                (min(abs(residual), _OUTLIER[kind]) ** 2 - channel.cost[age]) * dt / _MEMORY_S
            )
        best = np.argmin(channel.cost)
        if channel.cost[best] < _CLEARLY_BETTER * channel.cost[channel.age]:
            channel.age = best


@kernel
def _note_value(channel: Any, kind: int, past: Array, slot: int, value: float, t: float) -> None:
    since, first = t - channel.received_t, math.isnan(channel.value)
    channel.received_t = t
    if kind == SHAFT and abs(value) > _PLAUSIBLE:
        return
    if first:
        channel.news_t = t
    else:
        channel.message_s += 0.2 * (min(since, 2.0) - channel.message_s)
    if not first and value != channel.value:
        # A pause tells of a hold only if a step ends it. Otherwise the thruster was merely at rest.
        pause = min(t - channel.news_t, 1.5)
        if pause < channel.news_s or abs(_difference(kind, value, channel.value)) > _STEP[kind]:
            channel.news_s += (0.7 if pause < channel.news_s else 0.2) * (pause - channel.news_s)
        channel.held = channel.news_s > _HELD * max(channel.message_s, SLOT_S)
        channel.news, channel.news_t = channel.news + 1, t
        _fit_age(channel, kind, past, slot, value, pause)
    elif not first and channel.held:
        return
    error = _difference(kind, value, past[(slot - channel.age) % _SLOTS])
    # An outlier is believed once the next report bears it out.
    jump = min(
        abs(_difference(kind, error, channel.error)), abs(_difference(kind, error, channel.last_error))
    )
    if first or jump < _OUTLIER[kind] or since > 1.0:
        channel.error = error
    channel.value, channel.last_error = value, error


@kernel
def _note(
    channels: Any, past: Array, specification: Any, slot: int, thrust: Array, angle: Array, t: float
) -> None:
    for index, thruster in enumerate(specification):
        for kind in range(2):
            value = shaft_of(thruster, thrust[index]) if kind == SHAFT else angle[index]
            if math.isfinite(value):
                _note_value(channels[index, kind], kind, past[index, kind], slot, value, t)


@kernel
def model_then(channel: Any, past: Array, slot: int) -> float:
    """The model's value at the time of which the feedback tells."""
    return float(past[(slot - channel.age) % _SLOTS])


@kernel
def model_range(past: Array, kind: int, slot: int, seconds: float, value: float) -> tuple[float, float]:
    """The least and the most by which the model has exceeded `value` in the last `seconds`."""
    low = high = excess = _difference(kind, past[slot % _SLOTS], value)
    for age in range(1, min(math.ceil(seconds / SLOT_S) + 1, _SLOTS)):
        excess += _difference(kind, past[(slot - age) % _SLOTS], past[(slot - age + 1) % _SLOTS])
        low, high = min(low, excess), max(high, excess)
    return low, high


class FeedbackTracker:
    """Its owner runs the thrusters' model, and records each state of it here. Times are those of a steady clock."""

    def __init__(self, thrusters: Thrusters) -> None:
        self._specification = thrusters.specification
        self.channels = np.zeros((len(thrusters), 2), _CHANNEL)
        self.channels["value"] = math.nan
        self.channels["received_t"] = self.channels["news_t"] = -math.inf
        self.past = np.zeros((len(thrusters), 2, _SLOTS))
        self.slot = -2 * _SLOTS

    def record(self, t: float, states: Any, steady: bool = False) -> None:
        """`steady` takes the model to have been in this state for long."""
        last, self.slot = self.slot, round(t / SLOT_S)
        _record(self.past, self._specification, states, self.slot - _SLOTS if steady else last, self.slot)

    def note(self, t: float, thrust: Array, angle: Array) -> None:
        """NaN is no report."""
        _note(self.channels, self.past, self._specification, self.slot, thrust, angle, t)

    def age_s(self) -> Array:
        """Of each thruster's shaft speed and angle. An order that arrives late counts too."""
        return np.asarray(self.channels["age"] * SLOT_S)

    def least_age_s(self) -> float:
        """What is common to all channels whose age has shown. The rest is one thruster's slowness, or its fault."""
        ages = self.channels["age"][self.channels["cost"].any(axis=-1) & ~self.channels["held"]]
        return float(ages.min() * SLOT_S) if len(ages) else 0.0
