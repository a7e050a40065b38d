import base64
import contextlib
import json
import os
import pty
import shutil
import socket
import subprocess
import sys
import threading
import time
import tty

import pytest
from pyrtcm import calc_crc24q

from seahold.errors import InputError
from seahold.sensors import Driver
from seahold.sensors.ntrip import NtripClient, rtcm_frames
from seahold.sensors.protocols.nmea.framing import framed
from seahold.signals import Health, PositionFix
from seahold.vessel import Vessel

PASSWORD = "tern-42"
HEAD = b"\xd3\x00\x13" + bytes.fromhex("3ed7d30202980edeef34b4bd62ac0941986f33")
RTCM = HEAD + calc_crc24q(HEAD).to_bytes(3, "big")


def boat(ntrip, source="udp://127.0.0.1:61000"):
    return Vessel().with_values({"sensors.gnss": {"type": "gnss", "source": source, "ntrip": ntrip}})


@pytest.fixture
def caster(monkeypatch):
    """Gives one answer on loopback, and keeps what it is sent."""
    monkeypatch.setenv("SEAHOLD_NTRIP_PASSWORD", PASSWORD)
    clients, requests = [], []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve(answer):
            with server.accept()[0] as connection:
                requests.append(connection.recv(4096))
                connection.sendall(answer)
                while data := connection.recv(4096):
                    requests.append(data)

        def start(answer):
            threading.Thread(target=serve, args=[answer], daemon=True).start()
            ntrip = {"caster": f"ntrip://127.0.0.1:{server.getsockname()[1]}/BASE", "user": "sula"}
            clients.append(NtripClient(boat(ntrip).sensors["gnss"].ntrip))
            return clients[0], requests

        yield start
        clients[0].stop()


def test_only_whole_frames_pass_however_they_are_cut():
    data = b"\xd3\xffjunk" + RTCM + RTCM[:10] + RTCM * 30  # the cut one holds a false start
    assert list(rtcm_frames(iter(data[at : at + 1] for at in range(len(data))))) == [RTCM] * 31


def test_version_2_comes_in_chunks_and_is_told_the_position(caster, until):
    chunks = b"".join(b"%x\r\n%b\r\n" % (len(part), part) for part in (RTCM[:7], RTCM[7:]))
    client, requests = caster(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" + chunks)
    client.fix = PositionFix(1.7e9, "gnss", 1.0, 0.2, 40.0)
    until(lambda: client.waiting() == [RTCM] and len(requests) > 1)
    assert base64.b64encode(f"sula:{PASSWORD}".encode()) in requests[0]
    assert requests[1].startswith(b"$GPGGA,221320.00,5717.74")


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (f"HTTP/1.1 401 Bad {PASSWORD}\r\n\r\n", "refuses the user or the password"),
        ("SOURCETABLE 200 OK\r\n\r\n", "no mount point BASE"),
        ("<html>\n", "not an NTRIP caster"),
    ],
)
def test_a_refusal_is_named_without_the_casters_words(caster, until, answer, words):
    client, _ = caster(answer.encode())
    until(lambda: words in client.problem)
    assert PASSWORD not in str(client.figures())


@pytest.mark.parametrize(
    "ntrip",
    [
        f"ntrip://sula:{PASSWORD}@host/BASE",
        {"caster": f"ntrip://sula:{PASSWORD}@host/BASE"},
        {"caster": "ntrip://host/BASE", "password": PASSWORD},
    ],
)
def test_a_password_in_the_vessel_file_is_refused_and_not_repeated(ntrip):
    with pytest.raises(InputError, match="password_file") as refusal:
        boat(ntrip)
    assert PASSWORD not in str(refusal.value)


@pytest.mark.parametrize("typed", [f"password={PASSWORD}", f"caster=ntrip://sula:{PASSWORD}@host/BASE"])
def test_a_password_on_the_command_line_is_not_repeated(milliampere, typed):
    with pytest.raises(InputError, match="password_file") as refusal:
        milliampere.with_settings([f"sensors.gnss.ntrip.{typed}"])
    assert PASSWORD not in str(refusal.value)


@pytest.mark.realtime
@pytest.mark.skipif(not shutil.which("str2str"), reason="rtklib is not installed")
def test_corrections_from_str2str_reach_the_receiver_and_again_after_a_restart(in_own_network, tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    done = in_own_network(sys.executable, __file__, tmp_path / "password", timeout=60)
    assert done.returncode == 0, done.stderr
    first, lost, again = json.loads(done.stdout)
    assert float(first["correction age s"]) < 1 and float(again["correction age s"]) < 1
    assert "No corrections for" in lost and PASSWORD not in done.stdout + done.stderr


def _against_str2str(password_file):
    """str2str binds every address, so this runs in a network of its own."""
    receiver, port = pty.openpty()
    tty.setraw(port)
    os.set_blocking(receiver, False)
    ntrip = {
        "caster": "ntrip://127.0.0.1:2101/BASE",
        "user": "sula",
        "password_file": password_file,
        "max_age_s": 1,
    }
    driver = Driver(boat(ntrip, f"serial://{os.ttyname(port)}"), ["gnss"])

    def corrected(caster):
        received, end = b"", time.monotonic() + 20
        while time.monotonic() < end:
            os.write(receiver, framed("GNGGA,,6330.0,N,01015.0,E,1,12,1.0,2.5,M,40.0,M,,"))
            caster.stdin.write(RTCM)
            time.sleep(0.1)
            records = driver.step(time.time)
            healths.extend(each for each in records if isinstance(each, Health))
            with contextlib.suppress(BlockingIOError):
                received += os.read(receiver, 4096)
            if RTCM in received and healths[-1].figures["correction age s"].startswith("0."):
                return dict(healths[-1].figures)
        raise TimeoutError(healths[-1])

    def served():
        command = ["str2str", "-out", f"ntripc://sula:{PASSWORD}@:2101/BASE"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as caster:
            try:
                return corrected(caster)
            finally:
                caster.kill()

    healths = []
    first = served()
    driver.step(time.time)
    time.sleep(1.4)
    (health,) = (each for each in driver.step(time.time) if isinstance(each, Health))
    healths.append(health)
    print(json.dumps([first, " ".join(fault.message for fault in health.faults), served()]))


if __name__ == "__main__":
    _against_str2str(sys.argv[1])
