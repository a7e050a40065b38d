from seahold.signals import Fault, Severity
from seahold.supervision.alarms import AlarmList

LOST = Fault("gnss", "lost", Severity.WARNING, "No fix.")


def shown(alarms):
    return [(alarm.id, alarm.active, alarm.acknowledged) for alarm in alarms.listed()]


def test_an_alarm_stays_until_it_has_ended_and_been_acknowledged():
    alarms = AlarmList()
    alarms.update([LOST], 5.0)
    alarms.update([], 6.0)
    assert shown(alarms) == [(1, False, False)]
    alarms.update([LOST], 7.0)
    alarms.acknowledge(1)
    assert shown(alarms) == [(1, True, True)]
    alarms.update([], 8.0)
    assert shown(alarms) == []
    assert [(alarm.t, alarm.active) for alarm in alarms.changes()] == [
        (5, True),
        (5, False),
        (5, True),
        (5, True),
        (5, False),
    ]


def test_a_fault_that_worsens_must_be_acknowledged_again():
    alarms = AlarmList()
    alarms.update([LOST], 1.0)
    alarms.acknowledge()
    alarms.update([Fault("gnss", "lost", Severity.ALARM, "Still no fix.")], 2.0)
    assert shown(alarms) == [(2, True, False)]


def test_a_new_wording_is_shown_but_not_sounded():
    alarms = AlarmList()
    alarms.update([LOST], 1.0)
    alarms.changes()
    alarms.update([Fault("gnss", "lost", Severity.WARNING, "No fix for 9 s.")], 9.0)
    assert (alarms.changes(), alarms.listed()[0].message) == ([], "No fix for 9 s.")


def test_an_event_is_active_until_acknowledged_and_the_gravest_comes_first():
    alarms = AlarmList()
    alarms.announce(Fault("controller", "stopped", Severity.EMERGENCY, "Drifting."), 1.0)
    alarms.update([LOST], 2.0)
    assert shown(alarms) == [(1, True, False), (2, True, False)]
    alarms.acknowledge()
    assert shown(alarms) == [(2, True, True)]


def test_the_list_is_bounded_when_nobody_acknowledges():
    alarms = AlarmList()
    for number in range(1000):
        alarms.update([Fault("gnss", str(number), Severity.WARNING, "")], number)
    assert len(alarms.listed()) <= 200
