"""summary.json and report.html of a closed-loop run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from seahold.reports import track_plots
from seahold.reports.folder import write_summary
from seahold.reports.metrics import closed_loop_metrics, pose_prefix
from seahold.reports.page import Page
from seahold.signals import Alarm
from seahold.stack.track import Track
from seahold.vessel import Vessel
from seahold.vessel.steerage import Steerage

_INTEGRALS = {"iae": "IAE (m s)", "ise": "ISE (m² s)", "itae": "ITAE (m s²)", "iaew": "IAEW (m s J)"}


def write_results(
    out: Path,
    title: str,
    vessel: Vessel,
    track: Track,
    alarms: Sequence[Alarm],
    score_from_s: float = 0.0,
    facts: Mapping[str, Any] | None = None,
    problems: Sequence[str] = (),
) -> dict[str, float]:
    """Returns the metrics. `facts` are what else describes the run, such as its seed."""
    duration = float(track["t"][-1]) if len(track["t"]) else 0.0
    if score_from_s >= duration:
        score_from_s = 0.0
    metrics = closed_loop_metrics(track, score_from_s, vessel)
    facts = {
        "vessel": vessel.name,
        "controller": vessel.control.controller,
        "estimator": vessel.navigation.estimator,
        "allocator": vessel.allocation.allocator,
        **(facts or {}),
        "duration_s": duration,
        "scored_from_s": score_from_s,
    }
    raised = [
        {"t_s": round(a.t, 3), "source": a.source, "severity": a.severity.value, "message": a.message}
        for a in alarms
    ]
    write_summary(out, {**facts, "metrics": metrics, "alarms": raised, "problems": list(problems)})

    page = Page(title, " · ".join(facts[name] for name in ("vessel", "controller", "estimator", "allocator")))
    for problem in problems:
        page.warning(problem)
    _add_metrics(page, metrics, score_from_s, vessel)
    page.headline("Alarms", len(raised))
    if duration > 0:
        _add_plots(page, vessel, track, [alarm.t for alarm in alarms])
    page.section("Alarms", "" if raised else "None were raised.")
    if raised:
        page.table(["Time (s)", "Source", "Severity", "Message"], [list(alarm.values()) for alarm in raised])
    page.section("The run")
    page.table(["Item", "Value"], [(name, str(value)) for name, value in facts.items()])
    page.write(out)
    return metrics


def headline(
    metrics: Mapping[str, float], track: Track, score_from_s: float, alarms: int, vessel: Vessel
) -> str:
    """For the terminal."""
    since = f" from {score_from_s:g} s on" if 0 < score_from_s < track["t"][-1] else ""
    heading = f" and {metrics['max_heading_error_deg']:.1f}°" if Steerage.of(vessel).sideways else ""
    return (
        f"Worst error {metrics['max_distance_m']:.2f} m{heading}{since}, "
        f"{metrics['energy_wh']:.0f} Wh, {alarms} alarms."
    )


def _add_metrics(page: Page, metrics: Mapping[str, float], from_s: float, vessel: Vessel) -> None:
    if not metrics:
        page.warning("The vessel was not armed, so there is nothing to score.")
        return
    page.headline("Worst distance", metrics["max_distance_m"], "m")
    page.headline("RMS distance", metrics["rms_distance_m"], "m")
    if Steerage.of(vessel).sideways:  # else the heading is how it keeps its position
        page.headline("Worst heading error", metrics["max_heading_error_deg"], "°")
    page.headline("Energy", metrics["energy_wh"], "Wh")
    if metrics["azimuth_travel_deg"]:
        page.headline("Azimuth travel", metrics["azimuth_travel_deg"], "°")
    page.section(
        "Metrics",
        f"Scored from {from_s:g} s, while armed. Sæther (2019, eq. 6.4–6.9) integrates the sideways error alone; "
        "the whole distance stands beside it.",
    )
    rows = (("Sideways", ""), ("Distance", "distance_"))
    page.table(
        ["Error", *_INTEGRALS.values()],
        [[label, *(metrics[prefix + name] for name in _INTEGRALS)] for label, prefix in rows],
    )


def _add_plots(page: Page, vessel: Vessel, track: Track, alarm_times: list[float]) -> None:
    source = "the estimate" if pose_prefix(track) else "the simulator's truth"
    page.section("Track")
    page.plot(track_plots.chart(track, vessel), f"From {source}, with the hull to scale.")
    page.section("Errors")
    page.plot(
        track_plots.errors(track, alarm_times),
        f"The pose by {source}, less the reference. "
        "Where that gave way to a load, less the setpoint or route.",
    )
    page.section("Forces")
    page.plot(track_plots.forces(track), "What the controller wanted, and what the thrusters gave.")
    page.section("Thrusters")
    page.plot(
        track_plots.thrusters(track, vessel), "Azimuth is the direction of the force, clockwise from the bow."
    )
