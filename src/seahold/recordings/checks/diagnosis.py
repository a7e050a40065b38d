"""Finds what is wrong with a recording, by taking each likely fault out of it and seeing what then agrees."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from seahold.geometry import Array
from seahold.recordings.checks.account import Account, Inertial, account_of, scatter
from seahold.recordings.checks.clues import Clues
from seahold.recordings.checks.comparison import Comparison
from seahold.recordings.checks.digest import Digest
from seahold.recordings.checks.hypotheses import Cause, Hypotheses, Hypothesis, gps_time
from seahold.signals import HeadingSample, ImuBatch, PositionFix
from seahold.vessel import Vessel

_KINDS = {"imu": ImuBatch, "gnss": PositionFix, "heading": HeadingSample}
_MOST_FAULTS = 3
_LEAST_GAIN = 0.3
"""In cost: the residuals must shrink by a quarter. Over a minute that is odds of many thousands to one."""
_PARAMETER_COST = 0.05  # a fitted parameter always gains a little, so a fault with none wins a tie
_LEAST_SKEW_S = 1.0  # between stamps and arrivals; links and recorders delay by less
_MOST_CRAB = math.radians(25)  # more than wind and current give a vessel under way
_UNDER_WAY_MPS, _SLOW_MPS = (
    1.5,
    0.5,
)  # vessels do not go sideways above the first, and seldom above the second
_LEAST_OFFSET = math.radians(1.5)  # compasses and IMUs are seldom mounted better
_CLEAR = 2.0  # times the offset's standard deviation, which is itself over twice the scatter on sound boats
_GROSS_OFFSET = math.radians(45)
_MOST_SCATTER = 4.0  # over the stated accuracy
_LEAST_TURN = math.radians(0.2)  # in a step of seconds: well above a gyro's noise
_GRAVITY = 9.81


class Diagnosis:
    """`causes` are what the data show, the weightiest first. `unexplained` is what still disagrees without them."""

    def __init__(
        self,
        digest: Digest,
        vessel: Vessel,
        clues: Clues,
    ) -> None:
        self.causes: list[Cause] = []
        self.unexplained: list[Cause] = []
        self.checks: dict[str, dict[str, float]] = {}
        """Of the recording as it is."""
        self.offset_bound = math.inf
        """An offset of the compass shows only if it is larger than this angle."""
        self._vessel, self._variations = vessel, clues.variations
        self._names = {
            part: names[0]
            for part, kind in _KINDS.items()
            if (
                names := [
                    name
                    for name in vessel.sensors
                    if digest.count(kind, name) >= 10 and vessel.sensors[name].type == part
                ]
            )
        }
        if not self._names:
            return
        zero_t = min(digest.spans[name].first_t for name in self._names.values())
        whole = account_of(digest, vessel, self._names, zero_t)
        if all(whole.times(part) is None for part in self._names):
            return
        now = Comparison(whole.excerpt())
        self.checks = {name: {"residual": c.residual, "size": c.size} for name, c in now.checks.items()}
        whole = self._by_arrivals(whole, now, {name: each - zero_t for name, each in clues.arrivals.items()})
        now = self._by_spans(whole, Comparison(whole.excerpt()) if self.causes else now)
        self.causes += self._gravity(now.account)
        is_recorded_so = not any(each.name.startswith("clock") for each in self.causes)
        for _ in range(_MOST_FAULTS):
            if not now.checks or (mended := self._mend_one(now)) is None:
                break
            now = mended
        if is_recorded_so and whole.imu and (yaws := clues.yaws.get(self._names["imu"])) is not None:
            self.causes[:0] = self._by_own_yaw(whole.imu, yaws - (zero_t, 0))
        self.causes += [*self._heading_offset(now), *self._gyro_bias(now), *self._accuracies(now)]
        self.unexplained = list(self._disagreements(now))

    def _by_arrivals(self, whole: Account, now: Comparison, arrivals: Mapping[str, Array]) -> Account:
        """The recorder's clock is one more witness. A skew that all sensors share does no harm."""
        lines = {
            part: _skew(arrivals[name])
            for part, name in self._names.items()
            if len(arrivals.get(name, ())) > 5
        }
        if len(lines) < 2:
            return whole
        ends = {
            part: np.polyval(line, arrivals[self._names[part]][[0, -1], 1]) for part, line in lines.items()
        }
        reference = min(lines, key=lambda part: abs(ends[part]).max())
        options, groups = Hypotheses(self._vessel, self._names, now), dict[tuple[int, int], list[str]]()
        for part in lines:
            if abs(first_and_last := ends[part] - ends[reference]).max() > _LEAST_SKEW_S:
                groups.setdefault((round(first_and_last[0]), round(first_and_last[1])), []).append(part)
                (drift, skew), (base_drift, base_skew) = lines[part], lines[reference]
                scale = (1 + base_drift) / ((1 + drift) or 1e-9)
                whole = whole.retimed(part, scale, base_skew - scale * skew)
        for parts in groups.values():
            first, last = ends[parts[0]] - ends[reference]
            names = [self._names[part] for part in parts]
            # If the recorder's clock is another again, all must move to it.
            moved = (
                names if abs(ends[reference]).max() < _LEAST_SKEW_S else [self._names[each] for each in lines]
            )
            mend = " ".join(f"--clock {name}=received" for name in moved)
            if abs(last - first) > _LEAST_SKEW_S / 2:
                rate = (1 + lines[parts[0]][0]) / (1 + lines[reference][0])
                text = (
                    f"run {rate:.3f} times as fast as the times at which they were received: "
                    f"a wrong clock. Give {mend}."
                )
                self.causes.append(
                    Cause(f"clock-rate of {names[0]}", f"The stamps of {' and '.join(names)} {text}", True)
                )
            else:
                text = (
                    f"The stamps of {' and '.join(names)} are {abs(first):,.1f} s "
                    f"{'ahead of' if first > 0 else 'behind'} the times at "
                    f"which they were received, unlike those of {self._names[reference]}: "
                    f"a clock offset.{gps_time(first)} "
                    f"Give {mend}, or {' '.join(options.clock_option(part, -first) for part in parts)}."
                )
                self.causes.append(Cause(f"clock-offset of {names[0]}", text, True))
        return whole

    def _by_spans(self, whole: Account, now: Comparison) -> Comparison:
        """Sensors start and stop together, so one that spans other times may have a clock of its own."""
        spans = {part: (t[0], t[-1]) for part in self._names if (t := whole.times(part)) is not None}
        best, found = now, None
        for part, (first, last) in spans.items() if now.mismatch() > 0.1 else ():
            other = next(
                (each for each in ("gnss", "heading", "imu") if each != part and each in spans), part
            )
            start, end = spans[other]
            for scale in {1.0, (end - start) / (last - first)}:
                if abs(scale - 1) * (last - first) > _LEAST_SKEW_S / 2 or (
                    scale == 1 and abs(start - first) > 30
                ):
                    tried = Comparison(whole.retimed(part, scale, start - scale * first).excerpt())
                    if tried.mismatch() < min(
                        0.6 * now.mismatch(), 0.5, best.mismatch() * (0.9 if scale != 1 else 1.1)
                    ):
                        best, found = tried, (part, scale, start - first, other)
        if found:
            part, scale, offset_s, other = found
            name, option = (
                self._names[part],
                Hypotheses(self._vessel, self._names, now).clock_option(part, offset_s),
            )
            if scale == 1:
                text = (
                    f"are {abs(offset_s):,.1f} s from those of {self._names[other]} for the same motion: "
                    f"a clock offset. Give {option}."
                )
            else:
                text = (
                    f"run {1 / scale:.3f} times as fast as those of {self._names[other]}: "
                    "a wrong clock. Multiply its times "
                    f"by {scale:.4g}, or for a bag give --clock {name}=received."
                )
            self.causes.append(
                Cause(
                    f"clock-{'offset' if scale == 1 else 'rate'} of {name}",
                    f"The stamps of {name} {text}",
                    True,
                )
            )
        return best

    def _by_own_yaw(self, imu: Inertial, yaws: Array) -> list[Cause]:
        """An IMU works out its yaw by its own clock. So its stamps can be judged though no other sensor fits."""
        t = np.arange(
            max(imu.t[0], yaws[0, 0]), min(imu.t[-1], yaws[-1, 0]), max(2.0, np.ptp(yaws[:, 0]) / 1000)
        )
        if len(t) < 10 or any(each.name.startswith(("gyro", "clock")) for each in self.causes):
            return []
        ours = np.diff(np.interp(t, imu.t, imu.levelled.turned))
        its = np.diff(np.interp(t, yaws[:, 0], np.unwrap(yaws[:, 1])))
        if min(ours.std(), its.std()) < _LEAST_TURN or abs(np.corrcoef(ours, its)[0, 1]) < 0.95:
            return []
        if 0.8 < (ratio := ours.std() / its.std()) < 1.25:
            return []
        name = self._names["imu"]
        text = (
            f"By its stamps, the gyro of {name} turns {ratio:.1f} times as far as the unit's own orientation. "
            f"So the stamps are {'stretched' if ratio > 1 else 'squeezed'} {max(ratio, 1 / ratio):.1f} times, "
            "or else the rates are scaled. A driver that reads the unit too slowly stamps old samples as new: "
            f"have it read them all. To go on without the IMU, give --set sensors.{name}=null."
        )
        return [Cause(f"clock-rate of {name}", text, True)]

    def _mend_one(self, now: Comparison) -> Comparison | None:
        hypotheses = [each for each in Hypotheses(self._vessel, self._names, now) if each.starts]
        if plain := next((each for each in hypotheses if each.is_plain), None):
            self.causes += filter(None, [plain.cause(0.0)])
            return Comparison(plain.mended(0.0))
        tried = [(*_best_start(each, now), each) for each in hypotheses]
        tried.sort(key=lambda each: each[0])
        most = now.cost(now.checks, now) - _LEAST_GAIN
        # Only the most promising are worth refining.
        refined = [(*_refined(each, now, cost, value), each) for cost, value, each in tried[:4]]
        for cost, value, each in sorted(refined, key=lambda each: each[0]):
            if cost >= most or not (mended := Comparison(each.mended(value))).explains(now):
                continue
            # Among the many values of a rare fault, some fit one check by chance.
            if not each.prior(value) or not now.account.imu or mended.mismatch() < 0.5:
                # One that is too small to matter still explains the data better than those behind it.
                cause, named = (
                    each.cause(value),
                    [known.name.replace("rate", "offset") for known in self.causes],
                )
                self.causes += [cause] if cause and cause.name not in named else []
                return mended
        return None

    def _heading_offset(self, now: Comparison) -> Iterator[Cause]:
        """Acceleration shows the angle between the compass and the IMU. The course shows which of them is turned."""
        compass, imu = (
            self._names.get(part) if now.account.times(part) is not None else None
            for part in ("heading", "imu")
        )
        angle, std = offsets[0] if (offsets := now.offsets()) else (0.0, math.inf)
        check = now.inertial
        std = std if check and check.residual < 0.7 * check.size else math.inf
        crab, steadiness, seconds = now.crab(_SLOW_MPS)
        has_course = steadiness > 0.85 and seconds > 20
        self.offset_bound = min(max(_CLEAR * std, _LEAST_OFFSET), _MOST_CRAB if has_course else math.inf)
        if compass and imu and abs(angle) > max(_CLEAR * std, _LEAST_OFFSET):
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
            mend = " ".join(
                filter(
                    None,
                    [compass and self._turn_compass(crab), imu and std < math.inf and self._turn_imu(crab)],
                )
            )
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

    def _gravity(self, account: Account) -> Iterator[Cause]:
        if (
            account.imu
            and abs(
                (size := float(np.percentile(np.linalg.norm(account.imu.acc, axis=1), 40))) / _GRAVITY - 1
            )
            > 0.05
        ):
            text = f"{self._names['imu']} reads {size:.2f} m/s² for gravity, not 9.8. Check the accelerometers' scale."
            yield Cause("accelerometer-scale", text)

    def _gyro_bias(self, now: Comparison) -> Iterator[Cause]:
        if (check := now.checks.get("turn")) and check.residual < abs(now.gyro_bias) / 2:
            sensor: Any = self._vessel.sensors[name := self._names["imu"]]
            if abs(bias_deg := math.degrees(now.gyro_bias)) > 3 * sensor.noise.gyro_bias_deg:
                setting = f"--set sensors.{name}.noise.gyro_bias_deg={min(abs(bias_deg), 10):.1f}"
                yield Cause(
                    "gyro-bias",
                    f"The gyro of {name} has a bias of {bias_deg:.1f}°/s against the compass. "
                    f"Calibrate it, or give {setting}.",
                )

    def _accuracies(self, now: Comparison) -> Iterator[Cause]:
        """Only noise that is white shows. Motion looks like noise at a low rate, so the IMU must not explain it."""
        account, checks = now.account, now.checks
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

    def _disagreements(self, now: Comparison) -> Iterator[Cause]:
        account, names = now.account, self._names
        if (check := now.checks.get("turn")) and check.residual > max(
            0.4 * check.size, math.radians(0.5) + 1.5 * account.heading_std
        ):
            text = (
                f"The gyro of {names['imu']} and {names['heading']} disagree by "
                f"{math.degrees(check.residual):.1f}°/s, in turns of {math.degrees(check.size):.1f}°/s."
            )
            yield Cause("", text, check.residual > max(0.8 * check.size, math.radians(2)))
        if (check := now.checks.get("acceleration")) and check.residual > max(
            0.6 * check.size,
            0.1 + 1.5 * max(account.fix_std, scatter(account.fixes.values, 4) if account.fixes else 0.0),
        ):
            text = (
                f"The changes of velocity by {names['imu']} and by {names['gnss']} disagree by "
                f"{check.residual:.2f} m/s, of {check.size:.2f} m/s."
            )
            yield Cause("", text)


