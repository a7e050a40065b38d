"""A level boat on a slalom, known in closed form, and the ways of saving it."""

import math
from dataclasses import dataclass

import numpy as np
import pymap3d
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from seahold.messages.cdr import blank, typestore

COLUMNS = {
    "imu": "t,ax,ay,az,gx,gy,gz",
    "gnss": "t,lat_deg,lon_deg,height_m,std_n,std_e,std_d,vn,ve,vd",
    "heading": "t,heading_deg",
}


@dataclass
class Voyage:
    imu: np.ndarray
    gnss: np.ndarray
    heading: np.ndarray

    def save(self, folder, *sensors):
        folder.mkdir(exist_ok=True)
        for name in sensors or COLUMNS:
            rows = getattr(self, name)
            np.savetxt(folder / f"{name}.csv", rows, "%.12g", ",", header=COLUMNS[name], comments="")
        return folder

    def messages(self, imu_topic="/imu/data", fix_topic="/fix"):
        """(topic, t, message) as a ROS driver gives them: forward-left-up, and east-north-up."""
        found = []
        for t, ax, ay, az, gx, gy, gz in self.imu:
            message = stamped("sensor_msgs/msg/Imu", t, "imu_link")
            acc, gyro = message.linear_acceleration, message.angular_velocity
            acc.x, acc.y, acc.z, gyro.x, gyro.y, gyro.z = ax, -ay, -az, gx, -gy, -gz
            found.append((imu_topic, t, message))
        for t, lat, lon, height, *_ in self.gnss:
            message = stamped("sensor_msgs/msg/NavSatFix", t, "gps")
            message.latitude, message.longitude, message.altitude = lat, lon, height
            found.append((fix_topic, t, message))
        return sorted(found, key=lambda each: each[1])


def stamped(type_name, t, frame):
    message = blank(type_name)
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    message.header.frame_id = frame
    return message


@pytest.fixture(name="stamped")
def stamped_fixture():
    return stamped


@pytest.fixture
def voyage():
    def make(duration_s=60, rate_hz=50, speed=3.0):
        t = np.arange(round(duration_s * rate_hz)) / rate_hz
        heading, turn_rate = 0.5 + np.sin(0.2 * t), 0.2 * np.cos(0.2 * t)
        velocity = speed * np.array([np.cos(heading), np.sin(heading)])
        north, east = (np.cumsum(velocity, axis=1) - velocity / 2) / rate_hz
        lat, lon, _ = pymap3d.ned2geodetic(north, east, 0 * t, 63.4, 10.4, 40.0)
        zero, t = 0 * t, t + 1
        imu = np.column_stack([t, zero, speed * turn_rate, zero - 9.8217, zero, zero, turn_rate])
        gnss = np.column_stack([t, lat, lon, zero + 40, *[zero + 0.02] * 3, *velocity, zero])
        every = math.ceil(rate_hz / 5)
        return Voyage(imu, gnss[::every], np.column_stack([t, np.degrees(heading) % 360])[::every])

    return make


@pytest.fixture
def write_bag():
    """With rosbags, whose writers share no code with Seahold's readers."""

    def write(path, messages, storage="MCAP", compression=None):
        types = typestore()
        if storage == "ROS1":
            writer, old = rosbag1.Writer(path), get_typestore(Stores.ROS1_NOETIC)
            if compression:
                writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
        else:
            writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            connections = {}
            for topic, t, message in messages:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, kind, typestore=old if storage == "ROS1" else types
                    )
                data = types.serialize_cdr(message, kind)
                writer.write(
                    connections[topic],
                    round(t * 1e9),
                    types.cdr_to_ros1(data, kind) if storage == "ROS1" else data,
                )
        return path

    return write
