"""One estimator with its alignment, its delayed-fusion buffer and its aiding manager."""

import math
from typing import NamedTuple

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import compare
from seahold.navigation.aiding import resets
from seahold.navigation.aiding.delayed_fusion import Checkpoint, DelayedFusionBuffer
from seahold.navigation.aiding.innovation_gate import Decision
from seahold.navigation.aiding.manager import AidingManager
from seahold.navigation.aiding.sources import AidingSource, AidingSources, Measurement
from seahold.navigation.alignment import UNKNOWN_HEADING_STD, align
from seahold.navigation.estimator import Estimator
from seahold.navigation.heading_search.bank import HeadingSearch
from seahold.navigation.imu.buffer import InputBuffer
from seahold.vessel import Vessel
from seahold.vessel.settings.common import ZEROS

_SETTLING_S = 1.0  # a few fixes bring the first velocity and tilt in
_COMPASS_WAIT_S = 2.0  # two samples of a 1 Hz compass, before the heading search starts in its place
_STANDBY_BIAS_SHARE = 0.2  # of its bias that a standby IMU may keep, once its learnt offset is taken off
LOST_VARIANCE = 1e8  # m²: 10 km
_PROBATION_S = (
    60.0  # after a heading search, in which a large slide more likely means that it found a wrong one
)
_KNOWN_HEADING_VARIANCE = math.radians(20) ** 2  # within the small-angle error model


class Segment(NamedTuple):
    """In an instance's history: the checkpoints that follow have this input, of this point on the hull."""

    rows: InputBuffer
    point: Vector
    is_searching: bool
    is_joined: bool


