"""From a device's bytes to the message that other ROS nodes see."""

import math

import pytest

from seahold.messages.cdr import Encoder, typestore
from seahold.sensors import NmeaDecoder, XsensDecoder


def published(decoder, data):
    (sample,) = decoder.feed(data, 1.0)
    (encoded,) = Encoder().encode(sample)
    return typestore().deserialize_cdr(encoded.data, encoded.type_name)


@pytest.mark.parametrize(("data", "yaw_deg"), [(b"$HEHDT,0.0,T*2F\r\n", 90), (b"$HEHDT,120.0,T*2C\r\n", -30)])
def test_a_compass_heading_becomes_a_yaw_from_east(data, yaw_deg):
    turn = published(NmeaDecoder(), data).orientation
    assert math.degrees(2 * math.atan(turn.z / turn.w)) == pytest.approx(yaw_deg)


def test_an_xsens_unit_is_published_in_its_own_axes(xbus):
    message = published(XsensDecoder(), xbus.packet(gyro=(0.125, 0.25, 0.5)))
    rate = message.angular_velocity
    assert (rate.x, rate.y, rate.z, message.linear_acceleration.z) == (0.125, 0.25, 0.5, 9.8125)


def test_outputs_that_a_unit_does_not_give_are_marked_absent():
    message = published(XsensDecoder(), bytes.fromhex("FA FF 36 13 20 10 10 3F 80" + " 00" * 14 + " B9"))
    assert message.linear_acceleration_covariance[0] == message.angular_velocity_covariance[0] == -1
