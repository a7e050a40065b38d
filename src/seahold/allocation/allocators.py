"""The allocators, by name."""

from collections.abc import Callable

from seahold.allocation.allocator import Allocator
from seahold.allocation.pseudoinverse import PseudoinverseAllocator
from seahold.allocation.qp.allocator import QpAllocator
from seahold.vessel import Vessel

ALLOCATORS: dict[str, Callable[[Vessel], Allocator]] = {
    "qp": QpAllocator,
    "pseudoinverse": PseudoinverseAllocator,
}


def build_allocator(vessel: Vessel) -> Allocator:
    """The one that `allocation.allocator` names."""
    return vessel.choose("allocation.allocator", vessel.allocation.allocator, ALLOCATORS)(vessel)
