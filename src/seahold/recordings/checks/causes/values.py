"""Values that stand still, or jump, when the vessel does not."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from seahold.geometry import Array
from seahold.recordings.checks.account import Signal, scatter, smoothed
from seahold.recordings.checks.causes.family import CauseFamily, CauseHypothesis, fixed
from seahold.recordings.checks.comparison import repeats

_WITNESSES = {
    "imu": ("turn",),
    "heading": ("turn", "course"),
    **dict.fromkeys(("fixes", "velocity", "course"), ("velocity",)),
}
"""By what may be stale, the checks that would show it."""
_MOVING = {"turn": math.radians(1), "course": 0.25, "velocity": 0.25}  # rad/s and m/s: well above the noise
_JUMP_SIGMAS = 10.0


class ValueFaults(CauseFamily):
    def __iter__(self) -> Iterator[CauseHypothesis]:
        yield from self._stale()
        yield from self._jumps()

    def _stale(self) -> Iterator[CauseHypothesis]:
        account = self._account
        stale: dict[str, Any] = {
            part: repeats(each)
            for part in ("fixes", "heading", "velocity")
            if (each := getattr(account, part))
        }
        if account.imu:
            stale["imu"] = repeats(
                Signal(account.imu.t, account.imu.acc.sum(axis=1) + account.imu.gyro.sum(axis=1))
            )
        if account.velocity and "velocity" in self._now.checks:
            stale["course"] = held_course(account.velocity)
        for part, mask in stale.items():
            if mask.sum() < 5:
                continue
            field = "velocity" if part == "course" else part
            signal, name = getattr(account, field), self._names.get(part, self._names.get("gnss"))
            kept = {field: signal.where(~mask) if (~mask).sum() > 5 else None}
            if part == "fixes" and account.velocity and (still := stale["velocity"]).sum() > 5:
                kept["velocity"] = account.velocity.where(~still)
            what = {"imu": "samples", "fixes": "position"}.get(part, part)
            way_out = (
                "Turn off the receiver's course freeze. A speed along the hull is no velocity: leave it out."
                if part == "course"
                else "Have its driver send only new ones."
            )
            text = (
                f"{name} holds its {what} while the vessel moves on: "
                f"{mask.mean():.0%} of them are stale repeats. {way_out}"
            )
            found = fixed(account.having(**kept), f"stale-{what}", text, is_gross=False)
            yield found._replace(is_plain=self._is_plainly_stale(part, signal.t, mask))

    def _is_plainly_stale(self, part: str, t: Array, mask: Any) -> bool:
        """With many of its samples stale, too few may be left to compare. The stale ones must then show it."""
        name = next((each for each in _WITNESSES[part] if each in self._now.checks), "")
        if mask.mean() < 0.2 or not name:
            return False
        ours, theirs = self._now.checks[name][:2]
        # A vessel may change its course on a steady heading, but no compass stays the same for long.
        stale = smoothed(np.interp(self._account.grid, t, mask), 25.0 if name == "course" else 5.0)
        inside = (stale > 0.99) & (ours + theirs != 0)
        if inside.sum() < 25:
            return False
        residual, size = (np.mean(abs(smoothed(each, 10.0)[inside])) for each in (ours - theirs, ours))
        # A receiver at rest holds its course with no harm, however its fixes wander.
        return bool(residual > max(_MOVING[name], 0.2 * size) and (part != "course" or size > _MOVING[name]))

    def _jumps(self) -> Iterator[CauseHypothesis]:
        account = self._account
        for field, part, std in (
            ("fixes", "gnss", account.fix_std),
            ("heading", "heading", account.heading_std),
        ):
            if not (signal := getattr(account, field)):
                continue
            t, values = signal.t, np.unwrap(signal.values) if field == "heading" else signal.values
            rates = np.diff(values) / np.diff(t)
            around = median_filter(rates.real, 5) + (
                1j * median_filter(rates.imag, 5) if part == "gnss" else 0
            )
            steps = (rates - around) * np.diff(t)
            steps *= (abs(steps) > _JUMP_SIGMAS * max(std, scatter(values, 2))) & (
                np.diff(t) < 3 * signal.step_s
            )
            if steps[largest := np.argmax(abs(steps))]:
                size = (
                    f"{abs(steps[largest]):.1f} m"
                    if part == "gnss"
                    else f"{math.degrees(abs(steps[largest])):.0f}°"
                )
                text = (
                    f"{self._names[part]} jumps by {size}, {t[largest] - t[0]:.0f} s after its start, and no other "
                    "sensor shows it. The data cannot tell which side is right. "
                    + (
                        "Check the corrections and the base station."
                        if part == "gnss"
                        else "Look for iron or current near it."
                    )
                )
                mended = Signal(t, values - np.r_[0, np.cumsum(steps)])
                yield fixed(
                    account.having(**{field: mended}),
                    f"{'position' if part == 'gnss' else part}-jump",
                    text,
                    False,
                )


def held_course(velocity: Signal) -> Any:
    """Speed and course are rounded apart, so a course that is held is steady only to a tenth of a degree."""
    held = np.r_[False, abs(np.diff(np.angle(velocity.values))) < 1e-3]
    held &= np.roll(held, 1) | np.roll(held, -1)
    return held if (held & ~repeats(velocity)).sum() > held.sum() / 2 else np.zeros_like(held)
