"""The console's guards, over real sockets on loopback."""

import asyncio
import contextlib
import functools
import inspect
import sqlite3
import ssl
import subprocess

import aiohttp
import pytest

from seahold.console import with_free_port
from seahold.errors import InputError, RunError
from seahold.signals import Action, EmergencyStop, Mode
from seahold.vessel import Vessel

ARM = {"type": "command", "action": "arm"}


def asynchronous(test):
    """Runs a coroutine as a test, with an HTTP client as its first argument."""

    @functools.wraps(test)
    def run(**fixtures):
        async def with_client():
            async with aiohttp.ClientSession() as client:
                await asyncio.wait_for(test(client, **fixtures), 60)

        asyncio.run(with_client())

    run.__signature__ = inspect.Signature(list(inspect.signature(test).parameters.values())[1:])
    return run


class Page:
    @classmethod
    async def open(cls, client, boat, token=None, **options):
        page = cls()
        page.socket = await client.ws_connect(f"{boat.origin}/link", **options)
        if token is not None:
            await page.ask({"type": "hello", "token": token})
        return page

    async def next(self, kind):
        while (message := await self.socket.receive_json())["type"] != kind:
            pass
        return message

    async def ask(self, message):
        await self.socket.send_json({"seen": (await self.next("view"))["clock"], **message})
        return await self.next("reply")

    async def close_code(self):
        async for _ in self.socket:
            pass
        return self.socket.close_code


async def in_command(client, boat):
    page = await Page.open(client, boat, boat.token)
    assert (await page.ask({"type": "take"}))["accepted"]
    return page


@asynchronous
async def test_a_page_without_the_right_token_sees_but_commands_nothing(client, boat):
    for token in (None, "", boat.token[:-1], "ø" * 32):
        page = await Page.open(client, boat, token)
        assert (await page.next("view"))["status"]["mode"] == "standby"
        for message in ({"type": "take"}, ARM, {"type": "stop"}):
            assert "need the token" in (await page.ask(message))["reason"]
    assert (await client.post(f"{boat.origin}/route", data=b"waypoints: []")).status == 403
    assert boat.orders == []


@asynchronous
async def test_another_origin_or_host_name_is_refused_even_with_the_token(client, boat):
    for headers in (
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Host": "elsewhere.invalid"},
    ):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await Page.open(client, boat, boat.token, headers=headers)
        upload = await client.post(f"{boat.origin}/route", headers=headers | {"Authorization": boat.token})
        assert upload.status == 403


@asynchronous
async def test_only_the_station_in_command_gives_orders_but_any_can_stop(client, boat):
    bridge, tablet = await in_command(client, boat), await Page.open(client, boat, boat.token)
    assert "Station 1 is in command" in (await tablet.ask(ARM))["reason"]
    assert (await bridge.ask(ARM))["accepted"]
    assert (await tablet.ask({"type": "stop"}))["accepted"]
    boat.wait_until(lambda: boat.status.stopped)
    assert [getattr(order, "action", type(order)) for order in boat.orders] == [Action.ARM, EmergencyStop]


@asynchronous
async def test_an_order_given_on_an_old_picture_is_refused(client, boat):
    page = await in_command(client, boat)
    reply = await page.ask(ARM | {"seen": (await page.next("view"))["clock"] - 3})
    assert "stale picture" in reply["reason"]
    assert boat.orders == []


@asynchronous
async def test_a_malformed_message_is_answered_and_the_link_goes_on(client, boat):
    page = await in_command(client, boat)
    for text in (
        "",
        "[" * 4000,
        '{"type": "goal", "north_m": NaN, "east_m": 0}',
        '{"type": "stick", "axes": [2,0,0]}',
    ):
        await page.socket.send_str(text)
        assert "is not understood" in (await page.next("reply"))["reason"]
    assert (await page.ask(ARM))["accepted"]


@asynchronous
async def test_too_large_or_too_many_messages_close_that_link_alone(client, boat):
    bridge = await in_command(client, boat)
    large, many = await Page.open(client, boat), await Page.open(client, boat)
    await large.socket.send_str("x" * 5000)
    with contextlib.suppress(ConnectionError):
        for _ in range(1000):
            await many.socket.send_str("{}")
    assert await large.close_code() in (1009, 1006)
    assert await many.close_code() in (1008, 1006)
    assert (await bridge.ask({"type": "stop"}))["accepted"]


@asynchronous
async def test_pages_that_never_read_keep_no_operator_out(client, boat):
    idle = [await Page.open(client, boat) for _ in range(30)]
    bridge = await in_command(client, boat)
    assert (await bridge.ask(ARM))["accepted"]
    boat.wait_until(lambda: boat.status.mode is Mode.HOLD)
    assert await idle[0].close_code() == 1006


