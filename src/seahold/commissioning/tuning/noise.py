"""The filter's noise settings, as those under which a recording's innovations are most likely."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from seahold.commissioning.findings import Finding
from seahold.commissioning.tuning.search import Knob, Search
from seahold.errors import RunError
from seahold.geometry import Array
from seahold.navigation.offline.columns import Columns
from seahold.navigation.offline.replay import Replay
from seahold.recordings import Recording
from seahold.vessel import Vessel

if TYPE_CHECKING:
    from seahold.reports.page import Page

Innovations = dict[tuple[str, str], Columns]

MOST_S = 900.0
"""Of a longer recording, only this much is used."""

_SPANS = 12  # parts of the log, of which every third is held out
_UNSEEN = np.arange(_SPANS) % 3 == 1
_SETTLING = 0.1  # the share of the log in which the filter is still converging
_LEAST_TESTED = 100  # innovations; a variance is then known to 14 %
_OUTLIER_NIS = 25.0  # five standard deviations
_MOVE = "Record a quarter of an hour with turns and changes of speed."
_STATED = "None: the accuracy that the sensor states is in force."
_NOISES = {
    "imu": (
        ("acc_noise", "Accelerometer noise", "m/s²/√Hz", _MOVE),
        ("gyro_noise_deg", "Gyro noise", "°/s/√Hz", _MOVE),
        ("acc_bias_walk", "Accelerometer bias walk", "m/s²/√s", "Log an hour at rest for calibrate imu."),
        ("gyro_bias_walk_deg", "Gyro bias walk", "°/s/√s", "Log an hour at rest for calibrate imu."),
    ),
    "position": (
        ("std_m", "Position noise", "m", _STATED),
        ("floor_m", "Least position noise", "m", _STATED),
    ),
    "velocity": (("velocity_std_mps", "Velocity noise", "m/s", _STATED),),
    "heading": (
        ("std_deg", "Heading noise", "°", _STATED),
        ("floor_deg", "Least heading noise", "°", _STATED),
    ),
}


class NoiseTuning:
    """A third of the recording takes no part in the cost, and must gain from the result too."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._stretches = _first_stretches(recording)
        self.before = self.after = self._innovations(recording.vessel)
        stamps = np.concatenate([[], *(columns["t"] for columns in self.before.values())])
        if len(stamps) < _LEAST_TESTED:
            raise RunError(
                f"The filter tested only {len(stamps)} measurements in {recording.name}, too few to tune by. "
                "Run seahold replay on it to see why."
            )
        self._edges = stamps.min() + np.ptp(stamps) * np.linspace(_SETTLING, 1, _SPANS + 1)
        self._per_span = len(stamps) / _SPANS
        knobs = _knobs(recording.vessel, self.before, self._stretches)
        self.search = Search(
            recording.vessel, knobs, self._costs, first_factor=3.0, least_gain=5 / len(stamps)
        )

    def run(self, rounds: int, progress: Callable[[float], None]) -> list[Finding]:
        self.search.run(rounds, progress)
        self.after = self._innovations(self.search.vessel_at(self.search.best))
        findings = self.search.findings(
            {}
            if self._gain() > 0
            else {"reason": "It did no better on the part that the search had not seen.", "manoeuvre": _MOVE}
        )
        for each in findings:
            if each.determined and each.key.endswith(("std_m", "std_deg")):
                self._recording.notes.add(
                    "Innovations show a sensor's quick noise, and not its slow drift. Where std_m or std_deg is "
                    "now far below the data sheet's, the estimate is less sure than it says."
                )
        return findings

    def summary(self) -> dict[str, Any]:
        return {
            "command": "tune",
            "log_likelihood_gained": self._gain(),
            "aiding": [
                {
                    "sensor": key[0],
                    "kind": key[1],
                    "before": _fared(self.before[key]),
                    "after": _fared(self.after[key]),
                }
                for key in sorted(self.before.keys() & self.after.keys())
            ],
        }

    def add_evidence(self, page: "Page") -> None:
        summary = self.summary()
        page.headline("Log-likelihood gained", summary["log_likelihood_gained"], "each")
        page.section(
            "Innovations",
            "An honest filter's innovations scatter by 1 σ of what it expects. The gain above is for each "
            "measurement, in the third of the recording that the search did not see.",
        )
        rows = (
            [each["sensor"], each["kind"], when.capitalize(), *each[when].values()]
            for each in summary["aiding"]
            for when in ("before", "after")
        )
        page.table(["Sensor", "Measures", "Noise", "RMS (SI)", "Scatter (σ)", "Rejected"], rows)
        self.search.add_evidence(page, "Negative log-likelihood")

    def _gain(self) -> float:
        return float(-self._by_span(self.after)[_UNSEEN].mean())

    def _costs(self, vessels: list[Vessel]) -> list[Array]:
        return [self._by_span(self._innovations(vessel))[~_UNSEEN] for vessel in vessels]

    def _by_span(self, innovations: Innovations) -> Array:
        """How much less likely than before each measurement is. One that is no longer tested counts as an outlier."""
        sums = np.zeros(_SPANS)
        for key, before in self.before.items():
            change = np.full(len(before["t"]), _OUTLIER_NIS / 2)
            if now := innovations.get(key):
                _, theirs, ours = np.intersect1d(before["t"], now["t"], return_indices=True)
                change[theirs] = (
                    _negative_log_likelihood(now)[ours] - _negative_log_likelihood(before)[theirs]
                )
            sums += np.histogram(before["t"], self._edges, weights=np.nan_to_num(change))[0]
        return sums / self._per_span

    def _innovations(self, vessel: Vessel) -> Innovations:
        """The noise settings are the error-state filter's, whichever estimator steers."""
        replay = Replay(vessel.with_values({"navigation.estimator": "eskf", "navigation.compare": []}))
        blocks: dict[tuple[str, str], list[Columns]] = {}
        for stretch in self._stretches:
            for key, block in replay.feed(stretch).innovations.items():
                blocks.setdefault(key, []).append(block)
        return {
            key: {name: np.concatenate([b[name] for b in each]) for name in each[0]}
            for key, each in blocks.items()
        }


