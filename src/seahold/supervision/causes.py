"""Groups alarms under their cause, so that one failure reads as one."""

from collections.abc import Sequence

from seahold.signals import Alarm, Severity, codes

_NO_DATA = (codes.PORT, codes.NO_DATA, codes.NO_TOPIC, codes.BLOCKED)
_HEADING_LOST = codes.aiding("heading", "lost")
_NODE_DOWN = (codes.STOPPED, codes.SILENT)
_NO_POSITION = (codes.POSITION_LOST, codes.aiding("position", "rejected"))
_THRUSTER_OUT = (codes.DEAD, codes.STUCK, codes.RUNAWAY, codes.WRONG_DIRECTION, codes.SWAPPED)

_BY_THE_SAME_SOURCE = {
    **dict.fromkeys((codes.LOST, codes.POSITION_LOST, _HEADING_LOST), (*_NO_DATA, *_NODE_DOWN)),
    **{
        codes.aiding("position", each): (codes.LEVER_ARM, codes.VELOCITY_WRONG)
        for each in ("rejected", "reset")
    },
    codes.SILENT: (codes.STOPPED,),
    codes.RESTARTED: _NODE_DOWN,
    codes.TASK_LOST: (*_NODE_DOWN, codes.RESTARTED),
    codes.BROKEN_OFF: (codes.OUTSIDE,),
}
"""By code: the codes that explain it, if the same sensor, link or node has one."""

_BY_ANOTHER_SOURCE = {
    ("navigation", codes.DEAD_RECKONING): _NO_POSITION,
    ("navigation", codes.BROKEN_OFF): _NO_POSITION,
    ("navigation", codes.POSITION_LOST): _NO_POSITION,
    ("navigation", codes.HEADING_VAGUE): (_HEADING_LOST, codes.aiding("heading", "rejected")),
    ("navigation", codes.NO_ESTIMATE): (
        codes.LEVER_ARM,
        codes.HEADING_MISFIT,
        codes.MOUNTING,
        codes.GYRO_BIAS,
    ),
    ("navigation", codes.NO_HEADING): (_HEADING_LOST,),
    ("navigation", codes.FALLBACK): (codes.LOST,),
    ("thrusters", codes.HEADING_GIVEN_UP): _THRUSTER_OUT,
    ("thrusters", codes.WEATHERVANING): _THRUSTER_OUT,
    ("thrusters", codes.BROKEN_OFF): _THRUSTER_OUT,
    ("thrusters", codes.TOO_FEW): _THRUSTER_OUT,
    ("thrusters", codes.CUT): (codes.STOPPED,),
    ("thrusters", codes.EMERGENCY_STOP): (codes.LATCHED,),
    ("capability", codes.ONE_FAILURE): _THRUSTER_OUT,
    ("watch-circle", codes.POSITION): (codes.SATURATED,),
    ("watch-circle", codes.HEADING): (codes.SATURATED,),
}
_HANDS = ("joystick", "levers", "thruster-link")  # they are lost with the same code as an IMU
_RANK = {severity: rank for rank, severity in enumerate(Severity)}


def grouped(alarms: Sequence[Alarm]) -> list[list[Alarm]]:
    """Each group is a cause and then its consequences. The group with the gravest alarm comes first."""
    groups: dict[int, list[Alarm]] = {}
    for alarm in alarms:
        chain = [alarm]
        while (cause := _cause(chain[-1], alarms)) and cause not in chain:
            chain.append(cause)
        group = groups.setdefault(chain[-1].id, [chain[-1]])
        if len(chain) > 1:
            group.append(alarm)
    return sorted(groups.values(), key=lambda group: -max(_RANK[alarm.severity] for alarm in group))


def _cause(alarm: Alarm, alarms: Sequence[Alarm]) -> Alarm | None:
    own = _BY_THE_SAME_SOURCE.get(_code(alarm), ())
    foreign = _BY_ANOTHER_SOURCE.get((alarm.source, alarm.code), ())
    causes = [
        other
        for other in alarms
        if (other.source in (alarm.source, f"{alarm.source}_driver") and _code(other) in own)
        or (other.source not in (alarm.source, *_HANDS) and other.code in foreign)
    ]
    # Of two lost receivers, the one that went last; and one that is over only if none lasts.
    return max(causes, key=lambda other: (other.active, other.t), default=None)


def _code(alarm: Alarm) -> str:
    return codes.RESTARTED if alarm.code.startswith(codes.RESTARTED) else alarm.code
