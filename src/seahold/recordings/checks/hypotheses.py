"""The faults that recordings have. Each comes with the account as it would be without it, for the data to judge."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from seahold.geometry import Array, wrap
from seahold.recordings.checks.account import Account, Inertial, Signal, scatter, smoothed
from seahold.recordings.checks.comparison import Comparison, centred, gain, lags, repeats
from seahold.vessel import Vessel

_DEGREES = math.degrees(1.0)
_SPEED_UNITS = {"knots": 3600 / 1852, "km/h": 3.6, "cm/s": 100.0, "mm/s": 1000.0, "mph": 1 / 0.44704}
_DELAY_RANGE_S = (-1.0, 2.0)  # that of the setting delay_s
_LEAST_LAG_S = 0.08  # a smaller one is within what receivers and filters differ by, and navigation learns it
_IMU_LATENCY_S = 0.2  # what a low-pass filter and a logger add together
_LEAST_VELOCITY_LAG_S = 0.5  # most receivers smooth their velocity, and so make it late by less
_MATERIAL_SIGMAS = 5.0  # a fault that moves a sample by fewer of its stated sigmas is not worth naming
_RARE = 0.7  # in cost: a rare fault must halve the residuals once more
_MOST_SLIDE_S = 10.0  # by which the course of a small ship follows its heading
_TALLEST_MAST_M = 30.0
_WITNESSES = {
    "imu": ("turn",),
    "heading": ("turn", "course"),
    **dict.fromkeys(("fixes", "velocity", "course"), ("velocity",)),
}
"""By what may be stale, the checks that would show it."""
_MOVING = {"turn": math.radians(1), "course": 0.5, "velocity": 0.25}  # rad/s and m/s: well above the noise
_JUMP_SIGMAS = 10.0
_GROSS_S = 1.0
_GROSS_SCALE = (0.85, 1.18)


class Cause(NamedTuple):
    name: str
    text: str
    is_gross: bool = False
    """The estimate cannot be right with it. Otherwise it only may be wrong."""


class Hypothesis(NamedTuple):
    mended: Callable[[float], Account]
    """For a value of the parameter."""
    cause: Callable[[float], Cause | None]
    """None if a fault of that size does not matter."""
    starts: tuple[float, ...] = (0.0,)
    step: float = 0.0
    """With which the parameter is refined. Zero if there is none."""
    prior: Callable[[float], float] = lambda _: 0.0
    """A cost for values that are unlikely in themselves."""
    is_plain: bool = False
    """The data show it outright, so it needs no test."""


def _fixed(mended: Account, name: str, text: str, is_gross: bool = True) -> Hypothesis:
    return Hypothesis(lambda _: mended, lambda _: Cause(name, text, is_gross))


class Hypotheses:
    """`names` has the sensor of each type."""

    def __init__(self, vessel: Vessel, names: Mapping[str, str], now: Comparison) -> None:
        self._sensors: dict[str, Any] = {part: vessel.sensors[name] for part, name in names.items()}
        self._names, self._now, self._account = names, now, now.account

    def __iter__(self) -> Iterator[Hypothesis]:
        account, checks = self._account, self._now.checks
        yield from self._stale()
        yield from self._jumps()
        if account.velocity and not self._now.agrees("velocity"):
            yield from self._velocity(account.velocity)
        if account.heading and not self._now.agrees("turn" if "turn" in checks else "course"):
            yield from self._compass(account.heading)
        if account.imu and checks.keys() & {"turn", "acceleration"}:
            yield from self._gyro(account.imu)
        if account.imu and account.fixes and "acceleration" in checks:
            yield from self._accelerometers(account.imu)
            yield from self._lever_arm()
        if account.fixes and not self._now.agrees("velocity" if "velocity" in checks else "acceleration"):
            yield from self._fixes(account.fixes)
        yield from self._clocks()
        if account.imu and self._now.mismatch() > 0.3:
            yield from self._clock_rate(account.imu)

    def clock_option(self, part: str, seconds: float) -> str:
        """The option that adds those seconds to a sensor's stamps."""
        name, sensor = self._names[part], self._sensors[part]
        if part != "imu" and _DELAY_RANGE_S[0] <= (delay_s := sensor.delay_s - seconds) <= _DELAY_RANGE_S[1]:
            return f"--set sensors.{name}.delay_s={delay_s:.2f}"
        return f"--clock {name}={sensor.clock_offset_s + seconds:.2f}"

    def _clocks(self) -> Iterator[Hypothesis]:
        account, checks = self._account, self._now.checks
        step_s = float(account.grid[1] - account.grid[0])
        found = {name: lags(check, step_s) for name, check in checks.items()}
        turn, course = found.get("turn", []), found.get("course", [])
        acceleration = lags(self._now.inertial, step_s) if self._now.inertial else []
        starts = {
            "gnss": [-lag for lag in acceleration or course],
            "heading": ([-lag for lag in turn] or course) if account.heading and account.imu else [],
            "imu": (turn or acceleration) if account.heading else [],
        }
        for part, each in starts.items():
            if each:
                yield Hypothesis(
                    lambda seconds, part=part: account.retimed(part, 1, seconds),  # type: ignore[misc]
                    lambda seconds, part=part: self._clock_cause(part, seconds),  # type: ignore[misc]
                    tuple(each),
                    step_s,
                    partial(self._clock_prior, part),
                )
        if found.get("velocity"):
            yield Hypothesis(
                lambda s: account.retimed("velocity", 1, s),
                self._velocity_lag,
                tuple(found["velocity"]),
                step_s,
            )

    def _clock_rate(self, imu: Inertial) -> Iterator[Hypothesis]:
        """A driver that falls behind stamps ever older samples as new, so the recording's span does not show it."""
        account, name = self._account, self._names["imu"]
        other = account.heading or (
            account.fixes and Signal(account.fixes.t, np.angle(np.gradient(account.fixes.values)))
        )
        if not other:
            return
        t = np.arange(max(imu.t[0], other.t[0]), other.t[-1])
        theirs = np.diff(np.interp(t, other.t, np.unwrap(other.values))).clip(-0.5, 0.5)
        rates = np.gradient(imu.levelled.turned, imu.t)

        def likeness(log: float) -> float:
            ours = np.interp(
                t[1:] - 0.5, imu.t[0] + (imu.t - imu.t[0]) * math.exp(-log), rates, right=math.nan
            )
            known = np.isfinite(ours)
            size = np.sum(ours[known] ** 2 + theirs[known] ** 2) + 1e-9
            return float(ours[known] @ theirs[known] / size) if known.sum() > 20 else 0.0

        def cause(log: float) -> Cause | None:
            text = (
                f"The stamps of {name} are {'stretched' if log > 0 else 'squeezed'} {math.exp(abs(log)):.2f} times: "
                "a wrong clock, or a driver that reads the unit too slowly and stamps old samples as new. "
                f"Divide its times from the first by {math.exp(log):.3f}, or give --set sensors.{name}=null."
            )
            return Cause(f"clock-rate of {name}", text, True)

        if abs(best := max(np.arange(-2.4, 2.4, 0.005), key=likeness)) > 0.012:
            yield Hypothesis(
                lambda log: account.retimed("imu", math.exp(-log), imu.t[0] * (1 - math.exp(-log))),
                cause,
                (best,),
                0.005,
                lambda _: _RARE,
            )

    def _clock_prior(self, part: str, seconds: float) -> float:
        """Sensors that start together seldom have clocks far apart, though in a slalom half a period fits well."""
        starts = {each: t[0] for each in self._names if (t := self._account.times(each)) is not None}
        apart_s = min((abs(t - starts[part]) for each, t in starts.items() if each != part), default=0.0)
        return _RARE * (apart_s < 2 * _GROSS_S < abs(seconds))

    def _clock_cause(self, part: str, seconds: float) -> Cause | None:
        account, checks = self._account, self._now.checks
        moved = [
            checks[name].size / std
            for name, std, of in (
                ("course", account.fix_std, "gnss"),
                ("turn", account.heading_std / 5, "heading"),
            )
            if name in checks and part in (of, "imu")
        ]
        # No fix is stamped before its time. If it seems so, the IMU is late, and the track is still on time.
        least_s = _IMU_LATENCY_S if part == "gnss" and seconds > 0 and not account.heading else _LEAST_LAG_S
        if abs(seconds) < _GROSS_S and (
            abs(seconds) < least_s or abs(seconds) * max(moved, default=0) < _MATERIAL_SIGMAS
        ):
            return None
        if not account.imu and account.heading:
            return self._lag_of_course(seconds)
        others = " and ".join(name for each, name in self._names.items() if each != part)
        return Cause(
            f"clock-offset of {self._names[part]}",
            f"The stamps of {self._names[part]} are {abs(seconds):.2f} s {'later' if seconds < 0 else 'earlier'} than "
            f"those of {others} for the same motion: a clock offset or a delay.{gps_time(seconds)} "
            f"Give {self.clock_option(part, seconds)}.",
            abs(seconds) > _GROSS_S,
        )

    def _lag_of_course(self, seconds: float) -> Cause:
        """With no IMU there is no third witness, and a hull's course does follow its heading late."""
        gnss, compass = self._names["gnss"], self._names["heading"]
        may_slide = 0 < -seconds < _MOST_SLIDE_S
        return Cause(
            f"clock-offset between {gnss} and {compass}",
            f"The course by {gnss} turns {abs(seconds):.1f} s {'after' if seconds < 0 else 'before'} "
            f"{compass} does: a clock offset or a delay"
            f"{', unless the hull slides so long in its turns' * may_slide}."
            f"{gps_time(seconds)} Give {self.clock_option('gnss', seconds)}, "
            f"or if the compass's clock is the wrong one, {self.clock_option('heading', -seconds)}.",
            abs(seconds) > _GROSS_S and not may_slide,
        )

    def _velocity_lag(self, seconds: float) -> Cause | None:
        name = self._names["gnss"]
        text = (
            f"The velocity of {name} is {abs(seconds):.1f} s "
            f"{'later' if seconds < 0 else 'earlier'} than its fixes. Turn "
            "off the receiver's smoothing, "
            f"or give --set sensors.{name}.noise.velocity_timing_s={min(abs(seconds), 2):.1f}."
        )
        return Cause("velocity-delay", text) if abs(seconds) > _LEAST_VELOCITY_LAG_S else None

    def _stale(self) -> Iterator[Hypothesis]:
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
            stale["course"] = _held_course(account.velocity)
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
            found = _fixed(account.having(**kept), f"stale-{what}", text, is_gross=False)
            yield found._replace(is_plain=self._is_plainly_stale(part, signal.t, mask))

    def _is_plainly_stale(self, part: str, t: Array, mask: Any) -> bool:
        """With many of its samples stale, too few may be left to compare. The stale ones must then show it."""
        name = next((each for each in _WITNESSES[part] if each in self._now.checks), "")
        if mask.mean() < 0.2 or not name:
            return False
        ours, theirs = self._now.checks[name][:2]
        inside = (smoothed(np.interp(self._account.grid, t, mask), 5.0) > 0.99) & (ours + theirs != 0)
        if inside.sum() < 25:
            return False
        residual, size = (np.mean(abs(smoothed(each, 10.0)[inside])) for each in (ours - theirs, ours))
        # A receiver at rest holds its course with no harm, however its fixes wander.
        return bool(residual > max(_MOVING[name], 0.2 * size) and (part != "course" or size > _MOVING[name]))

    def _jumps(self) -> Iterator[Hypothesis]:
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
                yield _fixed(
                    account.having(**{field: mended}),
                    f"{'position' if part == 'gnss' else part}-jump",
                    text,
                    False,
                )

    def _velocity(self, velocity: Signal) -> Iterator[Hypothesis]:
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
        if not _GROSS_SCALE[0] < abs(ratio) < _GROSS_SCALE[1] and ratio:
            forms.append(("scale", v / abs(ratio), f"is {abs(ratio):.2f} times that of its fixes{unit}"))
        if abs(angle_deg := math.degrees(np.angle(ratio))) > 5 and abs(angle_deg) < 170:
            forms.append(
                ("axes", v * abs(ratio) / ratio, f"is turned {angle_deg:.0f}° from the course of its fixes")
            )
        if self._now.heading is not None and _held_course(velocity).mean() < 0.5:
            heading = np.interp(t, account.grid, self._now.heading)
            forms += [
                ("axes", each * heading, "is in the vessel's axes")
                for each in (v, v.conj(), -1j * v, 1j * v.conj())
            ]
        for kind, mended, words in forms:
            text = f"The velocity of {name} {words}. Give it as north and east in m/s, or leave it out."
            yield _fixed(account.having(velocity=Signal(t, mended)), f"velocity-{kind}", text, is_gross=False)

    def _fixes(self, fixes: Signal) -> Iterator[Hypothesis]:
        account, name = self._account, self._names["gnss"]
        for mended, what in ((fixes.values.conj(), "longitude"), (-fixes.values.conj(), "latitude")):
            text = f"The track of {name} is a mirror image: its {what} has the wrong sign. South and west are negative."
            yield _fixed(account.having(fixes=Signal(fixes.t, mended)), "position-sign", text)
        for check in filter(None, map(self._now.checks.get, ("velocity", "acceleration"))):
            (north, east), (by_north, by_east) = (
                (np.linalg.norm(each.real), np.linalg.norm(each.imag)) for each in check[:2]
            )
            if by_north and by_east:
                exchanged = fixes.values.imag * north / by_east + 1j * fixes.values.real * east / by_north
                text = f"The track of {name} fits only with its latitude and longitude exchanged. Swap the columns."
                yield _fixed(account.having(fixes=Signal(fixes.t, exchanged)), "position-axes", text)
            if not 0.3 < (ratio := abs(gain(check))) < 3:
                text = (
                    f"The track of {name} is {1 / (ratio or 1e-9):.3g} times its true size. "
                    "Give the fixes in decimal degrees."
                )
                yield _fixed(
                    account.having(fixes=Signal(fixes.t, fixes.values * ratio)), "position-scale", text
                )

    def _compass(self, heading: Signal) -> Iterator[Hypothesis]:
        account, name, (t, angles) = self._account, self._names["heading"], heading
        mirrored = account.having(heading=Signal(t, -angles))
        text = (
            f"{name} turns the opposite way to the vessel: its heading has the wrong sign. Headings are clockwise "
            f"from north, but anticlockwise from east in ROS. If its driver sends the bearing as yaw, give --set "
            f"sensors.{name}.ros_yaw=bearing. Else give --set sensors.{name}.mirrored="
            f"{str(not self._sensors['heading'].mirrored).lower()}, and check its offset_deg."
        )
        yield Hypothesis(
            lambda start: mirrored.having(heading=Signal(t, start - angles)),
            lambda _: Cause("compass-sign", text, True),
            (0.0, math.pi / 2),
        )
        raw = wrap(self._sensors["heading"].reading(angles))
        if abs(raw).max() < math.radians(math.tau + 0.1):
            text = (
                f"{name} turns 1/57 as far as the vessel: its headings are in radians. Give them in degrees."
            )
            yield _fixed(account.having(heading=Signal(t, np.degrees(raw))), "compass-unit", text)

    def _gyro(self, imu: Inertial) -> Iterator[Hypothesis]:
        account, name = self._account, self._names["imu"]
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
            yield _fixed(
                account.having(imu=Inertial(imu.t, imu.acc, gyro)),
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
            yield Hypothesis(
                lambda log, axes=axes: account.having(
                    imu=Inertial(imu.t, imu.acc, imu.gyro * np.exp(-log * np.array(axes)))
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
            not _GROSS_SCALE[0] < ratio < _GROSS_SCALE[1],
        )

    def _accelerometers(self, imu: Inertial) -> Iterator[Hypothesis]:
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
            yield _fixed(self._account.having(imu=Inertial(imu.t, acc, gyro)), kind, text)

    def _lever_arm(self) -> Iterator[Hypothesis]:
        if not (offsets := self._now.offsets()):
            return
        across, down = (each.value * (abs(each.value) > 4 * each.std) for each in offsets[1:])
        account, name = self._account, self._names["gnss"]
        if abs(down) < _TALLEST_MAST_M and math.hypot(abs(across), 0.1 * down) > _MATERIAL_SIGMAS * max(
            account.fix_std, 0.02
        ):
            place = np.add(self._sensors["gnss"].position_m, (across.real, across.imag, down)).round(2) + 0.0
            text = (
                f"The antenna of {name} swings as if it were {math.hypot(abs(across), down):.1f} "
                "m from its stated place: a wrong "
                "lever arm. Measure it, run seahold calibrate, "
                f"or give --set 'sensors.{name}.position_m={place.tolist()}'."
            )
            yield _fixed(
                account.having(arm=(account.arm[0] + across, account.arm[1] + down)), "lever-arm", text, False
            )


def _held_course(velocity: Signal) -> Any:
    """Speed and course are rounded apart, so a course that is held is steady only to a tenth of a degree."""
    held = np.r_[False, abs(np.diff(np.angle(velocity.values))) < 1e-3]
    held &= np.roll(held, 1) | np.roll(held, -1)
    return held if (held & ~repeats(velocity)).sum() > held.sum() / 2 else np.zeros_like(held)


def gps_time(seconds: float) -> str:
    return " GPS time is 18 s ahead of UTC." if abs(abs(seconds) - 18) < 0.5 else ""
