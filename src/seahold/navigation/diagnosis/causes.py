"""Asks the IMU for the cause when aids do not fit, mends what can be mended, and names it."""

import math
from collections import deque
from operator import attrgetter
from typing import Any

import numpy as np
from numba.extending import register_jitable

from seahold.geometry import Array, wrap
from seahold.geometry.arrays import Vector
from seahold.navigation import layout as at
from seahold.navigation._kernels import metres_per_radian, move
from seahold.navigation.aiding import resets
from seahold.navigation.aiding._gate_kernels import take_lag
from seahold.navigation.aiding.innovation_gate import InnovationGate
from seahold.navigation.aiding.sources import AidingSource, AidingSources
from seahold.navigation.diagnosis import bias_step, track_fit
from seahold.navigation.diagnosis.bias_step import BiasStep
from seahold.navigation.diagnosis.compass import left_the_gyro
from seahold.navigation.diagnosis.track_fit import TrackFit
from seahold.navigation.imu.selection import Imu
from seahold.navigation.instance import EstimatorInstance
from seahold.signals import Fault, Severity, codes

PERIOD_S = 0.5  # causes take seconds to show
LIVE_S = 2.0  # two samples of a 1 Hz sensor
FITS_SCALE = 4.0  # a velocity that scatters twice as much as it states does not fit the IMU

_SHOWN_S = 60.0  # for which a bias step that has been mended is still reported
_TILT_SHOWS_S = 6.0  # a step of a level gyro carries the position out of the gate within this time
_SLIDING_SIGMAS = (
    3.8,
    3.8,
    3.3,
)  # for each kind of aid: well inside the gate, and passed by noise once in 1000
_SLIDING_SCALE = 3.0  # of a velocity's variance, which grows in place of its innovation
_APART_S = 2.0  # between two steps: the fit of one is this wide
_LEARNT_S, _LEARNT_WITHIN = (1.9, 12.0), 0.35  # when the bias is compared with the step, and how nearly
_CLEAR_SIGMAS = 4.0
_MIN_ARM_M = (1.0, 0.3)  # while the fixes fit, and after they have not: a real IMU's errors pass for 0.5 m
_TROUBLED_S = 120.0  # after the estimate has slid away
_WATCHFUL_S, _PAUSE_S = (
    180.0,
    30.0,
)  # arms and delays do not change, so after the first minutes the fit can rest
_MIN_DELAY_S, _MIN_DELAY_CHANGE_S = 0.03, 0.01  # an IMU's own filters lag by less; about the fit's scatter
_FITS_MOTION, _MISFITS_MOTION = math.radians(20), math.radians(40)  # two and four times the fit's limit
_SURELY_OFF = math.radians(40), math.radians(20)  # less two sigmas: in one window, and in two in a row
# With good fixes, a lone window that fits less sharply may be chance: the IMU may have nothing to do with them.
_SHARP, _VAGUE_M = math.radians(5), 0.3
_IS_PROPOSED = attrgetter("proposed")


