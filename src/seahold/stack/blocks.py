"""Builds the blocks from a vessel file."""

from pkgutil import resolve_name

from seahold.signals import Block
from seahold.vessel import Vessel

# Named, not imported, so that a node loads its own block alone.
BLOCKS = {
    "supervisor": "seahold.supervision.block:Supervisor",
    "navigation": "seahold.navigation.block:Navigation",
    "guidance": "seahold.guidance.block:Guidance",
    "controller": "seahold.control.block:Control",
    "allocation": "seahold.allocation.block:Allocation",
    "thrusters": "seahold.actuators.interlock:OutputInterlock",
}
"""In the order in which they tick."""

_TRUTH = "seahold.stack.truth:TruthNavigation"


def build_block(name: str, vessel: Vessel, seed: int = 0) -> Block:
    """`seed` is for the `truth` estimator, which only a simulator can feed."""
    block: Block
    if name == "navigation" and vessel.navigation.estimator == "truth":
        block = resolve_name(_TRUTH)(vessel, seed)
    else:
        block = resolve_name(BLOCKS[name])(vessel)
    return block


def build_stack(vessel: Vessel, seed: int = 0) -> dict[str, Block]:
    """All of `BLOCKS`, by name."""
    check_steerable(vessel)
    return {name: build_block(name, vessel, seed) for name in BLOCKS}


def check_steerable(vessel: Vessel) -> None:
    """Refuses a vessel that no controller could keep in position."""
    from seahold.vessel.steerage import Steerage

    if not Steerage.of(vessel).steers:
        raise vessel.refusal(
            "thrusters",
            "cannot both drive the vessel ahead and turn it each way, so it cannot keep a position. It needs at "
            "least two propellers side by side, or one that steers or has a rudder, away from the middle.",
        )
