"""The usual mistakes in a log of thrust, and which of them best explains a fit that has failed."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.hull_model import HullModel, slow
from seahold.commissioning.identification.regression import Mask
from seahold.commissioning.log import Series
from seahold.geometry import Array
from seahold.vessel.thrusters import Thrusters

CLOCK = "clock-offset of thrust"

_BETTER = 0.9  # the share of the residual that a mistake must leave at most, to be worth a fit
_MOST_OFFSET_S = 40.0  # beyond GPS time's 18 s and TAI's 37 s
_PUT_RIGHT = "That was put right for this fit."


class Mistake(NamedTuple):
    cause: str
    text: str
    change: Callable[[Series], Series]
    """Takes it out of the orders, or of the feedback."""

    def undone(self, data: IdentificationData) -> IdentificationData:
        return replace(data, orders=self.change(data.orders), feedback=self.change(data.feedback))


def likely_mistake(model: HullModel, driven: Mask) -> Mistake | None:
    """The one without which m dv/dt + d v = F fits the driven axes best. Neither m nor d may be negative."""
    data, thrusters, velocity = model.data, Thrusters(model.data.vessel), slow(model.velocity)
    terms = np.stack([np.gradient(velocity, axis=0), velocity - velocity.mean(axis=0)], axis=-1)

    def residual(force: Array) -> float:
        force = slow(force) - force.mean(axis=0)
        shares = (
            nnls(terms[:, axis], force[:, axis])[1] / (np.linalg.norm(force[:, axis]) + 1e-12)
            for axis in np.flatnonzero(driven)
        )
        return float(sum(shares))

    logged = Series({"t": model.t, "force": data.force(thrusters, model.t)})
    reach = int(min(_MOST_OFFSET_S, np.ptp(model.t) / 4) / model.dt)
    offsets = model.dt * np.arange(-reach, reach + 1, 2)
    offset_s = float(min(offsets, key=lambda each: residual(logged.at("force", model.t - each))))
    # Drag that the simple model lacks biases that. Steps in acceleration do not depend on drag.
    jerk = np.gradient(terms[..., 0], axis=0)[:, driven]

    def likeness(offset_s: float) -> float:
        change = np.gradient(slow(logged.at("force", model.t - offset_s)), axis=0)[:, driven]
        sizes = np.linalg.norm(jerk, axis=0) * np.linalg.norm(change, axis=0) + 1e-12
        return float(np.sum(jerk * change / sizes))

    offset_s = float(max(offset_s + model.dt * np.arange(-15, 16), key=likeness))
    text = f"The thrust is stamped about {abs(offset_s):.1f} s {'before' if offset_s > 0 else 'after'} the motion"
    late = Mistake(
        CLOCK,
        f"{text} that it caused. {_PUT_RIGHT} Stamp both by one clock, or line the sensors up with --clock.",
        lambda rows: Series(rows.columns | {"t": rows.t + offset_s}),
    )
    tried = [
        (residual(each.undone(data).force(thrusters, model.t)), each) for each in (*_miswirings(data), late)
    ]
    least, best = min(tried, key=lambda each: each[0])
    return best if least < _BETTER * residual(logged["force"]) else None


def _miswirings(data: IdentificationData) -> Iterator[Mistake]:
    names, way_out = list(data.vessel.thrusters), f"{_PUT_RIGHT} Mend the log, or run the wiring trial."
    for one, other in itertools.combinations(names, 2):
        if data.vessel.thrusters[one].type == data.vessel.thrusters[other].type:
            text = (
                f"{one} and {other} are exchanged in the log, or its heading counts anticlockwise: the vessel "
                f"turns the other way from what their thrust gives. {way_out}"
            )
            order = [names.index({one: other, other: one}.get(name, name)) for name in names]
            yield Mistake("exchanged-thrusters", text, partial(_reordered, order))
    flips = np.vstack([1 - 2 * np.eye(len(names)), -np.ones(len(names))])
    for name, signs in zip([*names, "every thruster"], flips, strict=True):
        text = f"The thrust of {name} has the wrong sign in the log: it pushes the other way. {way_out}"
        yield Mistake("reversed-thruster", text, partial(_signed, signs))


def _reordered(order: list[int], rows: Series) -> Series:
    return Series({"t": rows.t, "thrust": rows["thrust"][:, order], "angle": rows["angle"][:, order]})


def _signed(signs: Array, rows: Series) -> Series:
    return Series(rows.columns | {"thrust": signs * rows["thrust"]})