class SensorDiagnosis:
    def __init__(self, sources: AidingSources) -> None:
        self.faults: list[Fault] = []
        self.fits = {source: TrackFit() for source in sources.of_kind(at.POSITION_AID)}
        self._sources, self._compasses = sources, sources.of_kind(at.HEADING_AID)
        self._models = [each.compass for each in self._compasses if each.compass]
        self._start: tuple[Array, Imu, dict[AidingSource, float]] | None = None
        """At the start of the window: the state, its IMU, and each compass's innovation."""
        self.fit_t = -math.inf
        """When the window, or the pause between two, ends."""
        self._of_fits: list[Fault] = []
        self._turns: deque[tuple[float, float]] = deque(maxlen=2)
        """By how much the heading was too small in the last windows that showed it, and its standard deviation."""
        self._step, self._bias_before = BiasStep(-math.inf, 0, 0.0), 0.0
        """The last step that a gyro seemed to take, and its estimated bias until then."""
        self._found_t = self._troubled_t = -math.inf
        self._biases: deque[Vector] = deque([(0.0, 0.0, 0.0)], round(_TILT_SHOWS_S / PERIOD_S))
        self._stepped: tuple[float, Fault] | None = None

    def update(self, now: float, instance: EstimatorInstance, imu: Imu) -> None:
        """For an aligned instance that runs on that IMU."""
        self._look_for_bias_step(now, instance, imu)
        self._confirm_bias_step(now, instance, imu)
        for source in self._compasses:
            if (
                source.compass
                and source.compass.proposed
                and (self._is_alone(now) or source.compass.is_swung)
            ):
                before = source.compass.size
                source.compass.apply()
                source.step_t, source.step_variance = now, (before + source.compass.size) ** 2
        for source, gate in instance.aiding.gates.items():
            if source.kind == at.VELOCITY_AID:
                heading_variance = instance.estimator.covariance.item(at.HEADING_ERROR, at.HEADING_ERROR)
                if lag_s := take_lag(gate.states, heading_variance):
                    source.add_lag(lag_s)
        if pair := instance.aiding.apart.get(at.HEADING_AID):
            self._ask_the_gyro([gate.source for gate in pair], pair[0].apart_from(pair[1]))
        elif len(self._compasses) > 1:
            for source in self._compasses:
                source.outvoted_by = ""
        is_calm = not (pair or self._of_fits) and now - self._troubled_t > _TROUBLED_S
        if now > self.fit_t or (self._start is None and not is_calm):
            has_window = self._start is not None
            self._fit_window(instance, imu)
            if has_window and is_calm and not self._of_fits and now - instance.started_t > _WATCHFUL_S:
                self._start, self.fit_t = None, now + _PAUSE_S
        self.faults = self._of_fits
        if self._stepped and now - self._stepped[0] < _SHOWN_S:
            self.faults = [self._stepped[1], *self._of_fits]

    def is_idle(self, now: float, instance: EstimatorInstance) -> bool:
        """Whether it is following up nothing."""
        diverged_t = instance.aiding.diverged_t
        is_settled = now - self._found_t >= _LEARNT_S[1] and now - diverged_t >= 2 * PERIOD_S
        return is_settled and self._troubled_t >= diverged_t

    def note_biases(self, gyro_biases: Array) -> None:
        """Of the periods in which `update` was left out, having nothing to do."""
        self._biases.extend(gyro_biases.tolist())

    def _is_alone(self, now: float) -> bool:
        return sum(now - source.received_t < LIVE_S for source in self._compasses) == 1

    def _look_for_bias_step(self, now: float, instance: EstimatorInstance, imu: Imu) -> None:
        """Only when the estimate slides away from all its aids of a kind, or before a compass is blamed for that."""
        aiding, models = instance.aiding, self._models
        self._troubled_t = max(self._troubled_t, aiding.diverged_t)
        has_diverged, is_proposed = now - aiding.diverged_t < 2 * PERIOD_S, any(map(_IS_PROPOSED, models))
        if (
            not (has_diverged or is_proposed or any(map(_slides, aiding.gates.values())))
            or instance.not_ready()
        ):
            return
        live = [gate for source, gate in aiding.gates.items() if now - source.received_t < LIVE_S]
        compasses = [_slides(gate) for gate in live if gate.source.kind == at.HEADING_AID]
        receivers = [_slides(gate) for gate in live if gate.source.kind != at.HEADING_AID]
        axes = [2] * (all(compasses or [False]) or is_proposed)
        for axis in axes + [0, 1] * (all(receivers or [False]) or has_diverged):
            since = max(self._step.t + _APART_S, now - (bias_step.SEARCHED_S if axis == 2 else _TILT_SHOWS_S))
            step = bias_step.find_step(imu.rows.between(now - bias_step.SEARCHED_S, now), axis, since)
            if step and (axis < 2 or any(model.shows(step) for model in models)):
                self._step, self._bias_before = step, self._biases[0][axis]
                self._found_t = now
                resets.inflate_gyro(instance.estimator, axis, step.size, step.size * (now - step.t))
                instance.note_reset()
                for model in models if axis == 2 else ():
                    model.forget()
                return

    def _confirm_bias_step(self, now: float, instance: EstimatorInstance, imu: Imu) -> None:
        """A slam can look like a step. It is named once the aids have moved the estimated bias by as much."""
        self._biases.append(instance.estimator.state[at.GYRO_BIAS : at.RATE].tolist())
        step, is_due = self._step, _LEARNT_S[0] < now - self._found_t < _LEARNT_S[1]
        if not is_due or any(fault.code == codes.LEVER_ARM for fault in self._of_fits):  # it bends the biases
            return
        learnt = [each[step.axis] - self._bias_before for each in list(self._biases)[-3:]]
        if all(abs(each / step.size - 1) < _LEARNT_WITHIN for each in learnt):
            message = (
                f"The bias of {imu.name}'s gyro for {('roll', 'pitch', 'yaw')[step.axis]} has stepped by "
                f"{math.degrees(step.size):.1f}°/s. The new bias has been learnt."
            )
            self._stepped, self._found_t = (
                (now, Fault(imu.name, codes.GYRO_BIAS, Severity.WARNING, message)),
                -math.inf,
            )

    def _ask_the_gyro(self, pair: list[AidingSource], disagreement: float) -> None:
        one, other = (source.compass for source in pair)
        is_open = not any(source.outvoted_by for source in pair)
        if is_open and one and other and (wrong := left_the_gyro(one, other, disagreement)) is not None:
            self._sources.outvote(pair[wrong], f"the gyro and {pair[1 - wrong].sensor}")

    def _ask_the_motion(self, innovations: dict[AidingSource, float], turn: float) -> None:
        errors = {source: abs(wrap(innovation - turn)) for source, innovation in innovations.items()}
        sound = [source for source, error in errors.items() if error < _FITS_MOTION]
        for source, error in errors.items():
            if sound and error > _MISFITS_MOTION and not source.outvoted_by:
                sound[0].outvoted_by = ""
                self._sources.outvote(source, f"the motion and {sound[0].sensor}")

    def _fit_window(self, instance: EstimatorInstance, imu: Imu) -> None:
        gates = instance.aiding.apart.get(at.HEADING_AID, [])
        innovations = {gate.source: gate.last.item(at.INNOVATION) for gate in gates}
        start, self._start = self._start, (instance.estimator.state[: at.OWN].copy(), imu, innovations)
        self.fit_t = instance.estimator.state.item(at.TIME) + track_fit.WINDOW_S + PERIOD_S
        if start is None or start[1] is not imu:
            for source in self.fits:
                source.fixes.clear()
            return
        state, _, innovations = start
        rows = imu.rows.between(state.item(at.TIME), state.item(at.TIME) + 2 * track_fit.WINDOW_S)
        north, east = metres_per_radian(state.item(at.GEODETIC), 0.0)
        for source, fit in self.fits.items():
            if len(rows) < track_fit.MIN_FIXES or len(source.fixes) < 3 * track_fit.MIN_FIXES:
                continue
            stamps, lat, lon = np.fromiter(source.fixes, float).reshape(-1, 3).T
            source.fixes.clear()
            times = stamps - source.delay_s
            inside = (times > rows[2, 0]) & (times <= rows[-1, 0]) & (times == np.maximum.accumulate(times))
            if inside.sum() < track_fit.MIN_FIXES:
                continue
            places = (lat - lat[0]) * north + 1j * wrap(lon - lon[0]) * east
            x, y, z = np.subtract(source.settings.position_m, imu.position).tolist()
            fit.add(state, rows, (x, y, z), times[inside], places[inside], self._sources.lag_s)
            self._ask_the_motion(innovations, fit.turn)
            self._turns += [(fit.turn, fit.turn_std)] * (math.isfinite(fit.turn) and not instance.not_ready())
            if len(self.fits) == 1:
                self._follow_delay(instance, source, fit)
        is_troubled = instance.aiding.now - self._troubled_t < _TROUBLED_S
        self._of_fits = [
            each for source, fit in self.fits.items() for each in _faults(source, fit, imu, is_troubled)
        ]
        self._of_fits += self._heading_misfit(instance, imu)

    def _heading_misfit(self, instance: EstimatorInstance, imu: Imu) -> list[Fault]:
        """The fixes cannot tell a compass that is turned from an IMU that is, so both are named."""
        turns, aiding = self._turns, instance.aiding
        names = [each.sensor for each in self._compasses if aiding.now - each.received_t < LIVE_S]
        if not turns or not names or aiding.apart.get(at.HEADING_AID):
            return []
        is_vague = instance.estimator.covariance.item(at.POSITION_ERROR, at.POSITION_ERROR) > _VAGUE_M**2
        if len(turns) == 1 and turns[0][1] > _SHARP and not is_vague:
            return []
        least = min(abs(turn) - 2 * std for turn, std in turns)
        if least < _SURELY_OFF[len(turns) - 1] or abs(wrap(turns[0][0] - turns[-1][0])) > _FITS_MOTION:
            return []
        message = (
            f"By {imu.name} and the fixes, {names[0]} is about {math.degrees(abs(turns[-1][0])):.0f}° off. Check "
            f"sensors.{names[0]}.offset_deg and sensors.{imu.name}.rotation_deg, or run `trial wiring`."
        )
        return [Fault(names[0], codes.HEADING_MISFIT, Severity.WARNING, message)]

    def _follow_delay(self, instance: EstimatorInstance, source: AidingSource, fit: TrackFit) -> None:
        lag_s, change_s = fit.estimate.item(3), fit.estimate.item(3) - self._sources.lag_s
        is_wanted = (self._sources.lag_s or _is_late(fit)) and not instance.not_ready()
        if is_wanted and abs(change_s) > max(_MIN_DELAY_CHANGE_S, fit.std[3]):
            self._sources.set_lag(source, lag_s)
            north, east, down = (change_s * instance.estimator.velocity_ned).tolist()
            move(instance.estimator.state, (north, east, down))
            instance.note_reset()


