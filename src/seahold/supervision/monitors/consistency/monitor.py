"""When to weigh the evidence, when to test, and when there is enough of it to act on."""

import math

import numpy as np

from seahold.geometry import Array
from seahold.signals import Estimate, Mode, PoseSample, PositionFix, ThrusterOutput, VelocitySample, codes
from seahold.supervision.findings import MonitorFinding, Response
from seahold.supervision.modes import ModeManager
from seahold.supervision.monitors.consistency.diagnosis import RUN_THE_TRIAL, Diagnosis
from seahold.supervision.monitors.consistency.evidence import LEAST_SAMPLES, Evidence, Weigher
from seahold.supervision.monitors.consistency.history import BINS, SAMPLES_A_BIN, History, as_estimate
from seahold.supervision.monitors.consistency.hypotheses import Hypothesis, Kind
from seahold.supervision.monitors.consistency.probe import EASED, ON_SUSPICION, STOP, ThrustProbe
from seahold.supervision.monitors.consistency.suspicion import Suspicion
from seahold.supervision.monitors.drive_off import DriveOffRule
from seahold.supervision.monitors.straying import Straying
from seahold.supervision.state import SupervisorState

# Log odds of a fault. benchmarks/false_alarms.py measures the highest that a sound vessel reaches.
_ACTS_AT = ((0.05, 0.8), (12.0, 7.0))
"""By the share of its limit that the vessel has strayed. Nearer than the first, nothing is ever taken out."""
_PLAIN, _GROWTH = 20.0, 2.0
"""Odds below the first must have been nearly enough last time too: short by the second, or twice that far out."""
_UNTESTED = 3.0
"""So much more is needed without an active test, and for a runaway that a sudden load could still be."""
_WARNS_AT, _SUSPECT, _LIKELY, _PLAUSIBLE, _RULED_OUT = 20.0, 3.0, 1.0, -3.0, -10.0
_WARNS_AGAIN_AT = 10.0
"""In two weighings in a row."""
_RUNS_AWAY_AT = 5.0
"""Of a thruster that is off already, so that little is lost by a mistake."""
_SHOWN = 0.5
"""The share of a runaway's force that the motion must show now, for the others to push against it."""
_STRONG = 0.6
"""Of full thrust. A weaker runaway is no more than a load, and is left to the controller as one."""
_IDLE = 0.3
"""A thruster that is ordered less than this share of what it gives does not merely push the wrong way."""
_REPORTED_BONUS = 12.0
"""For a runaway that the thruster's own feedback shows too. The motion need then only not contradict it."""
_MISFIT_BONUS = 8.0
"""For a compass that the accelerometers contradict too, as navigation reports. The IMU might be what is turned."""
_SLIP_BONUS = 5.0
"""For one that has left the gyro the same way. That takes back the prior cost of guessing its angle."""
_REPEAT_BONUS, _REPEAT_HASTE, _REPEAT_S = 9.0, 2.0, 600.0
"""For this long under thrust after a trip, its suspect starts ahead, and straying counts double."""

# Shares of the limit.
_TEST_FROM = 0.25
"""Where the vessel will soon be when a fault that is only plausible is worth a test."""
_LAST_TEST, _UNKNOWN = (0.6, 1.5), -6.0
"""Between these shares there is one more test, in any sea, unless the odds are below those of no evidence at all."""
_CREEPS = 0.1
"""In a few bins, or since the last test. A vessel that leaves by less is not tested on a mere possibility."""
_NAME_BY = 0.7
"""Beyond it there is no more waiting for one suspect to stand out."""
_GIVES_UP = 0.85
"""The thrusters that are left after a fault have failed to hold the vessel. The rest is for what thrust it has on."""
_UNDER_WAY = 0.1
"""In a time scale. A slower vessel in standby is not being driven."""

_TEST_BINS, _SETTLED_BINS = 2, 5
"""How long a test lasts, and how often to weigh while the vessel strays no further."""
_ORBITAL_PEAK = 3.0
"""The water's highest speed in a wave, in standard deviations of the heave's rate."""
_HEAVY_LOAD = 0.25
"""Of full thrust. Against more, a test can lose the bow, so it takes high odds."""
_ROUTINE_S = 60.0
"""How often to weigh while all is well."""
_BLIND_S = 2.5
"""Without fixes for this long, the motion has no witness."""


