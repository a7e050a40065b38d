"""While there is no position, what is known of a floating hull holds back the IMU's drift.

Two things are known. Its model and the last load say how the thrust moves it, unless the wind gusts. And it rolls
and pitches about a trim that stays, unless weights move, so a tilt that grows is the gyros' error. While fixes come,
the aid only keeps a log. When they stop, it learns from the log how steady the load and the trim have been, and
trusts each by that. The estimator itself is left alone.

The same filters show a part of the wander of fixes that have just lost RTK, where no velocity does.
"""

import math

import numpy as np

from seahold.geometry import Array, ned_from_heading
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import moved
from seahold.navigation.aiding.wander import CORRELATION_S, Wander
from seahold.navigation.baselines._model_kernels import MASS
from seahold.navigation.baselines.model_kf import hull_model
from seahold.navigation.dead_reckoning import _hull_kernels as kernels
from seahold.navigation.dead_reckoning import _hull_log as log
from seahold.navigation.dead_reckoning import steadiness
from seahold.navigation.imu.buffer import InputBuffer
from seahold.navigation.output import solution
from seahold.vessel import Vessel
from seahold.vessel.settings.sensor_noise import ImuNoise

_KEPT = round(120 / log.ENTRY_S)  # entries: two minutes hold a few gusts
_BRANCHED = round(20 / log.ENTRY_S)  # entries before an outage, in which a change is looked for
_ROUNDS = 2  # of learning the drag and the load by each other; more change little
_BRIDGED_S = 1.0  # the IMU alone drifts by millimetres in this time
_LONGEST_STEP_S = log.ENTRY_S


