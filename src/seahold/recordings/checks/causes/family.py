"""A supposed fault comes with the account as it would be without it, for the data to judge."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from seahold.recordings.checks.account import Account
from seahold.recordings.checks.comparison import Comparison
from seahold.vessel import Vessel

MATERIAL_SIGMAS = 5.0  # a fault that moves a sample by fewer of its stated sigmas is not worth naming
CLEAR = 2.5  # times an offset's standard deviation, which is about twice the scatter on sound boats
GROSS_SCALE = (0.85, 1.18)
_DELAY_RANGE_S = (-1.0, 2.0)  # that of the setting delay_s


class Cause(NamedTuple):
    name: str
    text: str
    is_gross: bool = False
    """The estimate cannot be right with it. Otherwise it only may be wrong."""


class CauseHypothesis(NamedTuple):
    mended: Callable[[float], Account]
    """For a value of the parameter."""
    cause: Callable[[float], Cause | None]
    """None if a fault of that size does not matter."""
    starts: tuple[float, ...] = (0.0,)
    step: float = 0.0
    """With which the parameter is refined. Zero if there is none."""
    prior: Callable[[float], float] = lambda _: 0.0
    """A cost for values that are unlikely in themselves."""
    is_plain: bool = False
    """The data show it outright, so it needs no test."""


def fixed(mended: Account, name: str, text: str, is_gross: bool = True) -> CauseHypothesis:
    return CauseHypothesis(lambda _: mended, lambda _: Cause(name, text, is_gross))


class CauseFamily:
    """`names` has the sensor of each type."""

    def __init__(self, vessel: Vessel, names: Mapping[str, str], now: Comparison) -> None:
        self._sensors: dict[str, Any] = {part: vessel.sensors[name] for part, name in names.items()}
        self._vessel = vessel
        self._names, self._now, self._account = names, now, now.account

    def clock_option(self, part: str, seconds: float) -> str:
        """The option that adds those seconds to a sensor's stamps."""
        name, sensor = self._names[part], self._sensors[part]
        if part != "imu" and _DELAY_RANGE_S[0] <= (delay_s := sensor.delay_s - seconds) <= _DELAY_RANGE_S[1]:
            return f"--set sensors.{name}.delay_s={delay_s:.2f}"
        return f"--clock {name}={sensor.clock_offset_s + seconds:.2f}"


def gps_time(seconds: float) -> str:
    return " GPS time is 18 s ahead of UTC." if abs(abs(seconds) - 18) < 0.5 else ""
