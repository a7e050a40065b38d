"""The node that plays a scenario's operator, writes track.csv, and tells the terminal how the vessel fares."""

import os
from dataclasses import asdict
from pathlib import Path

from seahold.ros.launch.status_line import StatusLine, StatusPrinter
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host
from seahold.signals import Alarm
from seahold.simulation import Script
from seahold.stack.track import TrackLog

_PERIOD_S = 0.5


def start(host: Host) -> None:
    logbook = _Logbook(host)
    host.every(_PERIOD_S, logbook.update)
    host.at_exit(logbook.save)


class _Logbook:
    """What the report needs is kept in the run's folder as it comes, so that it outlives this node."""

    def __init__(self, host: Host) -> None:
        self._host, self._run, scenario = host, host.shared, host.shared.scenario
        # A successor gives no orders: after a fault, arming is left to a person.
        self._script = host.run(lambda: Script(scenario)) if scenario and not host.restarted else None
        self._earlier = {(alarm["id"], alarm["t"]): alarm for alarm in self._run.kept("alarms", [])}
        self._kept: dict[str, object] = {}
        host.listen(Alarm, lambda alarm, now: (), wire.BACKLOG)  # those raised while it was away, too
        self._log = host.run(self._track_log)
        self._log.block.start = self._run.kept("start")
        status_line = StatusLine()
        self._printer = host.run(lambda: StatusPrinter(status_line))
        host.at_exit(status_line.close)

    def update(self, now: float) -> None:
        if (start := self._log.block.start) is None or now - start < _PERIOD_S / 2:
            return
        self._printer.block.show(now - start, now)
        duration_s = self._host.plan.duration_s
        if duration_s is not None and now - start >= duration_s:
            self._host.finish()
        self.save()

    def save(self) -> None:
        log = self._log.block
        alarms = self._earlier | {(alarm.id, alarm.t): asdict(alarm) for alarm in log.alarms}
        problems = self._script.block.problems() if self._script else []
        for name, value in {
            "start": log.start,
            "alarms": list(alarms.values()),
            "problems": problems,
        }.items():
            if value != self._kept.get(name):
                self._run.keep(name, value)
                self._kept[name] = value
        log.flush()

    def _track_log(self) -> TrackLog:
        try:
            return TrackLog(self._host.vessel, self._run.out / "track.csv", resume=self._host.restarted)
        except OSError as error:
            self._host.guarded.log_throttled(
                "track", f"track.csv cannot be written: {error.strerror}. Control goes on."
            )
            return TrackLog(self._host.vessel, Path(os.devnull))
