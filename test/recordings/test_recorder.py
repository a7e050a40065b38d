import shutil
import subprocess
import sys
import time
from importlib.metadata import version

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from seahold.messages.cdr import Encoder, blank, typestore
from seahold.recordings import Recording
from seahold.recordings.formats.source import Notes
from seahold.recordings.live_order import in_live_order
from seahold.recordings.recorder.blocks import FlightRecorder, RunRecorder
from seahold.recordings.recorder.files import FlightFiles, numbered_parts
from seahold.signals import Bus, HeadingSample, ImuSample, Intake, Motion, Severity

SMALL = ["recording.file_mb=0.01", "recording.keep_free_mb=0"]
NOISE = np.random.default_rng(0)

needs_rosbags_for_mcap = pytest.mark.skipif(
    version("rosbags").startswith("0.10."),
    reason="this rosbags, the check's reader, opens no MCAP file alone",
)


def sample(t):
    return ImuSample(t, "imu", NOISE.normal(size=3), NOISE.normal(size=3))


def fill(files, times):
    for t in times:
        files.write(*Encoder().encode(sample(float(t)))[0], float(t))
        if t % 20 == 0:
            files.flush()
    files.close()


def recorded_times(folder):
    return [round(each.t, 6) for each in Recording(folder).samples()]


def soon(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@needs_rosbags_for_mcap
def test_a_recording_opens_in_rosbags_and_mcap_and_holds_its_vessel(milliampere, tmp_path):
    recorder = RunRecorder(tmp_path, milliampere)
    Bus([recorder]).send([sample(1.0), Motion(1.0, np.array([1.0, 2.0, 0.5]), np.zeros(3))], 1.0)
    recorder.close()

    with AnyReader([tmp_path / "run.mcap"]) as reader:  # given no types but those in the file
        messages = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert messages["/navigation/motion"].pose.tolist() == [1.0, 2.0, 0.5]
    with (tmp_path / "run.mcap").open("rb") as stream:
        assert all(schema.data for schema, _, _ in make_reader(stream).iter_messages())
    recording = Recording(tmp_path)
    assert recording.vessel.sensors["imu"] == milliampere.sensors["imu"]
    assert recording.arrays(Motion)[Motion, ""]["pose"].tolist() == [[1.0, 2.0, 0.5]]


@needs_rosbags_for_mcap
def test_it_rotates_by_size_and_each_file_has_the_static_transforms(milliampere, tmp_path):
    files, kind = FlightFiles(tmp_path, milliampere.with_settings(SMALL), "one"), "tf2_msgs/msg/TFMessage"
    files.write("/tf_static", kind, bytes(typestore().serialize_cdr(blank(kind), kind)), 0.0)
    fill(files, range(1, 1500))
    parts = numbered_parts(tmp_path)
    assert len(parts) > 10
    assert recorded_times(tmp_path) == list(range(1, 1500))
    with AnyReader([parts[7]]) as reader:
        assert reader.topics["/tf_static"].msgcount == 1


def test_beyond_its_total_the_oldest_files_go(milliampere, tmp_path):
    fill(
        FlightFiles(tmp_path, milliampere.with_settings([*SMALL, "recording.total_mb=0.05"]), "one"),
        range(1, 1500),
    )
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 60_000
    assert recorded_times(tmp_path)[-1] == 1499


def test_a_restart_continues_the_run_and_a_new_run_keeps_the_old_one(milliampere, tmp_path):
    fill(FlightFiles(tmp_path, milliampere, "one"), [1, 2])
    fill(FlightFiles(tmp_path, milliampere, "one"), [3, 4])
    fill(FlightFiles(tmp_path, milliampere, "two"), [5, 6])
    assert recorded_times(tmp_path) == [5, 6]
    assert recorded_times(next((tmp_path / "earlier").iterdir())) == [1, 2, 3, 4]


def test_a_full_disk_raises_an_alarm_and_recording_resumes_with_room(milliampere, tmp_path, monkeypatch):
    recorder, usage = FlightRecorder(tmp_path, milliampere), shutil.disk_usage(tmp_path)

    def write_with(free, t):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=free))
        recorder.write(*Encoder().encode(sample(t))[0], t)

    write_with(10**10, 1.0)
    assert soon(lambda: recorder.figures()["messages"] == "1")
    write_with(10**6, 2.0)
    (fault,) = soon(recorder.faults)
    assert fault.severity is Severity.WARNING and "disk is full" in fault.message
    write_with(10**10, 3.0)
    assert soon(lambda: not recorder.faults())
    recorder.close()
    assert {1.0, 3.0} <= {*recorded_times(tmp_path)}


RECORD_UNTIL_KILLED = """
import pathlib, sys, time, numpy
from seahold.messages.cdr import Encoder
from seahold.recordings.recorder.blocks import FlightRecorder
from seahold.signals import ImuSample
from seahold.vessel import Vessel
recorder, encoder = FlightRecorder(pathlib.Path(sys.argv[1]), Vessel()), Encoder()
for step in range(1, 3000):
    recorder.write(*encoder.encode(ImuSample(step / 100, "imu", numpy.ones(3), numpy.ones(3)))[0], step / 100)
    print(step / 100, flush=True)
    time.sleep(0.01)
"""


@pytest.mark.realtime
def test_a_kill_loses_less_than_the_last_second(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", RECORD_UNTIL_KILLED, tmp_path], stdout=subprocess.PIPE
    ) as process:
        killed_t = next(t for t in map(float, process.stdout) if t >= 2)
        process.kill()
    times = recorded_times(tmp_path)
    assert times[-1] > killed_t - 1 and len(times) == round(100 * times[-1])


def test_the_live_order_is_intakes_whatever_order_the_recorder_got():
    first, unheard, second, compass = sample(1.0), sample(1.01), sample(1.02), HeadingSample(0.9, "gyro", 0.0)
    kinds, sensors = ("ImuSample", "HeadingSample", "ImuSample"), ("imu", "gyro", "imu")
    intake = Intake(1.1, kinds, sensors, np.array([1.0, 0.9, 1.02]))
    received = [(1.1, record) for record in (intake, intake, compass, first, first, unheard, second)]
    (tick,) = in_live_order(received, {"imu", "gyro"}, Notes())
    assert list(map(id, tick)) == list(map(id, [first, compass, second, intake]))