class ConsistencyMonitor:
    """It costs next to nothing while the vessel is where it should be."""

    def __init__(self, state: SupervisorState, modes: ModeManager) -> None:
        self.history = history = History(state.vessel, state.thrusters)
        self.suspect: Diagnosis | None = None
        """A fault that is plain, but that does not drive the vessel off."""
        self.runs_away: Diagnosis | None = None
        """In standby."""
        self.highest_odds = -math.inf
        self.straying = Straying(state.vessel.required_hull().length_m, history.time_scale_s)
        self._state, self._modes = state, modes
        self._weigher = Weigher(history, state.thrusters)
        self._bin_s = history.step_s * SAMPLES_A_BIN
        self.reaction_s = self._bin_s + state.thrusters.response_s()
        self._rule = DriveOffRule(state.thrusters.full_force()[0], history.step_s)
        self._probe = ThrustProbe()
        self._full_n, self._load = state.thrusters.full_force().item(0), 0.0
        """The share of full thrust that it has lately taken to stay in place."""
        self._has_estimates = False
        self._evidence: Evidence | None = None
        self._latest: Diagnosis | None = None
        self._weighed_t = self._weighed_share = self._repeat_s = 0.0
        self._tested_share = self._strayed_at_test = 0.0
        self._out: set[str] = set()
        self._known: set[str] = set()
        """The faults that are allowed for. The past is of no use once they change."""
        self._suspected: tuple[int, ...] | None = None
        self._suspicion, self._lasting_odds = Suspicion(self._bin_s), _PLAUSIBLE

    def note_estimate(self, estimate: Estimate, now: float) -> None:
        if estimate.estimator == self._state.navigation.estimator:
            self._has_estimates = True
            if self.history.is_due(estimate.t):
                self.history.sample(estimate, self._state.delivered.force_body, self._state.frame)

    def note_fix(self, sample: PositionFix | PoseSample | VelocitySample, now: float) -> None:
        """Not one that navigation has ceased to hear, as when it is frozen or at odds with its own receiver."""
        navigation, kind = (
            self._state.navigation,
            "velocity" if type(sample) is VelocitySample else "position",
        )
        for one in navigation.sensors:
            if one.sensor == sample.sensor and one.kind == kind and one.heard_t > navigation.t - _BLIND_S:
                self.history.ground.note(sample)

    def note_output(self, output: ThrusterOutput, now: float) -> None:
        self.history.note_output(output, now, self._state.runaways)

    def note_trip(self) -> None:
        self._repeat_s = _REPEAT_S

    @property
    def doubts_thrust(self) -> bool:
        """A fault is a likelier cause of the straying than a load is."""
        return bool(self._state.runaways) or (self._latest is not None and self._latest.odds > _SUSPECT)

    @property
    def is_at_limit(self) -> bool:
        """The vessel may be, by the time that a change of thrust acts."""
        straying, unsure = self.straying, min(self._unsure(), _TEST_FROM)
        return (
            straying.distance_m + straying.speed_mps * self.reaction_s
        ) / straying.limit_m + unsure > _GIVES_UP

    def drive_off(self, cause: str) -> MonitorFinding:
        """Thrust must end, with no fault proven."""
        if self._latest and self._latest.odds > _LIKELY:
            cause += f" Check {self._latest.suspects(self._state.vessel)} first."
        return MonitorFinding(Response.STANDBY, codes.DRIVE_OFF, codes.DRIVE_OFF, f"{cause} {RUN_THE_TRIAL}")

    def test_thrust(self) -> Array | None:
        return self._probe.thrust(self._state.t)

    def pushes(self, name: str) -> bool | None:
        """Whether the motion shows that a thruster pushes as ordered. None if it shows neither."""
        if self._state.t - self._weighed_t > self._bin_s:
            self._diagnose()
        if self._evidence is None:
            return None
        faults, odds, matters, is_held = self._evidence
        own = (self._state.thrusters.names.index(name),)
        highest = odds[matters & [fault.thrusters == own for fault in faults]].max(initial=-math.inf)
        if highest > _ACTS_AT[1][1]:
            return False
        works_hard = any(matters & [fault[:2] == (Kind.LOST, own) for fault in faults])
        return True if works_hard and highest < _RULED_OUT and not is_held else None

    def still_pushes(self, index: int, thrust: float) -> bool:
        """Whether the latest motion shows a runaway's force. Too soon after a gap, it is taken to."""
        too_soon = self.history.count < (_TEST_BINS + 1) * SAMPLES_A_BIN
        return too_soon or self._weigher.share_shown(index, thrust, _TEST_BINS) > _SHOWN

    def check(self) -> Diagnosis | MonitorFinding | None:
        """Once a cycle. Returns a fault that must be dealt with, or that thrust must end for no known one."""
        state, modes, history = self._state, self._modes, self.history
        if not self._has_estimates and history.is_due(state.motion.t):
            history.sample(as_estimate(state.motion), state.delivered.force_body, None)
        if not history.has_news:
            return None
        history.has_news = False
        blind = modes.open_loop or not state.has_estimate or state.motion.dead_reckoning_s > _BLIND_S
        out, known = set(state.thrusters_out), {*state.runaways, *state.sensors_out}
        if blind or known != self._known or not out >= self._out:
            self._start_again()
        self._out, self._known = out, known
        if blind or modes.mode in (Mode.STANDBY, Mode.MANUAL) or not state.reference.automatic.any():
            self.straying.restart()
            self._probe.forget()
            self._look_on()
            return None
        steerage = state.steerage.during(modes.mode)
        free_m = steerage.by_heading * steerage.loiter_radius_m
        self.straying.note(
            state.motion, state.reference, state.delivered, modes.mode, free_m, history.ground.difference
        )
        if self.straying.share() < _TEST_FROM / 2:
            load = math.hypot(*state.delivered.force_body.tolist()[:2]) / self._full_n
            self._load += (load - self._load) / (BINS * SAMPLES_A_BIN)
        self.runs_away = None
        self._repeat_s -= history.step_s
        if found := self._supervise() or self._last_rule():
            self._drop_suspects()
        return found

    def _start_again(self) -> None:
        self.history.clear()
        self._drop_suspects()

    def _drop_suspects(self) -> None:
        self._suspicion.forget()
        self._probe.forget()
        self._evidence = self._latest = self.suspect = None

    def _diagnose(self) -> Diagnosis | None:
        if self.history.count < LEAST_SAMPLES:
            return None
        names = self._state.thrusters.names
        off = names if self._modes.mode is Mode.STANDBY else self._out - self._known
        self._evidence = self._weigher.weigh().given([names.index(name) for name in off])
        self._weighed_t, self._weighed_share = self._state.t, self.straying.share()
        reported, repeats = self._reported_runaways(), self._suspected if self._repeat_s > 0 else None
        misfit = self._state.heartbeats.reports("navigation", codes.HEADING_MISFIT)
        bonus = [
            _REPEAT_BONUS * (fault.thrusters == repeats)
            + _REPORTED_BONUS * (fault.kind is Kind.RUNAWAY and fault.thrusters[0] in reported)
            + _MISFIT_BONUS * (fault.kind is Kind.COMPASS and misfit)
            + _SLIP_BONUS * (fault.kind is Kind.COMPASS and self.history.slip.fits(fault.size))
            for fault in self._evidence.hypotheses
        ]
        faults, odds, matters, _ = self._evidence
        odds = np.where(matters, odds + bonus, -math.inf)
        before, self._latest = self._latest, Diagnosis.of(faults, odds)
        self._suspicion.add(self._state.t, faults, odds)
        # For the last rule. Ending thrust stops no runaway, and one weighing may be misled by a sudden load.
        self._lasting_odds = odds[[fault.kind is not Kind.RUNAWAY for fault in faults]].max()
        if before is None or before.odds < _SUSPECT:
            self._lasting_odds = min(self._lasting_odds, _SUSPECT)
        self.highest_odds = max(self.highest_odds, self._latest.odds)
        return self._latest

    def _reported_runaways(self) -> list[int]:
        state = self._state
        names = state.feedback.seem_to_run_away(state.vessel.supervision.thruster_fault_s)
        return [state.thrusters.names.index(name) for name in names]

    def _unsure(self) -> float:
        return float(self._state.motion.pose_std.item(0) / self.straying.limit_m)

    def _share(self, ahead_s: float = 0.0) -> float:
        """Of the limit. Looking ahead, the true position may be further off than the estimate."""
        unsure = self._unsure()
        share = self.straying.share(ahead_s) + (
            min(unsure, _TEST_FROM) if ahead_s else -min(unsure, _ACTS_AT[0][0])
        )
        return share * (_REPEAT_HASTE if self._repeat_s > 0 else 1.0)

    def _look_on(self) -> None:
        """With no loop closed it only warns. In standby, the one fault that can show is a runaway."""
        standby = self._modes.mode is Mode.STANDBY
        if self._state.t - self._weighed_t > (_SETTLED_BINS * self._bin_s if standby else _ROUTINE_S):
            speed = math.hypot(*self._state.motion.velocity_body.tolist()[:2])
            if speed * self.history.time_scale_s < _UNDER_WAY * self.straying.limit_m:
                self.suspect = self.runs_away = None
            elif (found := self._diagnose()) and not standby:
                self._suspect_if(found, _WARNS_AT)
            elif found and found.fault.kind is Kind.RUNAWAY and found.odds > _RUNS_AWAY_AT:
                self.runs_away = self.runs_away or found

    def _suspect_if(self, found: Diagnosis, odds: float) -> None:
        plain = not found.rival and found.odds > (_LIKELY if self.suspect else odds)
        self.suspect = found if plain else None

    def _supervise(self) -> Diagnosis | None:
        t, straying = self._state.t, self.straying
        strays, soon = self._share() > _ACTS_AT[0][0], self._share(self.reaction_s)
        if soon > _ACTS_AT[0][0] and self._reported_runaways():
            self._test(STOP)  # To keep the heading, the others would push with it.
        since_test = (t - self._probe.ends_t) / self._bin_s
        self._weighed_share = min(self._weighed_share, straying.share())
        self._strayed_at_test = min(self._strayed_at_test, straying.share())
        grows, before = straying.share() > 1.25 * self._weighed_share + 0.01, self._latest
        is_open = before is not None and before.odds > (_PLAUSIBLE if soon < 1 else _LIKELY)
        bins = 1 if grows or is_open or since_test < _TEST_BINS else _SETTLED_BINS
        again = before is not None and before.odds > _WARNS_AGAIN_AT
        idle_s = BINS / 2 * self._bin_s if again and not self.suspect else _ROUTINE_S
        if t - self._weighed_t < (bins * self._bin_s if strays else idle_s) - 1e-3:
            return None
        if not (found := self._diagnose()):
            return None
        unproven = found.fault.kind is Kind.RUNAWAY and not self._is_proven_runaway(found.fault)
        undecided = unproven and soon < 1 and not self._is_idle(found.fault)
        if strays and not undecided and self._is_enough(found, before, soon, since_test, unproven):
            self._suspected = found.fault.thrusters
            return found.short_of_a_runaway() if unproven else found
        self._suspect_if(
            found.short_of_a_runaway() if unproven else found, _WARNS_AGAIN_AT if again else _WARNS_AT
        )
        suspect = found.odds > _SUSPECT
        likely = found.odds > _LIKELY and since_test > (0.5 if suspect else _TEST_BINS)
        gains = straying.speed_mps * _SETTLED_BINS * self._bin_s / straying.limit_m
        leaves = grows or (soon < 1 and max(gains, straying.share() - self._strayed_at_test) > _CREEPS)
        plausible = found.odds > _PLAUSIBLE and leaves and self._share(2 * self.reaction_s) > _TEST_FROM
        plausible = plausible and since_test > BINS and not self._is_carried_by_waves()
        last_chance = _LAST_TEST[0] < soon < _LAST_TEST[1] and leaves and found.odds > _UNKNOWN
        last_chance &= since_test > BINS or (self._tested_share < _LAST_TEST[0] and since_test > _TEST_BINS)
        if self._load > _HEAVY_LOAD and found.odds < _WARNS_AGAIN_AT:
            return None
        if strays and suspect and undecided:
            self._test(STOP, _TEST_BINS)
        elif strays and (likely or plausible or last_chance):
            self._test(
                ON_SUSPICION if suspect else EASED, _TEST_BINS * (1 if grows or since_test > BINS else 2)
            )
        return None

    def _is_carried_by_waves(self) -> bool:
        """In such a sea a test tells little, and the thrust is needed."""
        return self.straying.speed_mps < _ORBITAL_PEAK * float(self.history.window().heave_rate.std())

    def _test(self, share: float, bins: int = 1) -> None:
        if not self._state.runaways:
            self._tested_share, self._strayed_at_test = self._share(self.reaction_s), self.straying.share()
            thrust = share * self.history.thrust
            if share and self._latest and self._latest.fault.kind is Kind.LOST:
                # Eased alike, thrusters of which one is lost would pass for a hull with another mass.
                thrust = self.history.thrust.copy()
                thrust[self._latest.fault.thrusters] *= STOP
            self._probe.start(self._state.t, thrust, bins * self._bin_s)

    def _is_enough(
        self, found: Diagnosis, before: Diagnosis | None, soon: float, since_test: float, unproven: bool
    ) -> bool:
        (kind, thrusters, _), names = found.fault, self._state.thrusters.names
        needed = float(np.interp(soon, *_ACTS_AT)) + _UNTESTED * (since_test > BINS)
        if kind is Kind.RUNAWAY and names[thrusters[0]] in self._out:
            needed = _RUNS_AWAY_AT
        elif unproven:
            needed += _UNTESTED
        # A sudden load can pass for a fault at first, but not twice.
        lasts = found.odds > _PLAIN or (
            before is not None and before.odds > needed - _GROWTH * min(max(2 * soon, 1), 2)
        )
        lasts |= self._repeat_s > 0 and thrusters == self._suspected
        stands_out = not (found.rival or found.may_run_away) or soon > _NAME_BY
        persists = since_test < BINS and found.odds > _LIKELY and self._suspicion.is_enough(found.fault, soon)
        return stands_out and (persists or (found.odds > needed and lasts))

    def _is_proven_runaway(self, fault: Hypothesis) -> bool:
        """One that is reversed looks the same while it is ordered hard. To cancel that would be a drive-off."""
        (index,) = fault.thrusters
        if index in self._reported_runaways():
            return True
        thrusters = self._state.thrusters
        strong = (
            not _STRONG * thrusters.min_thrust[index] < fault.size < _STRONG * thrusters.max_thrust[index]
        )
        return strong and self._is_idle(fault) and self.still_pushes(index, fault.size)

    def _is_idle(self, fault: Hypothesis) -> bool:
        ordered = self.history.window().thrust[-_TEST_BINS * SAMPLES_A_BIN :, fault.thrusters[0]]
        return bool(np.abs(ordered).max() < _IDLE * abs(fault.size))

    def _last_rule(self) -> MonitorFinding | None:
        if self._state.runaways:  # The others' thrust can only help, and the heading is let be.
            return None
        odds = self._lasting_odds if self._latest else _PLAUSIBLE
        thrust_n = sum(map(abs, self.history.thrust.tolist()))
        # To keep the heading in overload, allocation may push away although the controller asks for the way back.
        excused = (
            odds < 0
            and self._state.delivered.saturated
            and self.straying.points_back(self._state.demand_body)
        )
        share = 0.0 if excused and abs(self.straying.turn) < math.pi else self._share(self.reaction_s)
        sideways = self._state.steerage.sideways
        cause = self._rule.check(self.straying, share, thrust_n, odds, sideways)
        return self.drive_off(cause) if cause else None
