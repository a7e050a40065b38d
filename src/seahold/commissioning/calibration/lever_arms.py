"""Where the antennas are."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.calibration import measurements
from seahold.commissioning.calibration.arm_observers import Convergence, Readings, adaptive, luenberger
from seahold.commissioning.calibration.excitation import Excitation
from seahold.commissioning.calibration.measured_motion import MeasuredMotion
from seahold.commissioning.calibration.measurements import MeasuredAid
from seahold.commissioning.calibration.outcome import AXES, Outcome, Progress, position_findings
from seahold.commissioning.calibration.survey import Survey
from seahold.commissioning.findings import Finding
from seahold.commissioning.log import Log
from seahold.errors import InputError
from seahold.signals import ImuSample
from seahold.vessel.settings.sensor_noise import ImuNoise
from seahold.vessel.settings.sensors import HeadingSettings

if TYPE_CHECKING:
    from seahold.reports.page import Page

_LEAST_FIXES = 15  # a few for each unknown
_LEAST_STD_M = 0.001  # an antenna's phase centre is known no better
_MOST_TURNED_DEG = 15.0  # more than a compass is mounted askew by mistake
_MOST_CRAB_DEG = 45.0  # more than wind and current give a vessel under way
_WORTH_WRITING_S = 0.005  # the default timing noise of a fix


def lever_arms(log: Log, motion: MeasuredMotion | None, progress: Progress) -> Outcome:
    return _by_observers(log, motion) if motion else _by_imu(log, progress)


def _by_imu(log: Log, progress: Progress) -> Outcome:
    log.required(
        ImuSample, "IMU samples", "Record them too, or give the vessel's measured motion as --motion."
    )
    survey = Survey(log, progress)
    if not survey.antennas:
        raise _no_fixes(log, survey.imu_name)
    outcome = Outcome(list(survey.positions()))
    if any(finding.determined for finding in outcome.findings):
        outcome.findings += (offsets := survey.compass_offsets())
        # The arms are right only together with the delays that were found with them.
        for delay, aid in zip(survey.delays(), survey.aids, strict=True):
            change = abs(delay.value - log.vessel.sensors[aid.sensor].delay_s)
            if delay.determined and change > max(3 * delay.std, _WORTH_WRITING_S):
                outcome.findings.append(delay)
        place = list(log.vessel.sensors[survey.imu_name].position_m)
        outcome.notes.append(
            f"Positions are measured from {survey.imu_name}, which is taken to be at {place} m."
        )
        _check_imu_yaw(outcome, survey, [each for each in offsets if each.determined])
    survey.add_evidence(outcome)
    return outcome


def _check_imu_yaw(outcome: Outcome, survey: Survey, offsets: list[Finding]) -> None:
    """The IMU says where the bow is. If it is turned, so are the antennas, and a true compass seems wrong."""
    crab_deg, compasses = math.degrees(survey.crab()), survey.vessel.sensors_of(HeadingSettings)
    changes = [each.value - compasses[each.key.split(".")[1]].offset_deg for each in offsets]
    turned_deg = min((math.remainder(change, 360) for change in changes), key=abs, default=crab_deg)
    if not abs(turned_deg) > _MOST_TURNED_DEG:
        return
    crabs = f"By the axes of {survey.imu_name}, the vessel moved {abs(crab_deg):.0f}° off its bow."
    way_out = f"add about {-turned_deg:.0f}° to the yaw in the IMU's rotation_deg, and calibrate again."
    if not changes:
        outcome.doubt(f"{crabs} Unless it did, {way_out}" if abs(crab_deg) > _MOST_CRAB_DEG else "")
    elif abs(math.remainder(turned_deg - crab_deg, 360)) < _MOST_CRAB_DEG < abs(crab_deg):
        refusal: dict[str, Any] = {
            "reason": f"{crabs} By the compass it moved ahead, so the IMU is turned.",
            "manoeuvre": f"Look at its mounting, {way_out}",
        }
        outcome.doubt(" ".join(refusal.values()))
        outcome.findings = [replace(each, **refusal) for each in outcome.findings]
    else:
        outcome.doubt(
            f"The compass and {survey.imu_name} disagree widely on where the bow is, and the compass is taken to "
            f"be wrong. If it is right, {way_out}"
        )


def _by_observers(log: Log, motion: MeasuredMotion) -> Outcome:
    fixes = [aid.between(motion.t[0], motion.t[-1]) for aid in measurements.aids(log, np.zeros(3))]
    fixes = [aid for aid in fixes if aid.kind == "position" and len(aid.t) >= _LEAST_FIXES]
    if not fixes:
        raise _no_fixes(log, "--motion")
    excitation = Excitation.felt_by(motion.as_imu(), ImuNoise(gyro_bias_deg=1e-9))
    outcome = Outcome(
        summary={"excitation": excitation.summary(), "observers": {}}, evidence=[excitation.show]
    )
    readings = [_readings(aid, motion) for aid in fixes]
    for aid, each, first in zip(
        fixes, readings, luenberger(readings, np.array([a.arm for a in fixes])), strict=True
    ):
        second = adaptive(each, aid.arm)
        observers = {"luenberger": first, "adaptive": second}
        # The steadier of the two, and no surer than they agree.
        value = np.where(first.std <= second.std, first.value, second.value)
        std = np.hypot(np.minimum(first.std, second.std), (first.value - second.value) / 2) + _LEAST_STD_M
        outcome.findings += position_findings(log.vessel, aid.sensor, value, std, excitation.unseen_arm())
        add_convergence(outcome, aid.sensor, observers)
    return outcome


def _readings(aid: MeasuredAid, motion: MeasuredMotion) -> Readings:
    measured = np.isfinite(aid.value).mean(axis=0) > 0.5
    good = np.isfinite(aid.value[:, measured]).all(axis=1) & (aid.std[:, 0] <= 3 * np.median(aid.std[:, 0]))
    t = aid.t[good]
    beyond_origin = np.where(measured, aid.value[good] - motion.travelled(t), 0.0)
    return Readings(t, motion.ned_from_body(t) * measured[:, np.newaxis], beyond_origin)


def _no_fixes(log: Log, other: str) -> InputError:
    return InputError(
        f"{log.recording.name} has too few fixes in the time that {other} covers. "
        "Record gnss.csv, an NMEA log or a NavSatFix topic by the same clock."
    )


def add_convergence(outcome: Outcome, sensor: str, observers: dict[str, Convergence]) -> None:
    outcome.summary.setdefault("observers", {})[sensor] = {
        name: {"position_m": each.value, "std_m": each.std} for name, each in observers.items()
    }
    outcome.evidence.append(partial(_show_convergence, sensor, observers))


def _show_convergence(sensor: str, observers: dict[str, Convergence], page: "Page") -> None:
    from seahold.reports.plots import legend_above, thinned, time_panels

    page.section(f"Observers for {sensor}")
    page.table(
        ["Observer", *(heading for axis in AXES for heading in (f"{axis.capitalize()} (m)", "±"))],
        [
            [name.capitalize(), *np.column_stack([o.value, o.std]).ravel().tolist()]
            for name, o in observers.items()
        ],
    )
    labels = [f"{axis.capitalize()} (m)" for axis in AXES]
    drawing, panels = time_panels(labels, "Time, through the recording forwards and backwards in turn (s)")
    for name, observer in observers.items():
        for panel, column in zip(panels, observer.arm.T, strict=True):
            panel.plot(*thinned(observer.t, column), label=name.capitalize())
    legend_above(panels[0])
    page.plot(drawing, f"How the position of {sensor} converges.")
