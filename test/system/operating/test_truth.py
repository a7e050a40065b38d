"""In overload the reference gives way. What the operator is told must not."""

import numpy as np
import pytest

from seahold.reports.metrics import tracking_errors
from seahold.signals import Block, Progress, Status
from seahold.simulation import Scenario, simulate


class Operator(Block):
    def __init__(self):
        self.seen = []

    def subscribes(self):
        return {Progress: self._note_progress, Status: self._note_status}

    def _note_progress(self, progress, now):
        self.progress = progress

    def _note_status(self, status, now):
        circle = any(alarm.active and alarm.code == "position" for alarm in status.alarms)
        self.seen.append((now, self.progress.from_setpoint_m, circle))


def test_the_track_the_report_and_the_watch_circle_measure_from_the_setpoint(milliampere):
    operator = Operator()
    track = simulate(milliampere, Scenario.load("overload"), blocks=[operator]).track
    away, armed = np.hypot(track["north_m"], track["east_m"]), track["t"] > 10
    assert np.hypot(track["ref_north_m"], track["ref_east_m"])[armed].max() > 10
    assert track["from_setpoint_m"][armed] == pytest.approx(away[armed], abs=0.3)
    far = armed & (away > 3)
    assert tracking_errors(track).distance[far] == pytest.approx(away[far], abs=0.1)

    t, told, circle = np.array([seen for seen in operator.seen if seen[0] > 10]).T
    assert told == pytest.approx(np.interp(t, track["t"], away), abs=0.5)
    assert circle[told > 4].all() and not circle[-1]
