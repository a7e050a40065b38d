"""Watches the closed loop itself: how late the hull answers its thrusters, and whether it oscillates.

Feedback cannot tell a late order from an old report, and some thrusters give none. The hull can: the delay is the
shift at which the delivered force best explains its acceleration.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from seahold.compiled import kernel
from seahold.control._kernels import hull_force, triple
from seahold.control.design import Design
from seahold.geometry._kernels import scale, subtract
from seahold.geometry.arrays import Array
from seahold.signals import Delivered, Fault, Motion, Severity, codes

_DELAYS, _LONGEST_S = 16, 1.5  # how many are tried, and the longest, or twice the thrusters' own response
_BAND_RAD_S = 2.0  # at most, so that the longest delay is under half a period
_START_RAD = 0.8  # of that band, for which the filter only averages
_SETTLING_RAD = 8.0  # of that band: the fit needs more than a period, and the estimator must settle
_LEAST_DELAY = 3  # of those tried. The gains have margin for less
_ASSUMED_LATE = 0.75  # of the feedback's age: the gains have margin for the rest
_FIT_MEMORY_RAD = 30.0  # of that band: about five periods
_LEAST_EXPLAINED = 0.7  # the share of the acceleration's power that a delay must explain. Gusts give far less
_CLEARLY_BETTER = 0.8  # the share of the present delay's residual under which another takes over
_GAINS = (0.3, 2.2)  # the effect of thrust over the model's. Beyond this, something else moves the hull
_LEAST_FORCE = 0.01  # of full force, in the band: less tells nothing
_OVER_WAVES = (
    2.0  # times the heave. Less motion may be the waves', and the loop's answer to it looks like a delay
)
_LARGE_SWING = 0.12  # of full force: the least amplitude of an oscillation that matters
_HALF_PERIOD_RAD = (0.5, 10.0)  # of the bandwidth: a loop oscillates near its crossover
_SWINGS, _DYING = 5, 0.75  # half periods, each at least this share of the last alike; fewer if they grow
_BACK_OFF, _LEAST_SHARE = 0.55, 0.3  # of the bandwidth: each step, and the floor
_RECOVERED = 0.9  # the share at which the warning ends
_RECOVERY_RAD = 200.0  # of the bandwidth, for all of it to come back. It doubles at each oscillation

_LOOP = np.dtype(
    [
        *((name, np.float64) for name in ("band", "bandwidth", "least_power", "yy", "share", "recovery")),
        ("heave_power", np.float64),
        *((name, np.int64) for name in ("cycle", "stride", "delay", "started", "measured")),
        *((name, np.float64, _DELAYS) for name in ("xx", "xy")),
        *((name, np.float64, 3) for name in ("velocity", "large_swing", "sense", "since_s", "swings")),
        *(
            (name, np.float64, 3)
            for name in ("peak", "last_peak", "peak_before", "force_swing", "first_force")
        ),
        *((name, np.float64, (2, 3)) for name in ("passed", "blocked")),
        ("mass", np.float64, (3, 3)),
        ("damping", np.float64, (5, 3, 3)),
    ]
)
"""x is the delivered force and y the force that the motion shows, both band-passed; `xx`, `xy` and `yy` are their
mean products, for each delay. `delay` is in strides of control cycles. The rest follows the velocity error's swings.
"""


@kernel
def _fit_delay(
    loop: Any, past: Array, velocity: Array, heave: float, delivered: Array, trusted: bool, dt: float
) -> None:
    """`past` is a ring of the delivered force, as it was and band-passed."""
    acceleration = scale(subtract(triple(velocity), triple(loop.velocity)), 1 / dt)
    shown, now = (
        hull_force(loop.mass, loop.damping, triple(velocity), acceleration),
        past[loop.cycle % len(past)],
    )
    fading, step = dt * loop.band / _FIT_MEMORY_RAD, min(dt * loop.band, 0.5)
    loop.yy *= 1 - fading
    for axis in range(3):
        for row, force in enumerate((delivered[axis], shown[axis])):
            if (
                loop.started * dt * loop.band < _START_RAD
            ):  # else the load that it starts under would ring in it
                loop.blocked[row, axis] += (force - loop.blocked[row, axis]) / max(loop.started, 1)
                loop.passed[row, axis] = 0.0
                continue
            loop.passed[row, axis] += step * (force - loop.blocked[row, axis] - loop.passed[row, axis])
            loop.blocked[row, axis] += step * loop.passed[row, axis]
        now[0, axis], now[1, axis], loop.velocity[axis] = (
            delivered[axis],
            loop.passed[0, axis],
            velocity[axis],
        )
        loop.yy += fading * loop.passed[1, axis] ** 2 / loop.mass[axis, axis]
    loop.heave_power += fading * (heave**2 - loop.heave_power)
    loop.started += 1
    best, least, present = 0, math.inf, math.inf
    for delay in range(_DELAYS):
        then, xx, xy = past[(loop.cycle - delay * loop.stride) % len(past), 1], 0.0, 0.0
        for axis in range(3):
            xx += then[axis] ** 2 / loop.mass[axis, axis]
            xy += then[axis] * loop.passed[1, axis] / loop.mass[axis, axis]
        loop.xx[delay] += fading * (xx - loop.xx[delay])
        loop.xy[delay] += fading * (xy - loop.xy[delay])
        gain = loop.xy[delay] / (loop.xx[delay] + 1e-30)
        residual = loop.yy - max(gain, 0.0) * loop.xy[delay]
        present = residual if delay == loop.delay else present
        if residual < least and _GAINS[0] < gain < _GAINS[1] and loop.xx[delay] > loop.least_power:
            best, least = delay, residual
    trusted &= loop.started * dt * loop.band > _SETTLING_RAD
    trusted &= loop.yy > loop.mass[0, 0] * (_OVER_WAVES * loop.band) ** 2 * loop.heave_power
    if trusted and least < (1 - _LEAST_EXPLAINED) * loop.yy:
        loop.measured = True
        if least < _CLEARLY_BETTER * present:
            loop.delay = best if best >= _LEAST_DELAY else 0


@kernel
def _oscillates(loop: Any, axis: int, rate: float, force: float, dt: float) -> bool:
    """Whether the velocity error swings to and fro, does not die away, and is driven by the thrusters.

    If they drive it, their force changes by twice the inertial force in half a period. In waves it changes far less.
    """
    loop.since_s[axis] += dt
    loop.peak[axis] = max(loop.peak[axis], rate * loop.sense[axis])
    loop.force_swing[axis] = max(loop.force_swing[axis], (loop.first_force[axis] - force) * loop.sense[axis])
    if rate * loop.sense[axis] >= -0.1 * loop.peak[axis]:
        return False
    half_s, peak = loop.since_s[axis], loop.peak[axis]
    inertial = loop.mass[axis, axis] * peak * math.pi / half_s
    swinging = (
        _HALF_PERIOD_RAD[0] < half_s * loop.bandwidth < _HALF_PERIOD_RAD[1]
        and inertial > loop.large_swing[axis]
        and loop.force_swing[axis] > inertial
        and peak > _DYING * loop.peak_before[axis]
    )
    growing = loop.swings[axis] >= 2 and peak > loop.peak_before[axis]
    loop.swings[axis] = max(loop.swings[axis] + (1 + 0.5 * growing if swinging else -1.5), 0.0)
    loop.peak_before[axis], loop.last_peak[axis] = loop.last_peak[axis], peak
    loop.sense[axis], loop.first_force[axis] = -loop.sense[axis], force
    loop.since_s[axis] = loop.peak[axis] = loop.force_swing[axis] = 0.0
    return bool(loop.swings[axis] >= _SWINGS)


@kernel
def _watch(
    loops: Any,
    past: Array,
    velocity: Array,
    heave: float,
    wanted: Array,
    delivered: Array,
    trusted: bool,
    dt: float,
) -> tuple[float, int, bool]:
    loop = loops[0]
    loop.cycle += 1
    _fit_delay(loop, past, velocity, heave, delivered, trusted, dt)
    loop.share = min(loop.share + dt * loop.recovery, 1.0)
    for axis in range(3):
        if _oscillates(loop, axis, velocity[axis] - wanted[axis], delivered[axis], dt):
            loop.share = max(loop.share * _BACK_OFF, _LEAST_SHARE)
            loop.swings[:] = np.minimum(loop.swings, 1)
            loop.recovery /= 2
    return loop.share, loop.delay * loop.stride, bool(loop.measured)


class LoopMonitor:
    def __init__(self, design: Design, period_s: float) -> None:
        self.share = 1.0
        """Of its bandwidth, that a law should use since the loop has oscillated."""
        self.late_s = 0.0
        """How much later than the vessel file says the hull answers, or is assumed to."""
        self.heave_mps = 0.0
        """The present vertical velocity, which shows waves that are too low for the wave filter."""
        self._period_s, full = period_s, np.where(design.full_force > 0, design.full_force, math.inf)
        self._loop = loop = np.zeros(1, _LOOP)
        self._assumed_s = 0.0
        self._longest_s = longest_s = max(_LONGEST_S, 2 * design.response_s)
        loop["stride"] = stride = math.ceil(longest_s / (_DELAYS - 1) / period_s - 1e-6)
        loop["band"], loop["bandwidth"] = min(1 / design.response_s, _BAND_RAD_S), design.bandwidth
        loop["least_power"] = np.min((_LEAST_FORCE * full) ** 2 / design.inertia)
        loop["mass"], loop["damping"] = design.hull.mass, design.hull.damping_terms
        loop["large_swing"], loop["share"], loop["sense"] = _LARGE_SWING * full, 1.0, 1.0
        loop["recovery"] = design.bandwidth / _RECOVERY_RAD
        self._past = np.zeros((_DELAYS * stride, 2, 3))
        self._cycle, self._t, self._reset_offset = 0, -math.inf, [0.0] * 3

    def assume(self, feedback_age_s: float) -> None:
        """Until the hull has shown its delay, which waves prevent, old feedback is taken to mean late orders.

        Assuming too much costs some accuracy, and too little the loop's stability.
        """
        late_s = min(_ASSUMED_LATE * feedback_age_s, self._longest_s)
        self._assumed_s = late_s if late_s >= self._longest_s * _LEAST_DELAY / (_DELAYS - 1) else 0.0

    def watch(
        self, motion: Motion, wanted: Array, delivered: Delivered, in_waves: bool, dt: float
    ) -> Delivered:
        """Returns the force as it reaches the hull. `wanted` is the reference's velocity in the vessel's axes."""
        loop, past, force, resets = self._loop, self._past, delivered.force_body, motion.reset_offset.tolist()
        if abs(motion.t - self._t) > 1 or resets != self._reset_offset:  # what it has learnt stays
            loop["velocity"], past[:, 0], past[:, 1] = motion.velocity_body, force, 0.0
            loop["started"], loop["swings"] = 0, -1  # the first swing is the drift that it must catch
        self._cycle, self._t, self._reset_offset = self._cycle + 1, motion.t, resets
        trusted = not (
            in_waves or motion.dead_reckoning_s > 1
        )  # a wave filter's lag would pass for the thrusters'
        self.share, cycles, measured = _watch(
            loop, past, motion.velocity_body, self.heave_mps, wanted, force, trusted, dt
        )
        self.late_s = cycles * self._period_s if measured else self._assumed_s
        if not cycles:  # shifted by a mere guess, the force would make the law's look-ahead ring
            return delivered
        return replace(delivered, force_body=past[(self._cycle - cycles) % len(past), 0].copy())

    def faults(self, backs_off: bool) -> tuple[Fault, ...]:
        """`backs_off` says whether the law heeds `share`."""
        if self.share > _RECOVERED:
            return ()
        done = "so its gains are lowered" if backs_off else "and needs lower gains"
        message = f"The control loop has oscillated, {done}. Check the thrusters' lags and rates in the vessel file."
        return (Fault("controller", codes.OSCILLATION, Severity.WARNING, message),)
