"""How late each sensor is against the first IMU."""

import math

from seahold.commissioning.calibration import measurements
from seahold.commissioning.calibration.motion_sensors import not_alike, paired
from seahold.commissioning.calibration.outcome import Outcome, Progress, delay_finding
from seahold.commissioning.calibration.survey import STEADY, Survey
from seahold.commissioning.log import Log
from seahold.errors import InputError


def delays(log: Log, progress: Progress) -> Outcome:
    survey, imus = Survey(log, progress), measurements.imus(log)
    outcome = Outcome(list(survey.delays()))
    del imus[survey.imu_name]
    for name, imu in imus.items():
        if survey.excitation.changes_rate(0, 1, 2):
            pair = paired(log, name, survey.imu, imu)
            unseen = "" if pair.alike else not_alike(name)
            outcome.doubt(unseen)
            outcome.findings.append(delay_finding(log.vessel, name, pair.delay, pair.delay_std, unseen))
        else:
            outcome.findings.append(delay_finding(log.vessel, name, math.nan, math.nan, STEADY))
    if not outcome.findings:
        raise InputError(
            f"{log.recording.name} has no sensor to time against {survey.imu_name}. "
            "Record fixes, a heading or a second IMU too, by the same clock."
        )
    survey.add_evidence(outcome)
    return outcome
