"""The load that shows in a vessel's drift, so that a law need not start from none."""

import math

import numpy as np

from seahold.control._kernels import limit
from seahold.control.design import Design
from seahold.geometry import Array, ned_from_heading
from seahold.signals import Estimate, Motion

_MEMORY_RAD, _LEAD_RAD = 2.0, 3.0  # of the laws' adaptation, which has caught up with the fit by the second
_LONGEST_STEP_S = 1.0  # a longer gap starts the fit again
# The fit is regularised by these two, against its spread in time, which grows as t³ / 12.
_NOISE_S3 = 0.01  # the first half second is mostly noise
_WAVES_S5 = 500.0  # a hull that rocks at 0.1 rad/s needs four seconds, or a wave would pass for a load


class DriftLoad:
    """Momentum that thrust and drag do not explain grows by the load. This fits a line to it, forgetting slowly.

    Unlike a filter with fixed gains, it has the load as soon as that stands out from the noise.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._most = np.array([*[design.force_limit[:2].max()] * 2, design.force_limit[2]])
        self.forget()

    def forget(self) -> None:
        self._last: Motion | None = None
        self._age_s = self._weight_s = self._lead_s = self._spread = self._rocking = 0.0
        self._lead: Array = np.zeros(3)
        """The momentum less its mean, as `_lead_s` is the time less its mean."""
        self._covariance: Array = np.zeros(3)

    @property
    def young(self) -> bool:
        """It has begun, and still learns faster than a law would."""
        return self._last is not None and self._age_s * self._design.adaptation < _LEAD_RAD

    def load_ned(self, expected_ned: Array) -> Array:
        """What the drift shows beyond the load that is expected, as far as it can be believed yet.

        It takes nothing away from that load, since mooring lines may be what holds the vessel against it.
        """
        prior = (_NOISE_S3 + _WAVES_S5 * self._rocking) * self._kept(self._age_s)
        load: Array = (self._covariance - self._spread * expected_ned) / (self._spread + prior)
        for axes in (slice(0, 2), slice(2, 3)):
            if (against := load[axes] @ expected_ned[axes]) < 0:
                load[axes] -= against / (expected_ned[axes] @ expected_ned[axes]) * expected_ned[axes]
        limit(load, self._most)
        return load

    def note(self, motion: Motion, delivered: Array, estimate: Estimate | None) -> None:
        """Takes the next motion, and the force that the thrusters delivered since the last."""
        last = self._last
        # A reset puts a step into the velocity too.
        if (
            last
            and 0 < motion.t - last.t < _LONGEST_STEP_S
            and (motion.reset_offset == last.reset_offset).all()
        ):
            self._fit(motion, last, delivered)
        else:
            self.forget()
        self._last = motion
        if estimate and math.isfinite(rocking := float(np.square(estimate.angular_rate_body[:2]).sum())):
            self._rocking = max(self._rocking, rocking)

    def _kept(self, seconds: float) -> float:
        return math.exp(-seconds * self._design.adaptation / _MEMORY_RAD)

    def _fit(self, motion: Motion, last: Motion, delivered: Array) -> None:
        hull, dt = self._design.hull, motion.t - last.t
        resisted = hull.resistance((motion.velocity_body + last.velocity_body) / 2)
        gained = hull.mass @ (motion.velocity_body - last.velocity_body) + (resisted - delivered) * dt
        self._age_s += dt
        self._lead_s += dt
        self._lead += ned_from_heading(motion.pose[2]) @ gained

        kept = self._kept(dt)
        self._weight_s = kept * (self._weight_s or dt) + dt
        old_share = 1 - dt / self._weight_s
        self._spread = kept * self._spread + old_share * dt * self._lead_s**2
        self._covariance = kept * self._covariance + old_share * dt * self._lead_s * self._lead
        self._lead_s, self._lead = old_share * self._lead_s, old_share * self._lead
