"""What a calibration hands over, and the rule by which a value counts as found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.findings import Finding
from seahold.geometry import Array
from seahold.reports.verdict import DOUBTFUL, Reason
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.reports.page import Page

Progress = Callable[[float], None]

AXES = ("forward", "starboard", "down")
_TURN = "Turn full circles both ways for five minutes, as `trial turning` does."
_ROLL = "Turn full circles both ways, in waves that make the vessel roll and pitch."

_ARM_TOLERANCE_M = 0.05  # what a tape measure gives on board
_ARM_TOLERANCE_SHARE = 0.01  # of the arm's length, for tall masts
_PLAINLY_WRONG_SIGMAS = 6.0  # a file this far off is mended even by a vague finding
_DELAY_TOLERANCE_S = 0.05  # 5 cm at 1 m/s
_DELAY_RANGE_S = (-1.0, 2.0)  # that of the setting delay_s


@dataclass
class Outcome:
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    evidence: "list[Callable[[Page], None]]" = field(default_factory=list)
    """Each adds a section to the report."""

    def doubt(self, *texts: str) -> None:
        """Each that is not empty is a reason against the result."""
        self.reasons += [Reason(DOUBTFUL, text) for text in dict.fromkeys(texts) if text]

    def show(self, page: "Page") -> None:
        for section in self.evidence:
            section(page)


def judged(finding: Finding, before: float, tolerance: float, manoeuvre: str) -> Finding:
    """A value is taken if it is good to the tolerance, or if it shows that the one before is plainly wrong."""
    is_plainly_wrong = abs(finding.value - before) > _PLAINLY_WRONG_SIGMAS * finding.std
    if finding.reason or finding.std <= tolerance or is_plainly_wrong:
        return finding
    reason = f"The recording gives it to no better than ±{finding.std:.2g} {finding.unit}."
    return replace(finding, reason=reason, manoeuvre=manoeuvre)


def position_findings(
    vessel: Vessel, sensor: str, position: Array, std: Array, unseen: Sequence[str]
) -> Iterator[Finding]:
    """`unseen` gives, for each axis, why the motion could not show it, or nothing."""
    before = vessel.sensors[sensor].position_m
    reach = 2 * np.hypot(vessel.hull.length_m, vessel.hull.beam_m) + 5 if vessel.hull else 400.0
    seen = np.array([not reason for reason in unseen])
    length = float(np.linalg.norm(np.where(seen & (3 * std < abs(position)), position, 0.0)))
    for axis, name in enumerate(AXES):
        finding = Finding(f"sensors.{sensor}.position_m.{axis}", unit="m", label=f"{sensor} {name}")
        manoeuvre = _ROLL if axis == 2 or not seen.any() else _TURN
        if unseen[axis]:
            yield replace(finding, reason=unseen[axis], manoeuvre=manoeuvre)
        elif length >= reach:
            reason = f"The fit puts {sensor} {length:.0f} m from the origin, far outside the hull."
            yield replace(
                finding, reason=reason, manoeuvre="Check the IMU's rotation_deg and the hull's size."
            )
        else:
            finding = replace(finding, value=float(position[axis]), std=float(std[axis]))
            yield judged(
                finding, before[axis], max(_ARM_TOLERANCE_M, _ARM_TOLERANCE_SHARE * length), manoeuvre
            )


def delay_finding(vessel: Vessel, sensor: str, beyond: float, std: float, unseen: str = "") -> Finding:
    """`beyond` is what the delay has beyond the vessel file's."""
    before = vessel.sensors[sensor].delay_s
    finding = Finding(f"sensors.{sensor}.delay_s", unit="s", label=f"{sensor} delay")
    manoeuvre = "Start, stop and turn briskly both ways for some minutes, or sail in waves."
    if unseen:
        return replace(finding, reason=unseen, manoeuvre=manoeuvre)
    finding = judged(replace(finding, value=before + beyond, std=std), before, _DELAY_TOLERANCE_S, manoeuvre)
    if finding.determined and not _DELAY_RANGE_S[0] <= finding.value <= _DELAY_RANGE_S[1]:
        reason = f"It comes out as {finding.value:.2f} s, which is more than a sensor's delay can be."
        return replace(finding, reason=reason, manoeuvre="Stamp all sensors by one clock.")
    return finding
