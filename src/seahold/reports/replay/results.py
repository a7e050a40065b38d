"""summary.json and report.html of a replay."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from seahold.reports.bands import SIGMAS
from seahold.reports.folder import write_summary
from seahold.reports.page import Page
from seahold.reports.replay.plots import ReplayPlots
from seahold.reports.replay.run import ReplayRun
from seahold.reports.replay.sensors import beside_autopilot, over_estimate
from seahold.reports.replay.summary import summarise
from seahold.reports.verdict import Verdict

_CHECKS = {
    "turn": ("The gyro's turns against the compass's", "°/s", math.degrees(1.0)),
    "velocity": ("The receiver's velocity against its fixes", "m/s", 1.0),
    "doppler": ("The IMU's changes of velocity against the receiver's", "m/s", 1.0),
    "acceleration": ("The IMU's changes of velocity against the fixes'", "m/s", 1.0),
    "course": ("The heading against the course, beyond a steady angle", "m/s", 1.0),
}


def write_replay(run: ReplayRun, verdict: Verdict, out: Path) -> dict[str, Any]:
    summary = summarise(run, verdict)
    write_summary(out, summary)
    how = f"{run.estimator}, smoothed" if run.smoothed else run.estimator
    page = Page(
        f"Replay of {run.playback.recording.paths[0].resolve().name}",
        f"{run.playback.recording.name} · {how}",
    )
    page.verdict(verdict)
    for warning in run.playback.recording.notes:
        page.warning(warning)
    if run.result.estimate.count:
        drawn = ReplayPlots(run.result, run.playback.drops)
        _headlines(page, summary)
        _estimate(page, run, drawn, summary)
        _sensors(page, run, drawn, summary)
        _consistency(page, run, drawn, summary)
        _side_by_side(page, run, drawn, summary)
    _inputs(page, summary)
    page.write(out)
    return summary


def _headlines(page: Page, summary: dict[str, Any]) -> None:
    page.headline("Duration", (summary["last_t_s"] - summary["first_t_s"]) / 60, "min")
    for label, key, unit in (
        ("From the fixes, RMS", "rms_from_fixes_m", "m"),
        ("At outage ends, RMS", "rms_at_outage_ends_m", "m"),
        ("From the truth, RMS", "rms_error_m", "m"),
        ("Position σ, median", "median_std_m", "m"),
        ("Heading σ, median", "median_std_heading_deg", "°"),
    ):
        if math.isfinite(summary[key]):
            page.headline(label, summary[key], unit)
    if tested := sum(each["fused"] + each["rejected"] for each in summary["aiding"]):
        page.headline(
            "Measurements fused", 100 * sum(each["fused"] for each in summary["aiding"]) / tested, "%"
        )


def _estimate(page: Page, run: ReplayRun, drawn: ReplayPlots, summary: dict[str, Any]) -> None:
    page.section("Track")
    page.plot(drawn.track(), "The estimate is of the vessel's origin, and the fixes are of the antenna.")
    if summary["drops"]:
        rows = [
            (d["sensor"], f"{d['from_s']:.12g}", f"{d['to_s']:.12g}", d["end_error_m"])
            for d in summary["drops"]
        ]
        page.table(["Withheld", "From (s)", "To (s)", "Distance from the last withheld fix (m)"], rows)
    page.section("Estimate", f"Bands are ±{SIGMAS}σ, by the estimator's own account.")
    if run.result.fixes.count:
        page.plot(
            drawn.against_fixes(), "Where each fix lies from the estimate, with the lever arm taken out."
        )
    page.plot(drawn.motion(), "Velocity, height above the ellipsoid, and attitude.")
    pale = " The pale lines are the filter's, before smoothing." if run.smoothed else ""
    page.plot(drawn.uncertainty(run.filtered if run.smoothed else None), f"The stated uncertainty.{pale}")
    if np.any(np.nan_to_num(run.result.estimate.columns()["gyro_bias_z_deg"])):
        page.plot(drawn.biases(), "The IMU's biases, in the vessel's axes.")


def _sensors(page: Page, run: ReplayRun, drawn: ReplayPlots, summary: dict[str, Any]) -> None:
    if any(each["type"] == "gnss" and each["samples"] for each in summary["sensors"].values()):
        page.section("Each sensor over the estimate")
        page.plot(
            over_estimate(run, drawn.zero_t),
            "The first two hours at most. A receiver's values are its antenna's.",
        )
    rows = []
    for name, check in summary["checks"].items():
        words, unit, scale = _CHECKS[name]
        rows.append([words, unit, scale * check["residual"], scale * check["size"]])
    if rows:
        page.text(
            "The sensors against each other, with no estimator between them, over the liveliest four minutes."
        )
        page.table(["Check", "Unit", "Mean difference", "Mean size"], rows)
    if apart := summary["autopilot"]:
        page.section("Beside the autopilot", "Its own estimate uses the same sensors, so it is no truth.")
        header = [
            f"{name.split('_')[1].capitalize()}, RMS ({'m' if name.endswith('_m') else '°'})"
            for name in apart
        ]
        page.table(header, [list(apart.values())])
        page.plot(
            beside_autopilot(run, drawn.zero_t), "Both attitudes, and the distance between the two positions."
        )


def _consistency(page: Page, run: ReplayRun, drawn: ReplayPlots, summary: dict[str, Any]) -> None:
    page.section(
        "Innovations",
        "An innovation is a measurement less its prediction. If the stated uncertainty is honest, its "
        "normalised square (NIS) is chi-square: the mean equals the degrees of freedom, and 95 % lie within "
        "their bounds.",
    )
    header = [
        "Sensor",
        "Measures",
        "Fused",
        "Rejected",
        "Mean NIS",
        "Its 95 % bounds",
        "Inside (%)",
        "Scatter",
    ]
    page.table(header, map(_aiding_row, summary["aiding"]))
    for (sensor, kind), aiding in sorted(run.aiding.items()):
        page.plot(
            drawn.innovations(kind, aiding), f"{sensor}, {kind}. The green band is the NIS's 95 % bounds."
        )
    if run.result.errors.count:
        page.section("Against the truth", _nees_text(summary["nees"]))
        page.plot(
            drawn.against_truth(),
            "The errors, with the stated bands. The green band is the NEES's 95 % bounds.",
        )
    if found := summary["observability"]:
        verdict = (
            f"Here it stays bounded, and settles after {found['settled_s']:.0f} s."
            if found["observable"]
            else "Here it does not settle: some state, often the heading, cannot be seen from this motion."
        )
        page.section(
            "Observability",
            "The state is observable if the largest singular value of its covariance stays bounded "
            f"(Sæther 2019, eq. 7.4). {verdict}",
        )
        page.plot(
            drawn.observability(run.largest_variance.columns()), "The covariance's largest singular value."
        )


def _aiding_row(aiding: dict[str, Any]) -> list[Any]:
    (low, high), mean = aiding["mean_nis_bounds"], aiding["mean_nis"]
    verdict = "consistent" if low <= mean <= high else "–"
    if mean < low or mean > high:
        scatter = math.sqrt(mean / aiding["dof"])
        verdict = f"{'cautious' if mean < low else 'overconfident'}: scatter is {scatter:.2f} σ"
    bounds = f"{low:.2f} to {high:.2f}" if math.isfinite(low) else None
    counts = [aiding[key] for key in ("sensor", "kind", "fused", "rejected")]
    return [*counts, mean, bounds, 100 * aiding["share_inside_bounds"], verdict]


def _nees_text(nees: dict[str, Any] | None) -> str:
    if not nees:
        return ""
    return (
        "The filter's normalised estimation error squared (NEES), over position, velocity and attitude, has "
        f"a mean of {nees['mean']:.1f} where {nees['dof']} is ideal. It is within its 95 % bounds, "
        f"{nees['bounds'][0]:.1f} to {nees['bounds'][1]:.1f}, "
        f"for {nees['share_inside_bounds']:.0%} of the time."
    )


def _side_by_side(page: Page, run: ReplayRun, drawn: ReplayPlots, summary: dict[str, Any]) -> None:
    others = {**({run.estimator: run.filtered} if run.smoothed else {}), **run.compared}
    if not others:
        return
    labels = {
        "rms_from_fixes_m": "From the fixes (m)",
        "rms_at_outage_ends_m": "At outage ends (m)",
        "rms_error_m": "From the truth (m)",
        "rms_heading_error_deg": "Heading error (°)",
        "rms_tilt_error_deg": "Tilt error (°)",
    }
    keys = [key for key in labels if math.isfinite(summary[key])]
    page.section("Side by side", "Each figure is an RMS over the whole run, settling included.")
    rows = ([name, *(scores[key] for key in keys)] for name, scores in summary["estimators"].items())
    page.table(["Estimator", *(labels[key] for key in keys)], rows)
    if others := {name: trace for name, trace in others.items() if trace.estimate.count}:
        page.plot(
            drawn.differences(others),
            f"Each less {'the smoothed estimate' if run.smoothed else run.estimator}.",
        )


def _inputs(page: Page, summary: dict[str, Any]) -> None:
    page.section("Sensors")
    header = ["Sensor", "Type", "From", "Samples", "Rate (Hz)", "Position (m)", "Rotation (°)", "Delay (s)"]
    rows = []
    for name, sensor in summary["sensors"].items():
        turn = sensor.get("rotation_deg", [sensor["offset_deg"]] if "offset_deg" in sensor else [])
        mounting = [
            ", ".join(f"{value:.4g}" for value in values) or None for values in (sensor["position_m"], turn)
        ]
        rows.append(
            [
                name,
                *(sensor[key] for key in ("type", "from", "samples", "rate_hz")),
                *mounting,
                sensor["delay_s"],
            ]
        )
    page.table(header, rows)
    if summary["events"]:
        page.section("Events")
        page.table(
            ["Time (s)", "Source", "What"],
            ([f"{e['t_s']:.1f}", e["source"], e["message"]] for e in summary["events"]),
        )
