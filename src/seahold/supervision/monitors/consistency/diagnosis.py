"""From the evidence to a suspect, and to the words for the operator."""

import math
from typing import NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.signals import codes
from seahold.supervision.monitors.consistency.hypotheses import Hypothesis, Kind
from seahold.vessel import Vessel

RUN_THE_TRIAL = "Run `seahold order trial wiring`."

CLEAR = 3.0
"""A lead in log odds, about 20 to 1, at which one explanation is named alone."""

_WORDS = {
    Kind.LOST: (codes.DEAD, "Thruster {names} does not push. Check its propeller and its drive."),
    Kind.REVERSED: (
        codes.WRONG_DIRECTION,
        "Thruster {names} pushes the wrong way. Check its leads, or its zero.",
    ),
    Kind.TURNED: (
        codes.WRONG_DIRECTION,
        "Thruster {names} pushes about {degrees}° off its order. Check its zero.",
    ),
    Kind.MIRRORED: (
        codes.WRONG_DIRECTION,
        "Thruster {names} steers the wrong way. Check the sense of its angle.",
    ),
    Kind.JAMMED: (
        codes.STUCK,
        "Thruster {names} pushes one way, whatever angle is ordered. Check its steering.",
    ),
    Kind.RUNAWAY: (codes.RUNAWAY, "Thruster {names} pushes whatever is ordered. Cut its power."),
    Kind.SWAPPED: (codes.SWAPPED, "Thrusters {names} obey each other's orders. Check their cables."),
    Kind.COMPASS: (
        codes.HEADING_WRONG,
        "Compass {names} is about {degrees}° off the motion. Check its mounting and cables.",
    ),
}
_UNSURE = "Thruster {names} does not push as ordered. Check its propeller, its leads and its steering."


class Diagnosis(NamedTuple):
    fault: Hypothesis
    odds: float
    rival: Hypothesis | None
    """Another suspect that the evidence does not rule out."""
    kind_is_clear: bool
    may_run_away: bool
    """It is not clear whether it does."""

    @classmethod
    def of(cls, faults: list[Hypothesis], odds: Array) -> "Diagnosis":
        best = faults[int(odds.argmax())]
        least = max(odds.max() - CLEAR, -1e9)
        close = [faults[index] for index in np.argsort(-odds).tolist() if odds[index] >= least]
        rival = next((fault for fault in close if fault.thrusters != best.thrusters), None)
        own = {_WORDS[fault.kind][0] for fault in close if fault.thrusters == best.thrusters}
        return cls(best, float(odds.max()), rival, len(own) == 1, len(own) > 1 and codes.RUNAWAY in own)

    def short_of_a_runaway(self) -> "Diagnosis":
        """The same suspect, to be dealt with as one that stops when it is told to."""
        return self._replace(
            fault=self.fault._replace(kind=Kind.TURNED), kind_is_clear=False, may_run_away=True
        )

    @property
    def code(self) -> str:
        return _WORDS[self.fault.kind][0]

    def suspects(self, vessel: Vessel) -> str:
        return " or ".join(_part(fault, vessel) for fault in (self.fault, self.rival) if fault)

    def words(self, vessel: Vessel, compass: str = "") -> str:
        """`compass` is the one at fault, where there are several and that is known."""
        form = _WORDS[self.fault.kind][1] if self.kind_is_clear else _UNSURE
        if self.fault.kind is Kind.REVERSED and len(self.fault.thrusters) > 1:
            form = "Thrusters {names} push the wrong way. Check their leads, or their zeros."
        form += " If it runs on, cut its power." * self.may_run_away
        names = compass or " and ".join(names_of(self.fault, vessel))
        words = form.format(names=names, degrees=round(abs(math.degrees(self.fault.size))))
        return f"{words} If that is sound, check {_part(self.rival, vessel)}." if self.rival else words


def names_of(fault: Hypothesis, vessel: Vessel) -> list[str]:
    """Of its thrusters, or else of all that give a heading."""
    names = [list(vessel.thrusters)[index] for index in fault.thrusters]
    for kind in ("heading", "pose"):
        names = names or [name for name, sensor in vessel.sensors.items() if sensor.type == kind]
    return names or ["navigation"]


def _part(fault: Hypothesis, vessel: Vessel) -> str:
    noun = ("compass", "thruster", "thrusters")[min(len(fault.thrusters), 2)]
    return f"{noun} {' and '.join(names_of(fault, vessel))}"