def _first_stretches(recording: Recording) -> list[list[Any]]:
    inspection, stretches = recording.inspection(), []
    for stretch in recording.stretches():
        inspection.add(stretch)
        stretches.append(stretch)
        if min(each.t for each in stretch) - min(each.t for each in stretches[0]) > MOST_S:
            recording.notes.add(f"Only the first {MOST_S / 60:.0f} minutes are used.")
            break
    inspection.finish()
    return stretches


def _knobs(vessel: Vessel, innovations: Innovations, stretches: list[list[Any]]) -> list[Knob]:
    """Of a sensor that states its accuracy, the floor under that is tuned; of any other, the accuracy itself."""
    imus = [(name, "imu") for name, sensor in vessel.sensors.items() if sensor.type == "imu"]
    stating = {each.sensor for stretch in stretches for each in stretch if _states_accuracy(each)}
    return [
        Knob(f"{label} of {name}", unit, {f"sensors.{name}.noise.{key}": value}, 1000.0, manoeuvre)
        for name, kind in [*imus, *sorted(innovations)]
        for key, label, unit, manoeuvre in _NOISES[kind]
        if (value := getattr(getattr(vessel.sensors[name], "noise", None), key, None))
        and not key.startswith("std" if name in stating else "floor")
    ]


def _states_accuracy(sample: Any) -> bool:
    if hasattr(sample, "covariance_ned"):
        return math.isfinite(sample.covariance_ned[0, 0])
    return hasattr(sample, "heading") and math.isfinite(sample.std)


def _negative_log_likelihood(columns: Columns) -> Array:
    """The negative log-likelihood of each innovation, with a long tail, so that an outlier cannot rule."""
    nis = np.minimum(
        columns["nis"], _OUTLIER_NIS * (1 + np.log(np.maximum(columns["nis"] / _OUTLIER_NIS, 1)))
    )
    tested = np.isfinite(columns["innovation"])
    return np.asarray(nis / 2 + np.log(np.where(tested, columns["std"], 1.0)).sum(axis=1))


def _fared(columns: Columns) -> dict[str, float]:
    fused = columns["fused"] & np.isfinite(columns["nis"])
    count = max(1, int(columns["dof"][fused].sum()))
    return {
        "rms": math.sqrt(np.nansum(columns["innovation"][fused] ** 2) / count),
        "scatter": math.sqrt(columns["nis"][fused].sum() / count),
        "rejected": int((~columns["fused"]).sum()),
    }
