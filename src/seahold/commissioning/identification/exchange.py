"""Notices a log in which two thrusters have each other's names."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from seahold.commissioning.identification.data import IdentificationData
from seahold.commissioning.identification.hull_model import HullModel, slow
from seahold.commissioning.log import Series
from seahold.vessel.thrusters import Thrusters

Pair = tuple[str, str]

_BETTER = 0.9  # the share of the residual that an exchange must leave at most, to be worth a fit


def exchanged(data: IdentificationData, pair: Pair) -> IdentificationData:
    names = list(data.vessel.thrusters)
    order = [names.index(pair[1 - pair.index(name)] if name in pair else name) for name in names]
    orders, feedback = (
        Series({"t": each.t, "thrust": each["thrust"][:, order], "angle": each["angle"][:, order]})
        for each in (data.orders, data.feedback)
    )
    return replace(data, orders=orders, feedback=feedback)


def likely_exchange(model: HullModel) -> Pair | None:
    """The one with which I dr/dt + d r = N fits best, where neither inertia nor drag may be negative."""
    data, rate = model.data, slow(model.velocity[:, 2])
    X = np.column_stack([np.gradient(rate), rate - rate.mean()])

    def residual(each: IdentificationData) -> float:
        moment = slow(each.force(Thrusters(data.vessel), model.t)[:, 2])
        return float(nnls(X, moment - moment.mean())[1] / (moment.std() + 1e-12))

    kinds = {name: thruster.type for name, thruster in data.vessel.thrusters.items()}
    pairs = [pair for pair in itertools.combinations(kinds, 2) if kinds[pair[0]] == kinds[pair[1]]]
    residuals = {pair: residual(exchanged(data, pair)) for pair in pairs}
    best = min(residuals, key=residuals.__getitem__, default=None)
    return best if best and residuals[best] < _BETTER * residual(data) else None
