"""Signs that a replay's track is worse than its standard deviations say."""

import math
from collections.abc import Iterator

import numpy as np

from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.trace import Columns

WHAT_TO_CHECK = (
    "Check the IMU's rotation_deg, the compass's offset_deg, and each sensor's position_m and delay_s: "
    "seahold calibrate finds the last three."
)

_VAGUE_HEADING_DEG = 15.0  # too much to steer by
_MOST_CRAB_DEG = 25.0  # more than wind and current give a vessel under way
_UNDER_WAY_MPS = 1.5  # faster than vessels go sideways
_RESET_EVERY_S = 120.0  # sound receivers jump less often
_MOST_REJECTED = 0.05  # a sound sensor loses under 1 %
_INCONSISTENT = ("drifts", "noisy", "disagrees")


def warnings_of(run: ReplayRun) -> list[str]:
    if not (columns := run.result.estimate.columns()):
        return []
    return [*_inconsistencies(run), *_heading(columns, run.playback.vessel.rate_hz)]


def _inconsistencies(run: ReplayRun) -> Iterator[str]:
    """One reset is a receiver's jump. Many are sensors that are not where, or when, they are said to be."""
    resets, lasted = run.playback.replay.resets, run.result.last_t - run.result.first_t
    if resets > 2 + lasted / _RESET_EVERY_S:
        yield (
            f"The estimate was reset {resets} times to sensors that do not fit the IMU, so it is worse than "
            f"its σ says. {WHAT_TO_CHECK}"
        )
        return
    for (sensor, kind), aiding in sorted(run.aiding.items()):
        if (share := aiding.rejected.count / aiding.tested.count) > _MOST_REJECTED:
            yield f"{share:.0%} of the {kind} samples of {sensor} do not fit, and were rejected."
    first: dict[tuple[str, str], str] = {}
    for t, fault in run.playback.replay.faults:
        if fault.code.endswith(_INCONSISTENT):
            first.setdefault((fault.source, fault.code), f"First at {t:.1f} s: {fault.message}")
    yield from first.values()


def _heading(columns: Columns, rate_hz: float) -> Iterator[str]:
    stds = columns["std_heading_deg"]
    if (std := np.median(stds)) > _VAGUE_HEADING_DEG:
        yield (
            f"The heading was hardly found: its σ is over {std:.0f}° for half of the time. With no compass, "
            "it needs changes of speed or course that stand out from the noise of the fixes. Do not use "
            "heading_deg where std_heading_deg is large: it takes a compass, better fixes or brisker turns."
        )
        return
    # No innovation shows an IMU that is turned about the vertical, if the compass is absent or turned with it.
    velocity = columns["vn"] + 1j * columns["ve"]
    judged = (abs(velocity) > _UNDER_WAY_MPS) & (stds < _VAGUE_HEADING_DEG)
    if judged.sum() < 20 * rate_hz:
        return
    crab = np.mean(np.exp(1j * (np.radians(columns["heading_deg"]) - np.angle(velocity))[judged]))
    angle = math.degrees(np.angle(crab))
    if abs(crab) > 0.9 and abs(angle) > _MOST_CRAB_DEG:
        yield (
            f"Under way, the heading stays {abs(angle):.0f}° to {'starboard' if angle > 0 else 'port'} of the "
            f"course. Unless the vessel did move so, add about {angle:.0f}° to the yaw in the IMU's "
            "rotation_deg, or to the compass's offset_deg."
        )
