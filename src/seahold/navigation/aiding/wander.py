"""The slow error of fixes that are not RTK fixed. Estimators take the errors of aids to be independent."""

import math

MIN_STD_M = 0.1  # better fixes come from the carrier's phase, and hardly wander

CORRELATION_S = 60.0  # of multipath, and of float ambiguities
_MAX_SMOOTHING_S = 120.0  # a velocity's own bias of 3 mm/s adds up to a float fix's error in this time
_FORGETTING_S = 20.0  # in which what better fixes had shown is no longer claimed: a third of the correlation
_HULL_SHOWS_S = 180.0  # by then the error of a steady hull's dead reckoning is many times the wander
_MAX_GAP_S = 2.5  # one fix of a 1 Hz receiver has been missed
_NEW_KIND = 4.0  # a stated variance that changes by this factor is of another kind of fix
_STEP_SIGMAS, _MAX_SIGMAS = 4.0, 4.0  # beyond the noise for a step; of the stated accuracy for any error
_NOISE_MEMORY = 50  # fixes
_NOISE_MARGIN = 1.3  # the scatter of that estimate, so that white noise is not taken for wander
_MIN_WHITE_SHARE = 0.1  # of the stated variance: what the error wanders in the 3 s that an estimator averages
_TIMING_S = 0.1  # the stamps of such receivers are seldom better, so at speed their fixes count as stated
_FAST_MPS = 12.0  # at this speed errors of timing outweigh the wander, and the estimate fades in a second
_UNMEASURED_MPS = 0.3  # between the estimated velocity of the origin and that of an antenna in waves


class Wander:
    """Splits a receiver's stated variance into white noise and wander, and estimates the wander.

    The wander's change is the fixes' step less the distance that the Doppler velocity gives. With no velocity to
    trust, only sudden steps show here, and the hull aid adds what it can see. Either way the estimate fades, so that
    the fixes rule in the end.
    Vectors are north + j east, and variances are for each axis.
    """

    def __init__(self) -> None:
        self.error = 0j
        """To be taken off the fix."""
        self.is_hidden = False
        """Whether no velocity shows the wander, so soon after better fixes that the hull still may."""
        self.white = self.variance = 0.0
        """The variance to fuse the fix with, and that of the error which no averaging takes out."""
        self.noise = 0.0
        """The variance of the white noise, as measured."""
        self.rate = 0.0
        """How fast the variance of the wander's change grows, in m²/s."""
        self._stated, self._count, self._known, self._last = 0.0, 0, 0.0, 0j
        self._age_s = math.inf
        """Since better fixes showed the error. The velocity's own error has had only that long to add up."""

    def forget(self) -> None:
        self.error, self._known, self._age_s, self.is_hidden = 0j, 0.0, math.inf, False

    def update(
        self, dt: float, change: complex, stated: float, velocity_variance: float, speed: float
    ) -> float:
        """Gives the variance of the step that the corrected fixes may take here, or zero.

        `change` is the fix's step less the distance travelled. With no Doppler velocity, its variance is infinite.
        """
        before, self._stated = self._stated, stated
        was_wandering, is_wandering = before > MIN_STD_M**2, stated > MIN_STD_M**2
        is_new = was_wandering != is_wandering or not 1 / _NEW_KIND < before / stated < _NEW_KIND
        if not is_wandering:
            self.error, self.white, self.noise, self.variance, self._count = 0j, stated, stated, 0.0, 0
            self.is_hidden, self.rate = False, 0.0
            return before * was_wandering
        is_unbroken = 0 < dt < _MAX_GAP_S
        if (
            is_new
            and is_unbroken
            and stated > self.variance
            and abs(change) ** 2 < _MAX_SIGMAS**2 * (stated + before)
        ):
            self._known, self.error = 1 - self.variance / stated, self.error + change
            self._age_s = math.inf if was_wandering else 0.0
        elif is_new or not is_unbroken:
            self.forget()
        else:
            self._follow(dt, change, velocity_variance, speed)
        if is_new:
            self._count, self._last, self.noise = 0, 0j, stated / 2
        self.rate = 2 * max(stated - self.noise, 0.0) / CORRELATION_S
        wander = max(stated - _NOISE_MARGIN * self.noise, 0.0)
        size, limit = abs(self.error), _MAX_SIGMAS * math.sqrt(wander)
        if size > limit and not is_new:
            self.error *= limit / size
        self.white = min(max(2 * self.noise, _MIN_WHITE_SHARE * stated, (_TIMING_S * speed) ** 2), stated)
        if velocity_variance == math.inf:  # the wander is still in the fixes, and thrust should not chase it
            self.white = stated
        self.variance = (1 - self._known) * wander
        self.is_hidden = velocity_variance == math.inf and self._age_s < _HULL_SHOWS_S
        return stated + before if is_new or not is_unbroken else 0.0

    def _follow(self, dt: float, change: complex, velocity_variance: float, speed: float) -> None:
        has_velocity = velocity_variance < math.inf
        usual = 2 * self.noise + self.rate * dt
        usual += 0.0 if has_velocity else (_UNMEASURED_MPS * dt) ** 2 + (_TIMING_S * speed) ** 2
        is_step = abs(change) ** 2 > 2 * _STEP_SIGMAS**2 * usual > abs(self._last) ** 2
        is_jump = abs(change) ** 2 > _MAX_SIGMAS**2 * self._stated  # that is for the innovation gate
        if (has_velocity or is_step) and not is_jump:
            self.error += change
        # White noise has second differences of six times its variance, whatever the error of the velocity.
        self._count += 1
        shown = min(abs(change - self._last) ** 2 / 12, _STEP_SIGMAS**2 * usual / 2, 4 * self._stated)
        self.noise += (shown - self.noise) / min(self._count / 2 + 1, _NOISE_MEMORY)
        self._last = change
        # The time constant of the steady Kalman filter for a Gauss-Markov error beside a random walk.
        fading_s = math.sqrt(2 * self._stated * CORRELATION_S / (velocity_variance * dt))
        self._age_s += dt
        fading_s = min(fading_s, _MAX_SMOOTHING_S) if has_velocity else CORRELATION_S
        fading = min(self._age_s / _MAX_SMOOTHING_S, 1.0) / fading_s
        self.error *= math.exp(-dt * (fading + (speed / _FAST_MPS) ** 4))
        self._known *= math.exp(-dt / _FORGETTING_S)
