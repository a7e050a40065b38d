"""A receiver's axes, signs, units and place."""

import math
from collections.abc import Iterator

import numpy as np

from seahold.recordings.checks.account import Signal
from seahold.recordings.checks.causes.family import (
    CLEAR,
    GROSS_SCALE,
    MATERIAL_SIGMAS,
    CauseFamily,
    CauseHypothesis,
    fixed,
)
from seahold.recordings.checks.causes.values import held_course
from seahold.recordings.checks.comparison import gain

_SPEED_UNITS = {"knots": 3600 / 1852, "km/h": 3.6, "cm/s": 100.0, "mm/s": 1000.0, "mph": 1 / 0.44704}
_TALLEST_MAST_M = 30.0


class ReceiverFaults(CauseFamily):
    def __iter__(self) -> Iterator[CauseHypothesis]:
        account, checks = self._account, self._now.checks
        if account.velocity and "velocity" in checks and not self._now.agrees("velocity"):
            yield from self._velocity(account.velocity)
        if "acceleration" in checks:
            yield from self._lever_arm()
        if account.fixes and not self._now.agrees("velocity" if "velocity" in checks else "acceleration"):
            yield from self._fixes(account.fixes)

    def _velocity(self, velocity: Signal) -> Iterator[CauseHypothesis]:
        account, name, (t, v) = self._account, self._names["gnss"], velocity
        ratio = gain(self._now.checks["velocity"])
        unit = next(
            (
                f", as if it were in {unit}"
                for unit, factor in _SPEED_UNITS.items()
                if abs(abs(ratio) / factor - 1) < 0.05
            ),
            "",
        )
        forms = [
            ("axes", 1j * v.conj(), "has north and east exchanged"),
            ("sign", v.conj(), "has the wrong sign on east"),
            ("sign", -v.conj(), "has the wrong sign on north"),
            ("sign", -v, "has the wrong sign"),
        ]
        if not GROSS_SCALE[0] < abs(ratio) < GROSS_SCALE[1] and ratio:
            forms.append(("scale", v / abs(ratio), f"is {abs(ratio):.2f} times that of its fixes{unit}"))
        if abs(angle_deg := math.degrees(np.angle(ratio))) > 5 and abs(angle_deg) < 170:
            forms.append(
                ("axes", v * abs(ratio) / ratio, f"is turned {angle_deg:.0f}° from the course of its fixes")
            )
        if self._now.heading is not None and held_course(velocity).mean() < 0.5:
            heading = np.interp(t, account.grid, self._now.heading)
            forms += [
                ("axes", each * heading, "is in the vessel's axes")
                for each in (v, v.conj(), -1j * v, 1j * v.conj())
            ]
        for kind, mended, words in forms:
            text = f"The velocity of {name} {words}. Give it as north and east in m/s, or leave it out."
            yield fixed(account.having(velocity=Signal(t, mended)), f"velocity-{kind}", text, is_gross=False)

    def _fixes(self, fixes: Signal) -> Iterator[CauseHypothesis]:
        account, name = self._account, self._names["gnss"]
        for mended, what in ((fixes.values.conj(), "longitude"), (-fixes.values.conj(), "latitude")):
            text = f"The track of {name} is a mirror image: its {what} has the wrong sign. South and west are negative."
            yield fixed(account.having(fixes=Signal(fixes.t, mended)), "position-sign", text)
        for check in filter(None, map(self._now.checks.get, ("velocity", "acceleration"))):
            (north, east), (by_north, by_east) = (
                (np.linalg.norm(each.real), np.linalg.norm(each.imag)) for each in check[:2]
            )
            if by_north and by_east:
                exchanged = fixes.values.imag * north / by_east + 1j * fixes.values.real * east / by_north
                text = f"The track of {name} fits only with its latitude and longitude exchanged. Swap the columns."
                yield fixed(account.having(fixes=Signal(fixes.t, exchanged)), "position-axes", text)
            # Radians are the usual cause, or minutes that are read as hundredths.
            ratio = abs(gain(check))
            is_unit = any(abs(ratio / factor - 1) < 0.05 for factor in _SPEED_UNITS.values())
            if by_north and by_east and not is_unit and (not 0.3 < ratio < 3 or abs(0.6 * ratio - 1) < 0.02):
                scaled = fixes.values.real * north / by_north + 1j * fixes.values.imag * east / by_east
                text = (
                    f"The track of {name} is {1 / (ratio or 1e-9):.3g} times its true size. "
                    "Give the fixes in decimal degrees."
                )
                yield fixed(account.having(fixes=Signal(fixes.t, scaled)), "position-scale", text)

    def _lever_arm(self) -> Iterator[CauseHypothesis]:
        if not (offsets := self._now.offsets()):
            return
        across, down = (each.value * (abs(each.value) > CLEAR * each.std) for each in offsets[1:])
        account, name = self._account, self._names["gnss"]
        if abs(down) < _TALLEST_MAST_M and math.hypot(abs(across), 0.1 * down) > MATERIAL_SIGMAS * max(
            account.fix_std, 0.02
        ):
            place = np.add(self._sensors["gnss"].position_m, (across.real, across.imag, down)).round(2) + 0.0
            text = (
                f"The antenna of {name} swings as if it were {math.hypot(abs(across), down):.1f} "
                "m from its stated place: a wrong "
                "lever arm. Measure it, run seahold calibrate, "
                f"or give --set 'sensors.{name}.position_m={place.tolist()}'."
            )
            yield fixed(
                account.having(arm=(account.arm[0] + across, account.arm[1] + down)), "lever-arm", text, False
            )
