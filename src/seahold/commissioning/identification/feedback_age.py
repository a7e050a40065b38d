"""How old the thrusters' feedback is. Against the orders that looks like dead time, so the hull's motion is asked."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from seahold.commissioning.identification import _kernels
from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.regression import in_spans
from seahold.commissioning.log import Series
from seahold.geometry import Array
from seahold.vessel.thrusters import Thrusters

FIELDS = ("thrust", "angle")

_STEP_S = 0.1
_AGES_S = np.arange(-0.5, 5.01, 0.25)  # tried first. A later sensor of motion makes it seem negative
_BAND_S = (0.5, 4.0)  # Gaussian widths: what is quicker is noise, and what is slower is weather and drag
_PARTS = 8  # of the log, each left out in turn for the uncertainty
_LEAST_AGE_S = 0.12  # a control cycle, which fresh feedback may take too
_MOST_STD_S = 0.15
_LEAST_EXPLAINED = 0.3  # of the acceleration's variance in an axis that is to count
_STALE_S = 0.45  # values that are held for longer are too few to give the force
_WILD = 0.3  # of full thrust, by which a lone value leaves its neighbours


@dataclass(frozen=True)
class Age:
    """Of the feedback of thrust or of angle. What is unknown is NaN."""

    age_s: float
    """Of a value when it first comes."""
    std_s: float
    held_s: float
    """The usual time from one new value to the next, while the thruster changes."""

    @property
    def is_late(self) -> bool:
        return self.age_s > max(_LEAST_AGE_S, 3 * self.std_s)

    @property
    def is_stale(self) -> bool:
        return self.held_s > _STALE_S

    def described(self, field: str) -> str:
        if math.isnan(self.age_s):
            text = (
                f"The motion does not show how old the feedback of {field} is, so that counts as dead time."
            )
        else:
            text = f"The feedback of {field} is {max(self.age_s, 0):.2f} ± {self.std_s:.2f} s old."
        return text + f" A new value comes every {self.held_s:.1f} s." * self.is_stale


def freshened(data: IdentificationData) -> tuple[IdentificationData, dict[str, Age]]:
    """With each new value of the feedback at the time when it was true, and no repeats or wild values."""
    thrusters, t = Thrusters(data.vessel), data.feedback.t
    can_change = {"thrust": thrusters.max_thrust > 0, "angle": thrusters.specification["turn_rate"] > 0}
    fields = [field for field in FIELDS if (data.is_measured(field) & can_change[field]).any()]
    if not fields or len(t) < 50:
        return data, {}
    columns, held_s = dict(data.feedback.columns), {}
    for field, modelled in zip(FIELDS, data.modelled(thrusters, t), strict=True):
        sizes = thrusters.max_thrust if field == "thrust" else np.full(len(thrusters), math.inf)
        columns[field], held_s[field] = _news(t, columns[field], modelled, sizes)
    data = replace(data, feedback=Series(columns))
    found = _Witness(data, thrusters).ages(fields) if data.motion and len(data.motion) > 50 else {}
    ages = {field: Age(*found.get(field, (math.nan, math.nan)), held_s[field]) for field in fields}
    if late := {field: age.age_s for field, age in ages.items() if age.is_late}:
        times = {field: t - late.get(field, 0.0) for field in FIELDS}
        columns["t"] = np.unique(np.concatenate([*times.values()]))
        for field in FIELDS:
            columns[field] = np.full((len(columns["t"]), len(thrusters)), math.nan)
            columns[field][np.searchsorted(columns["t"], times[field])] = data.feedback[field]
    return replace(data, feedback=Series(columns)), ages


def without_stale(data: IdentificationData, ages: dict[str, Age]) -> IdentificationData:
    """The thrusters' model then gives the force, where their orders were logged."""
    columns = dict(data.feedback.columns)
    for field in (field for field, age in ages.items() if age.is_stale):
        columns[field] = np.where(data.is_ordered(field), math.nan, columns[field])
    return replace(data, feedback=Series(columns))


