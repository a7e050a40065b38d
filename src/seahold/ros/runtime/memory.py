"""Keeps the graph small: what the parent has loaded before it forks, its children share."""

import contextlib
import ctypes
import gc
import mmap
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.utilities import get_rmw_implementation_identifier

from seahold.messages import TOPICS
from seahold.messages.standard_estimate import STANDARD_ESTIMATES
from seahold.messages.standard_orders import STANDARD_ORDERS
from seahold.ros.runtime import wire
from seahold.ros.runtime.discovery import discovery_environment

_M_ARENA_MAX = -8
_OF_EVERY_NODE = (
    "rcl_interfaces/msg/ParameterEvent",
    "diagnostic_msgs/msg/DiagnosticArray",
    "std_msgs/msg/Float64",
)
_LOADED_LATE = (
    "rosidl_pycommon",
    "setproctitle",
    "type_description_interfaces.msg",
    "seahold.ros.runtime.middleware",
)


def load_for_children() -> None:
    """All that each node would otherwise load for itself. It starts no thread and no ROS context."""
    for name in _LOADED_LATE:
        with contextlib.suppress(ImportError):  # they differ between ROS distributions
            import_module(name)
    topics: list[Any] = [*TOPICS.values(), *STANDARD_ORDERS, *STANDARD_ESTIMATES]
    names = [each.type_name for each in topics]
    for name in filter(wire.is_installed, (*names, *_OF_EVERY_NODE)):
        type(wire.message_class(name)).__import_type_support__()
    get_rmw_implementation_identifier()
    discovery_environment()
    gc.collect()
    with contextlib.suppress(AttributeError):  # a C library other than glibc
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_ARENA_MAX, 1)  # Python runs one thread at a time anyway
        libc.malloc_trim(0)
        _unmap_compiler(libc)
    gc.freeze()  # keeps the collector from copying the pages that the children share


def _unmap_compiler(libc: ctypes.CDLL) -> None:
    """LLVM's code has loaded the kernels, and is done. It comes back from its file if it is called again."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        span, rights, *_ = line.split()
        if rights == "r-xp" and "llvmlite" in line:
            start, end = (int(address, 16) for address in span.split("-"))
            libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)
