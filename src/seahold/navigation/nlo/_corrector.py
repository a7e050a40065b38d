"""The nonlinear observer's step for each aid, at whatever rate they come (Østrem 2014, 4.4.1)."""

import math

from seahold.compiled import kernel
from seahold.geometry._kernels import add, cross, rotate, scale, subtract
from seahold.geometry.arrays import Array, Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import UNIT, moved, put, turned, vector
from seahold.navigation.heading_search._excitation import excitation
from seahold.navigation.nlo._biases import learn_gyro_bias
from seahold.navigation.nlo._gains import Gains, riccati_gains, start_boost, thesis_gains, update
from seahold.navigation.nlo._predictor import RECOVERY_S
from seahold.navigation.nlo._state import FORCE, POSITION, RICCATI, VELOCITY, ObserverState, Tuning

_GOOD_COMPASS = math.radians(0.5)  # a satellite compass's; k2 is lowered for a worse one
_COMPASS_OVERDUE_S = 3.0  # three headings of the slowest compasses
_OUTAGE_S = 10.0  # the first fix after a longer gap corrects drift, not noise
# kI as a share of the next faster gain of its loop. A quarter damps the heading's loop critically.
_HEADING_KI_SHARE, _LEVEL_KI_SHARE = 0.25, 0.4
# The noise factor follows the NIS of the fixes: by this weight for each, of a NIS up to this, and up to this.
_NOISE_WEIGHT, _HIGHEST_NIS, _HIGHEST_NOISE_FACTOR = 0.02, 10.0, 1e3
_LEAST_EXCITATION = 0.7  # a little above the half that a vessel at rest shows
_INNOVATIONS_ALIKE = 4.0  # so many in a row are assumed to tell no more of the heading than one


@kernel
def _turn_heading(x: ObserverState, k: Tuning, K: Gains, error: float, variance: float) -> float:
    """Corrects the heading, the gyro bias, and all that the wrong heading has led to. Gives the turn."""
    angle, by = K[0] * error, x.by_heading
    x.attitude = turned(x.attitude, (0.0, 0.0, angle))
    learn_gyro_bias(x, k, (0.0, 0.0, -K[1] * error))
    x.geodetic = moved(x.geodetic, (angle * by[POSITION, 0], angle * by[POSITION, 1], 0.0))
    x.velocity = add(x.velocity, (angle * by[VELOCITY, 0], angle * by[VELOCITY, 1], 0.0))
    x.xi = add(x.xi, (angle * by[FORCE, 0], angle * by[FORCE, 1], 0.0))
    update(x.P_heading, 0, K, variance)
    return angle


@kernel
def _by_compass(x: ObserverState, k: Tuning, z: at.Aid) -> None:
    """The second term of σ (eq. 4.50 and 6.2), over the time since the last heading.

    The compass gives north as a vector in the level body. Its cross product with the estimate's north points
    down, and has the sine of the innovation as its length.
    """
    variance, boost = z.variance[0], start_boost(x, k)
    interval, x.compass_t = max(x.t - x.compass_t, 1e-3), x.t
    k2 = boost * k.k2 * min(_GOOD_COMPASS / math.sqrt(variance), 1.0)
    gain = max(1 - math.exp(-k2 * interval), riccati_gains(x.P_heading, 0, variance)[0])
    kI = 0.0 if x.t - x.upset_t < RECOVERY_S else min(boost * k.kI, _HEADING_KI_SHARE * gain / interval)
    _turn_heading(x, k, (gain, kI * gain, 0.0, 0.0), math.sin(z.innovation[0]), variance)


