"""What shows a wrong clock though the sensors have no time in common."""

import math
from collections.abc import Mapping

import numpy as np

from seahold.geometry import Array
from seahold.recordings.checks.account import Account, InertialAccount
from seahold.recordings.checks.causes.family import Cause, CauseFamily, gps_time
from seahold.recordings.checks.comparison import Comparison
from seahold.vessel import Vessel

_LEAST_SKEW_S = 1.0  # between stamps and arrivals; links and recorders delay by less
_LEAST_TURN = math.radians(0.2)  # in a step of seconds: well above a gyro's noise


class Stamps:
    """The methods add to `causes`, and give what is left with those taken out."""

    def __init__(self, vessel: Vessel, names: Mapping[str, str], causes: list[Cause]) -> None:
        self._vessel, self._names, self.causes = vessel, names, causes

    def by_arrivals(self, whole: Account, now: Comparison, arrivals: Mapping[str, Array]) -> Account:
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
        options, groups = CauseFamily(self._vessel, self._names, now), dict[tuple[int, int], list[str]]()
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

    def by_spans(self, whole: Account, now: Comparison) -> Comparison:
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
                CauseFamily(self._vessel, self._names, now).clock_option(part, offset_s),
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

    def by_own_yaw(self, imu: InertialAccount, yaws: Array) -> list[Cause]:
        """An IMU works out its yaw by its own clock. So its stamps can be judged though no other sensor fits."""
        t = np.arange(
            max(imu.t[0], yaws[0, 0]), min(imu.t[-1], yaws[-1, 0]), max(2.0, np.ptp(yaws[:, 0]) / 1000)
        )
        if len(t) < 10:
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


def _skew(arrivals: Array) -> Array:
    """The stamp less the receive time, as a line in the receive time. Medians keep a backlog out of it."""
    stamps, received = arrivals.T
    (early_t, early), (late_t, late) = (
        np.median(part, axis=0) for part in np.array_split(np.column_stack([received, stamps - received]), 2)
    )
    drift = (late - early) / (late_t - early_t) if late_t > early_t else 0.0
    return np.array([drift, early - drift * early_t])