def _is_late(fit: TrackFit) -> bool:
    return bool(abs(fit.estimate[3]) > max(_CLEAR_SIGMAS * fit.std[3], _MIN_DELAY_S))


def _slides(gate: InnovationGate) -> bool:
    kind, sigmas = gate.source.kind, gate.last.item(at.SIGMAS)
    may_slide = sigmas > _SLIDING_SIGMAS[kind] or gate.variance_scale > _SLIDING_SCALE
    return may_slide and not gate.outvoted and bool(slides(gate.state, kind, sigmas))


@register_jitable
def slides(gate: Any, kind: int, sigmas: float) -> bool:
    """Whether the estimate has left a source by degrees."""
    if kind == at.VELOCITY_AID and gate["variance_scale"] > _SLIDING_SCALE:
        return True
    return sigmas > _SLIDING_SIGMAS[kind] and not gate["jump"] > abs(gate["residual"]) / 2


def _faults(source: AidingSource, fit: TrackFit, imu: Imu, is_troubled: bool) -> list[Fault]:
    name, faults = source.sensor, []
    arm = np.where(abs(fit.estimate) > _CLEAR_SIGMAS * fit.std, fit.estimate, 0.0)[:3]
    if (size := math.hypot(*arm)) > _MIN_ARM_M[is_troubled]:
        place = ", ".join(f"{each:.1f}" for each in arm + source.settings.position_m)
        message = (
            f"The lever arm from {imu.name} to {name} is about {size:.1f} m wrong. The motion fits "
            f"sensors.{name}.position_m: [{place}]. Measure where both are."
        )
        faults.append(Fault(name, codes.LEVER_ARM, Severity.WARNING, message))
    if _is_late(fit):
        delay_s = source.settings.delay_s + fit.estimate[3]
        message = (
            f"{name} is out of step with {imu.name}. The motion fits sensors.{name}.delay_s: {delay_s:.2f}."
        )
        faults.append(Fault(name, codes.DELAY, Severity.NOTICE, message))
    return faults
