"""One estimator with all that it needs around it: its start, its past and its referee."""

import math
from collections.abc import Callable
from typing import Protocol

from seahold.geometry import Array
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation.aiding import resets
from seahold.navigation.aiding.delayed_fusion import DelayedFusionBuffer, Moment
from seahold.navigation.aiding.manager import AidingManager
from seahold.navigation.aiding.sources import AidingSource, AidingSources, Measurement
from seahold.navigation.alignment import UNKNOWN_HEADING_STD, align
from seahold.navigation.estimator import Estimator
from seahold.navigation.heading_search.bank import HeadingSearch
from seahold.navigation.imu.buffer import InputBuffer
from seahold.vessel import Vessel
from seahold.vessel.settings.common import ZEROS

_SETTLING_S = 1.0
_COMPASS_WAIT_S = 2.0
_LEFT_OF_OFFSET = 0.2
"""How much of its bias a standby IMU may have, after its offset from the first is taken off."""
_LOST_VARIANCE = 1e8
_KNOWN_HEADING_VARIANCE = math.radians(20) ** 2


class Journal(Protocol):
    """Keeps a lane's settled past, for smoothing."""

    def begin(self, rows: InputBuffer, point: Vector, is_searching: bool, is_joined: bool) -> None: ...
    def settle(self, moment: Moment) -> None: ...


class EstimatorInstance:
    def __init__(self, name: str, estimator: Estimator, vessel: Vessel, sources: AidingSources) -> None:
        self.name, self.chosen, self._settings, self._sources = name, estimator, vessel.navigation, sources
        self.referee = AidingManager(sources, self._settings)
        self.estimator = estimator
        """The chosen one, or the search that stands in for it."""
        self.timeline: DelayedFusionBuffer | None = None
        """None until it has aligned."""
        self.point: Vector = ZEROS
        """Where on the hull its state is."""
        self.started_t = -math.inf
        self.journal: Journal | None = None
        self.on_test: Callable[[AidingSource, Array, bool], None] | None = None
        """Is told of each aid, and whether it was fused."""
        self._search = HeadingSearch(vessel) if estimator.uses_imu else None
        self._arms: dict[AidingSource, Vector] = {}
        longest_delay = max((abs(each.delay_s) for each in vessel.sensors.values()), default=0.0)
        self._memory_s = self._settings.max_delay_s + 2 * (longest_delay + vessel.period_s)
        self._expects_compass = any(source.settings.type == "heading" for source in sources.all.values())
        self._alignable_since = math.inf
        self._missing = "it is starting"
        self._has_heading = False

    def not_ready(self) -> str:
        """Why it cannot steer, if it cannot."""
        if self.timeline is None:
            return self._missing
        if not self._has_heading:
            way_out = ", so it must be found from motion: drive by hand, with turns" if self._search else ""
            return f"there is no heading{way_out}"
        return "it is settling" if self.referee.now - self.started_t < _SETTLING_S else ""

    def update(self, now: float, measurements: list[Measurement], rows: InputBuffer, point: Vector) -> None:
        """The rows are of that point on the hull."""
        referee, timeline = self.referee, self.timeline
        referee.now, referee.resets = now, []
        if timeline is None or referee.is_hopeless:
            self.realign(now, rows, point)
            return
        if rows is not timeline.rows:
            self._change_imu(timeline, rows, point)
        for source, t, value, variance in measurements:
            timeline.add(t, at.make_aid(t, source.kind, value, variance, self._arms[source]), source)
        timeline.advance()
        if referee.rivals:
            referee.vote()
        state = self.estimator.state
        if not (state.item(at.COVARIANCE) < _LOST_VARIANCE and abs(state.item(at.GEODETIC)) < math.pi / 2):
            self.stop()
        elif not self._has_heading:
            self._look_for_heading(timeline)

    def realign(self, now: float, rows: InputBuffer, point: Vector) -> None:
        """Starts anew from the latest samples. If they will not do, it goes on as it was."""
        self.referee.divergences = 0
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
        estimator.start(**vars(start))
        self.referee = AidingManager(self._sources, self._settings, now)
        self.started_t, self._has_heading = now, has_heading
        self._place(point)
        self._begin(estimator, rows).advance()

    def take_over(self, other: "EstimatorInstance", rows: InputBuffer, load_ned: Vector) -> None:
        """Goes on from another lane's state, at the origin, and with its opinion of each source."""
        self.chosen.state[: at.OWN] = other.estimator.state[: at.OWN]
        resets.shift_point(self.chosen, _less(ZEROS, other.point))
        self.chosen.take_over(self.chosen.state, load_ned)
        self.referee.inherit(other.referee)
        self._has_heading, self.started_t = True, -math.inf
        self._place(ZEROS)
        self._begin(self.chosen, rows)

    def stop(self) -> None:
        if self.timeline:
            self.timeline.close_past()
            self.timeline, self._missing = None, "it has lost its estimate"

    def _place(self, point: Vector) -> None:
        self.point = point
        self._arms = {source: _less(source.settings.position_m, point) for source in self.referee.gates}

    def _begin(self, estimator: Estimator, rows: InputBuffer, is_joined: bool = False) -> DelayedFusionBuffer:
        settle = self.journal.settle if self.journal else None
        self.estimator, self.timeline = (
            estimator,
            DelayedFusionBuffer(estimator, rows, self._memory_s, self._judge, settle),
        )
        if self.journal:
            self.journal.begin(rows, self.point, estimator is self._search, is_joined)
        return self.timeline

    def _judge(self, source: AidingSource, aid: Array) -> bool:
        passes = self.referee.judge(self.referee.gates[source], self.estimator, aid, self._close_past)
        if self.on_test:
            self.on_test(source, aid, passes)
        return passes

    def _close_past(self) -> None:
        if self.timeline:
            self.timeline.close_past()
            if self.journal:
                self.journal.begin(self.timeline.rows, self.point, self.estimator is self._search, False)

    def _change_imu(self, timeline: DelayedFusionBuffer, rows: InputBuffer, point: Vector) -> None:
        resets.shift_point(self.estimator, _less(point, self.point))
        resets.doubt_biases(self.estimator, _LEFT_OF_OFFSET)
        self.estimator.was_reset()
        timeline.rows = rows
        self._place(point)
        self._close_past()

    def _look_for_heading(self, timeline: DelayedFusionBuffer) -> None:
        if self._search is None:
            variance = self.estimator.covariance.item(at.HEADING_ERROR, at.HEADING_ERROR)
            self._has_heading = variance < _KNOWN_HEADING_VARIANCE
        elif self._search.has_found:
            timeline.close_past()
            self.chosen.take_over(self._search.state)
            self._has_heading = True
            self._begin(self.chosen, timeline.rows, is_joined=True)


def _less(one: Vector, other: Vector) -> Vector:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]
