"""A replay's verdict: the causes that the data show, and then the evidence that the estimate is not to be trusted."""

from collections.abc import Iterator

import numpy as np

from seahold.reports.replay.run import ReplayRun
from seahold.reports.verdict import DOUBTFUL, WRONG, Reason, Verdict
from seahold.signals import Severity

_VAGUE_HEADING_DEG = 15.0  # too much to steer by
_SETTLED_HEADING_DEG = 5.0  # with less error, an estimator's linear model holds
_RESET_EVERY_S = 120.0  # sound receivers jump less often
_SMALL_JUMP_SIGMAS = 10.0  # one reset by less, as when the satellites change, spoils no track
_SLIDING_S = 3.0  # before a reset, samples are rejected for less long
_MANY_RESETS = 5
_MOST_REJECTED = 0.05  # a sound sensor loses under 1 %
_MOST_SIGMAS = 3.0  # for the median innovation; it is 0.7 if the stated accuracies are true
_UNITS = {"position": ("m", 1.0), "velocity": ("m/s", 1.0), "heading": ("°", np.degrees(1.0))}
_OF_VELOCITY = ("velocity", "stale-course", "stale-velocity")
_OF_NAVIGATION = {
    "velocity-wrong": "velocity",
    "accuracy-unbelievable": "position-accuracy",
    "lever-arm": "lever-arm",
    "mounting": "imu-mounting",
    "gyro-bias": "gyro-bias",
    "heading-mirrored": "compass-sign",
    "heading-wrong": "compass-offset",
    "heading-misfit": "compass-offset",
    **dict.fromkeys(
        ("heading-conflict", "heading-disagrees", "position-disagrees", "disagrees", "position-drifts"), ""
    ),
}
"""The faults of navigation that cast doubt on its track, each with the name of its cause, if it has one."""


def judge(run: ReplayRun) -> Verdict:
    inspection = run.playback.inspection
    diagnosis = inspection.diagnosis()
    causes = [Reason(WRONG, text, cause="unusable-sensor") for text in inspection.objections.values()]
    causes += [
        Reason(WRONG if each.is_gross else DOUBTFUL, each.text, cause=each.name) for each in diagnosis.causes
    ]
    signs = [
        *_of_estimate(run),
        *(Reason(WRONG if each.is_gross else DOUBTFUL, each.text) for each in diagnosis.unexplained),
    ]
    # After a gross fault, what navigation suspects is only its wake.
    for reason in () if any(each.grade == WRONG for each in causes) else _of_navigation(run):
        if reason.cause == "velocity" and any(each.cause.startswith(_OF_VELOCITY) for each in causes):
            # Navigation had only the first seconds to tell why.
            signs.append(
                Reason(DOUBTFUL, "Navigation dropped that velocity, and went on with the fixes.", 1.0)
            )
        elif not any(reason.cause and reason.cause in each.cause for each in causes):
            (causes if reason.cause else signs).append(reason)
    if signs and not causes:  # navigation makes up for a delay, so it matters only if the track has suffered
        delays = [fault for _, fault in run.playback.replay.faults if fault.code == "delay"]
        causes = [
            Reason(DOUBTFUL, each.message, cause=f"clock-offset of {each.source}") for each in delays[-1:]
        ]
    signs = Verdict(signs).reasons
    if signs and not causes and run.result.estimate.count and not signs[0].cause:
        signs[0] = Reason(signs[0].grade, f"{signs[0].text} Cause unknown.")
    # The first cause is what explains the signs, so it is as grave as they are.
    grade = Verdict([*causes, *signs]).grade
    ranked = enumerate([*causes, *signs])
    return Verdict(
        Reason(each.grade if rank else grade, each.text, -rank, each.cause) for rank, each in ranked
    )


def caveat(run: ReplayRun) -> str:
    """What a good verdict leaves open."""
    compasses = [name for name, kind in run.aiding if kind == "heading"]
    bound_deg = np.degrees(run.playback.inspection.diagnosis().offset_bound)
    if not compasses or bound_deg < _SETTLED_HEADING_DEG:
        return ""
    size = f"of under {bound_deg:.0f}° " if bound_deg < 90 else ""
    return f"An offset {size}in {compasses[0]} would not show in this motion, so the heading's σ trusts its mounting."


