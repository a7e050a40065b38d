"""Keeps the graph small: what the parent has loaded before it forks, its children share."""

import contextlib
import ctypes
import gc
import mmap
import re
import sys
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
_MOST_FILLERS = 200_000  # of 32 bytes each: several times the holes of a usual start
_READ_ONLY_FILE = re.compile(
    r"^(?P<start>\w+)-(?P<end>\w+) r-.p [^/\n]*/.*\n(?:[A-Z].*\n)*?Anonymous: *(?P<changed_kb>\d+)",
    re.MULTILINE,
)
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
    sys._clear_type_cache()  # to replace an entry, a child would write to the page of its name
    gc.collect()
    with contextlib.suppress(AttributeError):  # a C library other than glibc
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_ARENA_MAX, 1)  # Python runs one thread at a time anyway
        libc.malloc_trim(0)
        _unmap_start_up_code(libc)
        _fill_heap_holes(libc)
    gc.freeze()  # keeps the collector from copying the pages that the children share


def _fill_heap_holes(libc: ctypes.CDLL) -> None:
    """A child that used a hole would copy the whole page round it. This way its own data lie close together."""
    libc.malloc.restype = libc.sbrk.restype = ctypes.c_void_p
    end = libc.sbrk(0)
    for _ in range(_MOST_FILLERS):
        if libc.malloc(1) >= end:
            break


def _unmap_start_up_code(libc: ctypes.CDLL) -> None:
    """Much of the libraries, and all of LLVM, has done its work. A page comes back from its file if it is needed."""
    for found in _READ_ONLY_FILE.finditer(Path("/proc/self/smaps").read_text(errors="replace")):
        start, end = int(found["start"], 16), int(found["end"], 16)
        if found["changed_kb"] == "0":
            libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED)
