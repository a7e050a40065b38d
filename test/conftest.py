import os
import shutil
import socket
import subprocess
import sys
import time
import tty
from pathlib import Path

import pynmea2
import pytest
from hypothesis import HealthCheck, settings

from benchmarks._command import run_command
from seahold.vessel import Vessel

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, which are other people's and so not in the repository."""
    if not SHARED_DATA.is_dir():
        reason = "the real recordings are not in ../shared/data"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return SHARED_DATA


@pytest.fixture(scope="session")
def milliampere():
    return Vessel.load("milliampere")


@pytest.fixture(scope="session")
def seahold():
    """Runs the command line as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "seahold", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False, **options)

    return run


@pytest.fixture(scope="session")
def in_own_network():
    """Runs a command where its multicast, such as Gazebo's discovery, reaches no other program."""
    prepare = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"'

    def run(*command, **options):
        isolated = ["unshare", "--net", "--map-root-user", "sh", "-c", prepare, "sh", *command]
        return subprocess.run(isolated, capture_output=True, text=True, check=False, **options)

    if not shutil.which("unshare") or run("true").returncode:
        pytest.skip("no network namespace can be made here, and multicast must not leave one")
    return run


@pytest.fixture(scope="session")
def command():
    """Runs the command line in this process, which spares the start-up. A failure raises."""
    return run_command


def _sentence(body):
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


@pytest.fixture(scope="session")
def sentence():
    return _sentence


class Cable:
    """A pseudo-terminal under a link, which can be pulled out and plugged in again."""

    def __init__(self, link):
        self.link, self.url, self._ends = link, f"serial://{link}?baud=115200", ()
        self.plug_in()

    def plug_in(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.link.symlink_to(os.ttyname(self._ends[1]))

    def pull(self):
        self.link.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def write(self, data):
        try:
            return os.write(self._ends[0], data)
        except BlockingIOError:
            return 0

    def read(self):
        try:
            return os.read(self._ends[0], 65536)
        except BlockingIOError:
            return b""


@pytest.fixture
def cables(tmp_path):
    made = []

    def make():
        made.append(Cable(tmp_path / f"tty{len(made)}"))
        return made[-1]

    yield make
    for each in made:
        each.pull()


@pytest.fixture
def cable(cables):
    return cables()


@pytest.fixture
def free_port():
    def find(kind=socket.SOCK_DGRAM):
        with socket.socket(socket.AF_INET, kind) as probe:
            probe.bind(("127.0.0.1", 0))
            return probe.getsockname()[1]

    return find


@pytest.fixture(scope="session")
def until():
    """Calls until something true comes back, and returns it."""

    def wait(attempt, within_s=20):
        end = time.monotonic() + within_s
        while not (result := attempt()):
            assert time.monotonic() < end, "it never happened"
            time.sleep(0.002)
        return result

    return wait