def _news(t: Array, measured: Array, modelled: Array, sizes: Array) -> tuple[Array, float]:
    news, holds = measured.copy(), []
    for column, model, size in zip(news.T, modelled.T, sizes, strict=True):
        rows = np.flatnonzero(np.isfinite(column))
        new = rows[np.diff(column[rows], prepend=math.inf) != 0]
        moved = abs(np.diff(model[new])) > 0.01 * np.ptp(model)
        if moved.sum() < 10:
            continue
        holds.append(float(np.median(np.diff(t[new])[moved])))
        if holds[-1] > _STALE_S:
            column[np.setdiff1d(rows, new)] = math.nan
        miss = column[new] - model[new]
        column[new[abs(miss - median_filter(miss, 3, mode="nearest")) > _WILD * size]] = math.nan
    return news, max(holds, default=math.nan)


class _Witness:
    """The hull's acceleration, and how well the reported force explains it if the reports are so old."""

    def __init__(self, data: IdentificationData, thrusters: Thrusters) -> None:
        self._data, self._specification, motion = data, thrusters.specification, data.required_motion()
        spans = motion.t[[0, -1]], data.feedback.t[[0, -1]] - (0, _AGES_S[-1])
        first, last = max(span[0] for span in spans), min(span[1] for span in spans)
        self._t = np.arange(first, min(last, first + 3600), _STEP_S)
        if len(self._t) < 20 * _PARTS:
            return
        self._modelled = dict(zip(FIELDS, data.modelled(thrusters, self._t), strict=True))
        u, v, r = (velocity := np.nan_to_num(motion.at("velocity", self._t))).T
        self._acceleration = _band(np.gradient(velocity, _STEP_S, axis=0))
        self._drag = _band(np.column_stack([velocity, velocity * abs(velocity), u * v, u * r, v * r]))

    def ages(self, fields: list[str]) -> dict[str, tuple[float, float]]:
        if len(self._t) < 20 * _PARTS:
            return {}
        ages, found = dict.fromkeys(FIELDS, 0.0), dict[str, tuple[float, float]]()
        for field in fields:
            ages[field] = float(min(_AGES_S, key=lambda age: self._costs(ages | {field: age})[0]))
        for field in fields * len(fields):
            near = ages[field] + np.linspace(-0.3, 0.3, 7)
            curves = np.polyfit(near, [self._costs(ages | {field: age}) for age in near], 2)
            found.pop(field, None)
            if (curves[0] > 0).all():
                whole, *parts = -curves[1] / (2 * curves[0])
                std = math.hypot(np.std(parts) * math.sqrt(_PARTS - 1), _STEP_S / 4)
                if std < _MOST_STD_S and near[0] <= whole <= near[-1]:
                    ages[field], found[field] = whole, (float(whole), std)
        return found

    def _costs(self, ages: dict[str, float]) -> Array:
        """For the whole log, and then without each of its parts."""
        data = self._data
        given = [
            np.where(data.is_measured(field), data.feedback.at(field, self._t + age), self._modelled[field])
            for field, age in ages.items()
        ]
        force, costs = _band(_kernels.forces(self._specification, *given)), np.zeros(1 + _PARTS)
        for axis in np.flatnonzero(force.any(axis=0) & self._acceleration.any(axis=0)):
            X, y = (
                np.column_stack([force[:, axis] / force[:, axis].std(), self._drag]),
                self._acceleration[:, axis],
            )
            squares = np.bincount(
                in_spans(len(y), _PARTS), (y - X @ np.linalg.lstsq(X, y, rcond=1e-8)[0]) ** 2
            )
            left = np.r_[squares.sum(), squares.sum() - squares] / (y @ y)
            costs += np.log(np.minimum(left, 1 - _LEAST_EXPLAINED) + 1e-4)
        return costs


def _band(rows: Array) -> Array:
    quick, slow = (gaussian_filter1d(rows, width_s / _STEP_S, axis=0, mode="nearest") for width_s in _BAND_S)
    return np.asarray(quick - slow)