class EstimatorInstance:
    def __init__(self, name: str, estimator: Estimator, vessel: Vessel, sources: AidingSources) -> None:
        self.name, self.chosen, self._settings, self._sources = name, estimator, vessel.navigation, sources
        self.aiding = AidingManager(sources, self._settings)
        self.estimator = estimator
        """The chosen one, or the heading search that stands in for it."""
        self.buffer: DelayedFusionBuffer | None = None
        """None until it has aligned."""
        self.point: Vector = ZEROS
        """Where on the hull its state is."""
        self.started_t, self.alignments = -math.inf, 0
        self.tested: list[tuple[AidingSource, Array, Decision]] = []
        """The new aids of the last update, and what became of each."""
        self.history: list[Segment | Checkpoint] | None = None
        """Given a list, it appends the past as that becomes final, for the smoother to take."""
        self._search = HeadingSearch(vessel) if estimator.uses_imu else None
        self.arms: dict[AidingSource, Vector] = {}
        longest_delay = max((abs(each.delay_s) for each in vessel.sensors.values()), default=0.0)
        self._memory_s = self._settings.max_delay_s + 2 * (longest_delay + vessel.period_s)
        self._expects_compass = any(source.settings.type == "heading" for source in sources.all.values())
        self._found_t = -math.inf
        self._alignable_since, self._missing, self._has_heading = math.inf, "it is starting", False

    def not_ready(self) -> str:
        """Why it cannot steer, if it cannot."""
        if self.buffer is None:
            return self._missing
        if not self._has_heading:
            way_out = ", so it must be found from motion: drive by hand, with turns" if self._search else ""
            return f"there is no heading{way_out}"
        return "it is settling" if self.aiding.now - self.started_t < _SETTLING_S else ""

    def update(self, now: float, measurements: list[Measurement], rows: InputBuffer, point: Vector) -> None:
        """One cycle. The rows are of that point on the hull."""
        aiding, buffer = self.aiding, self.buffer
        aiding.now, aiding.resets, self.tested = now, [], []
        if buffer is None or aiding.needs_alignment:
            self.realign(now, rows, point)
            return
        if rows is not buffer.rows:
            self._change_imu(buffer, rows, point)
        buffer.add(measurements, self.arms)
        self._fuse_due(buffer)
        if aiding.redundant:
            aiding.vote()
        state = self.estimator.state
        if not (state.item(at.COVARIANCE) < LOST_VARIANCE and abs(state.item(at.GEODETIC)) < math.pi / 2):
            self.stop()
        elif not self._has_heading:
            self._look_for_heading(buffer)
        elif (
            aiding.resets
            and now - self._found_t < _PROBATION_S
            and any(each.is_large_slide for each in aiding.resets)
        ):
            aiding.needs_alignment = True

    def _fuse_due(self, buffer: DelayedFusionBuffer) -> None:
        """Each aid in turn: predict to its time, test it, then fuse it, reject it or reset to it."""
        estimator, aiding = self.estimator, self.aiding
        for t, aid, source in buffer.take_due():
            if t > buffer.state_t:
                buffer.predict(t)
            if source is None:
                compare(estimator.state, aid)
            else:
                decision = aiding.decide(source, estimator, aid)
                if decision.is_reset:
                    aiding.reset(source, estimator, decision)
                    self._close_past(buffer)
                self.tested.append((source, aid, decision))
                if not decision.is_fused:
                    continue
            buffer.fuse(t, aid)
        buffer.catch_up(self.history)

    def realign(self, now: float, rows: InputBuffer, point: Vector) -> None:
        """Starts anew from the latest samples. If they will not do, it goes on as it was."""
        self.aiding.divergences, self.aiding.needs_alignment = 0, False
        start = align(self._sources, rows if self.chosen.uses_imu else None, point, now)
        if isinstance(start, str):
            self._missing = start
            return
        self._alignable_since = min(self._alignable_since, now)
        has_heading = start.heading_std < UNKNOWN_HEADING_STD
        if self._expects_compass and not has_heading and now - self._alignable_since < _COMPASS_WAIT_S:
            self._missing = "there is no heading"
            return
        self.stop()
        estimator = self.chosen if has_heading or self._search is None else self._search
        estimator.start(*start)
        self.aiding = AidingManager(self._sources, self._settings, now)
        self.started_t, self._has_heading, self.alignments = now, has_heading, self.alignments + 1
        self._place(point)
        self._fuse_due(self._begin(estimator, rows))

    def take_over(self, other: "EstimatorInstance", rows: InputBuffer, load_ned: Vector) -> None:
        """Goes on from another instance's state, at the origin, and with its gates."""
        self.chosen.state[: at.OWN] = other.estimator.state[: at.OWN]
        resets.shift_point(self.chosen, _less(ZEROS, other.point))
        self.chosen.take_over(self.chosen.state, load_ned)
        self.aiding.inherit(other.aiding)
        self._has_heading, self.started_t = True, -math.inf
        self._place(ZEROS)
        self._begin(self.chosen, rows)

    def note_reset(self) -> None:
        """Its state has been changed from outside."""
        if self.buffer:
            self.estimator.was_reset()
            self._close_past(self.buffer)

    def stop(self) -> None:
        if self.buffer:
            self._record(*self.buffer.close_past())
            self.buffer, self._missing = None, "it has lost its estimate"

    def _place(self, point: Vector) -> None:
        self.point = point
        self.arms = {source: _less(source.settings.position_m, point) for source in self.aiding.gates}

    def _begin(self, estimator: Estimator, rows: InputBuffer, is_joined: bool = False) -> DelayedFusionBuffer:
        self.estimator, self.buffer = estimator, DelayedFusionBuffer(estimator, rows, self._memory_s)
        self._record(Segment(rows, self.point, estimator is self._search, is_joined))
        return self.buffer

    def _close_past(self, buffer: DelayedFusionBuffer) -> None:
        is_searching = self.estimator is self._search
        self._record(*buffer.close_past(), Segment(buffer.rows, self.point, is_searching, False))

    def _record(self, *past: Segment | Checkpoint) -> None:
        if self.history is not None:
            self.history += past

    def _change_imu(self, buffer: DelayedFusionBuffer, rows: InputBuffer, point: Vector) -> None:
        resets.shift_point(self.estimator, _less(point, self.point))
        resets.inflate_biases(self.estimator, _STANDBY_BIAS_SHARE)
        self.estimator.was_reset()
        buffer.rows = rows
        self._place(point)
        self._close_past(buffer)

    def _look_for_heading(self, buffer: DelayedFusionBuffer) -> None:
        if self._search is None:
            variance = self.estimator.covariance.item(at.HEADING_ERROR, at.HEADING_ERROR)
            self._has_heading = variance < _KNOWN_HEADING_VARIANCE
        elif self._search.has_found:
            self._record(*buffer.close_past())
            self.chosen.take_over(self._search.state)
            self._has_heading, self._found_t = True, self.aiding.now
            self._begin(self.chosen, buffer.rows, is_joined=True)


def _less(one: Vector, other: Vector) -> Vector:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]
