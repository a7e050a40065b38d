"""The page in Chromium, against the whole stack."""

import functools
import http.server
import math
import re
import threading

import pytest
from playwright.sync_api import expect

from seahold.signals import Goal, Joystick, Mode

pytestmark = pytest.mark.realtime
expect.set_options(timeout=20_000)


def enter(page, mode):
    page.click(f"[data-mode={mode}]")
    page.click("#confirm")
    expect(page.locator("#mode")).to_have_text(mode)


def take_command(page):
    page.click("#take")
    expect(page.locator("#station")).to_contain_text("In command")
    return page


def test_the_operator_arms_moves_by_a_click_sees_a_fault_acknowledges_it_and_stops(boat, open_page):
    page = take_command(open_page(boat.address))
    enter(page, "hold")

    # The plot spans 3.5 hull lengths across its shorter side, with north up.
    box = page.locator("#chart").bounding_box()
    pixels_a_metre = min(box["width"], box["height"]) / 17.5
    page.mouse.click(
        box["x"] + box["width"] / 2 - 2 * pixels_a_metre, box["y"] + box["height"] / 2 - 4 * pixels_a_metre
    )
    expect(page.locator("#question")).to_contain_text(re.compile(r"Move 4\.\d m towards 33\d°"))
    assert not any(isinstance(order, Goal) for order in boat.orders)
    page.click("#confirm")
    boat.speedup = 30
    boat.wait_until(lambda: math.dist(boat.truth.pose[:2], (4, -2)) < 0.2)
    boat.speedup = 1

    boat.lose("heading")
    expect(page.locator("#headline")).to_contain_text("heading:")
    expect(page.locator("#headline")).to_have_class(re.compile("unacknowledged"))
    page.click("#acknowledge-all")
    expect(page.locator("#headline")).not_to_have_class(re.compile("unacknowledged"))
    assert [alarm.acknowledged for alarm in boat.status.alarms if alarm.source == "heading"] == [True]

    page.click("#stop")
    expect(page.locator("#mode")).to_have_text("Stopped")
    boat.speedup = 30
    boat.wait_until(lambda: boat.status.mode is Mode.STANDBY and abs(boat.truth.thrust).max() < 0.1)


def test_the_stick_steers_and_the_vessel_holds_when_the_page_is_lost(boat, open_page):
    page = take_command(open_page(boat.address))
    enter(page, "joystick")
    box = page.locator("#pad").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 2)
    page.mouse.down()
    boat.wait_until(lambda: boat.truth.velocity_ned[0] > 0.05)
    assert [order for order in boat.orders if isinstance(order, Joystick)][-1].axes[0] > 0.9
    page.close()
    boat.wait_until(lambda: boat.status.mode is Mode.HOLD)
    assert "stops and holds" in boat.status.alarms[-1].message


def test_a_gamepad_steers_only_after_it_has_been_centred(boat, open_page):
    page = take_command(open_page(boat.address))
    page.evaluate("window.gamepad = {connected: true, axes: [0, -1, 0, 0]}")
    page.evaluate("() => { navigator.getGamepads = () => [null, gamepad] }")
    enter(page, "joystick")
    expect(page.locator("#stick-note")).to_contain_text("Centre the gamepad")
    assert not any(isinstance(order, Joystick) for order in boat.orders)
    page.evaluate("gamepad.axes = [0.05, 0, 0, 0]")
    expect(page.locator("#stick-note")).to_contain_text("The gamepad steers")
    page.evaluate("gamepad.axes = [0.05, -1, -0.55, 0]")
    boat.wait_until(lambda: isinstance(boat.orders[-1], Joystick))
    assert boat.orders[-1].axes == pytest.approx([1, 0, -0.5])


def test_an_alarm_sounds(boat, open_page):
    page = take_command(open_page(boat.address))
    expect(page.locator("#sound")).to_have_text("Test sound")
    page.evaluate(
        """() => {
            const start = OscillatorNode.prototype.start;
            OscillatorNode.prototype.start = function (when) {
                document.body.dataset.hertz = this.frequency.value;
                start.call(this, when);
            };
        }"""
    )
    enter(page, "hold")
    assert page.get_attribute("body", "data-hertz") is None
    boat.lose("heading")
    expect(page.locator("body")).to_have_attribute("data-hertz", "880")


def test_a_lever_drives_its_own_thruster_alone(boat, open_page):
    page = take_command(open_page(boat.address))
    enter(page, "manual")
    page.get_by_role("slider", name="aft").fill("200")
    boat.wait_until(lambda: boat.truth.thrust[1] > 50)
    assert boat.truth.thrust[0] == pytest.approx(0, abs=1)


def test_a_route_is_shown_as_text_and_followed_once_confirmed(boat, open_page, tmp_path):
    route = tmp_path / "route.yaml"
    route.write_text("format: 1\nname: <b>Ø</b>\nwaypoints: [{north_m: 30, east_m: 0}]\n", encoding="utf-8")
    page = take_command(open_page(boat.address))
    enter(page, "hold")
    page.set_input_files("#route-file", route)
    expect(page.locator("#question")).to_contain_text("Follow <b>Ø</b>")
    page.click("#confirm")
    expect(page.locator("#mode")).to_have_text("route")


def test_without_the_token_the_page_shows_but_cannot_command(boat, open_page):
    page = open_page(boat.origin)
    expect(page.locator("#station")).to_contain_text("View only")
    expect(page.locator("[data-mode=hold]")).to_be_disabled()
    page.click("#stop")
    expect(page.locator("#notice")).to_contain_text("Commands need the token")
    expect(page.locator("#survey")).to_be_disabled()
    answers = page.evaluate(
        """async () => {
            const socket = new WebSocket(`ws://${location.host}/link`);
            const replies = [];
            const words = [["pause"], ["resume"], ["skip"], ["speed", "1"], ["return"], ["disable", "gnss"],
                           ["set", "supervision.geofence.keep_out_m=[]"]];
            socket.onopen = () => words.forEach(([action, ...rest]) =>
                socket.send(JSON.stringify({type: "command", action, arguments: rest})));
            await new Promise((done) => socket.onmessage = ({data}) =>
                JSON.parse(data).type === "reply" && replies.push(JSON.parse(data).reason) === 7 && done());
            for (const path of ["/route", "/survey"])
                replies.push(await (await fetch(path, {method: "POST", body: "{}"})).text());
            return replies;
        }"""
    )
    assert len(answers) == 9 and all("need the token" in answer for answer in answers)
    assert boat.orders == []


def test_a_page_from_another_origin_cannot_open_the_link(boat, open_page, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other_site:
        threading.Thread(target=other_site.serve_forever, args=(0.05,), daemon=True).start()
        page = open_page(f"http://127.0.0.1:{other_site.server_port}/")
        outcome = page.evaluate(
            """(link) => new Promise((resolve) => Object.assign(new WebSocket(link),
                 {onopen: () => resolve("open"), onerror: () => resolve("refused")}))""",
            f"{boat.origin.replace('http', 'ws')}/link",
        )
        other_site.shutdown()
    assert outcome == "refused"


def test_on_a_tablet_stale_data_turns_to_dashes_and_the_stop_stays_in_view(boat, open_page):
    page = open_page(boat.address, width=768, height=1024)
    expect(page.locator("#motion")).to_contain_text("m/s")
    boat.frozen = True
    expect(page.locator("#stale")).to_contain_text("Stale data")
    expect(page.locator("#motion")).not_to_contain_text("m/s")
    boat.console.stop()
    expect(page.locator("#stale")).to_contain_text("No link")
    expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
