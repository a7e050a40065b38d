"""What is wrong with the wiring, in words and as the settings that mend it."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seahold.commissioning import fixes
from seahold.commissioning.log import Log
from seahold.commissioning.wiring.pulses import Pulses
from seahold.commissioning.wiring.responses import (
    LevelledImu,
    PulseResponse,
    Regression,
    Witness,
    integral,
    rate,
    smoothed,
    velocities,
)
from seahold.commissioning.wiring.search import (
    FAULT,
    LEAST_GAIN,
    ThrusterWiring,
    WiringSolution,
    search,
    turn_cost,
)
from seahold.errors import InputError
from seahold.geometry import Array, euler_from_matrix, ned_from_heading, wrap
from seahold.reports.verdict import DOUBTFUL, WRONG, Reason
from seahold.signals import ImuSample, Reference, ThrusterOutput
from seahold.vessel.settings.sensors import HeadingSettings, ImuSettings
from seahold.vessel.settings.thrusters import AzimuthSettings

KINDS = (Reference, ThrusterOutput, ImuSample, *fixes.KINDS)
"""The records to read a log with."""

_SLOWNESS = (0.5, 1.0, 2.0)  # the thrusters' lags that are tried, over the file's
_SURE = 5.0  # a margin of cost, which is odds of 12 to 1
_CLEAR = 5.0  # the least signal over noise that shows a direction
_CLEARLY_SOUND = 8.0  # with less, a turn of 30° could pass for none
_CLEAR_ENOUGH = 25.0  # above this, a clearer witness would tell no more than the hull's model allows
_LEAST_TURN = math.radians(7)  # a smaller one is left to `calibrate`, and hardly harms control
_LEAST_FIXED_TURN = math.radians(
    25
)  # less is the hull's own sway, since a bolted thruster is lined up by eye
_WORST_MISFIT = 4.0  # mean χ²: responses that miss by twice what noise and the model allow
_WEAK = 0.3  # of the response that the file expects
_AGAIN = "Run the trial again in calmer weather, clear of quays and lines."


class Mend(NamedTuple):
    part: str
    text: str
    values: dict[str, Any]

    @property
    def settings(self) -> str:
        """As --set takes them."""
        return " and ".join(f"{key}={json.dumps(value).strip(chr(34))}" for key, value in self.values.items())


@dataclass
class WiringDiagnosis:
    pulses: Pulses
    mends: list[Mend] = field(default_factory=list)
    sound: list[str] = field(default_factory=list)
    """The parts that are as the vessel file says."""
    reasons: list[Reason] = field(default_factory=list)
    solution: WiringSolution | None = None

    @property
    def values(self) -> dict[str, Any]:
        return {key: value for mend in self.mends for key, value in mend.values.items()}


def diagnose(log: Log) -> WiringDiagnosis:
    return _Examination(log).diagnosis


class _Examination:
    def __init__(self, log: Log) -> None:
        self._vessel, self._pulses = vessel, pulses = log.vessel, Pulses.of(log)
        self.diagnosis, t = WiringDiagnosis(pulses), pulses.t
        self._velocities = velocities(log, t)
        self._imus, self._compasses = self._read_imus(log), self._read_compasses(log)
        if not (self._imus or (self._compasses and self._velocities)):
            raise InputError(
                f"{log.recording.name} does not show how the vessel moved. It takes an IMU, or fixes and a compass."
            )
        first = next(iter(self._imus.values()), None)
        turn_rate = first.turn_rate if first else rate(next(iter(self._compasses.values())))
        fits = [(Regression(pulses, pulses.shapes(vessel, slowness))) for slowness in _SLOWNESS]
        costs = [fit.fit(rate(turn_rate), 1.0, [turn_rate]) for fit in fits]
        self._regression = fits[int(np.argmin([each.residual_cost if each else math.inf for each in costs]))]
        self._senses = self._compare_compasses(turn_rate, "the gyro" if first else "the first compass")
        if any(reason.grade == WRONG for reason in self.diagnosis.reasons):
            return
        # With no gyro, only the fixes show which way the compass counts.
        tried = [
            each for sense in ((1,) if first else (1, -1)) if (each := self._solve(sense * turn_rate, sense))
        ]
        if not tried:
            self._doubt(
                WRONG, "The sensors were silent for much of the trial. See what `seahold check` says."
            )
            return
        tried.sort(key=lambda each: each[0])
        margin = min([tried[0][1].margin, *(other[0] - tried[0][0] for other in tried[1:])])
        self._conclude(margin, *tried[0][1:])

    def _doubt(self, grade: str, text: str) -> None:
        self.diagnosis.reasons.append(Reason(grade, text))

    def _read_imus(self, log: Log) -> dict[str, LevelledImu]:
        imus, t = {}, self._pulses.t
        for name, settings in self._vessel.sensors_of(ImuSettings).items():
            samples = log.by_sensor(ImuSample).get(name)
            if not samples or len(samples := samples.between(t[0], t[-1])) < len(t) / 2:
                self._doubt(DOUBTFUL, f"{name} gave too few samples to be checked.")
            elif (imu := LevelledImu(settings, samples, t)).feels_gravity:
                imus[name] = imu
            else:
                text = f"{name} reads {imu.gravity:.1f} m/s² at rest, not 9.8, so it was not checked."
                self._doubt(DOUBTFUL, f"{text} It must give its raw acceleration, in m/s².")
        return imus

    def _read_compasses(self, log: Log) -> dict[str, Array]:
        compasses = {
            n: each
            for n, each in fixes.headings(log, self._pulses.t).items()
            if np.isfinite(each).mean() > 0.5
        }
        for name in (name for name in self._vessel.sensors_of(HeadingSettings) if name not in compasses):
            self._doubt(DOUBTFUL, f"{name} gave too few headings to be checked.")
        return compasses

    def _compare_compasses(self, turn_rate: Array, source: str) -> dict[str, int]:
        """For each, -1 if it counts against the rate of turn."""
        senses, reference = {}, smoothed(turn_rate)
        for name, heading in self._compasses.items():
            own = smoothed(rate(heading))
            known = np.isfinite(own + reference)
            X = np.column_stack([reference[known], np.ones(known.sum())])
            fitted = np.linalg.lstsq(X, own[known], rcond=None)[0]
            spread = math.sqrt(np.sum((X[:, 0] - X[:, 0].mean()) ** 2)) + 1e-12
            slope, std = fitted[0], 2 * np.std(own[known] - X @ fitted) / spread  # the means overlap
            senses[name] = -1 if slope < -2 * std else 1
            if abs(slope) + 3 * std < 0.6 or abs(slope) - 3 * std > 1.6:
                text = f"{name} turned {abs(slope):.2f} times as far as {source} did."
                self._doubt(WRONG, f"{text} One of them is stuck, or has the wrong unit.")
        return senses

    def _solve(self, turn_rate: Array, sense: int) -> Any:
        """The cost, the solution, its witnesses, and for each compass its sense and its heading beyond the first's."""
        headings = {name: sense * self._senses[name] * each for name, each in self._compasses.items()}
        heading = next(iter(headings.values()), integral(turn_rate))
        if self._imus:  # the gyro has less noise and no deviation, but a bias
            turned, t, known = integral(turn_rate), self._pulses.t - self._pulses.t[0], np.isfinite(heading)
            heading = turned + np.polyval(np.polyfit(t[known], (heading - turned)[known], 2), t)
        beyond = {
            name: float(np.angle(np.nanmean(np.exp(1j * (each - heading)))))
            for name, each in headings.items()
        }
        axes, fit = np.exp(1j * heading), self._regression.fit
        turning = [axes, axes * turn_rate, axes * turn_rate**2]

        found = [(name, v, fit(rate(v), axes, [v, *turning])) for name, v in self._velocities]
        fitted = [(min(each.clarity, _CLEAR_ENOUGH), name, v, each) for name, v, each in found if each]
        witnesses, priors, velocity, cost = [], list[Callable[[Any], Any]](), None, 0.0
        if fitted:
            _, name, velocity, response = max(fitted, key=lambda each: each[0])
            cost = sum(each[3].residual_cost for each in fitted) / len(fitted)
            if headings:
                witnesses.append(Witness(name, complex(*self._vessel.sensors[name].position_m[:2]), response))
                priors.append(lambda turn: sum(turn_cost(turn + each) for each in beyond.values()))
        for name, imu in self._imus.items():
            acceleration = axes * imu.acceleration
            drags = [integral(acceleration), *([] if velocity is None else [velocity])]
            if felt := [
                each for v in drags if (each := fit(acceleration, axes, [v, integral(axes), *turning]))
            ]:
                witnesses.append(Witness(name, imu.arm, min(felt, key=lambda each: each.residual_cost)))
                priors.append(_quarter_turn_cost if imu.is_tilted else turn_cost)
        through = np.zeros(len(axes)) if velocity is None else velocity * axes.conj()
        yaw = fit(rate(turn_rate), 1.0, [turn_rate, turn_rate * abs(turn_rate), through.real, through.imag])
        if not (yaw and witnesses):
            return None
        order = sorted(
            range(len(witnesses)), key=lambda each: -min(witnesses[each].response.clarity, _CLEAR_ENOUGH)
        )
        witnesses, priors = [witnesses[each] for each in order], [priors[each] for each in order]
        solution = search(self._vessel, self._pulses, yaw, witnesses, priors)
        compasses = {name: (sense * self._senses[name], turn) for name, turn in beyond.items()}
        cost += solution.cost + FAULT * sum(each < 0 for each, _ in compasses.values())
        return cost, solution, witnesses, compasses

    def _conclude(
        self,
        margin: float,
        solution: WiringSolution,
        witnesses: list[Witness],
        compasses: dict[str, tuple[int, float]],
    ) -> None:
        self.diagnosis.solution = solution
        if witnesses[0].response.clarity < _CLEAR:
            self._doubt(WRONG, f"The vessel hardly answered its thrusters. Are they powered? {_AGAIN}")
        elif solution.misfit > _WORST_MISFIT:
            text = "No wiring explains how the vessel moved. Check each thruster's type and position_m."
            self._doubt(WRONG, f"{text} {_AGAIN}")
        elif margin < _SURE:
            text = "Several wirings explain the motion equally well."
            self._doubt(WRONG, f"{text} Check the compass against a landmark, and mend it first. {_AGAIN}")
        else:
            self._conclude_thrusters(solution.connections)
            turns = {
                each.name: (each.response, *turn)
                for each, turn in zip(witnesses, solution.turns, strict=True)
            }
            for name, imu in self._imus.items():
                self._conclude_sensor(name, turns.pop(name, None), partial(_imu_mend, name, imu))
            for name, compass in compasses.items():
                settings = self._vessel.sensors_of(HeadingSettings)[name]
                mend = partial(_compass_mend, name, settings, *compass)
                self._conclude_sensor(name, next(iter(turns.values()), None), mend)

    def _conclude_sensor(
        self,
        name: str,
        seen: tuple[PulseResponse, float, float] | None,
        mend: Callable[[float | None], list[Mend]],
    ) -> None:
        is_seen = seen is not None and seen[0].clarity >= _CLEAR
        mends = mend(seen[1] if seen and is_seen else None)
        self.diagnosis.mends += mends
        if not (seen and is_seen and (mends or seen[0].clarity >= _CLEARLY_SOUND)):
            self._doubt(
                DOUBTFUL, f"The motion was too small beside the noise to show which way {name} points."
            )
        elif not mends:
            self.diagnosis.sound.append(name)

    def _conclude_thrusters(self, connections: list[ThrusterWiring]) -> None:
        names, thrusters = list(self._vessel.thrusters), self._vessel.thrusters
        channels = {names[each.thruster]: channel for channel, each in zip(names, connections, strict=True)}
        moved = [name for name in names if channels[name] != (thrusters[name].channel or name)]
        mends, unsure = [], []
        for connection in connections:
            name = names[connection.thruster]
            is_dead = not connection.sign or connection.strength <= LEAST_GAIN
            if connection.clarity < _CLEAR or (connection.margin < _SURE and not is_dead):
                unsure.append(name)
                self._doubt(
                    DOUBTFUL, f"What {name} does was not clear, so its settings are left alone. {_AGAIN}"
                )
            elif is_dead:
                self._doubt(WRONG, f"{name} gave no thrust. Check its power, its cable and its propeller.")
            elif not connection.sense:
                self._doubt(
                    WRONG, f"{name} pushed the same way at every angle. Its steering is jammed or cut off."
                )
            else:
                mends += (own := _thruster_mends(name, thrusters[name], connection))
                self.diagnosis.sound += [] if own or name in moved else [name]
                if connection.strength < _WEAK:
                    text = f"{name} pushed {connection.strength:.0%} as hard as the vessel file says."
                    self._doubt(
                        DOUBTFUL, f"{text} Check its propeller, its curve and dead_band, and the hull's mass."
                    )
        if {*moved} & {*unsure}:
            mends = [mend for mend in mends if mend.part not in moved]
            self._doubt(
                WRONG, f"{' and '.join(moved)} may be swapped, but the trial does not show it clearly."
            )
        elif moved:
            each = ", ".join(f"{name} obeys the orders for {channels[name]}" for name in moved)
            values = {f"thrusters.{n}.channel": None if channels[n] == n else channels[n] for n in moved}
            mends.insert(0, Mend(", ".join(moved), f"{' and '.join(moved)} are swapped: {each}.", values))
        self.diagnosis.mends += mends