@asynchronous
async def test_a_bad_route_file_is_refused_with_its_name_and_line(client, boat):
    async def upload(body):
        headers = {"Authorization": f"Bearer {boat.token}"}
        response = await client.post(f"{boat.origin}/route?name=trip.yaml", data=body, headers=headers)
        return response.status, await response.text()

    status, text = await upload(b"format: 1\nwaypoints:\n  - {nort_m: 5, east_m: 0}\n")
    assert status == 400 and "trip.yaml, line 3" in text


@asynchronous
async def test_with_a_certificate_the_console_speaks_tls(client, launch, tmp_path):
    certificate, key = tmp_path / "console.pem", tmp_path / "console.key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=boat -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    boat = launch(**{"console.certificate": str(certificate), "console.key": str(key)})
    assert boat.address.startswith("https://127.0.0.1:")
    page = await Page.open(client, boat, boat.token, ssl=ssl.create_default_context(cafile=certificate))
    assert (await page.ask({"type": "take"}))["accepted"]


def test_a_missing_certificate_or_a_taken_port_is_named_before_the_start(milliampere, boat):
    with pytest.raises(InputError, match=r"console\.certificate .* No such file"):
        with_free_port(milliampere.with_values({"console.certificate": "none.pem"}))
    with pytest.raises(RunError, match=f"port {boat.vessel.console.port}: Address already in use"):
        with_free_port(boat.vessel)


@asynchronous
async def test_a_script_gets_the_released_replies_and_a_doubtful_route_needs_confirming(client, boat):
    page = await in_command(client, boat)
    await page.ask(ARM)
    reply = await page.ask({"type": "goal", "north_m": 30, "east_m": 40})
    assert (reply["accepted"], reply["reason"]) == (True, "")
    assert reply["text"].startswith("milliAmpere (SIMULATED): The setpoint is 50.0 m away")
    marks, headers = (
        b'<gpx><wpt lat="63.4391" lon="10.399"/></gpx>',
        {"Authorization": f"Bearer {boat.token}"},
    )
    shown = await (await client.post(f"{boat.origin}/route", data=marks, headers=headers)).json()
    assert shown["points"][0] == pytest.approx([11.15, 0], abs=0.01) and "loose marks" in shown["doubts"][0]
    order = {"type": "route", "upload": shown["upload"]}
    assert (await page.ask(order))["confirm"]
    assert (await page.ask(order | {"confirmation": "confirmed"}))["accepted"]


@asynchronous
async def test_tiles_count_from_the_north_and_the_capability_is_that_of_the_thrusters(client, launch, chart):
    boat = launch(**chart)
    # 63.439° N, 10.399° E lies in this tile, by the slippy map's formulas.
    tile = await client.get(f"{boat.origin}/charts/0/17/69322/35417")
    assert (tile.status, tile.content_type) == (200, "image/png")
    for path, status in (("0/17/69322/95654", 204), ("0/99/1/1", 204), ("1/17/69322/35417", 404)):
        assert (await client.get(f"{boat.origin}/charts/{path}")).status == status
    limits = await (await client.get(f"{boat.origin}/capability")).json()
    each = boat.vessel.thrusters["fore"].max_thrust_n
    assert (limits["now"][0], limits["after_failure"][0]) == pytest.approx((2 * each, each), rel=0.01)


def test_a_chart_is_found_beside_its_vessel_file_and_a_bad_one_is_named_before_the_start(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "vector.mbtiles")) as chart:
        chart.executescript(
            "CREATE TABLE tiles (zoom_level, tile_data); INSERT INTO tiles VALUES (1, x'1f8b')"
        )
    (tmp_path / "utm.json").write_text('{"type": "Point", "coordinates": [569000, 7034000]}')
    (tmp_path / "flat.json").write_text(
        '{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": null},'
        '{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[5, 60], [6, 60], [6, 61]]}}]}'
    )
    for line, cause in (
        ("overlays: [flat.json]", "feature 2: its coordinates are not nested"),
        ("charts: [vector.mbtiles]", "raster"),
        ("charts: [utm.json]", "not an MBTiles"),
        ("charts: [none]", "does not exist"),
        ("overlays: [utm.json]", "WGS 84"),
        ("overlays: [vector.mbtiles]", "not JSON"),
        ("tile_url: 'https://a.example; script-src *'", "must be like"),
    ):
        (tmp_path / "boat.yaml").write_text(f"extends: milliampere\nconsole:\n  {line}\n")
        with pytest.raises(InputError, match=f"boat.yaml, line 3: console.* {cause}"):
            with_free_port(Vessel.load(tmp_path / "boat.yaml"))
