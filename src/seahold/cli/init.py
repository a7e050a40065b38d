"""seahold init"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from seahold.cli.terminal import tell
from seahold.errors import InputError

_USUAL_BEAM = 0.45  # of a small boat's length


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The vessel file to write.")],
    length: Annotated[float | None, _option("M", "The hull's length.")] = None,
    beam: Annotated[float | None, _option("M", "Its beam.")] = None,
    mass: Annotated[float | None, _option("KG", "Its mass, as it sails.")] = None,
    layout: Annotated[
        str | None,
        _option("NAME", "twin (the default), twin-bow, x, azimuths, stern-azimuths, rudder or outboard."),
    ] = None,
    thrust: Annotated[
        float | None, _option("N", "The full thrust of one thruster. Default: a guess.")
    ] = None,
    link: Annotated[
        str | None, _option("NAME", "none (the default), line, mavlink, otter, topic or trc.")
    ] = None,
    address: Annotated[str | None, _option("URL", "The port of the thrusters' board or autopilot.")] = None,
    gnss: Annotated[str | None, _option("URL", "The receiver's port or topic.")] = None,
    compass: Annotated[str | None, _option("URL", "The compass's port or topic, or none.")] = None,
    imu: Annotated[str | None, _option("URL", "The IMU's port or topic, or none.")] = None,
    name: Annotated[str | None, _option("TEXT", "What to call the vessel. Default: the file's name.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it is there.")] = False,
) -> None:
    """Write a first vessel file.

    Without --length and --mass, it asks for all that the flags do not give.
    """
    from seahold.actuators.links import link_protocol
    from seahold.commissioning.first_file import LAYOUTS, LINKS, NONE, Answers, first_vessel_file
    from seahold.reports.folder import write_whole
    from seahold.stack.blocks import check_steerable
    from seahold.vessel import Vessel

    if file.is_dir() or (file.exists() and not force):
        raise InputError(f"{file} is there already. Name another file, or replace it with --force.")
    asks = length is None or mass is None

    def answer(given: Any, question: str, default: Any = None) -> Any:
        if given is not None or not asks:
            return default if given is None else given
        try:
            return typer.prompt(question, default, type=str if isinstance(default, str) else float, err=True)
        except typer.Abort:
            raise InputError(
                "\nNothing was written. Answer each question, or give --length and --mass."
            ) from None

    length = answer(length, "Length in metres")
    size = (
        length,
        answer(beam, "Beam in metres", round(_USUAL_BEAM * length, 2)),
        answer(mass, "Mass in kilograms"),
    )
    layout = answer(layout, f"Thrusters ({', '.join(LAYOUTS)})", "twin").lower()
    thrust = answer(thrust, "Full thrust of one, in newtons (0 to guess)", 0.0) or None
    link = answer(link, f"Link to them ({', '.join(LINKS)})", NONE).lower()
    address = address or ("" if link in (NONE, "topic") else answer(None, "Its port, as a URL", ""))
    ports = [
        port or "" if link == "mavlink" else answer(port, f"Port of the {what}, as a URL", "")
        for what, port in (("GNSS receiver", gnss), ("compass", compass), ("IMU", imu))
    ]
    text = first_vessel_file(Answers(name or file.stem[:80], *size, layout, thrust, link, address, *ports))
    vessel = Vessel.from_yaml(text, f"{file} (not written)")
    check_steerable(vessel)
    for key in vessel.outputs.all_links:
        link_protocol(vessel, key)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_whole(file, text)
    tell(
        f"Wrote {file}. Measure what it marks. Try: seahold sim hold --vessel {shlex.quote(str(file))} --out run"
    )