def _quarter_turn_cost(turn: Any) -> Any:
    """For an IMU that is known to be mounted otherwise than its file says."""
    return np.minimum(turn_cost(wrap(4 * turn) / 4), FAULT / 2)


def _called(kind: str, name: str) -> str:
    return f"The {kind}" + f" ({name})" * (name != kind.lower())


def _rounded_deg(turn: float) -> float:
    """Zero if it is too small to count, and a round angle if it is as near to one as the trial can tell."""
    degrees = math.degrees(turn)
    if abs(turn) < _LEAST_TURN:
        return 0.0
    return _half_turn_up(
        90.0 * round(degrees / 90) if abs(math.remainder(degrees, 90)) < 2.5 else round(degrees)
    )


def _half_turn_up(degrees: float) -> float:
    return round(180.0 - (180.0 - degrees) % 360, 1) + 0.0


def _thruster_mends(name: str, thruster: Any, connection: ThrusterWiring) -> list[Mend]:
    mends, key = [], f"thrusters.{name}"
    if (connection.sign < 0) != thruster.reversed:
        text = f"{name} is reversed: it pushes astern when it is ordered ahead."
        mends.append(Mend(name, text, {f"{key}.reversed": not thruster.reversed}))
    if connection.sense != thruster.steering[0]:
        text = f"{name} is mirrored: it turns the wrong way."
        mends.append(Mend(name, text, {f"{key}.mirrored": not thruster.mirrored}))
    turns = isinstance(thruster, AzimuthSettings)
    least = 2 * connection.turn_std if turns else _LEAST_FIXED_TURN
    if abs(connection.turn) > least and (turn_deg := _rounded_deg(connection.turn)):
        setting = "offset_deg" if turns else "angle_deg"
        value = _half_turn_up(getattr(thruster, setting) + turn_deg)
        mends.append(Mend(name, f"{name} is turned by {turn_deg:g}°.", {f"{key}.{setting}": value}))
    return mends


