import pytest

from seahold import plugins
from seahold.errors import InputError
from seahold.recordings import Recording
from seahold.recordings.formats.source import Channel, Source
from seahold.sensors import Driver, sensor_ports
from seahold.sensors.decoder import Decoder
from seahold.sensors.refusals import Refusals
from seahold.signals import HeadingSample
from seahold.vessel import Vessel


class ByteCompass(Decoder):
    messages, sensor_types = "compass bytes", ("heading",)

    @classmethod
    def for_sensors(cls, sensors):
        decoder = cls()
        decoder.refusals, (decoder.name,) = Refusals(), sensors
        return decoder

    def feed(self, data, t):
        return [HeadingSample(t, self.name, byte / 100) for byte in data]


class ByteLog(Source):
    @classmethod
    def recognises(cls, path):
        return path.suffix == ".compass"

    @classmethod
    def open(cls, files, vessel, notes):
        source = cls()
        (source.path,), source.channels = files, [Channel("log", "heading", "compass")]
        return [source]

    def stream(self, kinds):
        return (HeadingSample(t, "compass", byte / 100) for t, byte in enumerate(self.path.read_bytes()))

    def contents(self):
        return "headings"


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    points = {"seahold.protocols": {"byte": ByteCompass}, "seahold.formats": {"byte": ByteLog}}
    monkeypatch.setattr(plugins, "_entry_points", lambda group: {"broken": "no_such:Thing", **points[group]})


def boat(kind, protocol):
    sensor = {"type": kind, "source": "udp://127.0.0.1:61000", "protocol": protocol}
    return Vessel().with_values({"sensors.compass": sensor})


def test_another_package_adds_a_protocol():
    assert Driver(boat("heading", "byte"), ["compass"]).receive(b"\x32", 1.0)[0].heading == 0.5


@pytest.mark.parametrize(
    ("protocol", "words"), [("byte", "serves only heading"), ("broken", "cannot be loaded")]
)
def test_a_protocol_that_cannot_serve_is_refused(protocol, words):
    with pytest.raises(InputError, match=words):
        sensor_ports(boat("gnss", protocol))


def test_another_package_adds_a_format_and_a_broken_one_does_no_harm(tmp_path):
    (tmp_path / "trip.compass").write_bytes(b"\x0a\x14")
    assert [sample.heading for sample in Recording(tmp_path).samples()] == [0.1, 0.2]
