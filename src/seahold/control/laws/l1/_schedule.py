"""The gain schedule: what share of their bandwidth the L1 laws use just now. It is not in the thesis.

Each factor acts at once and lets go slowly, so that it does not follow an oscillation. The constants were tuned
on the four-corner, load-step and gale scenarios of the shipped vessels.
"""

import math
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.control.design import Design
from seahold.geometry._kernels import scale
from seahold.geometry.arrays import Array, Vector
from seahold.vessel.weather import wind_load, windage

_SCHEDULE = np.dtype(
    [
        *((name, np.bool_) for name in ("on", "azimuths", "saturated", "in_waves")),
        *((name, np.float64) for name in ("bandwidth", "wave_share", "small_error_factor")),
        *((name, np.float64) for name in ("wind_surge", "wind_arm", "strong_load", "loop_factor")),
        *((name, np.float64) for name in ("holding_factor", "light_load", "load", "load_power")),
        *((name, np.float64, 3) for name in ("small_error", "large_force", "large_shortfall")),
        *(
            (name, np.float64, 3)
            for name in ("rate_limit_factor", "shortfall_power", "peak_under", "peak_over")
        ),
    ]
)

SMALL_ERROR = (
    0.004  # hull lengths: about the noise of RTK on a 5 m hull, and not worth turning an azimuth for
)
FIRST_FACTOR = (0.55, 0.55, 0.7)  # an estimator that has just started or been reset is still settling
_LEAST_FACTOR = 0.2  # of the bandwidth, for a small error
_HOLDING_FACTOR, _HOLDING_ERROR = 0.6, 7.0  # of the bandwidth, at rest within this many small errors
_LIGHT_LOAD, _LOAD_RAMP = 0.14, 0.3  # of full force, under which bias sets the thrust; and the ramp above it
_WAVE_ALLOWANCE = 4.0  # in waves, errors this many times larger are still small
_WAVE_ADAPTATION = 0.66  # of the bandwidth: the wave filter's lag leaves less room for an error in the model
_FULL_MOVE = 0.1  # of the typical acceleration: a reference that moves this much gets the whole bandwidth
_LARGE_FORCE, _LARGE_SHORTFALL = (0.6, 0.6, 0.15), (0.1, 0.1, 0.05)  # shares of full force
_LEAST_IF_LARGE, _LEAST_IF_HUNTING = (
    (0.3, 0.3, 0.7),
    (0.15, 0.15, 0.7),
)  # only a firm loop holds a bow in wind
_HUNTING_EXPONENT, _MOST_SHORTFALL = (
    -0.7,
    5.0,
)  # the factor falls faster than the shortfall, up to 5 large ones
_FAR_BEHIND = 2.5  # large shortfalls: more than in any move that goes well
_MEMORY_RAD = 8.0  # of the bandwidth: longer than one period of a hunt
_STRONG_LOAD = 0.3  # of full surge force: above this, a load is taken for a wind that could take the bow
_WIND_MARGIN, _WIND_LEAD_RAD = (
    1.5,
    0.85,
)  # over the wind's own stiffness; the lead that damps the added spring


def build_schedule(design: Design, azimuths: bool) -> Any:
    schedules, full, hull = np.zeros(1, _SCHEDULE), design.full_force, design.hull.settings
    each, (surge, _, yaw) = schedules[0], wind_load(hull, windage(hull), 1.0, 0.01)
    each["on"], each["azimuths"], each["bandwidth"] = (
        design.settings.l1.gain_schedule,
        azimuths,
        design.bandwidth,
    )
    each["wave_share"] = _WAVE_ADAPTATION * design.bandwidth / design.adaptation
    each["small_error"] = SMALL_ERROR * hull.length_m * design.per_metre
    each["large_force"], each["large_shortfall"] = full * _LARGE_FORCE, full * _LARGE_SHORTFALL
    each["wind_arm"], each["strong_load"] = abs(yaw / 0.01 / surge), _STRONG_LOAD * full[0]
    each["loop_factor"] = each["holding_factor"] = 1.0
    each["light_load"] = _LIGHT_LOAD * full[0]
    return schedules


@kernel
def adaptation_share(schedule: Any) -> Vector:
    if not schedule.on:
        return 1.0, 1.0, 1.0
    factor, limited = min(schedule.small_error_factor, schedule.loop_factor), schedule.rate_limit_factor
    horizontal = min(factor, schedule.wave_share if schedule.in_waves else 1.0, math.sqrt(limited[0]))
    return horizontal, horizontal, min(factor, math.sqrt(limited[2]))


@kernel
def following(schedule: Any, shortfall: Vector) -> float:
    """Falls to 0 when azimuths are far behind. That would be learnt as weak thrust, and raise the gains."""
    large = schedule.large_shortfall
    behind = max(math.hypot(shortfall[0], shortfall[1]) / large[0], abs(shortfall[2]) / large[2] / 2)
    return float(min(max(_FAR_BEHIND - behind, 0.0), 1.0)) if schedule.on and schedule.azimuths else 1.0


