"""Holds the sensors against each other, with no estimator between them, so that no reset can flatter the result.

| Check | Compares |
|---|---|
| turn | The gyro's turns with the compass's |
| velocity | The receiver's velocity with the change of its fixes |
| acceleration, doppler | The IMU's changes of velocity with those of the fixes, and of the receiver's velocity |
| course | The heading with the course, beyond a steady angle between them |
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from seahold.geometry import Array
from seahold.recordings.checks.account import SLOW_S, Account, Signal, smoothed

_QUICK_S = 0.6  # smoothing that takes out the noise of the fixes, and keeps the waves
_EDGE_S = 4.0  # beside a gap or an end, the filters have too little to go by
_LEAST_S = 10.0
_INDEPENDENT_S = 6.0  # errors that are this far apart have little in common
_FASTEST_DRIFT = math.radians(5)  # per second: the largest gyro bias that is searched for
_FLOORS = {
    "turn": math.radians(0.1),
    "velocity": 0.02,
    "acceleration": 0.005,
    "doppler": 0.005,
    "course": 0.1,
}
"""In rad/s and m/s: sound sensors agree no better, so less is no gain."""
_AGREEING = 0.15  # the residual over the signal; a wrong sign on a minor axis gives more
_EXPLAINED = 0.4  # the same, at which two sensors plainly tell of one motion
_CRAB_SHARE = 0.2  # of the speed: wind and current push a vessel sideways by so much


class Agreement(NamedTuple):
    ours: Any
    theirs: Any
    """Both on the grid, and zero where either is unknown."""
    residual: float
    size: float
    """The larger one's. Both are mean magnitudes."""
    seconds: float


class Offset(NamedTuple):
    value: Any
    std: float