def _imu_mend(name: str, imu: LevelledImu, turn: float | None) -> list[Mend]:
    turn_deg = _rounded_deg(turn or 0.0)
    if turn is None or not (turn_deg or imu.is_tilted):
        return []
    rotation = ned_from_heading(math.radians(turn_deg)) @ imu.mounting
    if abs(rotation[2, 0]) > 1 - 1e-9:  # on end, roll and yaw are one turn
        euler = 0.0, -math.copysign(math.pi / 2, rotation[2, 0]), math.atan2(-rotation[0, 1], rotation[1, 1])
    else:
        euler = euler_from_matrix(rotation)
    angles = [_half_turn_up(round(math.degrees(each), 1)) for each in euler]
    how = f"tilted by {math.degrees(imu.tilt):.0f}°" if imu.is_tilted else f"turned by {turn_deg:g}°"
    roll, pitch, yaw = angles
    text = f"{_called('IMU', name)} is {how}: its roll, pitch and yaw are {roll:g}°, {pitch:g}° and {yaw:g}°."
    return [Mend(name, text, {f"sensors.{name}.rotation_deg": angles})]


def _compass_mend(
    name: str, compass: HeadingSettings, sense: int, beyond: float, turn: float | None
) -> list[Mend]:
    mends, is_mirrored = [], compass.mirrored != (sense < 0)
    if sense < 0:
        text = f"{_called('compass', name)} is mirrored: it counts the wrong way round."
        mends.append(Mend(name, text, {f"sensors.{name}.mirrored": is_mirrored}))
    if turn is not None and (turn_deg := _rounded_deg(wrap(turn + beyond) * (-1 if is_mirrored else 1))):
        value = _half_turn_up(compass.offset_deg + turn_deg)
        mends.append(
            Mend(
                name,
                f"{_called('compass', name)} is turned by {turn_deg:g}°.",
                {f"sensors.{name}.offset_deg": value},
            )
        )
    return mends
