from seahold.signals import Block, Bus, Fault, HealthReporter, Severity


class Clock(Block):
    period_s = 0.5

    def tick(self, now):
        return [now]


def ticks_at(times):
    bus, heard = Bus([Clock()]), []
    bus.listen(float, lambda record, now: heard.append(record))
    for now in times:
        bus.advance(now)
    return heard


def test_a_late_tick_keeps_the_rhythm():
    assert ticks_at([0.0, 0.7, 0.9, 1.0]) == [0.0, 0.7, 1.0]


def test_missed_ticks_are_not_made_up_in_a_burst():
    assert ticks_at([0.0, 5.0, 5.1, 5.2, 5.5]) == [0.0, 5.0, 5.5]


def test_health_is_said_each_second_and_at_once_on_a_new_fault():
    reporter, fault = HealthReporter("block"), Fault("gnss", "lost", Severity.ALARM, "No fix.")
    said = [k for k in range(20) if reporter.report(k / 10, [fault] if k >= 13 else [])]
    assert said == [0, 10, 13]


def test_the_released_names_hears_and_says_work_for_subclasses_and_for_callers():
    class New(Block):
        publishes = (str,)

        def subscribes(self):
            return {int: lambda number, now: [str(number)]}

    class Released(New):
        says = (*New.says, bytes)

        def hears(self):
            return {**super().hears(), float: lambda number, now: [b"float"]}

    bus, records = Bus([Released()]), []
    bus.listen(str, lambda record, now: records.append(record))
    bus.listen(bytes, lambda record, now: records.append(record))
    bus.send([1, 2.0], 0.0)
    assert records == ["1", b"float"]
    assert Released.publishes == (str, bytes) and New().hears().keys() == {int}
