"""Specific force and angular rate, from whichever outputs a unit has been set to give."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from seahold.geometry.arrays import Vector
from seahold.sensors.protocols.xsens.items import Packet
from seahold.sensors.refusals import Refusals

_CLIPPED = 0b111111 << 8
"""The status word's bits for the accelerometers and the gyros. The magnetometer is not used."""
_MOST_ACC, _MOST_RATE = 2500.0, 100.0  # m/s² and rad/s, beyond the range of any MTi
_PACKETS_UNTIL_GONE = 50  # more than lie between two of the slowest output
_INTERVALS_KEPT = 30  # averages out the clock's ticks of 0.1 ms

_Taken = tuple[int, tuple[float, ...]] | None
"""Which output a value came from, and the value."""


class Inertial(NamedTuple):
    """In the unit's own axes. What it does not give is None."""

    packet: Packet
    acc: Vector | None
    gyro: Vector | None
    clipped: bool


def _rotation_vector(delta_q: tuple[float, ...]) -> Vector:
    w, x, y, z = delta_q
    sine = math.hypot(x, y, z)
    if not abs(math.hypot(w, sine) - 1) < 0.01:
        return math.nan, math.nan, math.nan
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return scale * x, scale * y, scale * z


class _Quantity:
    """The latest value from the best of three outputs: the plain one, the increment, the high-rate one."""

    def __init__(self, outputs: tuple[str, str, str], increment: Callable[..., Vector] = tuple) -> None:
        self.outputs = outputs
        self.fresh = False
        self._increment = increment
        self._value: tuple[float, ...] = ()
        self._rank, self._age = 0, _PACKETS_UNTIL_GONE
        self._intervals: deque[float] = deque(maxlen=_INTERVALS_KEPT)
        self._before = (math.nan, 0)

    @property
    def given(self) -> bool:
        return self._age < _PACKETS_UNTIL_GONE

    @property
    def lacks_interval(self) -> bool:
        return self.given and self._rank == 1 and not self._intervals

    def receive(self, packet: Packet) -> None:
        for rank, name in enumerate(self.outputs):
            if name in packet and (rank <= self._rank or not self.given):
                self._value, self._rank, self._age, self.fresh = packet[name], rank, 0, True
                if rank == 1:
                    self._time(packet)
                return
        self._age += 1

    def take(self) -> _Taken:
        self.fresh = False
        return (self._rank, self._value) if self.given else None

    def vector(self, taken: _Taken) -> Vector | None:
        if taken is None:
            return None
        rank, value = taken
        if rank != 1:
            return value[0], value[1], value[2]
        if not self._intervals:
            return math.nan, math.nan, math.nan
        # An increment spans one output interval, however many packets were lost before it.
        longest = 1.5 * min(self._intervals)
        unbroken = [interval for interval in self._intervals if interval < longest]
        rate = len(unbroken) / sum(unbroken)
        x, y, z = self._increment(value)
        return x * rate, y * rate, z * rate

    def _time(self, packet: Packet) -> None:
        (before_t, lost), self._before = self._before, (packet["device_t"], packet["lost"])
        if (interval := packet["device_t"] - before_t) > 0:
            if not self._intervals:
                self._intervals.append(interval / (1 + packet["lost"] - lost))
            elif packet["lost"] == lost:
                self._intervals.append(interval)


class InertialReader:
    """Force and rate may come in packets of their own. A reading is made once both are new."""

    def __init__(self, refusals: Refusals) -> None:
        self.missing: tuple[str, ...] = ()
        """The outputs to enable, by their names in the maker's software."""
        self._refusals = refusals
        self._start(0)

    def read(self, packet: Packet) -> list[Inertial]:
        if packet["restarts"] != self._restarts:
            self._start(packet["restarts"])
        acc, gyro = self._acc, self._gyro
        acc.receive(packet)
        gyro.receive(packet)
        self._clipped |= bool(packet.get("status_word", 0) & _CLIPPED)
        untimed = acc.lacks_interval or gyro.lacks_interval
        lacks = (not acc.given, not gyro.given, untimed and math.isnan(packet["device_t"]))
        self.missing = ()
        if any(lacks):
            names = ("Acceleration", "Rate of Turn", "Sample Time Fine")
            self.missing = tuple(name for name, lacking in zip(names, lacks, strict=True) if lacking)
        if (acc.given and not acc.fresh) or (gyro.given and not gyro.fresh):
            return []
        return self._readings(packet, untimed)

    def _start(self, restarts: int) -> None:
        self._restarts, self._clipped = restarts, False
        self._acc = _Quantity(("acceleration", "delta_v", "acceleration_hr"))
        self._gyro = _Quantity(("rate_of_turn", "delta_q", "rate_of_turn_hr"), _rotation_vector)
        self._waiting: list[tuple[Packet, _Taken, _Taken, bool]] = []

    def _readings(self, packet: Packet, untimed: bool) -> list[Inertial]:
        taken, self._clipped = (packet, self._acc.take(), self._gyro.take(), self._clipped), False
        if untimed:  # the first increment waits for the second to give its interval
            self._waiting = [taken]
            return []
        due, self._waiting, readings = [*self._waiting, taken], [], []
        for of_packet, force, rate, clipped in due:
            acc, gyro = self._acc.vector(force), self._gyro.vector(rate)
            if math.hypot(*acc or ()) < _MOST_ACC and math.hypot(*gyro or ()) < _MOST_RATE:
                readings.append(Inertial(of_packet, acc, gyro, clipped))
            else:
                self._refusals.add("a force or a rate is out of range or not a number")
        return readings
