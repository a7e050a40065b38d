"""The control laws, by name."""

from collections.abc import Callable

from seahold.control.controller import Controller
from seahold.control.laws.hybrid import HybridPid
from seahold.control.laws.l1.controllers import L1Backstepping, PdL1Feedforward
from seahold.control.laws.pid import PdFeedforward, Pid, PidFeedforward
from seahold.plugins import Family
from seahold.vessel import Vessel

CONTROLLERS: dict[str, Callable[[Vessel], Controller]] = {
    "l1-ab": L1Backstepping,
    "pd-l1-ff": PdL1Feedforward,
    "hybrid-pid": HybridPid,
    "pid-ff": PidFeedforward,
    "pid": Pid,
    "pd-ff": PdFeedforward,
}
FAMILY = Family(Controller, "seahold.controllers", CONTROLLERS)


def check_controller(vessel: Vessel) -> None:
    FAMILY.keywords(vessel.control.controller, vessel, "control.controller", vessel.control.options)


def build_controller(vessel: Vessel) -> Controller:
    """The one that `control.controller` names."""
    return FAMILY.build(vessel.control.controller, vessel, "control.controller", vessel.control.options)
