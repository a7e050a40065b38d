"""A pattern search over the logarithms of a few settings."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.findings import Finding, applied
from seahold.errors import InputError
from seahold.geometry import Array
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.reports.page import Page

Costs = Callable[[list[Vessel]], list[Array]]
"""For each vessel, the cost in each of the same parts: the cases of a simulation, or the spans of a log."""


@dataclass(frozen=True)
class Knob:
    """Settings that are multiplied together."""

    label: str
    unit: str
    values: Mapping[str, float]
    """By their keys in the vessel file, as they are now."""
    reach: float
    """The most by which they may be multiplied or divided."""
    manoeuvre: str = ""
    """What would determine it, if the cost does not depend on it."""


class Search:
    """Each round tries every knob up and down, and then the moves that those promise, together.

    A change must lower the mean cost by `least_gain`. `besides` are the settings that the knobs need in place.
    """

    def __init__(
        self,
        vessel: Vessel,
        knobs: Sequence[Knob],
        costs: Costs,
        first_factor: float,
        least_gain: float,
        besides: Mapping[str, Any] | None = None,
    ) -> None:
        self.knobs, self.besides = knobs, besides or {}
        self._vessel, self._costs, self._least_gain = vessel, costs, least_gain
        self._reach = np.log([knob.reach for knob in knobs])
        self._steps = np.full(len(knobs), math.log(first_factor))
        self._std = self._steps.copy()
        self._matters = np.zeros(len(knobs), dtype=bool)
        self.best = np.zeros(len(knobs))
        self.tried: dict[tuple[float, ...], Array] = {tuple(self.best): costs([vessel])[0]}

    def run(self, rounds: int, progress: Callable[[float], None]) -> None:
        for done in range(rounds):
            nudges = np.diag(self._steps)
            polls = np.clip(self.best + np.vstack([nudges, -nudges]), -self._reach, self._reach)
            here, (up, down) = self.tried[tuple(self.best)], np.split(self._evaluated(polls), 2)
            move = np.array([self._move(i, down[i] - here, up[i] - here) for i in range(len(self.knobs))])
            options = np.vstack(
                [np.clip(self.best + np.outer((1, 0.5), move), -self._reach, self._reach), polls]
            )
            means = self._evaluated(options).mean(axis=1)
            if means.min() < here.mean() - self._least_gain:
                self.best = options[means.argmin()]
            progress((done + 1) / rounds)
        self._undo_needless()

    def vessel_at(self, point: Array) -> Vessel:
        changed = [each for each in self._findings(point) if each.determined]
        return applied(self._vessel, changed, self.besides) if changed else self._vessel

    def findings(self, refusal: Mapping[str, Any]) -> list[Finding]:
        """With a `refusal`, which is a reason and a manoeuvre, nothing is changed."""
        return [
            Finding(each.key, label=each.label, **refusal) if refusal and each.determined else each
            for each in self._findings(self.best)
        ]

    def add_evidence(self, page: "Page", cost_label: str) -> None:
        from seahold.reports import plots

        points, costs = np.array(list(self.tried)), np.array(list(self.tried.values())).mean(axis=1)
        best = int(np.flatnonzero((points == self.best).all(axis=1))[0])
        costs, rows = costs - costs[0], math.ceil(len(self.knobs) / 4)
        drawing = plots.figure(0.3 + 2.0 * rows)
        for index, knob in enumerate(self.knobs):
            panel = drawing.add_subplot(rows, min(4, len(self.knobs)), index + 1)
            factors, high = np.exp(points[:, index]), max(-2 * costs[best], 10 * self._least_gain)
            panel.plot(factors, np.minimum(costs, high), ".", color=plots.GREY, label="Tried")
            panel.plot(1, 0, "o", color=plots.ORANGE, label="Before")
            panel.plot(factors[best], costs[best], "o", color=plots.BLUE, label="Best")
            panel.set(xscale="log", xlabel=f"{knob.label}, times", ylabel="" if index % 4 else cost_label)
            ticks = np.geomspace(factors.min(), factors.max(), 3)
            panel.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
            panel.minorticks_off()
        plots.legend_below(drawing)
        page.section("The search")
        page.plot(
            drawing, f"All {len(points)} candidates, against each knob. The worst are drawn at the top."
        )

    def notes(self) -> list[str]:
        ended = [
            knob.label for knob, hit in zip(self.knobs, abs(self.best) >= self._reach, strict=True) if hit
        ]
        return [
            f"{label} is at the end of the range searched. Tune again from the result." for label in ended
        ]

    def _undo_needless(self) -> None:
        """A knob may have come along with the others, and earn nothing itself."""
        least = self.tried[tuple(self.best)].mean()
        for index in np.flatnonzero(self.best):
            undone = np.where(np.arange(len(self.best)) == index, 0.0, self.best)
            if self._evaluated(undone[np.newaxis]).mean() < least + self._least_gain:
                self.best = undone

    def _findings(self, point: Array) -> list[Finding]:
        findings = []
        for knob, log, std, matters in zip(self.knobs, point, self._std, self._matters, strict=True):
            for key, value in knob.values.items():
                if log:
                    found = value * math.exp(log)
                    findings.append(Finding(key, found, found * float(std), knob.unit, knob.label))
                elif matters:
                    findings.append(Finding(key, label=knob.label, reason="No change to it did better."))
                else:
                    reason = "It made no difference here."
                    findings.append(Finding(key, label=knob.label, reason=reason, manoeuvre=knob.manoeuvre))
        return findings

    def _evaluated(self, points: Array) -> Array:
        new = {}
        for point in sorted({tuple(point) for point in points} - self.tried.keys()):
            self.tried[point] = self.tried[(0.0,) * len(point)] + 1e3  # if it is outside a setting's range
            with suppress(InputError):
                new[point] = self.vessel_at(np.array(point))
        self.tried |= zip(new, self._costs(list(new.values())), strict=True)
        return np.array([self.tried[tuple(point)] for point in points])

    def _move(self, index: int, down: Array, up: Array) -> float:
        """To the bottom of the parabola through the costs of a step each way. It sets the next step too."""
        step, slopes, bend = self._steps[index], (up - down) / 2, float(np.mean(up + down))
        if max(abs(up.mean()), abs(down.mean())) < self._least_gain:
            self._steps[index] = min(2 * step, self._reach[index])
            self._std[index] = step
            return 0.0
        self._matters[index] = True
        if min(up.mean(), down.mean()) > 0 or abs(slopes.mean()) < bend:
            self._steps[index] /= 2
        if bend <= 0:
            self._std[index] = step
            return float(-2 * step * np.sign(slopes.mean()))
        # The parts disagree on where the bottom lies, and the search itself is no finer than its steps.
        scatter = slopes.std() / math.sqrt(max(1, len(slopes) - 1)) / bend
        self._std[index] = step * float(np.clip(scatter, 0.25, 1.0))
        promised = slopes.mean() ** 2 / (2 * bend)
        return float(step * np.clip(-slopes.mean() / bend, -2, 2)) if promised > self._least_gain / 2 else 0.0
