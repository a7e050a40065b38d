"""What the vessel did and what it was asked to do, on one time axis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from seahold.commissioning import fixes
from seahold.commissioning.log import Log, Series
from seahold.geometry import Array
from seahold.signals import (
    Delivered,
    Directive,
    Motion,
    Reference,
    ThrusterFeedback,
    WindSample,
)
from seahold.vessel.thrusters import Thrusters
from seahold.vessel.wiring import Wiring

KINDS = (Motion, Reference, Directive, Delivered, ThrusterFeedback, WindSample, *fixes.KINDS)
"""The records to read a log with."""

_LONGEST_GAP_S = 5.0  # a longer hole splits the log


@dataclass(frozen=True)
class Voyage:
    """Each array has a row for each time, in seconds from the start. What was not recorded is NaN."""

    thrusters: tuple[str, ...]
    t: Array
    pose: Array
    velocity: Array
    reference: Array
    goal: Array
    mode: Any
    stage: Any
    ordered_force: Array
    force: Array
    thrust: Array
    power: Array
    wind: Any
    """Its speed, towards where it comes from, as north + i east."""

    @classmethod
    def of(cls, log: Log) -> "Voyage":
        """From a flight recording, or else from fixes and headings alone."""
        motion = log.of(Motion)
        first_t = motion.t[0] if motion else math.nan
        if not (motion and (motion := motion.where(motion["valid"]))):
            if not (motion := fixes.motion_from_fixes(log)):
                raise log.lacking("positions", "Give a run.mcap, or a recording with GNSS fixes.")
            first_t = motion.t[0]
        t, pose = motion.t, motion["pose"]
        reference, directive = log.of(Reference), log.of(Directive)

        def held(series: Series | None, field: str, blank: Any) -> Any:
            return series.held(field, t) if series else np.full((len(t), *np.shape(blank)), blank)

        unknown = np.full(3, math.nan)
        goal, automatic = held(reference, "goal", unknown), held(reference, "automatic", np.ones(3))
        goal[automatic[:, 2] == 0, 2] = math.nan  # the weather decides it
        return cls(
            t=t - first_t,
            pose=pose,
            velocity=motion["velocity_body"],
            reference=held(reference, "pose", unknown),
            goal=goal,
            mode=held(directive, "mode", ""),
            stage=held(reference, "stage", ""),
            ordered_force=held(reference, "force_body", unknown),
            wind=_wind(log, motion),
            **_thrust(log, t),
        )

    @property
    def duration_s(self) -> float:
        return float(self.t[-1] - self.t[0]) if len(self.t) else 0.0

    @property
    def has_setpoints(self) -> bool:
        return bool(np.isfinite(self.goal).any())

    def rows(self, first: int, end: int) -> "Voyage":
        arrays = (field.name for field in fields(self) if field.name != "thrusters")
        return replace(self, **{name: getattr(self, name)[first:end] for name in arrays})

    def between(self, from_s: float, to_s: float) -> "Voyage":
        return self.rows(*np.searchsorted(self.t, [from_s, to_s]).tolist())

    def parts(self, labels: Any) -> Iterator["Voyage"]:
        """Cut where the label changes, and at gaps in the recording."""
        cuts = np.flatnonzero((labels[1:] != labels[:-1]) | (np.diff(self.t) > _LONGEST_GAP_S)) + 1
        for first, end in zip([0, *cuts], [*cuts, len(self.t)], strict=True):
            yield self.rows(first, end)


def _thrust(log: Log, t: Array) -> dict[str, Any]:
    """As allocation reported it, which is the thrusters' feedback where they give any."""
    given = log.of(Delivered) or (log.of(ThrusterFeedback) if Wiring(log.vessel).is_plain else None)
    names = tuple(log.vessel.thrusters)
    if not (given and names and np.shape(given.columns.get("thrust", 0.0))[1:] == (len(names),)):
        none = np.zeros((len(t), 0))
        return {"thrusters": (), "force": np.full((len(t), 3), math.nan), "thrust": none, "power": none}
    thrust = given.at("thrust", t)
    force = given.at("force_body", t) if "force_body" in given.columns else np.full((len(t), 3), math.nan)
    return {
        "thrusters": names,
        "force": force,
        "thrust": thrust,
        "power": Thrusters(log.vessel).power(thrust),
    }


def _wind(log: Log, motion: Series) -> Any:
    for name, wind in list(log.by_sensor(WindSample).items())[:1]:
        offset = math.radians(getattr(log.vessel.sensors[name], "offset_deg", 0.0))
        bearing = wind.held("angle", motion.t) - offset + motion["pose"][:, 2]
        return wind.held("speed", motion.t) * np.exp(1j * bearing)
    return np.full(len(motion), complex(math.nan, math.nan))
