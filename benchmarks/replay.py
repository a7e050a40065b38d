"""Replay

The whole `seahold replay` command, with reading, writing and the report, on a recording in CSV of a 100 Hz IMU
with position, velocity and heading at 5 Hz. The time for each further sample is the difference between two
lengths of recording, so start-up is left out. smsfusion's step is its plain one, with no aiding.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks._long_recording import IMU_HZ, write_laps
from benchmarks._smsfusion import unaided_steps
from benchmarks.figure import Figure, cpu_seconds

_LENGTHS_S = (600, 7200, 36_000)
_PEER_STEPS = 5000


def figures() -> Iterator[Figure]:
    peer, peer_s, used = unaided_steps(_PEER_STEPS), [], []
    with TemporaryDirectory() as folder:
        _replayed(Path(folder), 100)  # compiles
        for seconds in _LENGTHS_S:
            used.append(_replayed(Path(folder), seconds))
            peer_s += cpu_seconds(peer, repeats=3)
    (short_s, short_mb), (middle_s, _), (long_s, long_mb) = used
    early_us = 1e6 * (middle_s - short_s) / (IMU_HZ * (_LENGTHS_S[1] - _LENGTHS_S[0]))
    late_us = 1e6 * (long_s - middle_s) / (IMU_HZ * (_LENGTHS_S[2] - _LENGTHS_S[1]))
    peer_us = 1e6 * sorted(peer_s)[1] / _PEER_STEPS
    yield Figure("Ten minutes", short_s, "s")
    yield Figure("Ten hours", long_s, "s")
    yield Figure("Each further IMU sample, from two hours to ten", late_us, "µs")
    yield Figure("The same over smsfusion's step", late_us / peer_us, at_most=0.125)
    yield Figure("The same over that from ten minutes to two hours", late_us / early_us, at_most=1.25)
    yield Figure("Peak memory for ten minutes", short_mb, "MB")
    yield Figure("Peak memory for ten hours", long_mb, "MB", at_most=500)


def _replayed(folder: Path, seconds: int) -> tuple[float, float]:
    """The command's CPU seconds and its peak memory in MB."""
    recording = write_laps(folder / f"{seconds}s", seconds)
    command = [sys.executable, "-m", "seahold", "replay", recording, "--out", folder / "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(messages)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3
