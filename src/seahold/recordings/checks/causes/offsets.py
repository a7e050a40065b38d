"""A compass or an IMU that is turned by a steady angle."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from seahold.recordings.checks.causes.family import CLEAR, Cause, CauseFamily
from seahold.recordings.checks.clues import Clues
from seahold.recordings.checks.comparison import Comparison
from seahold.vessel import Vessel

_MOST_CRAB = math.radians(25)  # more than wind and current give a vessel under way
_UNDER_WAY_MPS = 1.5  # vessels do not go sideways faster
_SLOW_MPS = 0.5  # and seldom faster than this
_LEAST_OFFSET = math.radians(1.5)  # compasses and IMUs are seldom mounted better
_GROSS_OFFSET = math.radians(45)


class HeadingOffset(CauseFamily):
    def __init__(self, vessel: Vessel, names: Mapping[str, str], now: Comparison, clues: Clues) -> None:
        super().__init__(vessel, names, now)
        self._variations = clues.variations
        self.bound = math.inf
        """Once it has been gone through: an offset shows only if it is larger than this angle."""

    def __iter__(self) -> Iterator[Cause]:
        """Acceleration shows the angle between the compass and the IMU. The course shows which of them is turned."""
        now = self._now
        compass, imu = (
            self._names.get(part) if now.account.times(part) is not None else None
            for part in ("heading", "imu")
        )
        angle, std = offsets[0] if (offsets := now.offsets()) else (0.0, math.inf)
        check = now.inertial
        std = std if check and check.residual < 0.7 * check.size else math.inf
        crab, steadiness, seconds = now.crab(_SLOW_MPS)
        has_course = steadiness > 0.85 and seconds > 20
        self.bound = min(max(CLEAR * std, _LEAST_OFFSET), _MOST_CRAB if has_course else math.inf)
        if compass and imu and abs(angle) > max(CLEAR * std, _LEAST_OFFSET):
            evidence = (
                f"The heading of {compass} is {math.degrees(angle):.0f}° from the "
                f"one that fits the accelerations of {imu}"
            )
            lead = abs(crab) - abs(math.remainder(crab - angle, math.tau)) if has_course else 0.0
            if lead < -_MOST_CRAB / 3:
                yield Cause(
                    "imu-yaw",
                    f"{evidence}, and the course agrees with {compass}. {self._turn_imu(-angle)}",
                    abs(angle) > _GROSS_OFFSET,
                )
            else:
                either = (
                    ""
                    if lead > _MOST_CRAB / 3
                    else " Or else the IMU is turned, which the course cannot tell here. "
                    f"{self._turn_imu(-angle)}"
                )
                yield Cause(
                    "compass-offset",
                    f"{evidence}. {self._turn_compass(angle)}{either}",
                    abs(angle) > _GROSS_OFFSET and not self._variations,
                )
            return
        if (fast := now.crab(_UNDER_WAY_MPS))[2] > 20:
            crab, has_course = fast[0], fast[1] > 0.85
        elif compass and std < abs(crab) / 6:  # slow, and two sensors agree: it did move sideways
            return
        if has_course and abs(crab) > _MOST_CRAB and (compass or std < _MOST_CRAB / 3):
            mends = [self._turn_compass(crab)] if compass else []
            mend = " ".join(mends + ([self._turn_imu(crab)] if imu and std < math.inf else []))
            side = "starboard" if crab > 0 else "port"
            text = (
                f"Under way, the heading stays {abs(math.degrees(crab)):.0f}° to {side} of the course. "
                f"Either the vessel did move so, or it is wrong. {mend}"
            )
            yield Cause("compass-offset" if compass else "imu-yaw", text)

    def _turn_compass(self, angle: float) -> str:
        name, angle_deg = self._names["heading"], math.degrees(angle)
        sensor: Any = self._vessel.sensors[name]
        offset_deg = math.remainder(math.degrees(sensor.reading(angle)), 360)
        mend = f"If the compass has an offset, give --set sensors.{name}.offset_deg={offset_deg:.1f}."
        if name not in self._variations:
            return mend
        used_deg, origin = self._variations[name]
        return (
            f"It is magnetic, and the {origin}'s variation of {used_deg:.1f}° was added. If that is wrong here, "
            f"give --set sensors.{name}.variation_deg={math.remainder(used_deg - angle_deg, 360):.1f}. {mend}"
        )

    def _turn_imu(self, angle: float) -> str:
        sensor: Any = self._vessel.sensors[name := self._names["imu"]]
        roll, pitch, yaw = sensor.rotation_deg
        turned = f"[{roll:g},{pitch:g},{math.remainder(yaw + math.degrees(angle), 360):.0f}]"
        return f"For the IMU's mounting, give --set 'sensors.{name}.rotation_deg={turned}'."
