"""How the run is going, in words for the terminal."""

import math
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from seahold.geometry import wrap
from seahold.signals import Alarm, Block, Handler, Mode, Motion, Progress, Reference, Status
from seahold.wording import duration, length, printable

_CLEAR_LINE = "\r\x1b[K"
_LOGGED_EVERY_S = 2.0
_LOGGED_AT_LENGTH_S = 120.0
_SLOW_LOG_EVERY_S = 60.0
_DEAD_RECKONING_S = 2.0  # two fixes missed from the slowest receiver
_FRESH_S = 1.5  # three Status messages


class StatusLine:
    """One line that is written over on a terminal. A file gets a new one now and then."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._logged_s = -math.inf

    def show(self, elapsed_s: float, text: str) -> None:
        line = printable(f"{elapsed_s:5.0f} s  {text}")
        every_s = _LOGGED_EVERY_S if elapsed_s < _LOGGED_AT_LENGTH_S else _SLOW_LOG_EVERY_S
        if self._on_terminal:
            _write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1])
        elif abs(elapsed_s - self._logged_s) > every_s - 0.1:
            self._logged_s = elapsed_s
            _write(line + "\n")

    def tell(self, text: str) -> None:
        _write(_CLEAR_LINE * self._on_terminal + printable(text) + "\n")

    def close(self) -> None:
        _write("\n" * self._on_terminal)


class StatusPrinter(Block):
    """The mode and the errors on a status line, and each new alarm above it."""

    def __init__(self, status_line: StatusLine) -> None:
        self.status_line = status_line
        self._latest: dict[type, Any] = {}
        self._told_t = -math.inf
        self._told: set[int] = set()

    def subscribes(self) -> Mapping[type, Handler]:
        return {**dict.fromkeys((Motion, Reference, Status, Progress), self._remember), Alarm: self._tell}

    def show(self, elapsed_s: float, now: float) -> None:
        fresh = {kind: record for kind, record in self._latest.items() if now - record.t < _FRESH_S}
        self.status_line.show(elapsed_s, situation(*map(fresh.get, (Status, Motion, Reference, Progress))))

    def _remember(self, record: Any, now: float) -> None:
        self._latest[type(record)] = record

    def _tell(self, alarm: Alarm, now: float) -> None:
        """An alarm is published again at each change, with the time at which it was raised."""
        if alarm.t > self._told_t:
            self._told_t, self._told = alarm.t, set()
        if alarm.t == self._told_t and alarm.id not in self._told:
            self._told.add(alarm.id)
            self.status_line.tell(alarm_line(alarm))


def situation(
    status: Status | None, motion: Motion | None, reference: Reference | None, progress: Progress | None
) -> str:
    if status is None:
        return "the supervisor is silent"
    if status.mode is Mode.STANDBY:
        return f"standby  {' '.join(status.not_ready) or 'Ready to arm.'}"
    if not (motion and reference and progress and math.isfinite(progress.from_setpoint_m)):
        return status.mode.value
    off_deg = math.degrees(abs(wrap(motion.pose[2] - reference.pose[2])))
    on_route = math.isfinite(progress.to_go_m)
    parts = [
        status.mode.value,
        f"position error {progress.from_setpoint_m:.2f} m from the {'route' if on_route else 'setpoint'}",
        f"heading error {off_deg:.1f}°" if reference.automatic[2] else "",
        "by dead reckoning" * (motion.dead_reckoning_s > _DEAD_RECKONING_S),
        f"{'paused before ' * progress.paused}waypoint {progress.waypoint} of {progress.waypoints}"
        * bool(progress.waypoint),
        f"{length(progress.to_go_m)} and {duration(progress.to_go_s)} to go" if on_route else "",
    ]
    return "  ".join(filter(None, parts))


def alarm_line(alarm: Alarm) -> str:
    return printable(f"{alarm.severity.value.capitalize()} {alarm.id} from {alarm.source}: {alarm.message}")


def _write(text: str) -> None:
    with suppress(OSError):  # the terminal has gone
        sys.stderr.write(text)
        sys.stderr.flush()