def _skew(arrivals: Array) -> Array:
    """The stamp less the receive time, as a line in the receive time. Medians keep a backlog out of it."""
    stamps, received = arrivals.T
    (early_t, early), (late_t, late) = (
        np.median(part, axis=0) for part in np.array_split(np.column_stack([received, stamps - received]), 2)
    )
    drift = (late - early) / (late_t - early_t) if late_t > early_t else 0.0
    return np.array([drift, early - drift * early_t])


def _cost(hypothesis: Hypothesis, now: Comparison, value: float) -> float:
    fit = Comparison(hypothesis.mended(value)).cost(now.checks, now)
    return fit + hypothesis.prior(value) + _PARAMETER_COST * bool(hypothesis.step)


def _best_start(hypothesis: Hypothesis, now: Comparison) -> tuple[float, float]:
    return min((_cost(hypothesis, now, value), value) for value in hypothesis.starts)


def _refined(hypothesis: Hypothesis, now: Comparison, cost: float, value: float) -> tuple[float, float]:
    """By a pattern search."""
    for step in (hypothesis.step / 2**halvings for halvings in range(1, 5) if hypothesis.step):
        cost, value = min(
            (cost, value), *((_cost(hypothesis, now, each), each) for each in (value - step, value + step))
        )
    return cost, value