@kernel
def _heading_from_motion(
    x: ObserverState, k: Tuning, H: tuple[float, float], innovation: Vector, own: float, noise: float
) -> Vector:
    """With no compass, the heading takes the part of the innovation that it explains. Gives the rest.

    H is how north and east follow the heading. Their variance is the observer's own and the aid's noise.
    """
    size = H[0] ** 2 + H[1] ** 2
    if x.t - x.compass_t < _COMPASS_OVERDUE_S or size < 1e-12:
        return innovation
    for axis in range(2):
        nis = innovation[axis] ** 2 / (own + noise + H[axis] ** 2 * x.P_heading[0, 0])
        x.excitation = excitation(x.excitation, H[axis], nis, own, noise)
    if x.excitation[0] / x.excitation[1] < _LEAST_EXCITATION:
        return innovation
    error, variance = (
        (H[0] * innovation[0] + H[1] * innovation[1]) / size,
        (own + noise) * _INNOVATIONS_ALIKE / size,
    )
    angle = _turn_heading(x, k, riccati_gains(x.P_heading, 0, variance), error, variance)
    return innovation[0] - angle * H[0], innovation[1] - angle * H[1], innovation[2]


@kernel
def _gains(x: ObserverState, k: Tuning, P: Array, link: int, variance: float) -> Gains:
    if link == POSITION and k.gnss_gain != RICCATI:
        return thesis_gains(k, max(x.t - x.fix_t, 1e-3), variance)
    return riccati_gains(P, link, variance)


@kernel
def _inject(x: ObserverState, K: Gains, innovation_ned: Vector) -> None:
    """The injection terms of eq. 4.20-4.22."""
    x.geodetic = moved(x.geodetic, scale(innovation_ned, K[POSITION]))
    x.velocity = add(x.velocity, scale(innovation_ned, K[VELOCITY]))
    x.xi = add(x.xi, scale(innovation_ned, K[FORCE]))


@kernel
def _by_gnss(x: ObserverState, k: Tuning, z: at.Aid) -> None:
    link, variance = POSITION if z.kind == at.POSITION_AID else VELOCITY, max(z.variance[0], z.variance[1])
    north, east, _ = rotate(x.attitude, z.arm if link == POSITION else cross(x.rate, z.arm))
    own, H = x.P_level[link, link], (x.by_heading[link, 0] - east, x.by_heading[link, 1] + north)
    innovation = _heading_from_motion(x, k, H, z.innovation, own, variance)

    position, velocity, force, _ = _gains(x, k, x.P_level, link, variance)
    if link == POSITION:
        x.highest_kI = min(max(_LEVEL_KI_SHARE * force / velocity, 0.0), 1.0) if velocity > 0 else 0.0
        nis = (innovation[0] ** 2 + innovation[1] ** 2) / (2 * (own + variance))
        factor = x.noise_factor * math.exp(_NOISE_WEIGHT * (min(nis, _HIGHEST_NIS) - 1))
        x.noise_factor = min(max(factor, 1.0), _HIGHEST_NOISE_FACTOR)
    kI = min(start_boost(x, k) * k.kI, x.highest_kI) if x.t - x.upset_t > RECOVERY_S else 0.0
    K = (position, velocity, force, kI * force)
    update(x.P_level, link, K, variance)
    for axis in range(2):
        _inject(x, K, scale(UNIT[axis], innovation[axis]))
        for each in range(3):
            x.by_heading[each, axis] -= K[each] * H[axis]
    if not math.isnan(innovation[2]):
        K = _gains(x, k, x.P_vertical, link, z.variance[2])
        update(x.P_vertical, link, K, z.variance[2])
        _inject(x, K, (0.0, 0.0, innovation[2]))
        for axis in range(3):
            chain = x.regressor[axis]
            put(chain, 0, subtract(vector(chain, 0), scale(K[:3], chain[link])))
    x.aided_t = x.t


@kernel
def correct(x: ObserverState, k: Tuning, z: at.Aid) -> None:
    xi = x.xi
    if z.kind == at.HEADING_AID:
        _by_compass(x, k, z)
    elif z.kind == at.POSITION_AID:
        if x.t - x.fix_t > _OUTAGE_S:
            x.upset_t = x.t
        _by_gnss(x, k, z)
        x.fix_t, x.antenna = x.t, z.arm
    elif k.use_velocity:
        _by_gnss(x, k, z)
    x.acceleration = add(x.acceleration, subtract(x.xi, xi))
