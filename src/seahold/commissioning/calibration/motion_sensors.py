"""Where the motion sensors are (Tutturen 2014, 4.3): further IMUs, and units that give heave."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from seahold.commissioning.calibration import measurements
from seahold.commissioning.calibration.arm_observers import luenberger
from seahold.commissioning.calibration.excitation import Excitation
from seahold.commissioning.calibration.imu_pair import Pair, compare_imus, quick, shared_times, solved
from seahold.commissioning.calibration.initial_estimate import DELAYS
from seahold.commissioning.calibration.lever_arms import add_convergence
from seahold.commissioning.calibration.measured_motion import MeasuredMotion
from seahold.commissioning.calibration.outcome import Outcome, Progress, position_findings
from seahold.commissioning.calibration.strapdown import Increments, interpolated, skews, smoothed
from seahold.commissioning.calibration.survey import Survey
from seahold.commissioning.log import Log, Series
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.signals import AttitudeSample
from seahold.vessel.settings.sensors import ImuSettings

_NOTABLE_TURN = math.radians(1)  # less is within the care that units are mounted with
_HEAVE_ERROR = 0.03
"""A unit filters its heave, which is good to some per cent and no better."""
_HEAVE_PRIOR_STD = np.array([100.0, 100.0, 100.0, 1.0, 0.05])


def motion_sensors(log: Log, motion: MeasuredMotion | None, progress: Progress) -> Outcome:
    """Against the measured motion if there is one, or else the first IMU. A lone IMU, against the antenna."""
    imus = measurements.imus(log)
    heaves = {
        name: rows for name, rows in log.by_sensor(AttitudeSample).items() if np.isfinite(rows["heave"]).any()
    }
    name = next(iter(imus))
    settings = log.vessel.sensors_of(ImuSettings)[name]
    if motion:
        reference, place, outcome = motion.as_imu(), np.zeros(3), Outcome()
    elif len(imus) > 1 or heaves:
        reference, place = imus.pop(name), np.array(settings.position_m)
        outcome = Outcome(
            notes=[f"Positions are measured from {name}, which is taken to be at {place.tolist()} m."]
        )
    else:
        return _against_antenna(log, progress)
    reference = measurements.liveliest(reference) or reference
    excitation = Excitation.felt_by(reference, settings.noise)
    outcome.summary["excitation"] = excitation.summary()
    outcome.evidence.append(excitation.show)

    for name, imu in imus.items():
        pair, unseen = paired(log, name, reference, imu), excitation.unseen_arm()
        unseen = [reason or ("" if pair.alike else not_alike(name)) for reason in unseen]
        outcome.doubt(not_alike(name) if not (pair.alike or all(excitation.unseen_arm())) else "")
        outcome.findings += position_findings(log.vessel, name, place + pair.arm, pair.arm_std, unseen)
        if not all(unseen):
            first_arm = log.vessel.sensors[name].position_m - place
            observed = luenberger([pair.readings], first_arm, origin_known=True)[0]
            add_convergence(outcome, name, {"luenberger": replace(observed, arm=place + observed.arm)})
            if pair.turn > _NOTABLE_TURN:
                outcome.notes.append(
                    f"{name} is turned {math.degrees(pair.turn):.1f}° from its rotation_deg."
                )
    for name, rows in heaves.items():
        arm, std = _by_heave(log, name, reference, rows)
        outcome.findings += position_findings(
            log.vessel, name, place + arm, std, _unseen_by_heave(excitation)
        )
    return outcome


def paired(log: Log, name: str, reference: Increments, imu: Increments) -> Pair:
    return compare_imus(reference, imu, _shared(log, name, reference.t, imu.t))


def not_alike(name: str) -> str:
    return f"{name} does not turn as the vessel does. Check its clock and its units."


def _shared(log: Log, name: str, *spans: Array) -> Array:
    t = shared_times(*spans)
    if len(t) < 10 * measurements.LEAST_S:
        raise InputError(
            f"{log.recording.name} has under {measurements.LEAST_S:.0f} s in which {name} can be compared. "
            "Record longer, and stamp all sensors by one clock."
        )
    return t


def _against_antenna(log: Log, progress: Progress) -> Outcome:
    survey = Survey(log, progress)
    if not survey.antennas:
        raise InputError(
            f"{log.recording.name} has nothing to measure {survey.imu_name} against. "
            "Record a second IMU or a GNSS receiver too, or give --motion."
        )
    antenna = survey.antennas[0]
    (arm, std), place = survey.arm(antenna), log.vessel.sensors[antenna].position_m
    outcome = Outcome(
        list(position_findings(log.vessel, survey.imu_name, place - arm, std, survey.unseen_arm(antenna)))
    )
    outcome.notes.append(f"The position is measured from {antenna}, which is taken to be at {list(place)} m.")
    survey.add_evidence(outcome)
    return outcome


def _unseen_by_heave(excitation: Excitation) -> list[str]:
    still = [
        "" if excitation.changes_rate(axis) else f"The vessel did not {word}."
        for axis, word in ((1, "pitch"), (0, "roll"))
    ]
    return [*still, "Heave hardly depends on how high its sensor is."]


def _by_heave(log: Log, name: str, reference: Increments, rows: Series) -> tuple[Array, Array]:
    """The downward part of eq. 4.65. The unit's delay, and the scale of its heave, are found with the arm."""
    rows = measurements.rising(rows.where(np.isfinite(rows["heave"] + rows["roll"] + rows["pitch"])))
    stamps = rows.t - log.vessel.sensors[name].delay_s
    t = _shared(log, name, reference.t, stamps)
    tilts = np.column_stack([rows["roll"], rows["pitch"]])
    rates, read = quick(reference.t, reference.gyro[:, :2], t), quick(stamps, tilts, t, order=1)
    stamps = (
        stamps - DELAYS[np.argmax([np.sum(rates * interpolated(t + delay, t, read)) for delay in DELAYS])]
    )

    tilts = interpolated(reference.t, stamps, tilts)
    down = Rotation.from_euler("xy", tilts).as_matrix()[:, 2]
    felt = np.sum(down * reference.acc, axis=1)
    turning = skews(reference.gyro)
    turning = turning @ turning + skews(smoothed(reference.t, reference.gyro, reference.t, 0.02, order=1))
    by_arm = quick(reference.t, np.einsum("ni,nij->nj", down, turning), t)
    origin = quick(reference.t, felt, t)
    jacobian = np.column_stack([by_arm, -quick(reference.t, felt, t, order=1), origin])[:, np.newaxis]
    residual = (quick(stamps, rows["heave"], t, order=2) - origin)[:, np.newaxis]
    found, std, _ = solved(jacobian, jacobian, residual, _HEAVE_PRIOR_STD)
    return found[:3], np.hypot(std, _HEAVE_ERROR * found)[:3]
