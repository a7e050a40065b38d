"""Whether the vessel moved enough for a setting to show (Tutturen 2014, 4.2 and 4.3.1)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.calibration.outcome import AXES
from seahold.commissioning.calibration.strapdown import Increments, skews, smoothed
from seahold.geometry import Array
from seahold.vessel.settings.sensor_noise import ImuNoise

if TYPE_CHECKING:
    from seahold.reports.page import Page

_SPAN_S = 0.25  # smoothing that keeps wave motion, and takes out vibration
_STEP_S = 0.1  # the grid, finer than the smoothing
_LEAST_RATE = math.radians(0.1)  # per second; a MEMS gyro's bias is about as large
_LEAST_ACCELERATION = 0.01  # m/s², the size of a MEMS accelerometer's drift
_OVER_NOISE = 4.0  # standard deviations, which noise alone seldom reaches


@dataclass(frozen=True)
class Excitation:
    t: Array
    rates: Array
    least_rate: float = _LEAST_RATE
    """What is slower than this cannot be told from the gyros' noise."""
    accelerates: bool = True

    @classmethod
    def felt_by(cls, imu: Increments, noise: ImuNoise) -> "Excitation":
        t = np.arange(imu.t[0] + 1, imu.t[-1] - 1, _STEP_S)
        acc, rates = (smoothed(imu.t, each, t, _SPAN_S) for each in (imu.acc, imu.gyro))
        bias = 3 * math.radians(noise.gyro_bias_deg)
        rates -= np.clip(rates.mean(axis=0), -bias, bias)
        least_acc, least_rate = _OVER_NOISE * imu.shown_noise() / math.sqrt(2 * math.sqrt(math.pi) * _SPAN_S)
        accelerates = acc.std(axis=0).max() > max(least_acc, _LEAST_ACCELERATION)
        return cls(t, rates, max(least_rate, _LEAST_RATE), bool(accelerates))

    @property
    def persistence(self) -> Array:
        """The mean of SᵀS (eq. 4.55). An arm along one of its eigenvectors swings at the eigenvalue's root."""
        turning = skews(self.rates)
        return np.asarray(np.mean(turning.swapaxes(1, 2) @ turning, axis=0))

    def unseen_arm(self) -> list[str]:
        """For each axis, why an arm along it does not show, or nothing."""
        still = np.sqrt(self.persistence.diagonal()) < self.least_rate
        if still.all():
            return ["The vessel neither turned, rolled nor pitched, so every point of it moved alike."] * 3
        motions = ("turned nor pitched", "turned nor rolled", "rolled nor pitched")
        return [
            f"The vessel neither {words}." if each else "" for each, words in zip(still, motions, strict=True)
        ]

    def changes_rate(self, *axes: int) -> bool:
        return bool(self.rates[:, axes].std(axis=0).max() > self.least_rate)

    def summary(self) -> dict[str, Any]:
        turning = skews(self.rates)
        change = np.gradient(turning, self.t, axis=0)
        swing = turning @ turning + change
        weakest_rate = math.sqrt(max(np.linalg.eigvalsh(self.persistence)[0], 0.0))
        # Noise gives any matrix full rank, so a singular value must stand clear of it.
        full_rank = np.linalg.svd(swing, compute_uv=False)[:, 2] > self.least_rate**2
        return {
            "swing_deg_s": dict(zip(AXES, np.degrees(np.sqrt(self.persistence.diagonal())), strict=True)),
            "needed_deg_s": math.degrees(self.least_rate),
            "weakest_deg_s": math.degrees(weakest_rate),
            "persistently_excited": weakest_rate > self.least_rate,
            "observable": bool(full_rank.any() and weakest_rate > self.least_rate),
        }

    def show(self, page: "Page") -> None:
        from seahold.reports.plots import thinned, time_panels

        figures = self.summary()
        page.section("Excitation", "An arm shows only if the vessel turns about an axis that lies across it.")
        rows = [
            [f"RMS rate that swings an arm pointing {axis}", rate]
            for axis, rate in figures["swing_deg_s"].items()
        ]
        rows += [
            ["The same, in the weakest direction", figures["weakest_deg_s"]],
            ["Needed", figures["needed_deg_s"]],
        ]
        page.table(["Rate", "°/s"], rows)
        answers = {True: "yes", False: "no"}
        page.text(
            f"All three axes observable (Tutturen 2014, eq. 4.25): {answers[figures['observable']]}. "
            f"Persistently excited (eq. 4.55): {answers[figures['persistently_excited']]}."
        )
        drawing, panels = time_panels([f"{name} rate (°/s)" for name in ("Roll", "Pitch", "Yaw")])
        for panel, rate in zip(panels, np.degrees(self.rates).T, strict=True):
            panel.plot(*thinned(self.t - self.t[0], rate))
        page.plot(drawing, "How the vessel turned.")
