"""What is measured outright: gravity, biases, scatter, and what still disagrees."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from seahold.recordings.checks.account import scatter
from seahold.recordings.checks.causes.family import Cause, CauseFamily

_MOST_SCATTER = 4.0  # over the stated accuracy
_MOST_TILT_DEG = 12.0  # more than a motor vessel trims
_DRIFT_SIGMAS = 10.0
_LEAST_DRIFT_MPS = 0.03  # speeds are cut to 0.1 kn
_GRAVITY = 9.81


class Levels(CauseFamily):
    def gravity(self) -> Iterator[Cause]:
        account = self._account
        if (
            account.imu
            and abs(
                (size := float(np.percentile(np.linalg.norm(account.imu.acc, axis=1), 40))) / _GRAVITY - 1
            )
            > 0.05
        ):
            text = f"{self._names['imu']} reads {size:.2f} m/s² for gravity, not 9.8. Check the accelerometers' scale."
            yield Cause("accelerometer-scale", text)

    def tilt(self) -> Iterator[Cause]:
        if not self._account.imu:
            return
        x, y, z = np.median(self._account.imu.acc, axis=0)
        if (tilt_deg := math.degrees(math.atan2(math.hypot(x, y), -z))) > _MOST_TILT_DEG:
            name = self._names["imu"]
            yield Cause(
                "imu-tilt",
                f"Gravity stays {tilt_deg:.0f}° from the down axis of {name}. Unless the vessel heels or trims so, "
                f"the IMU is tilted: give its roll and pitch in sensors.{name}.rotation_deg.",
            )

    def drift(self) -> Iterator[Cause]:
        if not (check := self._now.checks.get("velocity")) or not (check.ours + check.theirs).any():
            return
        apart = abs(np.mean((check.ours - check.theirs)[check.ours + check.theirs != 0]))
        # A velocity that is a second late adds the change of speed, once.
        allowed_m = _DRIFT_SIGMAS * self._account.fix_std + abs(check.ours).max()
        if apart > max(_LEAST_DRIFT_MPS, 0.01 * check.size, allowed_m / check.seconds):
            yield Cause(
                "position-drift",
                f"The fixes of {self._names['gnss']} drift from its own velocity, by {apart * check.seconds:.1f} m "
                f"in {check.seconds:.0f} s. One of the two is wrong: check the track against the shore.",
            )

    def gyro_bias(self) -> Iterator[Cause]:
        if (check := self._now.checks.get("turn")) and check.residual < abs(self._now.gyro_bias) / 2:
            sensor: Any = self._vessel.sensors[name := self._names["imu"]]
            if abs(bias_deg := math.degrees(self._now.gyro_bias)) > 3 * sensor.noise.gyro_bias_deg:
                setting = f"--set sensors.{name}.noise.gyro_bias_deg={min(abs(bias_deg), 10):.1f}"
                yield Cause(
                    "gyro-bias",
                    f"The gyro of {name} has a bias of {bias_deg:.1f}°/s against the compass. "
                    f"Calibrate it, or give {setting}.",
                )

    def accuracies(self) -> Iterator[Cause]:
        """Only noise that is white shows. Motion looks like noise at a low rate, so the IMU must not explain it."""
        account, checks = self._account, self._now.checks
        if account.fixes:
            bound = (
                4 * checks["acceleration"].residual / math.sqrt(account.fixes.step_s)
                if "acceleration" in checks
                else 0.0
            )
            noise = scatter(account.fixes.values, 4)
            noise = noise if account.fixes.step_s < 0.3 else min(noise, bound or noise / 4)
            if noise > _MOST_SCATTER * max(account.fix_std, 0.01) or account.fix_std < 5e-4:
                name = self._names["gnss"]
                yield Cause(
                    "position-accuracy",
                    f"The stated accuracy of {name}, {account.fix_std:.2g} m, is unbelievable: "
                    f"its fixes scatter by {noise:.2g} m. "
                    "Give the covariance in m², "
                    f"or --set sensors.{name}.noise.floor_m={min(max(noise, 0.01), 100):.2g}.",
                )
        if account.heading and account.heading.step_s < 0.3:
            noise_deg, stated_deg = (
                math.degrees(scatter(np.unwrap(account.heading.values), 4)),
                math.degrees(account.heading_std),
            )
            if noise_deg > _MOST_SCATTER * max(stated_deg, 0.02):
                name = self._names["heading"]
                yield Cause(
                    "heading-accuracy",
                    f"The stated accuracy of {name}, {stated_deg:.2g}°, is unbelievable: "
                    f"its headings scatter by {noise_deg:.2g}°. "
                    f"Give --set sensors.{name}.noise.floor_deg={min(noise_deg, 45):.2g}.",
                )

    def disagreements(self) -> Iterator[Cause]:
        account, names = self._account, self._names
        if (check := self._now.checks.get("turn")) and check.residual > max(
            0.4 * check.size, math.radians(0.5) + 1.5 * account.heading_std
        ):
            text = (
                f"The gyro of {names['imu']} and {names['heading']} disagree by "
                f"{math.degrees(check.residual):.1f}°/s, in turns of {math.degrees(check.size):.1f}°/s."
            )
            yield Cause("", text, check.residual > max(0.8 * check.size, math.radians(2)))
        if (check := self._now.checks.get("acceleration")) and check.residual > max(
            0.6 * check.size,
            0.1 + 1.5 * max(account.fix_std, scatter(account.fixes.values, 4) if account.fixes else 0.0),
        ):
            text = (
                f"The changes of velocity by {names['imu']} and by {names['gnss']} disagree by "
                f"{check.residual:.2f} m/s, of {check.size:.2f} m/s."
            )
            yield Cause("", text)
