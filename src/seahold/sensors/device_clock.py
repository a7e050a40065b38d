"""Maps a device's clock to the host's.

A message can arrive late but never early, so the line under all delays gives the offset and the drift,
free of the link's jitter.
"""

import math
from collections import deque
from collections.abc import Sequence

_BUCKET_S = 2.0  # long enough that one message in it comes with the least delay
_BUCKETS = 60  # two minutes, over which a crystal's drift is steady
_REFIT_SHARE = 0.15  # of the buckets must be new before the line is fitted again
_MAX_DRIFT = 2e-3  # s/s, 20 times a poor crystal's
_SETTLING_S = 2.0  # the time constant with which the offset follows the line
_STEP_DOWN_S = 0.05  # a message that is earlier by this shows that a clock was set
_STEP_UP_S = 0.25  # so do messages that stay later by this
_STEP_UP_LASTS_S = 1.0  # longer than a backlog lasts

_Point = tuple[float, float]
"""A device time, and the arrival time less that."""


class DeviceClock:
    """The host's time is the device's plus `offset`. That includes the link's least delay, which cannot be seen."""

    def __init__(self) -> None:
        self.offset = math.nan
        self.drift = 0.0
        self._device_t = math.inf
        self._least: deque[_Point] = deque(maxlen=_BUCKETS)
        self._unfitted = 0
        self._on_line: _Point = (0.0, 0.0)
        self._bucket_end = self._on_time_t = 0.0

    def observe(self, device_t: float, arrival: float) -> None:
        lag = arrival - device_t
        if lag < self.offset + _STEP_UP_S:
            self._on_time_t = arrival
        elapsed, self._device_t = device_t - self._device_t, device_t
        # A backlog is late too, but it is soon worked off.
        stays_late = arrival - self._on_time_t > _STEP_UP_LASTS_S + 2 * min(elapsed, 1.0)
        if elapsed < 0 or lag < self.offset - _STEP_DOWN_S or stays_late:
            self._least.clear()
            self.offset, self.drift, self._on_time_t = lag, 0.0, arrival
            self._on_line, self._bucket_end, elapsed = (device_t, lag), device_t, 0.0
        self._collect(device_t, lag)
        predicted = self.offset + self.drift * elapsed
        correction = (self._line_at(device_t) - predicted) * min(elapsed / _SETTLING_S, 1.0)
        self.offset = min(predicted + correction, lag)

    def _line_at(self, device_t: float) -> float:
        return self._on_line[1] + self.drift * (device_t - self._on_line[0])

    def _collect(self, device_t: float, lag: float) -> None:
        if device_t >= self._bucket_end:
            self._unfitted += 1
            # The longer the record, the less a bucket more can change the fit.
            if len(self._least) > 2 and self._unfitted > _REFIT_SHARE * len(self._least):
                self._unfitted = 0
                self.drift = min(max(_slope_beneath(self._least), -_MAX_DRIFT), _MAX_DRIFT)
                self._on_line = min(
                    self._least, key=lambda point: point[1] - self.drift * (point[0] - device_t)
                )
            self._least.append((device_t, lag))
            self._bucket_end = device_t + _BUCKET_S
        elif lag < self._least[-1][1]:
            self._least[-1] = device_t, lag
        if lag < self._line_at(device_t):
            self._on_line = device_t, lag


def _slope_beneath(points: Sequence[_Point]) -> float:
    """Of the line that lies under all points and nearest to them: the edge of their hull at the middle time."""
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = (hull[0][0] + hull[-1][0]) / 2
    after = next(index for index, point in enumerate(hull) if point[0] > middle)
    return _slope(hull[after - 1], hull[after])


def _slope(first: _Point, second: _Point) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])
