import sqlite3
from contextlib import closing

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from seahold.errors import InputError
from seahold.messages.cdr import blank, typestore
from seahold.recordings import Recording
from seahold.signals import HeadingSample, ImuSample, PositionFix, VelocitySample
from seahold.vessel import Vessel


@pytest.fixture
def sailed(voyage):
    return voyage(8)


def imu_rows(path, **options):
    imu = Recording(path, **options).arrays()[ImuSample, "imu"]
    return np.column_stack([imu["t"], imu["acc"], imu["gyro"]])


def chunked_mcap(path, messages, compression=CompressionType.ZSTD):
    with path.open("wb") as stream:
        writer = Writer(stream, chunk_size=8000, compression=compression)
        writer.start("ros2")
        channels = {}
        for topic, t, message in messages:
            kind = message.__msgtype__
            if topic not in channels:
                channels[topic] = writer.register_channel(
                    topic, "cdr", writer.register_schema(kind, "ros2msg", b"")
                )
            writer.add_message(
                channels[topic], round(t * 1e9), bytes(typestore().serialize_cdr(message, kind)), 0
            )
        writer.finish()
    return path


def transforms(stamped, *links):
    message = blank("tf2_msgs/msg/TFMessage")
    for parent, child, shift, turn in links:
        link = stamped("geometry_msgs/msg/TransformStamped", 0, parent)
        link.child_frame_id, place, rotation = child, link.transform.translation, link.transform.rotation
        place.x, place.y, place.z = shift
        rotation.x, rotation.y, rotation.z, rotation.w = turn
        message.transforms.append(link)
    return "/tf_static", 0.0, message


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        *[(storage, how) for storage in ("MCAP", "SQLITE3") for how in (None, "FILE", "MESSAGE")],
        *[("ROS1", how) for how in (None, "BZ2", "LZ4")],
    ],
)
def test_every_kind_of_bag_gives_the_samples_in_seaholds_axes(
    sailed, write_bag, tmp_path, storage, compression
):
    bag = write_bag(tmp_path / "trial.bag", sailed.messages(), storage, compression)
    for metadata in bag.glob("metadata.yaml"):
        metadata.unlink()
    np.testing.assert_allclose(imu_rows(bag), sailed.imu, atol=1e-9)
    np.testing.assert_allclose(
        np.degrees(Recording(bag).arrays()[PositionFix, "gnss"]["lon"]), sailed.gnss[:, 2]
    )


def test_a_humble_database_without_definitions_reads_as_a_jazzy_mcap_does(sailed, write_bag, tmp_path):
    old = write_bag(tmp_path / "humble", sailed.messages()[:10], "SQLITE3")
    with closing(sqlite3.connect(old / "humble.db3")) as database:
        database.executescript(
            "DROP TABLE message_definitions; ALTER TABLE topics DROP type_description_hash"
        )
    new = write_bag(tmp_path / "jazzy", sailed.messages()[:10])
    np.testing.assert_array_equal(imu_rows(old), imu_rows(new))


def test_split_files_are_read_by_number_not_as_text(sailed, tmp_path):
    messages = sailed.messages()
    for number in range(11):
        chunked_mcap(
            tmp_path / f"trial_{number}.mcap", messages[40 * number : 40 * number + 40], CompressionType.LZ4
        )
    np.testing.assert_allclose(imu_rows(tmp_path), sailed.imu, atol=1e-9)


def test_samples_come_in_the_order_of_their_stamps_not_of_their_arrival(sailed, tmp_path):
    late = [(topic, t + 0.7 * (topic == "/fix"), message) for topic, t, message in sailed.messages()]
    bag = chunked_mcap(tmp_path / "late.mcap", sorted(late, key=lambda each: each[1]))
    assert (np.diff([sample.t for sample in Recording(bag).samples()]) >= 0).all()


