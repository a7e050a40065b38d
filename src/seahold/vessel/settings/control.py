"""The `control` section. Triples are for surge, sway and yaw."""

from typing import Annotated, Literal

from pydantic import Field

from seahold.documents import Settings
from seahold.vessel.settings.common import NonNegativeTriple, Options, PositiveTriple

_Rate = Annotated[float, Field(gt=0, le=5)]
_Ratio = Annotated[float, Field(ge=0.1, le=5)]
_Time = Annotated[float, Field(ge=0.5, le=1e5)]


class PidSettings(Settings):
    bandwidth_rad_s: tuple[_Rate, _Rate, _Rate] | None = Field(
        None, description="Natural frequency of each axis. Default: half of control.bandwidth_rad_s."
    )
    damping_ratio: tuple[_Ratio, _Ratio, _Ratio] = Field(
        (0.9, 0.9, 0.9), description="Damping ratio that the derivative gain gives each axis."
    )
    integral_time_s: tuple[_Time, _Time, _Time] | None = Field(
        None, description="Kp over Ki. Default: 6 over the natural frequency."
    )
    kp: PositiveTriple | None = Field(None, description="In N/m and Nm/rad. Default: from the bandwidth.")
    ki: NonNegativeTriple | None = Field(
        None, description="In N/(m s) and Nm/(rad s). Default: from the integral time."
    )
    kd: PositiveTriple | None = Field(
        None, description="In N s/m and Nm s/rad. Default: from the damping ratio."
    )


class L1Settings(Settings):
    law: Literal["full", "lumped"] = Field(
        "full", description="full adapts thrust gain, drag and load; lumped puts all three into the load."
    )
    adaptation_rad_s: float | None = Field(
        None, gt=0, le=10, description="Natural frequency of the load estimate. Default: from the bandwidth."
    )
    filter_rad_s: float | None = Field(
        None, gt=0, le=100, description="Corner of the low-pass filter. Default: from the bandwidth."
    )
    max_model_error: float = Field(
        2.0, ge=1, le=5, description="The factor by which thrust gain and drag may be adapted, up or down."
    )
    gain_schedule: bool = Field(True, description="Whether gains follow the error's size and the thrusters.")


class HybridSettings(Settings):
    dwell_s: float | None = Field(
        None, gt=0, le=600, description="Least time between jumps. Default: from the bandwidth."
    )
    jump_gain: float = Field(2.0, gt=0, le=20, description="Jump for each unit of velocity error, over Kd.")
    threshold_m: float = Field(
        0.03, gt=0, le=10, description="No jump while the hull's ends are this near to where they should be."
    )


class WindFeedforwardSettings(Settings):
    gain: float = Field(0.8, ge=0, le=1.5, description="Share of the computed wind load that is fed forward.")
    filter_s: float | None = Field(
        None,
        gt=0,
        le=120,
        description="Time constant that smooths the wind. Default: 1 s for each 10 m of hull.",
    )
    limit: float = Field(0.5, gt=0, le=1, description="The most that is fed forward, over the force limit.")
    fade_s: float = Field(
        10.0, gt=0, le=600, description="Time in which it fades in, and out with no wind data."
    )


class ContactSettings(Settings):
    enabled: bool = Field(True, description="Whether it looks for a hull that is held.")
    force_share: float = Field(
        0.08, gt=0, le=1, description="The most that it then pushes, beyond the weather, over full force."
    )
    throttle_share: float = Field(
        0.6, gt=0, le=1, description="The throttle that it then keeps under, unless that force needs more."
    )


class ControlSettings(Settings):
    controller: str = Field(
        "l1-ab", description="The control law: l1-ab, pd-l1-ff, hybrid-pid, pid-ff, pid, pd-ff or a plug-in."
    )
    options: Options = Field({})
    bandwidth_rad_s: _Rate | None = Field(
        None,
        description="How quickly errors are put right. Default: from the hull and the thrusters' speed.",
    )
    force_limit: PositiveTriple | None = Field(
        None, description="The most that is demanded, in N, N and Nm. Default: what the thrusters can give."
    )
    pid: PidSettings = Field(default_factory=PidSettings, description="Gains of all laws but l1-ab.")
    l1: L1Settings = Field(default_factory=L1Settings, description="Adaptation in l1-ab and pd-l1-ff.")
    contact: ContactSettings = Field(
        default_factory=ContactSettings, description="Against a quay or on lines."
    )
    hybrid: HybridSettings = Field(default_factory=HybridSettings, description="Jumps in hybrid-pid.")
    wind: WindFeedforwardSettings = Field(
        default_factory=WindFeedforwardSettings, description="Feed-forward from an anemometer."
    )