class Comparison:
    def __init__(self, account: Account) -> None:
        self.account = account
        self.checks: dict[str, Agreement] = {}
        self.gyro_bias = 0.0
        self.heading: Any = None
        """As a unit vector: the compass's, or else the gyro's, turned to fit the acceleration."""
        self.inertial: Agreement | None = None
        """The better of acceleration and doppler."""
        self._angle = 0.0
        self._fit: tuple[Any, Any, Any, Any] | None = None
        self._moving: tuple[Any, Any] | None = None
        t = account.grid
        if len(t) < 2 or t[-1] - t[0] < _LEAST_S + 2 * _EDGE_S:
            return
        self._t, self._dt = t, float(t[1] - t[0])
        with np.errstate(all="ignore"):
            self._compare(account)

    def cost(self, names: Iterable[str], otherwise: "Comparison") -> float:
        """The negative log-likelihood of one independent sample. A check that is lost keeps its other cost."""
        total = 0.1 * (1 - math.cos(self._angle)) / 2  # of two fits that are as good, the one with no offset
        for name in names:
            check, before = self.checks.get(name), otherwise.checks[name]
            check = check if check and check.seconds > 0.3 * before.seconds else before
            floor = _FLOORS[name] + _CRAB_SHARE * check.size * (name == "course")
            # To shrink both sides is not to make them agree.
            shrunk = max(1.0, (before.size + _FLOORS[name]) / (check.size + _FLOORS[name]))
            total += math.log(math.hypot(check.residual, floor) * shrunk)
        return total

    def explains(self, before: "Comparison") -> bool:
        """Whether some check has come to agree. To be less bad is no sign of a cause."""
        return any(
            check.residual
            < min(0.8 * before.checks[name].residual, _EXPLAINED * check.size + 3 * _FLOORS[name])
            for name, check in self.checks.items()
            if name in before.checks
        )

    def mismatch(self) -> float:
        """The residual over the signal, in the check that agrees worst of those that have a signal."""
        checks = {"turn": self.checks.get("turn"), "acceleration": self.inertial}
        shares = [each.residual / (each.size + 3 * _FLOORS[name]) for name, each in checks.items() if each]
        return max(shares, default=1.0)

    def agrees(self, *names: str) -> bool:
        """Whether those checks leave no room for a wrong sign, axis or unit."""
        checks = (self.checks[name] for name in names if name in self.checks)
        return all(each.residual < _AGREEING * each.size for each in checks)

    def offsets(self) -> tuple[Offset, Offset, Offset] | None:
        """What fits the acceleration best: the heading's error, and the arm's, horizontally and down."""
        if self._fit is None or not (imu := self.account.imu):
            return None
        ours, theirs, nuisance, known = self._fit
        swing = self._quick_band(np.gradient(self.heading, self._dt))
        mast = self._quick_band(np.gradient(self.heading * self._at(imu.t, imu.levelled.mast), self._dt))
        columns = [
            1j * ours,
            swing,
            1j * swing,
            mast,
            np.gradient(ours, self._dt),
            *nuisance.T,
            *(1j * nuisance.T),
        ]
        A, b = (
            np.r_[each[known].real, each[known].imag] for each in (np.column_stack(columns), theirs - ours)
        )
        inverse = np.linalg.inv(A.T @ A + 1e-9 * np.eye(len(columns)))
        found = inverse @ A.T @ b
        std = np.sqrt(
            inverse.diagonal()
            * (np.mean((b - A @ found) ** 2) + _FLOORS["acceleration"] ** 2)
            * _INDEPENDENT_S
            / self._dt
        )
        angle = Offset(math.remainder(self._angle - found[0], math.tau), std[0])
        return angle, Offset(complex(*found[1:3]), math.hypot(*std[1:3])), Offset(found[3], std[3])

    def crab(self, slowest: float) -> tuple[float, float, float]:
        """Above that speed: the mean angle from the course to the heading, its steadiness to 1, and the time."""
        if self._moving is None:
            return 0.0, 0.0, 0.0
        velocity, known = self._moving
        if not (chosen := known & (abs(velocity) > slowest)).any():
            return 0.0, 0.0, 0.0
        mean = np.mean((self.heading * velocity.conj())[chosen]) / np.mean(abs(velocity[chosen]))
        return float(np.angle(mean)), float(abs(mean)), chosen.sum() * self._dt

    def _compare(self, account: Account) -> None:
        imu, known = account.imu, {}
        for name in ("imu", "fixes", "velocity", "heading"):
            known[name] = (
                self._known(part.t) if (part := getattr(account, name)) else np.zeros(len(self._t), bool)
            )
        travel = self._rate(self._at(*account.fixes)) if account.fixes else None
        velocity = self._quick(self._at(*account.velocity)) if account.velocity else None
        turned = self._at(imu.t, imu.levelled.turned) if imu else None
        if account.heading:
            compass = self._at(account.heading.t, np.unwrap(account.heading.values))
            self.heading = np.exp(1j * compass)
            if turned is not None and (both := known["imu"] & known["heading"]).any():
                ours, theirs = self._rate(turned), self._rate(compass)
                self.gyro_bias = float(np.median((ours - theirs)[both]))
                self._note("turn", ours - self.gyro_bias, theirs, both)
        if travel is not None and velocity is not None:
            self._note("velocity", velocity, travel, known["velocity"] & known["fixes"])
        heading_known = known["heading" if account.heading else "imu"]
        for name, theirs, part in (("doppler", velocity, "velocity"), ("acceleration", travel, "fixes")):
            if imu and theirs is not None and (both := known["imu"] & known[part] & heading_known).any():
                self._acceleration(name, turned, theirs, both)
        if travel is not None and self.heading is not None and (both := known["fixes"] & heading_known).any():
            origin = travel - account.arm[0] * self._rate(self.heading)
            along = np.exp(-1j * np.angle(np.sum((self.heading * origin.conj())[both])))
            self._note("course", abs(origin) * self.heading * along, origin, both)
            self._moving = origin, both

    def _acceleration(self, name: str, turned: Any, velocity: Any, known: Any) -> None:
        imu, (arm, arm_down) = self.account.imu, self.account.arm
        assert imu
        level, theirs = imu.levelled, self._high(self._high(velocity))
        acceleration, place = (
            self._at(imu.t, level.acceleration),
            arm + arm_down * self._at(imu.t, level.mast),
        )

        def predicted(heading: Any) -> Any:
            gained = self._high(self._quick(self._integral(acceleration * heading)))
            return gained + self._quick_band(np.gradient(place * heading, self._dt))

        heading = self.heading if self.account.heading else np.exp(1j * turned)
        if not self.account.heading:
            rates = math.tau * np.fft.fftfreq(8 * len(known), self._dt)
            spectrum = abs(np.fft.fft(theirs * predicted(heading).conj() * known, len(rates))) * (
                abs(rates) < _FASTEST_DRIFT
            )
            heading = heading * np.exp(1j * rates[np.argmax(spectrum)] * (self._t - self._t[0]))
        ours = predicted(heading)
        # What the biases of the accelerometers and of the gyros add.
        once = self._integral(self._high(heading))
        nuisance = np.column_stack(
            [self._high(once), self._high(self._integral(self._high(self._integral(heading))))]
        )
        both = np.column_stack([ours, theirs])
        both = both - nuisance @ np.linalg.lstsq(nuisance[known], both[known], rcond=1e-6)[0]
        angle = float(np.angle(np.vdot(both[known, 1], both[known, 0])))
        turn = np.exp(-1j * angle)
        self._note(name, both[:, 0] * turn, both[:, 1], known)
        if name in self.checks and (
            self.inertial is None or self.checks[name].residual < self.inertial.residual
        ):
            self.inertial = self.checks[name]
            self._fit = ours * turn, theirs, nuisance, known
            self._angle = angle if self.account.heading else 0.0
            self.heading = heading if self.account.heading else heading * turn

    def _note(self, name: str, ours: Any, theirs: Any, known: Any) -> None:
        if (seconds := known.sum() * self._dt) >= _LEAST_S:
            residual, *sizes = (float(np.mean(abs(each[known]))) for each in (ours - theirs, ours, theirs))
            if math.isfinite(residual):
                self.checks[name] = Agreement(ours * known, theirs * known, residual, max(sizes), seconds)

    def _known(self, t: Array) -> Any:
        after = np.searchsorted(t, self._t).clip(1, len(t) - 1)
        gaps = t[after] - t[after - 1] > max(1.0, 2.5 * np.median(np.diff(t)))
        unknown = gaps | (self._t < t[0]) | (self._t > t[-1])
        edge = round(_EDGE_S / self._dt)
        return np.convolve(np.r_[np.ones(edge), unknown, np.ones(edge)], np.ones(2 * edge + 1), "valid") == 0

    def _at(self, t: Array, values: Any) -> Any:
        return np.interp(self._t, t, values)

    def _quick(self, values: Any) -> Any:
        return smoothed(values, _QUICK_S / self._dt)

    def _rate(self, values: Any) -> Any:
        return self._quick(np.gradient(values, self._dt))

    def _high(self, values: Any) -> Any:
        return values - smoothed(values, SLOW_S / self._dt)

    def _quick_band(self, values: Any) -> Any:
        return self._high(self._high(self._quick(values)))

    def _integral(self, values: Any) -> Any:
        return (np.cumsum(values) - values / 2) * self._dt


