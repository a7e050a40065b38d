"""Where each sensor sits, how late it is and how it is turned, against the first IMU."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.calibration import measurements
from seahold.commissioning.calibration.excitation import Excitation
from seahold.commissioning.calibration.joint_fit import Fit, JointFit
from seahold.commissioning.calibration.measurements import MeasuredAid
from seahold.commissioning.calibration.outcome import (
    Outcome,
    Progress,
    delay_finding,
    judged,
    position_findings,
)
from seahold.commissioning.calibration.trajectory import NodeTrajectory
from seahold.commissioning.findings import Finding
from seahold.commissioning.log import Log
from seahold.errors import InputError
from seahold.geometry import Array, wrap
from seahold.vessel.settings.sensors import HeadingSettings, ImuSettings

if TYPE_CHECKING:
    from seahold.reports.page import Page

_LEAST_SAMPLES = 15  # a few for each unknown
_OFFSET_TOLERANCE_DEG = 0.5  # the default accuracy of a compass
_MOST_GYRO_FACTOR, _MOST_GYRO_NOISE_DEG = 15.0, 0.15  # times the stated noise; °/s per √Hz
_UNDER_WAY_MPS = 0.5  # slower motion may be drift
_USUAL_OFFSET = math.radians(2)  # the prior of a compass that was mounted with care
_ACCELERATE = "Sail circles both ways at speed, with brisk starts and stops, or sail in waves."
STEADY = "The vessel's motion hardly changed by more than the IMU's noise."
# A fit that leaves this many times the sensor's stated noise, and more than these in m and rad, has failed.
_RESIDUAL_SIGMAS, _RESIDUAL_FLOORS = 10.0, {"position": 0.3, "attitude": 0.1}  # in m and rad


class Survey:
    """Over the liveliest half hour of the recording. What the motion cannot show is held as the file has it."""

    def __init__(self, log: Log, progress: Progress) -> None:
        self._log, self._progress, self.vessel = log, progress, log.vessel
        self.imu_name, whole = next(iter(measurements.imus(log).items()))
        self._settings = log.vessel.sensors_of(ImuSettings)[self.imu_name]
        aids = measurements.aids(log, np.array(self._settings.position_m))
        span = (aids[0].t[0] - 2, aids[0].t[-1] + 2) if aids else ()
        if (imu := measurements.liveliest(whole, *span)) is None:
            raise InputError(
                f"{log.recording.name} has no unbroken {measurements.LEAST_S:.0f} s that {self.imu_name} shares "
                "with the other sensors. Record longer, and stamp all sensors by one clock."
            )
        self.imu = imu
        aids = [aid.between(imu.t[0] + 2, imu.t[-1] - 1) for aid in aids]
        self.aids = [aid for aid in aids if len(aid.t) >= _LEAST_SAMPLES]
        self.antennas = [aid.sensor for aid in self.aids if aid.kind == "position"]
        self.excitation = Excitation.felt_by(imu, self._settings.noise)
        self._unseen_offsets: dict[str, Finding] = {}

    def arm(self, antenna: str) -> tuple[Array, Array]:
        """From the IMU, and its standard deviation."""
        if all(self.excitation.unseen_arm()):
            return np.full(3, math.nan), np.full(3, math.nan)
        return self._fit.values[antenna, "arm"], self._fit.stds[antenna, "arm"]

    def unseen_arm(self, antenna: str) -> list[str]:
        unseen = self.excitation.unseen_arm()
        return (
            unseen if all(unseen) else [each or self._residual(antenna) or self._strain() for each in unseen]
        )

    def positions(self) -> Iterator[Finding]:
        for name in self.antennas:
            arm, std = self.arm(name)
            yield from position_findings(
                self.vessel, name, self._settings.position_m + arm, std, self.unseen_arm(name)
            )

    def delays(self) -> Iterator[Finding]:
        for aid in self.aids:
            if not self._shows_delay(aid):
                yield delay_finding(self.vessel, aid.sensor, math.nan, math.nan, STEADY)
                continue
            beyond, std = (float(each[aid.sensor, "delay"][0]) for each in (self._fit.values, self._fit.stds))
            yield delay_finding(self.vessel, aid.sensor, beyond, std, self._residual(aid.sensor))

    def compass_offsets(self) -> list[Finding]:
        fit = self._fit
        return [
            self._unseen_offsets.get(a.sensor) or self._offset(a.sensor, fit)
            for a in self.aids
            if a.is_compass
        ]

    def crab(self) -> float:
        """How far to starboard of the IMU's bow the vessel moved. NaN unless it mostly moved one way."""
        forward, starboard, _ = self._fit.velocity_body.T
        velocity = forward + 1j * starboard
        one_way = abs(velocity.mean()) > max(0.8 * abs(velocity).mean(), _UNDER_WAY_MPS)
        return float(np.angle(velocity.mean())) if one_way else math.nan

    def add_evidence(self, outcome: Outcome) -> None:
        outcome.summary |= {"imu": self.imu_name, "from_t_s": self.imu.t[0], "to_t_s": self.imu.t[-1]}
        outcome.summary["excitation"] = self.excitation.summary()
        outcome.evidence.append(self.excitation.show)
        if "_fit" in vars(self):
            outcome.summary["rms_misfit"] = {
                aid.sensor: _rms(aid, residual) for aid, residual in self._fit.residuals
            }
            outcome.evidence.append(self._show_residuals)
            outcome.doubt(*(self._residual(aid.sensor) for aid, _ in self._fit.residuals), self._strain())

    @cached_property
    def _fit(self) -> Fit:
        trajectory = NodeTrajectory(self.imu, self._settings.noise, measurements.local_frame(self._log))
        problem = JointFit(trajectory, self.aids)
        for aid in self.aids:
            if not self._shows_delay(aid):
                problem.hold((aid.sensor, "delay"))
            if aid.kind == "position":
                problem.hold((aid.sensor, "arm"), [bool(reason) for reason in self.excitation.unseen_arm()])
        fit = problem.solve(lambda share: self._progress(0.8 * share))
        # The first compass gives north where the motion does not. Any others can be measured against it.
        for name in [aid.sensor for aid in self.aids if aid.is_compass][:1]:
            if not (offset := self._offset(name, fit)).determined:
                self._unseen_offsets[name] = offset
                problem.hold((name, "offset"), within=_USUAL_OFFSET)
                fit = problem.solve(lambda share: self._progress(0.8 + 0.2 * share))
        return fit

    def _shows_delay(self, aid: MeasuredAid) -> bool:
        if aid.kind == "position":
            return self.excitation.accelerates
        return self.excitation.changes_rate(*((2,) if aid.is_compass else (0, 1)))

    def _offset(self, compass: str, fit: Fit) -> Finding:
        settings = self.vessel.sensors_of(HeadingSettings)[compass]
        finding = Finding(f"sensors.{compass}.offset_deg", unit="°", label=f"{compass} offset")
        if not (self.antennas and self.excitation.accelerates):
            reason = "Only accelerations that the IMU and the fixes share show where north is."
            return replace(finding, reason=reason, manoeuvre=_ACCELERATE)
        beyond, std = wrap(float(fit.values[compass, "offset"][2])), fit.stds[compass, "offset"][2]
        value = math.degrees(wrap(settings.reading(beyond)))
        finding = replace(finding, value=value, std=math.degrees(std), reason=self._residual(compass, fit))
        return judged(
            finding,
            value - math.degrees(settings.reading(beyond) - settings.reading(0.0)),
            _OFFSET_TOLERANCE_DEG,
            _ACCELERATE,
        )

    def _residual(self, sensor: str, fit: Fit | None = None) -> str:
        """Why the fit to a sensor is not to be believed, or nothing."""
        aid, residual = next(pair for pair in (fit or self._fit).residuals if pair[0].sensor == sensor)
        known = np.isfinite(residual)
        allowed = np.maximum(_RESIDUAL_SIGMAS * aid.std[known], _RESIDUAL_FLOORS[aid.kind])
        if np.mean(abs(residual[known]) > allowed) < 0.2:
            return ""
        return f"{sensor} and {self.imu_name} do not tell of the same motion. Check their clocks, axes and units."

    def _strain(self) -> str:
        """By tilting the track, noisy gyros can explain any fixes, and so leave no residual to go by."""
        factor = self._fit.gyro_factor
        if factor < _MOST_GYRO_FACTOR or factor * self._settings.noise.gyro_noise_deg < _MOST_GYRO_NOISE_DEG:
            return ""
        return (
            f"The sensors agree only if the gyros of {self.imu_name} are {factor:.0f} times as noisy as stated. "
            "Check the signs of its axes, and that all sensors are stamped by one clock."
        )

    def _show_residuals(self, page: "Page") -> None:
        from seahold.reports.plots import legend_above, thinned, time_panels

        page.section(
            "What the fit leaves over", "It should look like noise. A pattern means that something is amiss."
        )
        residuals = self._fit.residuals
        drawing, panels = time_panels([f"{aid.sensor} ({_UNITS[aid.kind][0]})" for aid, _ in residuals])
        drawing.subplots_adjust(hspace=0.35)
        for panel, (aid, residual) in zip(panels, residuals, strict=True):
            _, factor, names = _UNITS[aid.kind]
            for column, name in reversed(list(zip(residual.T, names, strict=True))):
                if np.isfinite(column).any():
                    panel.plot(*thinned(aid.t - self.imu.t[0], factor * column), label=name, linewidth=0.6)
            legend_above(panel)
        page.plot(drawing, "Each sensor less the fitted motion.")


_UNITS = {
    "position": ("m", 1.0, ("north", "east", "down")),
    "attitude": ("°", math.degrees(1), ("roll", "pitch", "heading")),
}


def _rms(aid: MeasuredAid, residual: Array) -> dict[str, Any]:
    _, factor, names = _UNITS[aid.kind]
    suffix = "m" if aid.kind == "position" else "deg"
    return {
        f"{name}_{suffix}": factor * math.sqrt(np.nanmean(column**2))
        for name, column in zip(names, residual.T, strict=True)
        if np.isfinite(column).any()
    }
