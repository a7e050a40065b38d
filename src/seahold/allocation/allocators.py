"""The allocators, by name."""

from collections.abc import Callable

from seahold.allocation.allocator import Allocator
from seahold.allocation.pseudoinverse import PseudoinverseAllocator
from seahold.allocation.qp.allocator import QpAllocator
from seahold.plugins import Family
from seahold.vessel import Vessel

ALLOCATORS: dict[str, Callable[[Vessel], Allocator]] = {
    "qp": QpAllocator,
    "pseudoinverse": PseudoinverseAllocator,
}
FAMILY = Family(Allocator, "seahold.allocators", ALLOCATORS)


def check_allocator(vessel: Vessel) -> None:
    FAMILY.keywords(vessel.allocation.allocator, vessel, "allocation.allocator", vessel.allocation.options)


def build_allocator(vessel: Vessel) -> Allocator:
    """The one that `allocation.allocator` names."""
    return FAMILY.build(
        vessel.allocation.allocator, vessel, "allocation.allocator", vessel.allocation.options
    )