def centred(check: Agreement) -> Agreement:
    """Each side less its mean, so that a bias does not count."""
    ours, theirs = (each - (each != 0) * each[each != 0].mean() if each.any() else each for each in check[:2])
    return check._replace(ours=ours, theirs=theirs)


def lags(check: Agreement, step_s: float, count: int = 3) -> list[float]:
    """The times to add to our stamps at which the two are most alike, best first."""
    ours, theirs = centred(check)[:2]
    likeness = np.correlate(theirs, ours, "full")
    likeness = abs(likeness) if np.iscomplexobj(likeness) else likeness
    peaks = 1 + np.flatnonzero((likeness[1:-1] > likeness[:-2]) & (likeness[1:-1] >= likeness[2:]))
    return [float(peak - len(ours) + 1) * step_s for peak in peaks[np.argsort(-likeness[peaks])][:count]]


def course_lag(check: Agreement, step_s: float) -> float:
    """The time to add to the compass's stamps at which the angle to the course is steadiest."""
    ours, theirs = check.ours / np.maximum(abs(check.ours), 1e-9), check.theirs
    weight = np.correlate(abs(theirs), abs(ours), "full")
    steadiness = abs(np.correlate(theirs, ours, "full")) / np.maximum(weight, 1e-9)
    return float(np.argmax(steadiness * (weight > weight.max() / 2)) - len(ours) + 1) * step_s


def gain(check: Agreement) -> Any:
    """Ours over theirs, by a fit that noise on either side does not shrink."""
    product = np.vdot(check.theirs, check.ours)
    return (
        product / (abs(product) or 1.0) * np.linalg.norm(check.ours) / (np.linalg.norm(check.theirs) or 1.0)
    )


def repeats(signal: Signal) -> Any:
    """Which samples are the same as the one before."""
    return np.r_[False, abs(np.diff(signal.values)) < 1e-12]