def failure(run: ReplayRun) -> str:
    """Why there is no track at all, or none that follows the fixes."""
    if not run.result.estimate.count:
        reason = run.playback.replay.status().reason.rstrip(".") or "the recording is too short"
        return f"{run.estimator} never aligned, so there is no estimate: {reason}."
    positions = [aiding for (_, kind), aiding in run.aiding.items() if kind == "position"]
    if positions and all(aiding.rejected.count > aiding.tested.count / 2 for aiding in positions):
        return f"{run.estimator} rejected most of the fixes, so the track cannot be trusted."
    return ""


def _of_estimate(run: ReplayRun) -> Iterator[Reason]:
    if text := failure(run):
        yield Reason(WRONG, text, 1.0)
    if not (columns := run.result.estimate.columns()):
        return
    resets, lasted = run.playback.replay.resets, run.result.last_t - run.result.first_t
    if resets > lasted // (2 * _RESET_EVERY_S) + _is_first_reset_harmless(run):
        text = (
            f"The estimate was reset {resets} time{'s' * (resets > 1)} to agree with a sensor, "
            "so it is worse than its σ says."
        )
        yield Reason(WRONG if resets > _MANY_RESETS + 2 * lasted / _RESET_EVERY_S else DOUBTFUL, text, 0.9)
    for (sensor, kind), aiding in sorted(run.aiding.items()):
        unit, scale = _UNITS[kind]
        if (share := aiding.rejected.count / aiding.tested.count) > _MOST_REJECTED:
            yield Reason(
                DOUBTFUL,
                f"{share:.0%} of the {kind} samples of {sensor} do not fit, and were rejected.",
                share,
            )
        elif (sigmas := aiding.median_sigmas()) > _MOST_SIGMAS:
            text = (
                f"The {kind} that is predicted from one sample of {sensor} to the next is "
                f"{scale * aiding.median_innovation():.2g} {unit} off"
            )
            yield Reason(DOUBTFUL, f"{text}, which is {sigmas:.0f} times its σ.")
    if (std := np.median(columns["std_heading_deg"])) > _VAGUE_HEADING_DEG:
        text = (
            f"The heading was hardly found: its σ is over {std:.0f}° for half of the time. With no compass, "
            "it needs changes of speed or course that stand out from the noise of the fixes. Do not use "
            "heading_deg where std_heading_deg is large: it takes a compass, better fixes or brisker turns."
        )
        if not {"imu", "heading"} & {each.type for each in run.playback.vessel.sensors.values()}:
            text = "There is a track but no heading, since there is neither compass nor IMU. Do not use heading_deg."
        yield Reason(DOUBTFUL, text, cause="heading-unobservable")


def _is_first_reset_harmless(run: ReplayRun) -> bool:
    """It is small, or it came as the vessel got under way, before its heading could be known."""
    if max((aiding.largest_sigmas() for aiding in run.aiding.values()), default=0.0) < _SMALL_JUMP_SIGMAS:
        return True
    columns = run.filtered.estimate.columns()
    reset_t = next((t for t, fault in run.playback.replay.faults if fault.code.endswith("reset")), -np.inf)
    before = columns["std_heading_deg"][columns["t"] < reset_t - _SLIDING_S]
    return bool(len(before) and before.min() > _SETTLED_HEADING_DEG)


def _of_navigation(run: ReplayRun) -> Iterator[Reason]:
    first: dict[tuple[str, str], Reason] = {}
    for t, fault in run.playback.replay.faults:
        if fault.code in _OF_NAVIGATION and fault.severity is not Severity.NOTICE:
            reason = Reason(DOUBTFUL, f"From {t:.1f} s: {fault.message}", cause=_OF_NAVIGATION[fault.code])
            first.setdefault((fault.source, fault.code), reason)
    yield from first.values()
