"""The `seahold` command."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "init",
    "up",
    "status",
    "order",
    "stop",
    "route",
    "sim",
    "replay",
    "calibrate",
    "decode",
    "check",
    "sweep",
    "identify",
    "tune",
    "capability",
    "report",
    "gazebo",
    "prepare",
)
"""Each is a module here with a function, or a group of commands, of the same name."""


def application() -> "typer.Typer":
    import typer

    app = typer.Typer(
        no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    app.callback()(_about)
    for name in COMMANDS:
        command = getattr(import_module(f"seahold.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, context_settings=getattr(command, "context_settings", None))(command)
    return app


def _about() -> None:
    """Guidance, navigation and control for surface vessels.

    Exit status: 0 done, 1 ran but failed its purpose, 2 bad input or usage.
    """


def _stopped_at_once(words: list[str]) -> bool:
    """A plain `seahold stop` does not wait for the other commands to load."""
    words = [part for word in words for part in word.split("=", 1)]
    if words[:1] != ["stop"] or words[1:-1] != ["--namespace"] * (len(words) > 1):
        return False
    from seahold.ros import stop_socket

    if label := stop_socket.stop("".join(words[2:])):
        print(f"{label}: {stop_socket.LATCHED}", file=sys.stderr)
    return bool(label)


def main() -> None:
    if _stopped_at_once(sys.argv[1:]):
        return
    from seahold.cli.compiling import compile_when_needed
    from seahold.errors import InputError, RunError

    # The matrices are tiny, so BLAS threads would only take cores from the control loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    compile_when_needed(sys.argv[1:])
    try:
        application()(prog_name="seahold")
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print(f"{error.filename or 'seahold'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
