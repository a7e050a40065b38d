"""The link against the stand-in autopilot, in simulated time. The script is the real one, in a real Lua."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lupa.lua53 import LuaRuntime
from pymavlink.dialects.v20 import ardupilotmega

from seahold.actuators.links import link_protocol
from seahold.errors import InputError
from seahold.shipped import shipped
from seahold.simulation.boards.ardupilot import AS_SHIPPED, SAFE, StandInRover

STICKS = {1: 1500, 3: 1500, 7: 1900, 8: 1100}
SWITCHES = {"RC7_OPTION": 46, "RC8_OPTION": 31}
STATION = ardupilotmega.MAVLink(None, 255, 190)


class Bench:
    def __init__(self, vessel, order, parameters, receiver=None, **link):
        link = {"protocol": "mavlink", "address": "tcp://127.0.0.1:9", **link}
        self.link = link_protocol(vessel.with_values({"outputs.link": link}), "outputs.link")
        self.rover, self.t, self._order = StandInRover(parameters), 1000.0, order
        self.rover.receiver = receiver and dict(receiver)
        self.sent = b""

    def ready(self):
        self.run(3, (0, 0))
        self.rover.armed, self.rover.mode = True, 0
        return self.run(1.5, (0, 0))

    def run(self, seconds, shares=None, station=b""):
        """With no shares, Seahold is dead."""
        for step in range(round(seconds / 0.02)):
            self.t += 0.02
            data = self.rover.step(self.t)
            if shares:
                self.link.decode(data, self.t)
                order = self.link.encode(self._order(*shares)) if step % 5 == 0 else self.link.repeat(self.t)
                self.sent += (data := self.link.outgoing(self.t) + order)
                self.rover.receive(data, self.t)
            self.rover.receive(station if step % 2 else b"", self.t)
        return self

    @property
    def motors(self):
        return pytest.approx((self.rover.left, self.rover.right), abs=0.011)

    @property
    def objection(self):
        return (self.link.trouble(self.t) or [""])[-1] or self.link.board.taken_over(self.t)


@pytest.fixture
def bench(twin, order):
    return lambda changes=(), base=AS_SHIPPED | SAFE, **more: Bench(twin, order, base | dict(changes), **more)


def test_the_stand_in_as_shipped_keeps_its_last_throttle_for_ten_seconds_and_then_sails_off(bench):
    boat = bench(base=AS_SHIPPED)
    boat.rover.armed = True
    full = STATION.rc_channels_override_encode(1, 1, 1500, 65535, 1900, *[65535] * 5).pack(STATION)
    assert boat.run(1, station=full).run(9.5).motors == (1, 1)
    assert boat.run(1).rover.mode == 11 and boat.rover.left > 0


def test_a_blueboat_as_shipped_is_refused_with_each_parameter_and_is_neither_driven_nor_changed(bench):
    boat = bench(base=AS_SHIPPED).ready().run(1, (1, 1))
    for name in (
        "FS_THR_ENABLE",
        "RC_FS_TIMEOUT",
        "RC_OVERRIDE_TIME",
        "FS_ACTION",
        "MOT_SLEWRATE",
        "MOT_THST_ASYM",
    ):
        assert f"{name} is {AS_SHIPPED[name]:g}: set" in boat.objection
    kinds = {message.get_type() for message in ardupilotmega.MAVLink(None).parse_buffer(boat.sent)}
    assert kinds == {"HEARTBEAT", "COMMAND_LONG", "PARAM_REQUEST_READ"}
    assert boat.link.board_timeout_s() == float("inf")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"RC_OVERRIDE_TIME": -1}, "RC_OVERRIDE_TIME is -1"),
        ({"RC_OVERRIDE_TIME": 0}, "RC_OVERRIDE_TIME is 0"),
        ({"PILOT_STEER_TYPE": 0}, "PILOT_STEER_TYPE is 0"),
        ({"RC_OPTIONS": 37, **SWITCHES}, "RC_OPTIONS is 37: set 36"),
        ({"RC_OPTIONS": 38}, "RC_OPTIONS is 38"),
        ({"SERVO3_FUNCTION": 53}, "skid steering"),
    ],
)
def test_a_parameter_that_becomes_unsafe_while_running_is_found(bench, changes, words):
    boat = bench().ready()
    assert boat.objection == ""
    boat.rover.parameters |= changes
    assert words in boat.run(15, (0.5, 0.5)).objection and boat.run(1, (0.5, 0.5)).motors == (0, 0)


@pytest.fixture(scope="module")
def odd_sticks(twin, order):
    odd = {"RC1_REVERSED": 1, "RC3_MIN": 982, "RC3_TRIM": 1495, "RC3_MAX": 2006, "MAV_GCS_SYSID": 42}
    return Bench(twin, order, AS_SHIPPED | SAFE | odd).ready()


@given(st.floats(-1, 1), st.floats(-1, 1))
def test_each_motor_gets_its_share_through_dead_zones_trims_and_another_station_id(
    odd_sticks, port, starboard
):
    assert odd_sticks.run(0.2, (port, starboard)).motors == (port, starboard)


@pytest.mark.parametrize("receiver", [None, STICKS], ids=["no receiver", "receiver"])
def test_the_motors_stop_within_the_stated_time_when_seahold_dies(bench, receiver):
    boat = bench(receiver=receiver).ready().run(1, (1, 0.5))
    assert boat.motors == (1, 0.5) and boat.link.board_timeout_s() == 0.3
    assert boat.run(0.34).motors == (0, 0) and boat.run(20).motors == (0, 0)


def test_older_firmware_stops_in_half_a_second_which_is_refused_if_the_file_wants_less(bench):
    older = {k: v for k, v in (AS_SHIPPED | SAFE).items() if k not in ("RC_FS_TIMEOUT", "MAV_GCS_SYSID")}
    boat = bench({"SYSID_MYGCS": 200}, older).ready()
    assert boat.run(0.5, (1, 1)).motors == (1, 1) and boat.link.board_timeout_s() == 0.5
    assert "0.5 s to stop" in bench({"SYSID_MYGCS": 200}, older, board_timeout_s=0.4).ready().objection


@pytest.mark.parametrize(
    ("act", "words", "motors"),
    [
        (lambda rover: rover.receiver.update({7: 1100, 3: 1100}), "pilot's switch", (-1, -1)),
        (lambda rover: rover.receiver.update({8: 1900}), "stop switch", (0, 0)),
        (lambda rover: setattr(rover, "armed", False), "disarmed", (0, 0)),
        (lambda rover: setattr(rover, "mode", 5), "in LOITER", (0, 0)),
    ],
)
def test_the_pilot_always_wins(bench, act, words, motors):
    boat = bench(SWITCHES, receiver=STICKS).ready().run(1, (0.5, 0.5))
    act(boat.rover)
    assert words in boat.run(0.3, (0.5, 0.5)).objection and boat.motors == motors


def test_a_gamepad_on_a_ground_station_gets_the_boat_and_gives_it_back(bench):
    boat, astern = bench().ready(), STATION.manual_control_encode(1, 0, 0, -1000, 0, 0).pack(STATION)
    assert "pilot is steering" in boat.run(2, (0.5, 0.5), astern).objection
    assert all(boat.run(0.04, (0.5, 0.5), astern).motors == (-1, -1) for _ in range(50))
    centred = STATION.manual_control_encode(1, 0, 0, 0, 0, 0).pack(STATION)
    assert boat.run(6, (0, 0), centred).objection == ""


def test_the_end_is_neutral_and_then_the_release(bench):
    boat = bench().ready().run(1, (1, 1))
    sent = ardupilotmega.MAVLink(None).parse_buffer(boat.link.farewell())
    assert [(each.chan1_raw, each.chan3_raw) for each in sent] == [(1500, 1500)] * 4 + [(0, 0)] * 4
    assert {getattr(each, f"chan{n}_raw") for each in sent for n in (2, *range(4, 19))} == {65535}


def test_after_a_restart_the_parameters_are_read_anew(bench):
    boat = bench().ready().run(5, (0, 0))
    boat.rover.parameters["FS_THR_ENABLE"] = 0
    boat.rover.restart(boat.t)
    assert "FS_THR_ENABLE is 0" in boat.run(7, (0, 0)).objection


def test_more_than_two_motors_need_their_outputs(twin):
    bow = twin.with_settings(["thrusters.bow={type: tunnel, position_m: [0.4, 0, 0], max_thrust_n: 20}"])
    with pytest.raises(InputError, match=r"outputs\.link\.channels is missing"):
        Bench(bow, None, AS_SHIPPED)


API = """
local rover, ms, next_message = ...
millis = ms
mavlink = {init = function() end, register_rx_msgid = function() end}
function mavlink:receive_chan() return next_message() end
arming = {is_armed = function() return rover.armed end}
vehicle = {get_mode = function() return rover.mode end}
gcs = {send_named_float = function(_, name, value) rover.report(string.sub(name, 1, 10), value) end}
rc = {has_valid_input = function() return rover.receiver ~= nil end}
function rc:find_channel_for_option(option)
  local us = rover.switch(option)
  return us and {get_aux_switch_pos = function() return us > 1800 and 2 or us < 1200 and 0 or 1 end}
