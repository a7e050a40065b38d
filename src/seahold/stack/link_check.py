"""What `seahold check` says of a thruster link."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seahold.actuators.links import LinkProtocol
from seahold.signals import ThrusterFeedback
from seahold.vessel import Vessel
from seahold.vessel.thrusters import Thrusters

SOUND_TIMEOUT_S = 0.4
"""A board that stops within this time costs no more than Seahold's own watchdog."""

_STEP_S = 0.02
_LONGEST_S = 120.0  # any hull has reached its top speed by then


def run_on_m(vessel: Vessel, seconds: float) -> tuple[float, float]:
    """How far full thrust ahead drives the vessel in that time: from rest, and at top speed."""
    hull, force = vessel.required_hull(), Thrusters(vessel).full_force_each_way()[0, 0]
    damping = hull.damping
    drag = np.array([damping.cubic[0], damping.by_surge[0][0], damping.linear[0][0], 0.0])
    speed = from_rest = 0.0
    for step in range(round(_LONGEST_S / _STEP_S)):
        speed += (
            _STEP_S
            * (force - np.polyval(drag, speed))
            / (hull.mass[0][0] + _STEP_S * np.polyval(np.polyder(drag), speed))
        )
        from_rest += speed * _STEP_S * (step < seconds / _STEP_S)
    return float(from_rest), float(speed * seconds)


def timeout_in_words(protocol: LinkProtocol) -> str:
    seconds, setting = protocol.board_timeout_s(), f"{protocol.key}.board_timeout_s"
    if seconds is None:
        where = "" if protocol.key == "outputs.thrusters" else f", and give it as {setting}"
        return (
            f"How long the board runs on without orders is not known. Measure it by pulling the cable{where}."
        )
    if math.isinf(seconds):
        return "The board does not stop by itself when orders cease."
    from_rest, under_way = run_on_m(protocol.vessel, seconds)
    cost = f"at full thrust that is {from_rest:.1f} m from rest, and {under_way:.1f} m at top speed"
    advice = (
        f" Keep that much more room, or shorten it to {SOUND_TIMEOUT_S} s."
        if seconds > SOUND_TIMEOUT_S
        else ""
    )
    return f"The board stops {seconds:g} s after its last order: {cost}.{advice}"


def feedback_in_words(protocol: LinkProtocol, records: Sequence[Any]) -> tuple[int, str, str]:
    """How much feedback came, the latest, and a remark."""
    vessel = protocol.vessel
    rounds = [
        each for each in records if isinstance(each, ThrusterFeedback) and each.names[0] in protocol.names
    ]
    thrusts = {
        name: f"{name} {thrust:.0f} N"
        for each in rounds
        for name, thrust in zip(each.names, each.thrust, strict=True)
        if math.isfinite(thrust)
    }
    awaited, remark = {*vessel.reporting_thrusters} - thrusts.keys(), ""
    silent = [name for name in protocol.names if name in awaited]
    if silent and protocol.gives_feedback:
        cause = (
            protocol.refusals.summary()
            if protocol.refusals.counts
            else "Some answer only to orders, and none is sent."
        )
        remark = f"No {'TRD' if protocol.settings.protocol == 'trc' else 'feedback'} from {', '.join(silent)}. {cause}"
    elif silent and not vessel.outputs.feedback_topics:
        remark = "It gives no feedback. Unless a topic does, set supervision.thruster_feedback to false."
    return len(rounds), ", ".join(thrusts.values()), remark
