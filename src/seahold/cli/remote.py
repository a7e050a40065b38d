"""What the commands that talk to a running graph share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options

if TYPE_CHECKING:
    from seahold.ros.remote import Remote

TimeoutOption = Annotated[
    float, typer.Option(min=0.1, max=3600, metavar="S", help="How long to wait for an answer.")
]
TIMEOUT_S = 10.0  # DDS discovery takes a few seconds on a small computer


@contextmanager
def connected(
    vessel: str | None, settings: list[str] | None, namespace: str, timeout_s: float
) -> Iterator["Remote"]:
    """The vessel file is read only if one is named, for its ros.discovery: an emergency stop cannot wait."""
    from seahold.ros.build import require_messages

    require_messages()
    from seahold.ros.remote import Remote

    reach = options.load_vessel(vessel, settings).ros.discovery if vessel or settings else "localhost"
    with Remote(namespace, timeout_s, reach) as remote:
        yield remote