@kernel
def _holding_factor(schedule: Any, size: Array, moving: float, fading: float) -> float:
    """Against a light load, azimuths swing far for little force. So they hold on a softer spring."""
    schedule.load_power += (schedule.load**2 - schedule.load_power) * fading / 2
    by_load = (math.sqrt(schedule.load_power) / schedule.light_load - 1) / _LOAD_RAMP
    by_error = max(math.hypot(size[0], size[1]), size[2]) / _HOLDING_ERROR - 1
    needed = min(max(by_load, by_error, moving), 1.0) if schedule.azimuths else 1.0
    above_least = max(
        (1 - _HOLDING_FACTOR) * needed, (schedule.holding_factor - _HOLDING_FACTOR) * (1 - fading)
    )
    schedule.holding_factor = _HOLDING_FACTOR + above_least
    return float(schedule.holding_factor)


@kernel
def feedback_share(
    schedule: Any, law: Any, errors: Any, std: Array, moving: float, automatic: Array, dt: float
) -> Vector:
    """Updates both factors. Gains that the user has tuned for PID control are left as they are."""
    error, rate, shortfall = errors  # in pose, in velocity, and in the force that was delivered
    fading, size, effort = min(dt * schedule.bandwidth / _MEMORY_RAD, 1.0), np.empty(3), np.empty(3)
    power, under, over = schedule.shortfall_power, schedule.peak_under, schedule.peak_over
    for axis in range(3):
        soon = error[axis] + rate[axis] / schedule.bandwidth
        soon = error[axis] / _WAVE_ALLOWANCE if schedule.in_waves else soon
        size[axis] = abs(soon) / max(schedule.small_error[axis], 2 * std[axis])
        spring = law.kp[axis] * (abs(error[axis]) + std[axis])
        effort[axis] = math.hypot(spring, law.kd[axis] * rate[axis]) / schedule.large_force[axis]
        # Saturation is no sign of hunting, nor is a shortfall one way only, where an azimuth may be going round.
        short = (not schedule.saturated) * automatic[axis] * shortfall[axis] / schedule.large_shortfall[axis]
        under[axis] = max(under[axis] * (1 - fading), min(short, _MOST_SHORTFALL))
        over[axis] = max(over[axis] * (1 - fading), min(-short, _MOST_SHORTFALL))
        each_way = min(under[axis], over[axis]) if schedule.azimuths else _MOST_SHORTFALL
        power[axis] += (min(abs(short), each_way) ** 2 - power[axis]) * fading

    # One factor rises to 1 when the reference moves, or an error is about to stand out from the noise.
    needed = max(math.hypot(size[0], size[1]) - 1, size[2] - 1, moving / _FULL_MOVE + 3 - automatic.sum())
    above_least = max(
        (1 - _LEAST_FACTOR) * min(needed, 1.0), (schedule.small_error_factor - _LEAST_FACTOR) * (1 - fading)
    )
    factor = schedule.small_error_factor = _LEAST_FACTOR + above_least

    # The other falls where feedback would outrun rate-limited thrusters, or they keep failing to follow.
    limited = schedule.rate_limit_factor
    horizontal = (
        math.hypot(effort[0], effort[1]) if automatic[2] else math.inf
    )  # a swinging hull needs a soft spring
    for axis in range(3):
        large, hunting = (effort[2], power[2]) if axis == 2 else (horizontal, power[0] + power[1])
        if_large = max(max(large, 1.0) ** -0.5, _LEAST_IF_LARGE[axis])
        if_hunting = max(max(hunting, 1.0) ** _HUNTING_EXPONENT, _LEAST_IF_HUNTING[axis])
        limited[axis] = min(limited[axis] + (1 - limited[axis]) * fading, if_large, if_hunting)
    if not (schedule.on and law.k1[0] > 0):
        return scale((1.0, 1.0, 1.0), schedule.loop_factor if schedule.on else 1.0)
    factor = min(factor, _holding_factor(schedule, size, moving / _FULL_MOVE + 3 - automatic.sum(), fading))
    factor = min(factor, schedule.loop_factor)
    return min(factor, limited[0]), min(factor, limited[1]), min(factor, limited[2])


@kernel
def wind_moment(schedule: Any, law: Any, surge_load: float, error: float, rate: float) -> float:
    """Wind from ahead turns the bow the harder the further it has fallen off. This spring outweighs that."""
    # Beyond full thrust the estimate is mostly waves, and a stiffer spring would outrun the azimuths.
    load = min(abs(surge_load + schedule.wind_surge), schedule.strong_load / _STRONG_LOAD)
    excess = schedule.on * max(load - schedule.strong_load, 0.0)
    stiffness = _WIND_MARGIN * min(schedule.wind_arm * excess, law.kp[2])
    return float(-stiffness * (error + rate * _WIND_LEAD_RAD / schedule.bandwidth))
