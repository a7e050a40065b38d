"""seahold prepare"""

import importlib.util

from seahold.cli.terminal import tell


def prepare() -> None:
    """Compile all that Seahold needs, so that no later start waits for it.

    Run it after installing or upgrading, on the vessel's computer and as the user that will run Seahold.
    """
    from seahold.cli.compiling import PARTS, compile_parts
    from seahold.ros.build import ensure_messages

    compile_parts(PARTS)
    if importlib.util.find_spec("rclpy"):
        ensure_messages()
    tell("Ready.")
