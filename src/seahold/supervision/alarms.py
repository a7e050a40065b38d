"""Turns faults into alarms, and keeps each until it has both ended and been acknowledged."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from seahold.signals import Alarm, Fault, Severity

_MOST_KEPT = 200
"""More than an operator will read. Beyond it, the oldest that has ended is dropped."""
_RANK = {severity: rank for rank, severity in enumerate(Severity)}


class AlarmList:
    def __init__(self) -> None:
        self._alarms: dict[tuple[str, str], Alarm] = {}
        self._conditions: set[tuple[str, str]] = set()
        self._events: set[tuple[str, str]] = set()
        self._ids = itertools.count(1)
        self._changes: list[Alarm] = []

    def listed(self) -> tuple[Alarm, ...]:
        """The gravest first, and of those the newest."""
        return tuple(sorted(self._alarms.values(), key=lambda alarm: (-_RANK[alarm.severity], -alarm.id)))

    def changes(self) -> list[Alarm]:
        """The alarms that have changed since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def acknowledged(self, fault: Fault) -> bool:
        alarm = self._alarms.get((fault.source, fault.code))
        return alarm is not None and alarm.acknowledged

    def unacknowledged(self, source: str, code: str) -> Alarm | None:
        alarm = self._alarms.get((source, code))
        return None if alarm is None or alarm.acknowledged else alarm

    def update(self, faults: Iterable[Fault], now: float) -> None:
        """Takes all the conditions that hold now."""
        present = {
            (fault.source, fault.code): fault for fault in faults if fault.severity is not Severity.NOTICE
        }
        for key in sorted(self._conditions - present.keys()):
            self._change(key, active=False)
        for key, fault in present.items():
            self._raise(fault, now, is_new=key not in self._conditions)
        self._conditions = set(present)

    def announce(self, event: Fault, now: float) -> None:
        """Something has happened. Its alarm is active until it is acknowledged."""
        self._events.add((event.source, event.code))
        self._raise(event, now, is_new=True)

    def reword(self, ending: str, new: str) -> None:
        """For alarms whose outcome has changed."""
        for key, alarm in self._alarms.items():
            if alarm.message.endswith(ending):
                self._alarms[key] = replace(alarm, message=alarm.message.removesuffix(ending) + new)

    def acknowledge(self, alarm_id: int | None = None) -> bool:
        """One alarm, or all. False if there is no such one."""
        keys = [key for key, alarm in self._alarms.items() if alarm_id in (None, alarm.id)]
        for key in keys:
            if not self._alarms[key].acknowledged:
                self._change(key, active=key in self._conditions, acknowledged=True)
        return bool(keys) or alarm_id is None

    def _raise(self, fault: Fault, now: float, is_new: bool) -> None:
        key = fault.source, fault.code
        old = self._alarms.get(key)
        graver = old is not None and _RANK[fault.severity] > _RANK[old.severity]
        if old is None or graver or (is_new and key in self._events):
            if old is not None:
                self._changes.append(replace(old, active=False, acknowledged=True))
            self._alarms[key] = Alarm(now, next(self._ids), *key, fault.severity, fault.message)
            self._changes.append(self._alarms[key])
            self._forget_oldest()
        elif is_new:
            # A fault that comes and goes stays one alarm until it is acknowledged.
            self._change(key, active=True)
        elif fault.message != old.message:
            self._alarms[key] = replace(old, message=fault.message)

    def _change(self, key: tuple[str, str], active: bool, acknowledged: bool = False) -> None:
        old = self._alarms[key]
        alarm = self._alarms[key] = replace(old, active=active, acknowledged=old.acknowledged or acknowledged)
        self._changes.append(alarm)
        if alarm.acknowledged and not active:
            del self._alarms[key]

    def _forget_oldest(self) -> None:
        ended = [key for key, alarm in self._alarms.items() if not alarm.active]
        if len(self._alarms) > _MOST_KEPT and ended:
            del self._alarms[ended[0]]
