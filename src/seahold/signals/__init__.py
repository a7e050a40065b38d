"""What flows between the blocks of the stack, and the interface of a block.

Every record has a time `t`, in seconds on the host's clock. A number that is unknown is NaN.
A pose is (north, east, heading) in the local frame. A force is (surge, sway, yaw moment).
"""

from seahold.signals.block import Block, Handler, Records
from seahold.signals.bus import Bus
from seahold.signals.health import Alarm, Fault, Health, HealthReporter, Severity
from seahold.signals.motion import (
    Estimate,
    Intake,
    Motion,
    NavigationStatus,
    Reference,
    SensorStatus,
    State,
    Truth,
)
from seahold.signals.orders import (
    Action,
    Command,
    Directive,
    EmergencyStop,
    Frame,
    Goal,
    Joystick,
    ManualThrust,
    Mode,
    Progress,
    Reply,
    Route,
    Status,
    Task,
    Trajectory,
)
from seahold.signals.samples import (
    AttitudeSample,
    HeadingSample,
    ImuBatch,
    ImuSample,
    PoseSample,
    PositionFix,
    Sample,
    TurnRateSample,
    VelocitySample,
    WindSample,
)
from seahold.signals.thrust import Delivered, Demand, ThrusterCommand, ThrusterFeedback, ThrusterOutput

__all__ = [
    "Action",
    "Alarm",
    "AttitudeSample",
    "Block",
    "Bus",
    "Command",
    "Delivered",
    "Demand",
    "Directive",
    "EmergencyStop",
    "Estimate",
    "Fault",
    "Frame",
    "Goal",
    "Handler",
    "HeadingSample",
    "Health",
    "HealthReporter",
    "ImuBatch",
    "ImuSample",
    "Intake",
    "Joystick",
    "ManualThrust",
    "Mode",
    "Motion",
    "NavigationStatus",
    "PoseSample",
    "PositionFix",
    "Progress",
    "Records",
    "Reference",
    "Reply",
    "Route",
    "Sample",
    "SensorStatus",
    "Severity",
    "State",
    "Status",
    "Task",
    "ThrusterCommand",
    "ThrusterFeedback",
    "ThrusterOutput",
    "Trajectory",
    "Truth",
    "TurnRateSample",
    "VelocitySample",
    "WindSample",
]
