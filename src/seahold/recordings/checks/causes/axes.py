"""The axes, signs and units of a compass and an IMU."""

import math
from collections.abc import Iterator

import numpy as np

from seahold.geometry import wrap
from seahold.recordings.checks.account import InertialAccount, Signal
from seahold.recordings.checks.causes.family import GROSS_SCALE, Cause, CauseFamily, CauseHypothesis, fixed
from seahold.recordings.checks.comparison import centred, gain

_BRISK_TURN = math.radians(1)  # per second
_DEGREES = math.degrees(1.0)


class AxisFaults(CauseFamily):
    def __iter__(self) -> Iterator[CauseHypothesis]:
        account, checks = self._account, self._now.checks
        if account.heading and not self._now.agrees("turn" if "turn" in checks else "course"):
            yield from self._compass(account.heading)
        if account.imu and checks.keys() & {"turn", "acceleration"}:
            yield from self._gyro(account.imu)
        if account.imu and "acceleration" in checks:
            yield from self._accelerometers(account.imu)

    def _compass(self, heading: Signal) -> Iterator[CauseHypothesis]:
        account, name, (t, angles) = self._account, self._names["heading"], heading
        mirrored = account.having(heading=Signal(t, -angles))
        text = (
            f"{name} turns the opposite way to the vessel: its heading has the wrong sign. Headings are clockwise "
            f"from north, but anticlockwise from east in ROS. If its driver sends the bearing as yaw, give --set "
            f"sensors.{name}.ros_yaw=bearing. Else give --set sensors.{name}.mirrored="
            f"{str(not self._sensors['heading'].mirrored).lower()}, and check its offset_deg."
        )
        yield CauseHypothesis(
            lambda start: mirrored.having(heading=Signal(t, start - angles)),
            lambda _: Cause("compass-sign", text, True),
            (0.0, math.pi / 2),
        )
        raw = wrap(self._sensors["heading"].reading(angles))
        if abs(raw).max() < math.radians(math.tau + 0.1):
            text = (
                f"{name} turns 1/57 as far as the vessel: its headings are in radians. Give them in degrees."
            )
            yield fixed(account.having(heading=Signal(t, np.degrees(raw))), "compass-unit", text)

    def _gyro(self, imu: InertialAccount) -> Iterator[CauseHypothesis]:
        account, name = self._account, self._names["imu"]
        turn = self._now.checks.get("turn")
        if turn and turn.size > _BRISK_TURN and not np.ptp(imu.gyro[:, 2]):
            text = f"The gyro of {name} gives the same gz all the time, while the vessel turns. Record its rates."
            yield fixed(account.having(imu=None), "stale-rate", text)._replace(is_plain=True)
        rates = "Rates are positive with starboard down, the bow up, and the bow to starboard."
        forms = [
            ("sign", imu.gyro * (1, 1, -1), "turns the opposite way to the vessel: gz has the wrong sign"),
            ("sign", -imu.gyro, "turns the opposite way to the vessel: all its rates have the wrong sign"),
            (
                "sign",
                imu.gyro * (1, -1, -1),
                "turns the opposite way to the vessel in pitch and yaw, as in ROS's axes",
            ),
            (
                "sign",
                imu.gyro * (-1, 1, 1),
                "rolls the opposite way to its accelerometers: gx has the wrong sign",
            ),
            (
                "sign",
                imu.gyro * (1, -1, 1),
                "pitches the opposite way to its accelerometers: gy has the wrong sign",
            ),
            *(
                ("axes", imu.gyro[:, order], f"has {pair} exchanged")
                for order, pair in (
                    ([1, 0, 2], "gx and gy"),
                    ([2, 1, 0], "gx and gz"),
                    ([0, 2, 1], "gy and gz"),
                )
            ),
        ]
        for kind, gyro, words in forms:
            yield fixed(
                account.having(imu=InertialAccount(imu.t, imu.acc, gyro)),
                f"gyro-{kind}",
                f"The gyro of {name} {words}. {rates}",
            )
        ratios = (
            [abs(gain(centred(self._now.checks["turn"])))]
            if "turn" in self._now.checks
            else [
                0.8,
                1.25,
                *([*np.geomspace(0.2, 5, 14), _DEGREES, 1 / _DEGREES] * (self._now.mismatch() > 0.3)),
            ]
        )
        for axes in ((1, 1, 1), (0, 0, 1)):
            yield CauseHypothesis(
                lambda log, axes=axes: account.having(
                    imu=InertialAccount(imu.t, imu.acc, imu.gyro * np.exp(-log * np.array(axes)))
                ),  # type: ignore[misc]
                self._gyro_scale,
                tuple(math.log(each) for each in ratios if each > 0),
                0.02 if len(ratios) == 1 else 0.15,
            )

    def _gyro_scale(self, log: float) -> Cause | None:
        ratio, name = math.exp(log), self._names["imu"]
        if abs(log) < 0.04:  # within the tolerance of cheap gyros
            return None
        words = f"{ratio:.2f} times as far as the vessel. Check the gyro's scale."
        if abs(abs(log) - math.log(_DEGREES)) < 0.25:
            words = (
                f"{ratio:.0f} times as far as the vessel: its rates are in deg/s."
                if log > 0
                else f"1/{1 / ratio:.0f} as far as the vessel: its rates were converted to rad/s twice."
            )
        return Cause(
            "gyro-scale",
            f"The gyro of {name} turns {words} Give its rates in rad/s.",
            not GROSS_SCALE[0] < ratio < GROSS_SCALE[1],
        )

    def _accelerometers(self, imu: InertialAccount) -> Iterator[CauseHypothesis]:
        axes = "Its axes must be forward, starboard and down."
        forms = [
            ("accelerometer-sign", imu.acc * (-1, 1, 1), imu.gyro, "ax has the wrong sign"),
            ("accelerometer-sign", imu.acc * (1, -1, 1), imu.gyro, "ay has the wrong sign"),
            ("accelerometer-sign", imu.acc * (-1, -1, 1), imu.gyro, "ax and ay have the wrong sign"),
            ("accelerometer-axes", imu.acc[:, [1, 0, 2]], imu.gyro, "ax and ay are exchanged"),
            ("imu-axes", imu.acc[:, [1, 0, 2]], imu.gyro[:, [1, 0, 2]], "x and y are exchanged"),
            ("imu-axes", imu.acc * (1, -1, 1), imu.gyro * (1, -1, 1), "y points to port"),
            ("imu-axes", imu.acc * (-1, 1, 1), imu.gyro * (-1, 1, 1), "x points aft"),
        ]
        for kind, acc, gyro, words in forms:
            text = (
                f"The accelerations of {self._names['imu']} do not fit the track, but do if {words}. {axes}"
            )
            yield fixed(self._account.having(imu=InertialAccount(imu.t, acc, gyro)), kind, text)
