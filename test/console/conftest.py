import contextlib
import io
import json
import math
import os
import queue
import shutil
import sqlite3
import threading
import time
from urllib.parse import urlsplit

import numpy as np
import pymap3d
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from seahold.console import Console, address, new_token, with_free_port
from seahold.signals import (
    Bus,
    Command,
    EmergencyStop,
    Goal,
    Joystick,
    ManualThrust,
    Progress,
    Route,
    Status,
    Truth,
)
from seahold.simulation import Scenario
from seahold.simulation.events import Failure
from seahold.simulation.simulator import Simulator
from seahold.stack import build_stack

ORDERS = (Command, EmergencyStop, Goal, Joystick, ManualThrust, Route)
ORIGIN = 63.439, 10.399, 0.0
BUOY = 12.0, -9.0
"""North and east of a pure red spot on the chart."""


class Boat:
    """The whole stack and a console on a simulated boat, in a thread that follows the wall clock."""

    def __init__(self, vessel, conditions=()):
        scenario = Scenario.load("hold", conditions)
        self.vessel = with_free_port(scenario.fit(vessel.with_values({"console.port": 0})))
        self.token = new_token()
        self.address = address(self.vessel, self.token)
        self.origin = self.address.partition("/#")[0]
        self.t, self.speedup, self.frozen = 0.0, 1, False
        self.orders, self.latest = [], {}
        self._inbox, self._ending = queue.SimpleQueue(), threading.Event()

        self.simulator, self.console = Simulator(self.vessel, scenario), Console(self.vessel, self.token)
        self._bus = Bus([self.simulator, *build_stack(self.vessel).values(), self.console])
        for kind in ORDERS:
            self._bus.listen(kind, lambda order, now: self.orders.append(order))
        for kind in (Status, Progress, Truth):
            self._bus.listen(kind, lambda record, now: self.latest.update({type(record): record}))
        while self.t < 60 and (Status not in self.latest or self.status.not_ready):
            self._step()
        self.console.start(self._inbox.put, lambda: self.t)
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    @property
    def status(self):
        return self.latest[Status]

    @property
    def truth(self):
        return self.latest[Truth]

    @property
    def progress(self):
        return self.latest[Progress]

    def lose(self, sensor):
        self.simulator.sensors[sensor].failures.append(Failure(t_s=self.t, target=sensor, kind="dropout"))

    def wait_until(self, condition, within_s=30):
        deadline = time.monotonic() + within_s
        while not condition():
            assert time.monotonic() < deadline, "it did not happen in time"
            time.sleep(0.02)

    def close(self):
        self._ending.set()
        self._thread.join()
        self.console.stop()

    def _step(self):
        while not self._inbox.empty():
            self._bus.send(self._inbox.get(), self.t)
        self.t += self.vessel.period_s
        self._bus.advance(self.t)

    def _run(self):
        while not self._ending.wait(self.vessel.period_s):
            for _ in range(0 if self.frozen else self.speedup):
                self._step()


@pytest.fixture
def launch(milliampere):
    boats = []

    def launched(vessel=milliampere, conditions=(), **changes):
        boats.append(Boat(vessel.with_values(changes), conditions))
        return boats[-1]

    yield launched
    for boat in boats:
        boat.close()


@pytest.fixture
def boat(launch):
    return launch()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    contexts, errors, hosts = [], [], set()

    def opened(address, width=1280, height=800):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert errors == [] and hosts <= {"127.0.0.1", None}


def _tile(zoom, x, y):
    """A made-up bay, with land to the west, by the Web Mercator formulas and pymap3d."""
    across, down = np.meshgrid(*((index + (np.arange(256) + 0.5) / 256) / 2**zoom for index in (x, y)))
    lat, lon = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * down)))), 360 * across - 180
    north, east, _ = pymap3d.geodetic2ned(lat, lon, 0.0, *ORIGIN)
    offshore = east + 42 + 9 * np.sin(north / 21) + 4 * np.sin(north / 8 + 1) - north**2 / 900
    colours = [
        (240, 229, 190),
        (120, 110, 80),
        (184, 217, 238),
        (207, 230, 245),
        (230, 242, 250),
        (246, 250, 253),
    ]
    picture = np.array(colours, np.uint8)[np.digitize(offshore, [0, 0.3, 10, 28, 70])]
    picture[np.hypot(north - BUOY[0], east - BUOY[1]) < 0.6] = 255, 0, 0
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "png", compress_level=1)
    return file.getvalue()


def make_chart(folder, zooms=(17,), reach=1):
    """Writes bay.mbtiles and marks.geojson, and gives the settings that name them."""
    with contextlib.closing(sqlite3.connect(folder / "bay.mbtiles")) as chart, chart:
        chart.execute("CREATE TABLE metadata (name, value)")
        chart.execute("INSERT INTO metadata VALUES ('attribution', '<a href=\"x\">A made-up bay</a>')")
        chart.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        for zoom in zooms:
            column = int(2**zoom * (ORIGIN[1] + 180) / 360)
            row = int(2**zoom * (1 - math.asinh(math.tan(math.radians(ORIGIN[0]))) / math.pi) / 2)
            for x in range(column - reach, column + reach + 1):
                for y in range(row - reach, row + reach + 1):
                    chart.execute(
                        "INSERT INTO tiles VALUES (?, ?, ?, ?)", (zoom, x, 2**zoom - 1 - y, _tile(zoom, x, y))
                    )

    def lon_lat(north, east):
        return [float(each) for each in pymap3d.ned2geodetic(north, east, 0.0, *ORIGIN)[1::-1]]

    quay = [lon_lat(*corner) for corner in ((-6, -48), (-6, -14), (-10, -14), (-10, -48), (-6, -48))]
    marks = [
        ("Polygon", [quay], {"name": "Quay", "kind": "quay"}),
        ("Point", lon_lat(-8, 9), {"name": "<img src=x> Rock"}),
    ]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": properties}
        for kind, places, properties in marks
    ]
    (folder / "marks.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {
        "console.charts": [str(folder / "bay.mbtiles")],
        "console.overlays": [str(folder / "marks.geojson")],
    }


@pytest.fixture(scope="session")
def chart(tmp_path_factory):
    return make_chart(tmp_path_factory.mktemp("chart"))
