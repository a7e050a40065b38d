"""The navigation node, which also gives its estimate to the rest of ROS and to chart plotters."""

import math
from dataclasses import asdict, replace

from seahold.messages.standard_estimate import standard_estimates
from seahold.ros.nodes import blocks
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host
from seahold.sensors import NmeaOutput
from seahold.signals import Estimate, Motion, NavigationStatus, State

_REWOUND_S = 1.0  # a longer step back is a rewind of simulated time, not jitter


def start(host: Host) -> None:
    _keep_origin(host)
    blocks.start(host)
    estimates = _EstimatePublisher(host)
    host.tap(NavigationStatus, estimates.follow)
    host.tap(Estimate, estimates.note_estimate)
    if estimates.between_cycles:
        host.tap(State, estimates.note_state)
    if host.vessel.outputs.nmea:
        output = NmeaOutput(host.vessel)
        host.attach(output)
        host.run_thread(output)


def _keep_origin(host: Host) -> None:
    """A successor must not start a local frame of its own: the geofence and the goals would move with it."""
    known = host.shared.kept("origin")
    if known:
        host.vessel = host.vessel.with_values({"origin": known})

    def note(motion: Motion) -> None:
        nonlocal known
        if not known and math.isfinite(motion.origin.sum()):
            lat, lon, height = motion.origin.tolist()
            known = {"lat_deg": math.degrees(lat), "lon_deg": math.degrees(lon), "height_m": height}
            host.shared.keep("origin", known)

    host.tap(Motion, note)


class _EstimatePublisher:
    """The steering estimator's estimate, and not those of the estimators that run beside it."""

    def __init__(self, host: Host) -> None:
        self._period_s = 1 / host.vessel.ros.odometry_rate_hz
        self.between_cycles = host.vessel.ros.odometry_rate_hz > host.vessel.rate_hz
        self._estimate: Estimate | None = None
        self._steering, self._due = "", -math.inf
        self._senders = [
            wire.writer(host.node, *standard, wire.LOSSLESS)
            for standard in standard_estimates(host.vessel.ros.transform)
            if wire.is_installed(standard.type_name)
        ]

    def follow(self, status: NavigationStatus) -> None:
        self._steering = status.estimator if status.ready else ""

    def note_estimate(self, estimate: Estimate) -> None:
        if estimate.estimator == self._steering:
            self._estimate = estimate
            if not self.between_cycles:
                self._pass_on(estimate)

    def note_state(self, state: State) -> None:
        if self._estimate:
            self._pass_on(replace(self._estimate, **asdict(state)))

    def _pass_on(self, estimate: Estimate) -> None:
        late_s, period_s = estimate.t - self._due, self._period_s
        if -period_s - _REWOUND_S < late_s < 0:
            return
        # The beat falls midway between estimates that come at the same rate, so that jitter drops none.
        self._due = self._due + period_s if 0 <= late_s < period_s else estimate.t + period_s / 2
        for send in self._senders:
            send(estimate)