end
SRV_Channels = {get_emergency_stop = function() return rover.stopped end}
function SRV_Channels:set_output_pwm_chan_timeout(index, us, ms) rover.set_pulse(index + 1, us, ms / 1000) end
"""


def install_the_script(boat):
    """ArduPilot hands a script its C structure: a checksum and the header, then the payload in 264 bytes."""
    rover, lua = boat.rover, LuaRuntime()

    def next_message():
        return (
            b"\0\0" + bytes(rover.to_script.pop(0).get_msgbuf()[:-2]).ljust(289, b"\0")
            if rover.to_script
            else None
        )

    lua.execute(API, rover, lambda: round(boat.t * 1000), next_message)
    update, _ = lua.execute(shipped("config", "ardupilot", "seahold.lua").read_text())
    rover.script = lambda t: update()


@pytest.mark.parametrize("real_script", [True, False], ids=["seahold.lua", "its model"])
def test_the_script_drives_each_output_and_lets_go_on_silence_the_switch_and_disarming(bench, real_script):
    outputs = {"SCR_ENABLE": 1, "SERVO5_FUNCTION": 33, "SERVO6_FUNCTION": 34, "SERVO6_TRIM": 1500}
    boat = bench(outputs | SWITCHES, receiver=STICKS, channels={"port": 5, "starboard": 6})
    if real_script:
        install_the_script(boat)

    def pulses(*run):
        return boat.run(*run).rover.pulse(5), boat.rover.pulse(6)

    assert boat.ready().objection == ""
    assert pulses(0.5, (0.5, -1)) == (1705, 1100)
    assert pulses(0.38) == (None, None) and boat.link.board_timeout_s() == 0.35
    for take_over in (
        lambda: boat.rover.receiver.update({7: 1100}),
        lambda: setattr(boat.rover, "armed", False),
    ):
        boat.rover.receiver[7] = 1900
        assert pulses(2, (1, 1)) == (1900, 1900)
        take_over()
        assert pulses(0.14) == (None, None)


def test_the_script_way_is_refused_without_the_script_or_on_an_output_that_nothing_else_stops(bench):
    channels = {"port": 3, "starboard": 1}
    said = bench({"SERVO3_FUNCTION": 0, "SERVO1_TRIM": 1100}, channels=channels).ready().objection
    assert all(words in said for words in ("SCR_ENABLE is 0", "SERVO3_FUNCTION is 0", "SERVO1_TRIM is 1100"))
    boat = bench({"SCR_ENABLE": 1, "SERVO1_TRIM": 1500}, channels=channels)
    boat.rover.script = lambda t: None
    assert "seahold.lua does not answer" in boat.ready().objection