class HullAid:
    def __init__(self, vessel: Vessel, noise: ImuNoise) -> None:
        self._model = hull_model(vessel)
        self._corrects = vessel.navigation.hull_aiding
        self._log, self._count = np.zeros((2 * _KEPT, log.LogEntry.size)), 0
        """The entry at the count is still open."""
        self._last = np.zeros(log.LastCycle.size)
        self._t = self._state_t = -math.inf
        self._rows = InputBuffer()
        self._banks = np.zeros((3, kernels.HYPOTHESES, kernels.LoadHypothesis.size))
        self._means = np.zeros((3, kernels.N))
        self._noises = np.tile([*steadiness.UNKNOWN * 2, math.radians(noise.gyro_noise_deg)], (3, 1))
        self._trim, self._branch_count, self._is_reckoning = 0j, 0, False
        self._by_fixes: Array | None = None
        """While the filters follow the fixes' wander: the last entry, with the place that the fixes gave."""
        self._is_following = False
        self.update(np.zeros(solution.SIZE), np.zeros(at.OWN), self._rows, np.zeros(3), 0.0)
        self._follow(self._log[:0])
        self._t = -math.inf

    def update(
        self, row: Array, state: Array, rows: InputBuffer, force_body: Array, unaided_s: float
    ) -> None:
        """Takes the drift out of a solution, in place. The state and the IMU's rows are those that gave it."""
        t, state_t, entry = row.item(at.TIME), state.item(at.TIME), self._log[self._count]
        dt, samples = t - self._t, rows.between(self._state_t, state_t)
        self._t, self._state_t = t, state_t
        if rows is not self._rows:
            self._rows, entry[log.IS_BROKEN] = rows, 1.0
        if dt > _LONGEST_STEP_S:
            log.note(entry, self._last, self._model, row, state, samples[:0], force_body, 0.0, unaided_s)
            self._log[:], self._count, self._is_reckoning, self._by_fixes = 0.0, 0, False, None
        elif log.note(entry, self._last, self._model, row, state, samples, force_body, dt, unaided_s):
            self._close_entry()

        if not (unaided_s > _BRIDGED_S and self._corrects and self._count):
            self._is_reckoning = False
            return
        if not self._is_reckoning:
            self._catch_up(self._recent())
            self._is_reckoning = True
        speed = self._means[:2, kernels.DRIFT_SPEED]
        drift = self._means[:2, kernels.DRIFT] + speed * self._log.item(self._count, log.SPAN_S)
        lat, lon, height = row[at.GEODETIC : at.VELOCITY].tolist()
        row[at.GEODETIC : at.VELOCITY] = moved((lat, lon, height), (-drift.item(0), -drift.item(1), 0.0))
        row[solution.LOCAL : solution.LOCAL + 2] -= drift
        row[at.VELOCITY : at.VELOCITY + 2] -= speed

    def show_wander(self, wander: Wander, residual: complex) -> None:
        """Adds to the fixes' error what the hull shows of it. `residual` is from the estimate to the last fix.

        It follows `update`, and starts anew after an entry for which it was not called.
        """
        if self._count < 2 or self._is_reckoning or self._log.item(self._count, log.SPAN_S):
            return
        entry, self._is_following = self._log[self._count - 1].copy(), True
        if self._by_fixes is None:
            self._catch_up(log.by_place(self._recent()))
        else:
            north, east = before = self._means[:2, kernels.DRIFT].tolist()
            entry[log.PLACE] += residual.real + north, residual.imag + east
            entry[log.UNAIDED_S] = span_s = entry.item(log.SPAN_S)
            kernels.wander(self._banks[:2], 1 / CORRELATION_S, wander.rate / span_s)
            self._follow(log.by_place(np.array([self._by_fixes, entry])))
            wander.error += complex(*(self._means[:2, kernels.DRIFT] - before))
        self._by_fixes = entry

    def load_ned(self, heading: float, force_body: Array) -> Vector:
        """What the hull's model lacks at present: newtons north and east, and newton metres."""
        if not self._count:
            return 0.0, 0.0, 0.0
        self._catch_up(self._recent())
        ned_from_body, mass = ned_from_heading(heading), self._model[MASS]
        thrust = ned_from_body @ np.linalg.solve(mass, force_body)
        lacking = self._means[:, kernels.LOAD] + self._means[:, kernels.THRUST_ERROR] * thrust
        north, east, moment = (ned_from_body @ mass @ (lacking @ ned_from_body)).tolist()
        return north, east, moment

    def _close_entry(self) -> None:
        self._count += 1
        self._by_fixes, self._is_following = self._by_fixes if self._is_following else None, False
        if self._is_reckoning:
            self._follow(self._log[self._count - 1 : self._count])
        if self._count == len(self._log):
            self._log[:_KEPT], self._count = self._log[_KEPT:], _KEPT
            self._log[_KEPT:] = 0.0

    def _recent(self) -> Array:
        return self._log[max(self._count - _KEPT, 0) : self._count]

    def _catch_up(self, entries: Array) -> None:
        """The load's steadiness is known only with the drag and the thrust's effect, which are found by it in turn."""
        self._by_fixes = None
        if stretch := steadiness.unbroken(entries):
            sound = entries[stretch]
            self._trim = steadiness.mean_trim(sound)
            level = self._trimmed(sound)[:, log.LEVEL]
            self._learn(kernels.TRIM_WALK, sound, sound[:, log.IMU_SPEED], level)
            for _ in range(_ROUNDS):
                drags = self._replay(sound, 0)
                thrusts = (1 + self._means[:, kernels.THRUST_ERROR]) * sound[:, log.THRUST]
                self._learn(kernels.LOAD_WALK, sound, sound[:, log.SPEED], thrusts + drags)
        self._replay(entries, _BRANCHED)

    def _learn(self, first: int, entries: Array, speeds: Array, accelerations: Array) -> None:
        residual = steadiness.residuals(entries, speeds, accelerations)
        learnt = steadiness.walk_and_waves(residual, entries[:, log.SPAN_S].mean())
        self._noises[: len(learnt), first : first + 2] = learnt

    def _replay(self, entries: Array, branched: int) -> Array:
        kernels.start(self._banks, self._means, log.LogEntry(entries[0]))
        self._branch_count = branched - len(entries)
        return self._follow(entries)

    def _follow(self, entries: Array) -> Array:
        drags, trimmed = np.empty((len(entries), 3)), self._trimmed(entries)
        self._branch_count = kernels.follow(
            self._banks, self._means, self._model, self._noises, trimmed, self._branch_count, drags
        )
        return drags

    def _trimmed(self, entries: Array) -> Array:
        """The mean trim turns with the hull, so it is put in here. The filters find only what is left."""
        trim, trimmed = self._trim, entries.copy()
        turning = np.array([[trim.real, trim.imag], [-trim.imag, trim.real]])
        trimmed[:, log.LEVEL] += entries[:, log.BOW] @ turning
        return trimmed
