"""Runs on thrusters with flaws, for the thrusters benchmark and its quick forms in the tests."""

import math
from typing import Any

from benchmarks._closed_loop import Sailed
from seahold.signals import codes
from seahold.vessel import Vessel

BREEZE = {"speed_mps": 6, "from_deg": 250}
STALE = {"feedback_hold_s": [1, 2], "feedback_stall_s": 12, "feedback_noise": 0.01, "wild_share": 0.03}
NO_FEEDBACK = "supervision.thruster_feedback=false"

FLAWS: dict[str, tuple[Any, ...]] = {
    "Feedback 0.5 s old": ({"feedback_age_s": 0.5},),
    "Feedback 1 s old": ({"feedback_age_s": 1},),
    "Orders 0.8 s late": ({"order_delay_s": 0.8},),
    "Stale shaft speeds": (STALE,),
    "A 20 % dead band": ({"dead_band": 0.2},),
    "Steering that ignores 7°": ({"steering_dead_band_deg": 7},),
    "No feedback, twice the lag": ({"lag_factor": 2}, NO_FEEDBACK),
    "No feedback, azimuths a quarter slower": ({"turn_rate_factor": 0.75}, NO_FEEDBACK),
    "A lag in shaft speed": ({"shaft_lag": True},),
    "Wash, inflow and backlash": ({"wash_loss": 0.3, "inflow_loss": 0.15, "backlash_deg": 3},),
}
"""Each with the changes to the vessel file that go with it."""

_POD = "type: azimuth, max_thrust_n: 2, max_astern_n: 1.2, lag_s: 0.1, turn_rate_deg_s: 240"
_MODEL_SHIP = f"""
hull:
  {{length_m: 1.2, beam_m: 0.3, draught_m: 0.08, mass: [[26, 0, 0], [0, 34, 1], [0, 1, 2.8]],
    damping: {{linear: [[2, 0, 0], [0, 7, 0.1], [0, 0.1, 0.5]]}}}}
thrusters:
  port: {{{_POD}, position_m: [-0.5, -0.08, 0]}}
  starboard: {{{_POD}, position_m: [-0.5, 0.08, 0]}}
  bow: {{type: tunnel, position_m: [0.45, 0, 0], max_thrust_n: 1.5, lag_s: 0.1}}
sensors: {{imu: {{type: imu}}, gnss: {{type: gnss}}, heading: {{type: heading}}}}
"""


def model_ship() -> Vessel:
    return Vessel.from_yaml(_MODEL_SHIP, "the model ship")


def in_a_breeze(scenario: str, flaws: dict[str, Any], *settings: str, **changes: Any) -> Sailed:
    """With no steady load, whose energy would hide that of the flaw."""
    changes = {"wind": BREEZE, "load_ned": [0, 0, 0], "thruster_flaws": {"all": flaws}} | changes
    return Sailed(scenario, *settings, **changes)


def taken_out(sailed: Sailed) -> int:
    return len(
        {
            alarm.source
            for alarm in sailed.run.alarms
            if alarm.code in (codes.DEAD, codes.STUCK, codes.RUNAWAY)
        }
    )


def found_after_s(kind: str, flaws: dict[str, Any], seed: int, target: str = "aft", t_s: float = 45) -> float:
    """Until an alarm names the thruster, while the vessel holds."""
    fault = {"t_s": t_s, "target": target, "kind": kind}
    run = in_a_breeze("hold", flaws, seed=seed, duration_s=t_s + 30, faults=[fault]).run
    return min((alarm.t - t_s for alarm in run.alarms if alarm.source == target), default=math.inf)
