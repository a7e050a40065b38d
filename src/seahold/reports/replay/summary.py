"""The figures of a replay, as summary.json holds them."""

import math
from typing import Any

import numpy as np

from seahold.navigation.offline.consistency import chi_square_bounds, observability
from seahold.reports.replay.run import Aiding, ReplayRun
from seahold.reports.replay.sensors import from_autopilot
from seahold.reports.replay.trace import NEES_DOF, Trace
from seahold.reports.replay.verdict import failure
from seahold.reports.verdict import Verdict

_MOST_EVENTS = 200


def summarise(run: ReplayRun, verdict: Verdict) -> dict[str, Any]:
    playback, trace = run.playback, run.result
    traces = {
        run.estimator: run.filtered,
        **({"smoothed": run.smoothed} if run.smoothed else {}),
        **run.compared,
    }
    events = [
        {"t_s": t, "source": fault.source, "message": fault.message} for t, fault in playback.replay.faults
    ]
    return {
        **verdict.summary(),
        "command": "replay",
        "inputs": playback.recording.paths,
        "estimator": run.estimator,
        "smoothed": playback.smooth,
        "failure": failure(run) or None,
        "warnings": [*playback.recording.notes, *(each.text for each in verdict.reasons)],
        "rows": trace.estimate.count,
        "first_t_s": trace.first_t,
        "last_t_s": trace.last_t,
        **_scores(trace),
        "resets": playback.replay.resets,
        "sensors": {name: _sensor(run, name, label) for name, label in playback.recording.labels().items()},
        "aiding": [_aiding(sensor, kind, aiding) for (sensor, kind), aiding in sorted(run.aiding.items())],
        "checks": playback.inspection.diagnosis().checks,
        "autopilot": from_autopilot(run),
        "nees": _nees(run.filtered),
        "observability": _observability(run),
        "drops": [
            {
                "sensor": d.sensor,
                "from_s": d.from_t,
                "to_s": d.to_t,
                "end_error_m": trace.outage_ends.get(number),
            }
            for number, d in enumerate(playback.drops)
        ],
        "estimators": {name: _scores(each) for name, each in traces.items()},
        "events": events[:_MOST_EVENTS],
    }


def _scores(trace: Trace) -> dict[str, float]:
    columns, ends = trace.estimate.columns(), list(trace.outage_ends.values())
    return {
        "rms_from_fixes_m": trace.squares["fixes"].root,
        "rms_at_outage_ends_m": math.sqrt(np.mean(np.square(ends))) if ends else math.nan,
        "rms_error_m": trace.squares["horizontal"].root,
        "rms_heading_error_deg": trace.squares["heading"].root,
        "rms_tilt_error_deg": trace.squares["tilt"].root,
        "median_std_m": float(np.median(np.hypot(columns["std_n"], columns["std_e"])))
        if columns
        else math.nan,
        "median_std_heading_deg": float(np.median(columns["std_heading_deg"])) if columns else math.nan,
    }


def _sensor(run: ReplayRun, name: str, label: str) -> dict[str, Any]:
    span, settings = run.playback.inspection.spans[name], run.playback.vessel.sensors[name]
    lasted = span.last_t - span.first_t
    return {
        "from": label,
        "samples": span.count,
        "rate_hz": (span.count - 1) / lasted if lasted > 0 else math.nan,
        **settings.model_dump(include={"type", "position_m", "rotation_deg", "offset_deg", "delay_s"}),
    }


def _aiding(sensor: str, kind: str, aiding: Aiding) -> dict[str, Any]:
    count, dof = aiding.nis.count, aiding.dof.value
    # The sum over measurements of any sizes is chi-square, with the sum of their degrees of freedom.
    bounds = [bound / count for bound in chi_square_bounds(round(dof * count))] if count else [math.nan] * 2
    return {
        "sensor": sensor,
        "kind": kind,
        "fused": aiding.tested.count - aiding.rejected.count,
        "rejected": aiding.rejected.count,
        "median_innovation": aiding.median_innovation(),
        "mean_nis": aiding.nis.value,
        "dof": dof,
        "mean_nis_bounds": bounds,
        "share_inside_bounds": aiding.inside.value,
    }


def _nees(trace: Trace) -> dict[str, Any] | None:
    if not trace.nees.count:
        return None
    low, high = chi_square_bounds(NEES_DOF)
    nees = trace.estimate.columns()["nees"]
    inside = np.sum((nees >= low) & (nees <= high)) / max(1, np.isfinite(nees).sum())
    return {"mean": trace.nees.value, "dof": NEES_DOF, "bounds": [low, high], "share_inside_bounds": inside}


def _observability(run: ReplayRun) -> dict[str, Any] | None:
    if run.largest_variance.count < 3:
        return None
    columns = run.largest_variance.columns()
    found = observability(columns["t"], columns["largest_variance"])
    return {"observable": found.observable, "settled_s": found.settled_s, "limit": found.limit}
