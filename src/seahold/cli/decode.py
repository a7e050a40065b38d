"""seahold decode"""

import contextlib
import itertools
import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from seahold.cli import options
from seahold.cli.terminal import tell
from seahold.errors import InputError, RunError

if TYPE_CHECKING:
    from seahold.sensors.listing import Listing
    from seahold.vessel import Vessel
    from seahold.vessel.settings.address import Address

_LENIENCY = "use --no-checksum, or --set sensors.{}.require_checksum=false"


def decode(
    source: Annotated[
        str, typer.Argument(help="A file, - for standard input, a port's URL, or a sensor of the vessel.")
    ],
    vessel: options.VesselOption = None,
    settings: options.SetOption = None,
    no_checksum: Annotated[
        bool, typer.Option("--no-checksum", help="Accept NMEA sentences that have no checksum.")
    ] = False,
    duration: Annotated[
        float | None,
        typer.Option(min=0, metavar="S", help="Listen to a port this long. Default: until Ctrl-C."),
    ] = None,
) -> None:
    """Print what a file or a port says, as JSON lines. It finds the protocol or the log's format itself."""
    from seahold.recordings import logs
    from seahold.sensors.listing import Listing
    from seahold.sensors.protocols.nmea import NmeaDecoder
    from seahold.sensors.protocols.ubx import UbxDecoder
    from seahold.vessel.settings.sensors import TalkerSettings

    boat = options.load_vessel(vessel, settings)
    address = _address(source, boat)
    talkers = boat.sensors_of(TalkerSettings)
    talkers = {source: talkers[source]} if source in talkers else talkers
    strict = not no_checksum and all(talker.require_checksum for talker in talkers.values())
    variations = [getattr(talker, "variation_deg", None) for talker in talkers.values()]
    blocks = _blocks(address) if address.scheme == "file" else iter(())
    head = next(blocks, b"")
    listing = Listing(
        _LENIENCY.format(next(iter(talkers), "NAME")) if strict else None,
        next((variation for variation in variations if variation is not None), None),
        live=address.scheme != "file",
        pashr=next((talker.pashr for talker in talkers.values() if talker.pashr), None),
        only=(log := logs.listing_for(head)),
    )
    foreign = None if log else logs.refusal_by_name(head, source)
    if foreign and not (NmeaDecoder.recognises(head) or UbxDecoder.recognises(head)):
        raise foreign
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            lines = (
                map(listing.feed, itertools.chain([head], blocks))
                if address.scheme == "file"
                else _of_port(address, listing, duration)
            )
            for some in lines:
                _print(some)
        _print(listing.finish())
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    tell("\n".join(listing.summary()))
    if foreign:
        tell(f"Only its NMEA or UBX is read. {foreign}")
    if not listing.messages:
        garbled = address.scheme == "serial" and listing.bytes_read
        raise RunError(f"Nothing in {source} could be decoded.{' Is ?baud= right?' if garbled else ''}")


def _address(source: str, boat: "Vessel") -> "Address":
    from seahold.vessel.settings.address import Address, topics_of

    if os.path.exists(source) or source == "-":  # noqa: PTH110 - a Path raises for a name that is too long
        is_port = Path(source).is_char_device() and source not in ("/dev/stdin", os.devnull)
        return Address("serial" if is_port else "file", source)
    url = (boat.sensors[source].source or "") if source in boat.sensors else source
    if source in boat.sensors and (not url or topics_of(url)):
        raise boat.refusal(f"sensors.{source}.source", "is not a port, so there are no bytes to decode.")
    if "://" not in url:
        raise InputError(
            f"{source} does not exist. Give a file, a sensor's name, or a URL such as udp://0.0.0.0:10110."
        )
    try:
        return Address.parse(url)
    except ValueError as cause:
        raise InputError(f"{source} {cause}") from None


def _blocks(address: "Address") -> Iterator[bytes]:
    from seahold.text import log_blocks

    try:
        stream = os.fdopen(sys.stdin.fileno(), "rb") if address.path == "-" else Path(address.path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{address.path} cannot be read: {error.strerror}.") from error
    with stream:
        yield from log_blocks(stream)


def _of_port(address: "Address", listing: "Listing", duration_s: float | None) -> Iterator[list[str]]:
    from seahold.transports import Port

    port, told = Port(address), None
    end = time.monotonic() + (math.inf if duration_s is None else duration_s)
    with contextlib.closing(port):
        while time.monotonic() < end:
            data = port.read(0.05)
            if not port.openings:
                raise InputError(port.problem)
            if port.problem != told:
                told = port.problem
                tell(told or f"Listening to {address.place}.")
                yield listing.finish()
            yield listing.feed(data, time.time())


def _print(lines: list[str]) -> None:
    if lines:
        print("\n".join(lines), flush=True)