@pytest.mark.parametrize("compression", [CompressionType.ZSTD, CompressionType.NONE])
def test_a_cut_mcap_gives_all_its_whole_chunks_and_is_not_altered(sailed, tmp_path, compression):
    bag = chunked_mcap(tmp_path / "cut.mcap", sailed.messages(), compression)
    with bag.open("rb") as stream:
        chunks = make_reader(stream).get_summary().chunk_indexes
    cut = bag.read_bytes()[: bag.stat().st_size * 7 // 10]
    bag.write_bytes(cut)
    last_ns = max(c.message_end_time for c in chunks if c.chunk_start_offset + c.chunk_length <= len(cut))
    recording = Recording(bag)
    assert list(recording.samples())[-1].t == pytest.approx(last_ns * 1e-9)
    assert any("cut short" in note for note in recording.notes)
    assert bag.read_bytes() == cut


def test_a_damaged_chunk_costs_only_its_own_messages(sailed, tmp_path):
    bag = chunked_mcap(tmp_path / "damaged.mcap", sailed.messages(), CompressionType.NONE)
    content = bytearray(bag.read_bytes())
    content[len(content) // 2] ^= 0xFF
    bag.write_bytes(content)
    rows = imu_rows(bag)
    assert len(sailed.imu) - 30 < len(rows) < len(sailed.imu) and rows[-1, 0] == pytest.approx(
        sailed.imu[-1, 0]
    )


@pytest.mark.parametrize(("storage", "name"), [("SQLITE3", "cut/cut.db3"), ("ROS1", "cut")])
def test_other_cut_bags_are_read_up_to_the_cut(voyage, write_bag, tmp_path, storage, name):
    sailed = voyage(80 if storage == "ROS1" else 8)  # more than one chunk
    write_bag(tmp_path / "cut", sailed.messages(), storage)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 8 // 10])
    rows = imu_rows(tmp_path / name)
    assert len(rows) > len(sailed.imu) / 2
    np.testing.assert_allclose(rows, sailed.imu[: len(rows)], atol=1e-9)


def test_a_database_whose_first_page_is_zeros_is_refused_by_name(sailed, write_bag, tmp_path):
    database = write_bag(tmp_path / "trial", sailed.messages(), "SQLITE3") / "trial.db3"
    database.write_bytes(bytes(4096) + database.read_bytes()[4096:])
    with pytest.raises(InputError, match=r"trial\.db3 cannot be read as a rosbag2 database"):
        Recording(tmp_path / "trial")


def test_two_imu_topics_are_listed_with_the_option_that_chooses(sailed, write_bag, tmp_path):
    bag = write_bag(
        tmp_path / "two", sailed.messages("/front/imu") + sailed.messages("/rear/imu", "/fix")[::2]
    )
    with pytest.raises(InputError, match="/front/imu, /rear/imu. Choose with --topic imu=/front/imu"):  # noqa: RUF043
        Recording(bag)
    assert len(imu_rows(bag, topics=["imu=/front/imu"])) == len(sailed.imu)


def test_a_receivers_velocity_is_taken_and_a_commanded_one_is_not(sailed, write_bag, stamped, tmp_path):
    twists = [
        (topic, 1.0, stamped("geometry_msgs/msg/TwistStamped", 1, "gps")) for topic in ("/vel", "/cmd_vel")
    ]
    twists[0][2].twist.linear.x = 2.0  # east
    bag = write_bag(tmp_path / "trial", twists + sailed.messages())
    (velocity,) = Recording(bag).records(VelocitySample)
    assert velocity.sensor == "gnss" and velocity.velocity_ned == pytest.approx([0, 2, 0])


def test_an_imus_own_heading_is_used_only_when_asked_for(sailed, write_bag, tmp_path):
    messages = sailed.messages()
    messages[0][2].orientation.w = 1.0  # facing east
    bag = write_bag(tmp_path / "trial", messages)
    assert not list(Recording(bag).records(HeadingSample))
    first = next(Recording(bag, topics=["heading=/imu/data"]).records(HeadingSample))
    assert first.heading == pytest.approx(np.pi / 2)


def test_mounting_comes_from_static_transforms_long_before_the_samples(sailed, write_bag, stamped, tmp_path):
    left_turn = (0, 0, 0.5**0.5, 0.5**0.5)
    frames = transforms(
        stamped,
        ("base_link", "mast", (1.0, 0.0, 2.0), left_turn),
        ("mast", "gps", (0.5, 0.0, 1.0), (0, 0, 0, 1)),
        ("base_link", "imu_link", (0.0, 0.3, 0.0), left_turn),
    )
    bag = write_bag(tmp_path / "trial", [frames, *sailed.messages()[200:]])
    sensors = Recording(bag).vessel.sensors
    assert sensors["gnss"].position_m == pytest.approx((1, -0.5, -3))
    assert sensors["imu"].rotation_deg == pytest.approx((0, 0, -90))

    boat = Vessel.from_yaml("sensors: {imu: {type: imu, rotation_deg: [0, 0, 0]}}", "boat.yaml")
    imu = Recording(bag, boat).vessel.sensors["imu"]
    assert imu.rotation_deg == (0, 0, 0) and imu.position_m == pytest.approx((0, -0.3, 0))


def test_a_lever_arm_that_nothing_gives_is_never_silently_zero(sailed, write_bag, tmp_path):
    notes = Recording(write_bag(tmp_path / "trial", sailed.messages())).notes
    assert any("sensors.gnss.position_m" in note for note in notes)
