"""Finds what is wrong with a recording, by taking each likely fault out of it and seeing what then agrees."""

import math
from collections.abc import Callable, Iterable

from seahold.recordings.checks.account import account_of
from seahold.recordings.checks.causes.axes import AxisFaults
from seahold.recordings.checks.causes.clocks import ClockFaults
from seahold.recordings.checks.causes.family import Cause, CauseHypothesis
from seahold.recordings.checks.causes.levels import Levels
from seahold.recordings.checks.causes.offsets import HeadingOffset
from seahold.recordings.checks.causes.receiver import ReceiverFaults
from seahold.recordings.checks.causes.stamps import Stamps
from seahold.recordings.checks.causes.values import ValueFaults
from seahold.recordings.checks.clues import Clues
from seahold.recordings.checks.comparison import Comparison
from seahold.recordings.checks.digest import Digest
from seahold.signals import HeadingSample, ImuBatch, PositionFix
from seahold.vessel import Vessel

_FAMILIES: tuple[Callable[..., Iterable[CauseHypothesis]], ...] = (
    ValueFaults,
    ReceiverFaults,
    AxisFaults,
    ClockFaults,
)
_KINDS = {"imu": ImuBatch, "gnss": PositionFix, "heading": HeadingSample}
_MOST_FAULTS = 3
_LEAST_GAIN = 0.3
"""In cost: the residuals must shrink by a quarter. Over a minute that is odds of many thousands to one."""
_PARAMETER_COST = 0.05  # a fitted parameter always gains a little, so a fault with none wins a tie


class RecordingDiagnosis:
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
        self._vessel = vessel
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
        stamps = Stamps(vessel, self._names, self.causes)
        whole = stamps.by_arrivals(whole, now, {name: each - zero_t for name, each in clues.arrivals.items()})
        now = stamps.by_spans(whole, Comparison(whole.excerpt()) if self.causes else now)
        self.causes += Levels(vessel, self._names, now).gravity()
        for _ in range(_MOST_FAULTS):
            if not now.checks or (mended := self._mend_one(now)) is None:
                break
            now = mended
        is_named = any(each.name.startswith(("gyro", "clock")) for each in self.causes)
        if whole.imu and not is_named and (yaws := clues.yaws.get(self._names["imu"])) is not None:
            self.causes[:0] = stamps.by_own_yaw(whole.imu, yaws - (zero_t, 0))
        offset, levels = HeadingOffset(vessel, self._names, now, clues), Levels(vessel, self._names, now)
        self.causes += [*offset, *levels.gyro_bias(), *levels.accuracies(), *levels.tilt()]
        self.causes += () if self.causes else levels.drift()
        self.offset_bound, self.unexplained = offset.bound, list(levels.disagreements())

    def _mend_one(self, now: Comparison) -> Comparison | None:
        hypotheses = [
            each for family in _FAMILIES for each in family(self._vessel, self._names, now) if each.starts
        ]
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


def _cost(hypothesis: CauseHypothesis, now: Comparison, value: float) -> float:
    fit = Comparison(hypothesis.mended(value)).cost(now.checks, now)
    return fit + hypothesis.prior(value) + _PARAMETER_COST * bool(hypothesis.step)


def _best_start(hypothesis: CauseHypothesis, now: Comparison) -> tuple[float, float]:
    return min((_cost(hypothesis, now, value), value) for value in hypothesis.starts)


def _refined(hypothesis: CauseHypothesis, now: Comparison, cost: float, value: float) -> tuple[float, float]:
    """By a pattern search."""
    for step in (hypothesis.step / 2**halvings for halvings in range(1, 5) if hypothesis.step):
        cost, value = min(
            (cost, value), *((_cost(hypothesis, now, each), each) for each in (value - step, value + step))
        )
    return cost, value
