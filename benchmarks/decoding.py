"""Decoding

Seahold's time runs from bytes to stamped samples, and includes framing, checksums, range checks and the joining of
epochs. It gets one sentence at a time, as from a port. pynmea2 gets each sentence as text, checks its checksum,
and converts the fields that Seahold uses. Times are CPU time.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pynmea2

from benchmarks.figure import SHARED_DATA, Figure, cpu_seconds
from seahold.sensors import NmeaDecoder, XsensDecoder
from seahold.sensors.protocols.nmea.stamps import split_stamp
from seahold.sensors.protocols.xsens.encoder import XsensUnit
from seahold.signals import ImuSample

_LINE_BYTES_A_SECOND = 11_520
_PEER_FIELDS = {
    "GGA": ("timestamp", "latitude", "longitude", "gps_qual", "num_sats", "horizontal_dil", "altitude"),
    "RMC": ("timestamp", "status", "latitude", "longitude", "spd_over_grnd", "true_course", "datestamp"),
    "VTG": ("true_track", "spd_over_grnd_kts", "faa_mode"),
    "ZDA": ("timestamp", "day", "month", "year"),
    "HDT": ("heading",),
}


def figures() -> Iterator[Figure]:
    yield from _nmea()
    yield from _xsens()


def _nmea() -> Iterator[Figure]:
    log = (SHARED_DATA / "nmea/openrvdas/NBP1406_s330-2014-08-01").read_bytes().splitlines()
    stamped = [(line + b"\r\n", t or math.nan) for t, line in map(split_stamp, log)]
    only_gga = [(line, t) for line, t in stamped if line[3:6] == b"GGA"]
    for what, sentences in (("a Seapath's log", stamped), ("GGA alone", only_gga)):
        texts = [line.decode() for line, _ in sentences]
        ours, peers = cpu_seconds(partial(_decode_nmea, sentences), partial(_parse, texts), repeats=15)
        yield Figure(f"NMEA, {what}: one sentence", 1e6 * ours / len(texts), "µs")
        yield Figure(f"NMEA, {what}: time over pynmea2's", ours / peers, "×", at_most=1.5)


def _xsens() -> Iterator[Figure]:
    unit, noise = XsensUnit(), np.random.default_rng(0).normal(0, 0.1, (3000, 2, 3))
    frames = [unit.frame(ImuSample(step / 100, "imu", *values)) for step, values in enumerate(noise)]
    capture = (SHARED_DATA / "xsens/einride/2/output.bin").read_bytes()
    for what, pieces in (
        ("Seahold's outputs, one frame at a time", frames),
        ("a fixed-point capture with GNSS", [capture] * 20),
    ):
        (seconds,) = cpu_seconds(partial(_decode_xsens, pieces), repeats=15)
        times = sum(map(len, pieces)) / seconds / _LINE_BYTES_A_SECOND
        yield Figure(f"Xsens, {what}: speed over that of 115200 bit/s", times, "×", at_least=100)


def _decode_nmea(sentences: list[tuple[bytes, float]]) -> None:
    decoder = NmeaDecoder()
    for line, t in sentences:
        decoder.feed(line, t)


def _parse(texts: list[str]) -> None:
    for text in texts:
        sentence = pynmea2.parse(text, check=True)
        for field in _PEER_FIELDS.get(text[3:6], ()):
            getattr(sentence, field)


def _decode_xsens(pieces: list[bytes]) -> None:
    decoder = XsensDecoder()
    for step, piece in enumerate(pieces):
        decoder.feed(piece, step / 100)
