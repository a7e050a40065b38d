"""The controller's gains, by simulations over errors in the model and over loads."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.findings import Finding
from seahold.commissioning.tuning.search import Knob, Search
from seahold.control.design import Design
from seahold.errors import RunError
from seahold.geometry import Array
from seahold.reports.metrics import LABELS, closed_loop_metrics
from seahold.simulation import Scenario
from seahold.simulation.sweep import Case, run_all
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage
from seahold.vessel.thrusters import Thrusters

if TYPE_CHECKING:
    from seahold.reports.page import Page

Metrics = dict[str, float]

_SHOWN = ("max_distance_m", "rms_distance_m", "max_heading_error_deg", "energy_wh", "azimuth_travel_deg")
_FAILED = 10.0  # the cost of a run that failed, far above any sum of logarithms
_REACH = 4.0  # the search stays within this factor of the default
_LOAD_SHARE = 0.2  # of the full force: the reserve that DP practice keeps


@dataclass(frozen=True)
class Weights:
    """How many percent of error one percent of energy, and of wear, is worth."""

    energy: float = 0.3
    wear: float = 0.2


class GainTuning:
    """The search is on hulls that are `model_error` heavier and lighter, with the scenario's load and with none.

    Its result must then do better on hulls, loads and seeds in between, which it has not seen.
    """

    def __init__(
        self,
        vessel: Vessel,
        scenario: Scenario,
        pool: Executor,
        weights: Weights,
        model_error: float,
        seed: int,
    ) -> None:
        self._vessel, self._scenario, self._pool, self._weights = vessel, scenario, pool, weights
        heavy, seeds = 1 + model_error, iter(range(seed, seed + 8))
        self._searched = [(scale, load, next(seeds)) for scale in (heavy, 1 / heavy) for load in (1.0, 0.0)]
        middling = (math.sqrt(heavy), 1 / math.sqrt(heavy))
        self._unseen = [(scale, load, next(seeds)) for scale in middling for load in (-1.0, 0.5)]
        knobs, besides = _knobs(vessel)
        self.search = Search(vessel, knobs, self._costs, first_factor=1.4, least_gain=0.01, besides=besides)
        self.before: list[Metrics] = []
        self.after: list[Metrics] = []

    def run(self, rounds: int, progress: Callable[[float], None]) -> list[Finding]:
        self.search.run(rounds, lambda share: progress(0.9 * share))
        self.before, self.after = self._simulated(
            [self._vessel, self.search.vessel_at(self.search.best)], self._unseen
        )
        if not any(self.before + self.after):
            raise RunError("The vessel could not carry out the scenario. Run it with seahold sim to see why.")
        refusal = {
            "reason": "The best gains did no better on hulls and loads that the search had not seen.",
            "manoeuvre": "Try more --rounds, or a scenario nearer to the vessel's work.",
        }
        return self.search.findings({} if self._gains().mean() > 0 else refusal)

    def summary(self) -> dict[str, Any]:
        gains = self._gains()
        return {
            "command": "tune",
            "controller": self._vessel.control.controller,
            "cost_lowered_percent": -100 * math.expm1(-gains.mean()),
            "cost_lowered_std_percent": 100 * gains.std(ddof=1) / math.sqrt(len(gains)),
            "check": [
                {"model_scale": scale, "load_share": load, "seed": seed, "before": before, "after": after}
                for (scale, load, seed), before, after in zip(
                    self._unseen, self.before, self.after, strict=True
                )
            ],
        }

    def add_evidence(self, page: "Page") -> None:
        summary, weights = self.summary(), self._weights
        page.headline(
            "Cost lowered", summary["cost_lowered_percent"], f"± {summary['cost_lowered_std_percent']:.0f} %"
        )
        page.section(
            "Check on cases that the search did not see",
            f"The cost is error × energy^{weights.energy:g} × wear^{weights.wear:g}. Error is that of the "
            "hull's ends, RMS and worst. Wear is how far the azimuths turn and the thrust changes.",
        )
        rows = (
            [f"Hull × {case['model_scale']:.2f}, load × {case['load_share']:g}", when.capitalize()]
            + [case[when].get(name) for name in _SHOWN]
            for case in summary["check"]
            for when in ("before", "after")
        )
        page.table(["Case", "Gains", *(LABELS[name] for name in _SHOWN)], rows)
        self.search.add_evidence(page, "Logarithm of the cost")

    def _gains(self) -> Array:
        return self._cost(self.before) - self._cost(self.after)

    def _costs(self, vessels: list[Vessel]) -> list[Array]:
        return list(map(self._cost, self._simulated(vessels, self._searched)))

    def _cost(self, runs: list[Metrics]) -> Array:
        weights = {"error_m": 1.0, "effort": self._weights.energy, "wear": self._weights.wear}
        return np.array(
            [sum(w * math.log(m[name]) for name, w in weights.items()) if m else _FAILED for m in runs]
        )

    def _simulated(
        self, vessels: list[Vessel], cases: Sequence[tuple[float, float, int]]
    ) -> list[list[Metrics]]:
        stories = [(_varied(self._scenario, scale, load), seed) for scale, load, seed in cases]
        runs = run_all(self._pool, _scored, [Case(vessel, *story) for vessel in vessels for story in stories])
        return [runs[start : start + len(cases)] for start in range(0, len(runs), len(cases))]


def tuning_scenario(vessel: Vessel) -> Scenario:
    """A move with a turn under load, and then a shift of the load, all in proportion to the vessel."""
    design, length = Design(vessel), vessel.required_hull().length_m
    unit_s = max(7.5 / vessel.guidance.natural_frequency_rad_s, 10 / design.bandwidth)
    load, side = _LOAD_SHARE * float(min(design.full_force[:2])), min(length, 10.0) * 0.7
    moment = load * length / 20
    if not Steerage.of(vessel).sideways:  # it must have room to turn, and all its thrust acts one way
        load, side, moment = load / 2, 3 * length, 0.0
    return Scenario().with_values(
        {
            "duration_s": 4 * unit_s,
            "score_from_s": unit_s,
            "load_ned": [load, load, moment],
            "setpoints": [{"t_s": unit_s, "north_m": side, "east_m": -side, "heading_deg": 45}],
            "load_changes": [{"t_s": 2.7 * unit_s, "load_ned": [load, 0, 0], "over_s": unit_s / 3}],
        }
    )


def _varied(scenario: Scenario, model_scale: float, load_share: float) -> Scenario:
    values: dict[str, Any] = {
        "model_scale": model_scale,
        "load_ned": [load_share * each for each in scenario.load_ned],
    }
    for index, change in enumerate(scenario.load_changes):
        values[f"load_changes.{index}.load_ned"] = [load_share * each for each in change.load_ned]
    return scenario.with_values(values)


def _scored(case: Case) -> Metrics:
    """Empty if the run failed. Energy and wear start from a little, so that calm water does not rule."""
    run = case.run()
    metrics = closed_loop_metrics(run.track, case.scenario.score_from_s, run.vessel)
    if run.problems or not metrics or not all(map(math.isfinite, metrics.values())):
        return {}
    thrusters, scored = Thrusters(run.vessel), run.track["t"] >= case.scenario.score_from_s
    lasted_s, arm = np.ptp(run.track["t"][scored]), math.radians(run.vessel.required_hull().length_m / 2)
    arm *= Steerage.of(run.vessel).sideways  # else the weather decides the heading
    thrust = np.column_stack([run.track[f"{name}_thrust_n"][scored] for name in thrusters.names])
    strokes = (
        np.nansum(abs(np.diff(thrust, axis=0)) / thrusters.max_thrust) + metrics["azimuth_travel_deg"] / 180
    )
    rms, worst = (
        metrics[f"{each}_distance_m"] + arm * metrics[f"{each}_heading_error_deg"] for each in ("rms", "max")
    )
    return {name: metrics[name] for name in _SHOWN} | {
        "error_m": rms + worst / 3 + 0.01,
        "effort": float(
            3600 * metrics["energy_wh"] / lasted_s / thrusters.specification["max_power"].sum() + 0.02
        ),
        "wear": float(strokes / lasted_s / len(thrusters) + 0.01),
    }


def _knobs(vessel: Vessel) -> tuple[list[Knob], dict[str, Any]]:
    """Those of the vessel's controller, and its present PID gains in the form that the knobs turn."""
    design, law = Design(vessel), vessel.control.controller
    adaptation = Knob("Adaptation", "rad/s", {"control.l1.adaptation_rad_s": design.adaptation}, _REACH)
    if law == "l1-ab":
        return [
            Knob("Bandwidth", "rad/s", {"control.bandwidth_rad_s": design.bandwidth}, _REACH),
            adaptation,
        ], {}
    kp, ki, kd = design.pid_gains()
    frequency = np.sqrt(kp / design.inertia)
    present = {
        "bandwidth_rad_s": frequency.clip(max=5),
        "damping_ratio": (kd / (2 * design.inertia * frequency)).clip(0.1, 5),
        "integral_time_s": (kp / np.maximum(ki, kp / 1e5)).clip(0.5, 1e5),
    }

    def knob(label: str, unit: str, key: str, axes: Sequence[int] = (0, 1, 2)) -> Knob:
        return Knob(
            label, unit, {f"control.pid.{key}.{axis}": float(present[key][axis]) for axis in axes}, _REACH
        )

    knobs = [
        knob("Bandwidth in position", "rad/s", "bandwidth_rad_s", (0, 1)),
        knob("Bandwidth in heading", "rad/s", "bandwidth_rad_s", (2,)),
        knob("Damping ratio", "", "damping_ratio"),
        *{"pd-ff": [], "pd-l1-ff": [adaptation]}.get(law, [knob("Integral time", "s", "integral_time_s")]),
    ]
    besides: dict[str, Any] = {
        f"control.pid.{key}": [float(f"{v:.5g}") for v in each] for key, each in present.items()
    }
    besides |= {f"control.pid.{key}": None for key in ("kp", "ki", "kd") if getattr(vessel.control.pid, key)}
    return knobs, besides
